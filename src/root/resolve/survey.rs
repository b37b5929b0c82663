//! The facts about a folder that are needed only where something in it changes.

use std::io::ErrorKind;
use std::path::Path;

use rustix::fs::{Access, AtFlags, OFlags};

use super::{Scanner, stat_path};
use crate::manifest::RelPath;
use crate::manifest::checksum::Hashes;
use crate::manifest::entry::Kind;
use crate::root::disk::{Node, Unwritable};
use crate::root::nearest_existing;
use crate::root::place::Place;
use crate::sys::{self, Stat};

fn count_entries(folder: &Path) -> Option<usize> {
    let dir = sys::open_path(folder, OFlags::RDONLY | OFlags::DIRECTORY).ok()?;
    let mut count = 0;
    for entry in rustix::fs::Dir::new(dir).ok()? {
        if !matches!(entry.ok()?.file_name().to_bytes(), b"." | b"..") {
            count += 1;
        }
    }
    Some(count)
}

pub fn unwritable(path: &Path, stat: &Stat) -> Option<Unwritable> {
    let wanted = Access::WRITE_OK | Access::EXEC_OK;
    let access = sys::at_any_length(path, |dir, rest| {
        Ok(rustix::fs::accessat(dir, rest, wanted, AtFlags::EACCESS)?)
    });
    match access {
        _ if stat.pinned => Some(Unwritable::Immutable),
        Ok(()) => None,
        Err(error) if error.kind() == ErrorKind::ReadOnlyFilesystem => {
            Some(Unwritable::ReadOnlyFilesystem)
        }
        Err(_) => Some(Unwritable::NoPermission),
    }
}

impl Scanner {
    /// Notes what a folder of a manifest holds, as far as it can be read. refit's own entries are
    /// left out.
    pub(in crate::root) fn read_folder(&mut self, folder: &[u8]) {
        let resolved = self.resolve(folder);
        if !resolved.exists {
            return;
        }
        let real = resolved.place.on_disk(&self.root.path);
        for entry in real.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name();
            let path = Place::new(folder).join(name.as_encoded_bytes()).in_root();
            if let (Some(path), Ok(kind)) = (path, entry.file_type())
                && entry.path() != self.root.state
            {
                let kind = if kind.is_dir() {
                    Kind::Dir
                } else if kind.is_symlink() {
                    Kind::Symlink
                } else {
                    Kind::File
                };
                self.disk.entries.insert(path, kind);
            }
        }
    }

    /// Finds out whether the folders around a scanned path can be changed, and reads their
    /// attributes. If the path may go, also counts their entries, to tell which are left empty.
    pub(in crate::root) fn survey(&mut self, path: &RelPath, may_go: bool) {
        let Some(scanned) = self.disk.scanned_paths.get(path) else {
            return;
        };
        for place in std::iter::once(scanned.place.clone()).chain(scanned.place.ancestors()) {
            let counted = may_go || place == scanned.place;
            let Some(folder) = self.disk.folders.get_mut(&place) else {
                continue;
            };
            if !self.surveyed.insert(place.clone()) && (folder.children.is_some() || !counted) {
                // The folders above this one were surveyed with it, though not always counted.
                if may_go { continue } else { break }
            }
            let path = place.on_disk(&self.root.path);
            let path = if place.bytes().is_empty() {
                nearest_existing(&path)
            } else {
                &path
            };
            let Ok(stat) = stat_path(path) else { continue };
            folder.unwritable = unwritable(path, &stat);
            let node = sys::at_any_length(path, |dir, rest| {
                Node::read(dir, rest, &stat, Hashes::Sha256)
            });
            if let Ok(Some(node)) = node {
                folder.node.xattrs = node.xattrs;
            }
            if counted {
                folder.children = count_entries(path);
            }
        }
    }
}
