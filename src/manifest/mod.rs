//! What a package ships and who it is: paths, checksums, identity, and their file formats.

pub mod by_digest;
pub mod checksum;
pub mod checksum_list;
pub mod entry;
pub mod file_name;
mod files_table;
pub mod glob;
pub mod header;
pub mod layout;
pub mod line_up;
pub mod path;
mod requirement;
#[cfg(test)]
mod tests;
mod toml_format;
pub mod variant;
pub mod version;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use checksum::{Sha256, Sums};
pub use entry::{Entry, Files, Mode, Size};
pub use header::{Header, Identity, PackageType};
pub use path::RelPath;
pub use requirement::Requirement;

/// When a `[run]` program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum When {
    Install,
    Remove,
    Both,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub header: Header,
    pub parts: BTreeMap<String, Vec<glob::Glob>>,
    /// Each executable's private directory.
    pub private: BTreeMap<RelPath, RelPath>,
    pub run: BTreeMap<RelPath, When>,
    /// The mode of each folder that holds entries, unless it is 755. refit uses it when it creates
    /// the folder.
    pub dirs: BTreeMap<RelPath, Mode>,
    pub files: Arc<Files>,
}

impl Manifest {
    /// Whether the package ships the path, or something inside it.
    pub fn has(&self, path: &RelPath) -> bool {
        self.files.contains_key(path) || entry::under(&self.files, path.bytes()).next().is_some()
    }

    /// This manifest with a partial upgrade's entries laid over it.
    pub fn overlaid(&self, partial: &Self) -> Self {
        let mut merged = self.clone();
        let files = Arc::make_mut(&mut merged.files);
        for (path, entry) in partial.files.iter() {
            // A folder is an entry only while it is empty.
            for folder in path.ancestors() {
                if files.get(folder).is_some_and(Entry::is_dir) {
                    files.remove(folder);
                }
            }
            if !entry.is_dir() || entry::under(files, path.bytes()).next().is_none() {
                files.insert(path.clone(), entry.clone());
            }
        }
        merged.parts.extend(partial.parts.clone());
        merged.private.extend(partial.private.clone());
        merged.run.extend(partial.run.clone());
        merged.dirs.extend(partial.dirs.clone());
        merged.header.version = partial.header.version.clone();
        merged.header.version_list = partial.header.version_list.clone();
        for path in &partial.header.creates {
            if !self.header.creates.contains(path) {
                merged.header.creates.push(path.clone());
            }
        }
        merged.header.absorb(&partial.header);
        merged
    }

    /// The files that the application creates, with each pattern spelled as if it were a path.
    pub fn created(&self) -> impl Iterator<Item = RelPath> {
        let patterns = self.header.creates_matching.iter();
        let spelled = patterns.filter_map(|pattern| RelPath::new(pattern.unescaped()).ok());
        self.header.creates.iter().cloned().chain(spelled)
    }

    /// Whether the optional part of this name covers the path.
    pub fn in_part(&self, part: &str, path: &RelPath) -> bool {
        self.parts
            .get(part)
            .is_some_and(|globs| glob::any_match(globs, path))
    }
}
