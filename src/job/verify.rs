//! How the disk differs from the installed manifests.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};

use rayon::prelude::*;
use rustix::fs::{FileType, OFlags};

use crate::error::Result;
use crate::manifest::checksum::Hashes;
use crate::manifest::path::split;
use crate::manifest::{Entry, RelPath};
use crate::root::scan::with_hashes;

use crate::progress::Progress;
use crate::root::Root;
use crate::root::disk::read_entry;
use crate::root::state::State;
use crate::sys;
use crate::text::escape::{Label, as_path};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drift {
    Edited,
    Missing,
}

impl Drift {
    /// As in a plan's disk column.
    pub fn word(self) -> &'static str {
        match self {
            Self::Edited => "edited",
            Self::Missing => "missing",
        }
    }
}

#[derive(Debug)]
pub struct Difference {
    pub path: RelPath,
    pub package: Label,
    pub disk: Drift,
    /// Why it could not be read.
    pub error: Option<String>,
}

#[derive(Debug, Default)]
pub struct Verification {
    pub checked: usize,
    pub differences: Vec<Difference>,
    /// Not differences: an upgrade keeps a local mode, and a umask gives one to most files.
    pub other_modes: Vec<RelPath>,
}

/// Whether the content is the entry's, and whether the mode is.
fn compare(
    dir: BorrowedFd,
    name: &[u8],
    entry: &Entry,
    hashes: Hashes,
) -> io::Result<(bool, bool)> {
    let stat = sys::stat(dir, name)?;
    if entry.is_dir() && stat.kind == FileType::Symlink {
        // A directory that was moved and linked to is still there.
        let target = rustix::fs::statat(dir, name, rustix::fs::AtFlags::empty())?;
        return Ok((
            FileType::from_raw_mode(target.st_mode) == FileType::Directory,
            true,
        ));
    }
    let found = read_entry(dir, name, &stat, hashes)?.map(|(entry, _)| entry);
    Ok(found.map_or((false, true), |found| {
        (found.same_content(entry), !found.mode_differs(entry))
    }))
}

/// It only reads, so unlike a plan it need not know where a folder's symlinks lead.
pub fn verify(root: &Root, progress: &Progress) -> Result<Verification> {
    let installed = State::current(root)?.installed(root)?;
    let mut result = Verification::default();
    for record in &installed.records {
        let files = &record.manifest().files;
        let entries: Vec<_> = with_hashes(files).zip(files.values()).collect();
        progress.begin(format!("Hashing {}", record.header()), entries.len() as u64);
        let folder_of = |at: usize| split(entries[at].0.0.bytes()).0;
        let positions: Vec<usize> = (0..entries.len()).collect();
        let runs = positions
            .par_chunks(64)
            .flat_map_iter(|chunk| chunk.chunk_by(|&a, &b| folder_of(a) == folder_of(b)));
        let compared = runs.flat_map_iter(|run| {
            let folder = root.path.join(as_path(folder_of(run[0])));
            let dir = sys::open_path(&folder, sys::SEARCH_ONLY | OFlags::DIRECTORY);
            progress.advance(run.len() as u64);
            run.iter()
                .map(|&at| entries[at])
                .map(move |((path, hashes), entry)| {
                    (
                        path,
                        dir.as_ref()
                            .map_err(|error| io::Error::new(error.kind(), error.to_string()))
                            .and_then(|dir| compare(dir.as_fd(), path.name(), entry, hashes)),
                    )
                })
        });
        result.checked += entries.len();
        for (path, comparison) in compared.collect::<Vec<_>>() {
            let (disk, error) = match comparison {
                Ok((true, same_mode)) => {
                    result
                        .other_modes
                        .extend((!same_mode).then(|| path.clone()));
                    continue;
                }
                Ok(_) => (Drift::Edited, None),
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
                {
                    (Drift::Missing, None)
                }
                Err(error) => (Drift::Edited, Some(error.to_string())),
            };
            result.differences.push(Difference {
                path: path.clone(),
                package: record.header().name.clone(),
                disk,
                error,
            });
        }
    }
    Ok(result)
}
