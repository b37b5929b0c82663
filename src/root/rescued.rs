//! What an undo found in its way and kept: how that is laid out, and how it is found again.

use std::path::PathBuf;

use super::log::LogEntry;
use super::place::Place;
use super::web::GIT_IGNORE;
use super::{Root, layout, names_in};
use crate::manifest::{RelPath, Sha256};
use crate::text::escape::as_path;

/// What one folder in a `rescued-N` holds. A second folder of a kind has `-2` after its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    /// Files that were taken out of the tree, each under its own path.
    Files,
    /// The files of a snapshot that did not go back, each under its own path.
    Snapshot,
    /// The backup from before the run, which was not restored.
    Backup,
    /// A backup of the data that the restore command then replaced.
    BackupAtUndo,
}

impl Holds {
    const ALL: [Self; 4] = [
        Self::Files,
        Self::Snapshot,
        Self::Backup,
        Self::BackupAtUndo,
    ];

    /// The name of the first folder of this kind, of the second, and so on.
    pub fn names(self) -> impl Iterator<Item = String> {
        let first = match self {
            Self::Files => "files",
            Self::Snapshot => "snapshot",
            Self::Backup => "backup",
            Self::BackupAtUndo => "backup-at-undo",
        };
        let later = (2u32..).map(move |number| format!("{first}-{number}"));
        std::iter::once(first.to_owned()).chain(later)
    }

    fn of(name: &str) -> Option<Self> {
        let stem = match name.rsplit_once('-') {
            Some((stem, number)) if number.parse::<u32>().is_ok() => stem,
            _ => name,
        };
        let is_it = |holds: &Self| holds.names().next().as_deref() == Some(stem);
        Self::ALL.into_iter().find(is_it)
    }
}

/// The name for a rescued file when a full disk leaves no room for its folders. It has `%2F` for
/// each slash.
pub fn flat_name(folder: &str, path: &RelPath) -> Vec<u8> {
    const LONGEST: usize = 255;
    let mut name = Vec::new();
    for &byte in [folder.as_bytes(), path.bytes()].join(&b'/').iter() {
        match byte {
            b'/' | b'%' => name.extend(format!("%{byte:02X}").bytes()),
            _ => name.push(byte),
        }
    }
    if name.len() > LONGEST {
        let start = format!("{folder}%2F{:.16}...", Sha256::of(&name));
        name.splice(..name.len() + start.len() - LONGEST, start.into_bytes());
    }
    name
}

/// Whether release 0.1 or 0.2 could have given this name to the file from `path`. They wrote a
/// number or `data`, a dash, the path with `_` for each slash, and `~` to tell equal names apart.
fn is_early_name(name: &[u8], path: &RelPath) -> bool {
    let end = &path.bytes()[path.bytes().len().saturating_sub(200)..];
    let flat = end
        .iter()
        .map(|&byte| if byte == b'/' { b'_' } else { byte });
    let flat: Vec<u8> = flat.collect();
    let Some(dash) = name.iter().position(|&byte| byte == b'-') else {
        return false;
    };
    let is_start = &name[..dash] == b"data" || name[..dash].iter().all(u8::is_ascii_digit);
    let rest = name[dash + 1..].strip_prefix(&flat[..]);
    is_start
        && rest.is_some_and(|rest| match rest {
            [] => true,
            [b'~', more @ ..] => more
                .iter()
                .all(|&byte| byte == b'~' || byte.is_ascii_digit()),
            _ => false,
        })
}

/// A folder of rescued files: `rescued-N` in the state, or its equivalent on another filesystem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rescued {
    pub transaction: u64,
    pub folder: PathBuf,
}

impl Rescued {
    fn in_state(root: &Root, transaction: u64) -> Self {
        let name = format!("{}{transaction}", layout::RESCUED);
        Self {
            transaction,
            folder: root.state.join(name),
        }
    }

    /// The folders of one transaction's rescued files.
    pub fn of(root: &Root, entry: &LogEntry) -> Vec<Self> {
        Self::at(root, entry.id, &entry.rescue_folders)
    }

    /// The transaction's folder in the state and its folders `elsewhere`. Gives only those that
    /// exist.
    pub fn at(root: &Root, transaction: u64, elsewhere: &[Place]) -> Vec<Self> {
        let elsewhere = elsewhere.iter().map(|place| Self {
            transaction,
            folder: place.on_disk(&root.path),
        });
        let all = std::iter::once(Self::in_state(root, transaction)).chain(elsewhere);
        all.filter(|rescued| rescued.folder.is_dir()).collect()
    }

    /// The folders in it, in the order of [`Holds`].
    pub fn parts(&self) -> Vec<(Holds, PathBuf)> {
        let names = names_in(&self.folder).unwrap_or_default();
        let part = |name: &String| Some((Holds::of(name)?, self.folder.join(name)));
        let mut parts: Vec<_> = names.iter().filter_map(part).collect();
        parts.sort();
        parts
    }

    /// Whether the folder has files that are not under their own paths. True if it cannot be read.
    pub fn has_flat_files(&self) -> bool {
        let names = names_in(&self.folder).ok();
        names.is_none_or(|names| {
            names
                .iter()
                .any(|name| Holds::of(name).is_none() && name != GIT_IGNORE.0)
        })
    }

    /// Each regular file in it that may be the one that was taken from `path`.
    pub fn find(&self, path: &RelPath) -> Vec<PathBuf> {
        let mut found = Vec::new();
        for entry in self.folder.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name();
            let text = name.to_string_lossy();
            let top = text.split('%').next().unwrap_or_default();
            let name = name.as_encoded_bytes();
            if Holds::of(&text) == Some(Holds::Files) {
                found.push(as_path(name).join(path.as_path()));
            } else if is_early_name(name, path)
                || (Holds::of(top) == Some(Holds::Files) && name == flat_name(top, path))
            {
                found.push(as_path(name).to_owned());
            }
        }
        // A rescued symlink on the way would lead to some other file.
        let is_plain = |inside: &PathBuf| {
            let mut steps = inside.ancestors().map(|step| self.folder.join(step));
            self.folder.join(inside).is_file() && !steps.any(|step| step.is_symlink())
        };
        let found = found.into_iter().filter(is_plain);
        found.map(|inside| self.folder.join(inside)).collect()
    }
}
