//! A listing has an entry for every folder, and a manifest only for the empty ones.

use std::collections::BTreeMap;

use crate::manifest::entry::under;
use crate::manifest::{Entry, Files, Mode, RelPath};

/// Takes out the folders that are not empty. Returns the entries that are left, and the mode of
/// each folder that was taken out, unless that mode is 755.
pub fn split_folders(mut entries: Files) -> (Files, BTreeMap<RelPath, Mode>) {
    let filled = |(path, entry): &(&RelPath, &Entry)| {
        entry.is_dir() && under(&entries, path.bytes()).next().is_some()
    };
    let folders: Vec<RelPath> = entries
        .iter()
        .filter(filled)
        .map(|(path, _)| path.clone())
        .collect();
    let mut modes = BTreeMap::new();
    for path in folders {
        if let Some(entry) = entries.remove(&path)
            && let Some(mode) = entry.mode()
            && mode != Mode::DIR
        {
            modes.insert(path, mode);
        }
    }
    (entries, modes)
}
