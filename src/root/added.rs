//! Finds what lies among the installed files, and belongs to no package.

use std::collections::HashSet;

use super::Root;
use crate::manifest::RelPath;
use crate::text::escape::as_path;

/// The files and folders beside the `known` paths, in order, each with whether it is a folder. Such
/// a folder is not looked into. A folder that cannot be read is passed over.
pub fn beside<'a>(root: &Root, known: impl Iterator<Item = &'a RelPath>) -> Vec<(RelPath, bool)> {
    let (mut paths, mut folders) = (HashSet::new(), HashSet::from([&b""[..]]));
    for path in known {
        paths.insert(path.bytes());
        folders.extend(path.ancestors());
    }
    let mut added = Vec::new();
    for folder in &folders {
        let entries = root.entries_in(folder);
        for entry in entries.filter(|entry| entry.path() != root.state) {
            let path = as_path(folder).join(entry.file_name());
            let path = path.as_os_str().as_encoded_bytes();
            if !paths.contains(path) && !folders.contains(path) {
                let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
                added.extend(RelPath::new(path).map(|path| (path, is_folder)));
            }
        }
    }
    added.sort();
    added
}
