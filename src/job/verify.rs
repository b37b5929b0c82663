//! How the disk differs from the installed manifests.

use super::to_scan;
use crate::error::Result;
use crate::manifest::RelPath;
use crate::plan::row::OnDisk;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::disk::Found;
use crate::root::scan::Scanner;
use crate::root::state::State;
use crate::text::escape::Label;

#[derive(Debug)]
pub struct Difference {
    pub path: RelPath,
    pub package: Label,
    pub disk: OnDisk,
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

pub fn verify(root: &Root, progress: &Progress) -> Result<Verification> {
    let installed = State::current(root)?.installed(root)?;
    let mut scanner = Scanner::new(root, &[])?;
    let mut result = Verification::default();
    for record in &installed.records {
        let files = &record.manifest().files;
        scanner.scan(to_scan(files), progress)?;
        result.checked += files.len();
        for (path, entry, spot) in files
            .iter()
            .filter_map(|(path, entry)| Some((path, entry, scanner.disk.spots.get(path)?)))
        {
            let (disk, error) = match &spot.found {
                _ if spot.holds(entry) => {
                    result.other_modes.extend(
                        spot.node()
                            .filter(|node| node.entry.mode_differs(entry))
                            .map(|_| path.clone()),
                    );
                    continue;
                }
                Found::Nothing => (OnDisk::Missing, None),
                Found::Unreadable(cause) => (OnDisk::Edited, Some(cause.clone())),
                _ => (OnDisk::Edited, None),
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
