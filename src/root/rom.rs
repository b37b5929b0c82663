//! Finds a path in the ROM as Symbian would: in any case, and under any variant of its name.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::manifest::RelPath;
use crate::manifest::path::components;
use crate::manifest::variant::common_name;

/// Reads each folder once.
#[derive(Default)]
pub struct RomIndex {
    folders: HashMap<PathBuf, HashMap<String, Vec<PathBuf>>>,
}

impl RomIndex {
    /// The ROM's file that `path` would hide. Among several variants, the same version is
    /// preferred.
    pub fn find(&mut self, rom: &Path, path: &RelPath) -> Option<PathBuf> {
        let mut found = vec![rom.to_owned()];
        for name in components(path.bytes()) {
            let name = common_name(name);
            found = found
                .iter()
                .flat_map(|folder| self.named(folder, &name))
                .collect();
        }
        let is_other_version = |file: &PathBuf| {
            !file
                .file_name()
                .is_some_and(|name| name.as_bytes().eq_ignore_ascii_case(path.name()))
        };
        found.sort();
        found.into_iter().min_by_key(is_other_version)
    }

    fn named(&mut self, folder: &Path, name: &str) -> Vec<PathBuf> {
        let entries = self.folders.entry(folder.to_owned()).or_insert_with(|| {
            let mut entries: HashMap<String, Vec<PathBuf>> = HashMap::new();
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let name = common_name(entry.file_name().as_bytes());
                entries.entry(name).or_default().push(entry.path());
            }
            entries
        });
        entries.get(name).cloned().unwrap_or_default()
    }
}
