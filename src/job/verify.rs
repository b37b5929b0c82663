//! How the disk differs from the installed manifests.

use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::OnceLock;

use rayon::prelude::*;
use rustix::fs::{FileType, OFlags};

use crate::error::Result;
use crate::limits::TEXT_BYTES;
use crate::manifest::checksum::Hashes;
use crate::manifest::path::{is_in_repository, split};
use crate::manifest::{Entry, RelPath};
use crate::root::line_ends;
use crate::root::pristine::Pristine;
use crate::root::scan::with_hashes;

use crate::progress::Progress;
use crate::root::Root;
use crate::root::disk::read_entry;
use crate::root::place::Place;
use crate::root::resolve::as_spelled_on_disk;
use crate::root::state::State;
use crate::sys;
use crate::text::escape::Label;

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
    /// The files with another mode. These are not differences: an upgrade keeps a local mode, and a
    /// umask gives one to most files.
    pub other_modes: Vec<RelPath>,
    /// The files in which only the line ends differ. These are not differences either.
    pub other_line_ends: Vec<RelPath>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    Same,
    OtherMode,
    OtherLineEnds,
    Edited,
}

/// One installed entry to look for.
struct Wanted<'a> {
    path: &'a RelPath,
    entry: &'a Entry,
    hashes: Hashes,
}

struct Verifier<'a> {
    root: &'a Root,
    /// Needed only for a file that was shipped with mixed line ends.
    pristine: OnceLock<Pristine>,
}

impl Verifier<'_> {
    fn compare(&self, dir: BorrowedFd, name: &[u8], wanted: &Wanted) -> io::Result<Likeness> {
        let stat = sys::stat(dir, name)?;
        if wanted.entry.is_dir() && stat.kind == FileType::Symlink {
            // A folder that was moved and linked to is still there.
            let target = rustix::fs::statat(dir, name, rustix::fs::AtFlags::empty())?;
            let is_dir = FileType::from_raw_mode(target.st_mode) == FileType::Directory;
            return Ok(if is_dir {
                Likeness::Same
            } else {
                Likeness::Edited
            });
        }
        let Some((found, _)) = read_entry(dir, name, &stat, wanted.hashes)? else {
            return Ok(Likeness::Edited);
        };
        if found.same_content(wanted.entry) {
            return Ok(if found.mode_differs(wanted.entry) {
                Likeness::OtherMode
            } else {
                Likeness::Same
            });
        }
        if stat.kind != FileType::RegularFile || stat.size > TEXT_BYTES {
            return Ok(Likeness::Edited);
        }
        let mut bytes = Vec::new();
        sys::open_to_read(dir, name)?
            .take(TEXT_BYTES)
            .read_to_end(&mut bytes)?;
        let as_shipped = || {
            let pristine = self
                .pristine
                .get_or_init(|| Pristine::load(self.root).unwrap_or_default());
            pristine.read(&wanted.entry.sha256()?)
        };
        match line_ends::is_harmless(&bytes, wanted.entry, as_shipped) {
            true => Ok(Likeness::OtherLineEnds),
            false => Ok(Likeness::Edited),
        }
    }

    /// `neighbours` are all in one folder, which is opened once.
    fn compare_all(&self, neighbours: &[Wanted]) -> Vec<io::Result<Likeness>> {
        let root = &self.root.path;
        let folder = as_spelled_on_disk(root, Place::new(folder_of(&neighbours[0]))).on_disk(root);
        let dir = sys::open_path(&folder, sys::SEARCH_ONLY | OFlags::DIRECTORY);
        let compare = |wanted: &Wanted| match &dir {
            Ok(dir) => self.compare(
                dir.as_fd(),
                as_spelled_on_disk(root, wanted.path.into()).name(),
                wanted,
            ),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        };
        neighbours.iter().map(compare).collect()
    }
}

fn folder_of<'a>(wanted: &Wanted<'a>) -> &'a [u8] {
    split(wanted.path.bytes()).0
}

/// Compares the tree with the installed manifests. It only reads, so unlike a plan it need not know
/// where a folder's symlinks lead.
pub fn verify(root: &Root, progress: &Progress) -> Result<Verification> {
    let installed = State::current(root)?.installed(root)?;
    let verifier = Verifier {
        root,
        pristine: OnceLock::new(),
    };
    let mut result = Verification::default();
    for record in &installed.records {
        let files = &record.manifest().files;
        let wanted: Vec<Wanted> = with_hashes(files)
            .zip(files.values())
            .map(|((path, hashes), entry)| Wanted {
                path,
                entry,
                hashes,
            })
            .filter(|wanted| !is_in_repository(wanted.path.bytes()))
            .collect();
        progress.begin(format!("Hashing {}", record.header()), wanted.len() as u64);
        let by_folder = wanted
            .par_chunks(64)
            .flat_map_iter(|chunk| chunk.chunk_by(|a, b| folder_of(a) == folder_of(b)));
        let compared: Vec<_> = by_folder
            .flat_map_iter(|neighbours| {
                progress.advance(neighbours.len() as u64);
                verifier.compare_all(neighbours)
            })
            .collect();
        for (wanted, likeness) in wanted.iter().zip(compared) {
            result.add(wanted.path, &record.header().name, likeness);
        }
    }
    Ok(result)
}

impl Verification {
    fn add(&mut self, path: &RelPath, package: &Label, likeness: io::Result<Likeness>) {
        self.checked += 1;
        let (disk, error) = match likeness {
            Ok(Likeness::Same) => return,
            Ok(Likeness::OtherMode) => return self.other_modes.push(path.clone()),
            Ok(Likeness::OtherLineEnds) => return self.other_line_ends.push(path.clone()),
            Ok(Likeness::Edited) => (Drift::Edited, None),
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                (Drift::Missing, None)
            }
            Err(error) => (Drift::Edited, Some(error.to_string())),
        };
        self.differences.push(Difference {
            path: path.clone(),
            package: package.clone(),
            disk,
            error,
        });
    }
}
