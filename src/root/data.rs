//! The application's own data, and what an undo record holds of it.

use std::collections::BTreeSet;
use std::fs::Metadata;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::disk::Node;
use super::{Root, parse_json, read_stored};
use crate::error::{Context, Result};
use crate::formats;
use crate::manifest::RelPath;
use crate::manifest::glob::{Glob, any_match};
use crate::text::escape::{Label, shown};

/// In the folder of a run's first transaction.
pub const FOLDER: &str = "data";
/// The names in that folder.
pub const RECORD: &str = "record.json";
pub const COPIES: &str = "snapshot";
pub const BACKUP: &str = "backup";

/// A SQLite database is whole only with these files beside it.
const COMPANIONS: [&[u8]; 3] = [b"-wal", b"-shm", b"-journal"];

/// Which paths of the root a snapshot is of.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub patterns: Vec<Glob>,
    /// Paths that match, but that a package ships.
    pub shipped: BTreeSet<RelPath>,
}

impl Scope {
    pub fn new<'a>(patterns: Vec<Glob>, shipped: impl Iterator<Item = &'a RelPath>) -> Self {
        let shipped = shipped
            .filter(|path| any_match(&patterns, path))
            .cloned()
            .collect();
        Self { patterns, shipped }
    }

    fn covers(&self, path: &RelPath) -> bool {
        let mut databases = COMPANIONS
            .iter()
            .filter_map(|ending| RelPath::new(path.bytes().strip_suffix(*ending)?).ok());
        let matches = any_match(&self.patterns, path)
            || databases.any(|database| any_match(&self.patterns, &database));
        matches && !self.shipped.contains(path)
    }

    /// The files, links and folders that it covers now, each folder before what it holds. No link
    /// is followed.
    pub fn find(&self, root: &Root) -> Result<Vec<(RelPath, Metadata)>> {
        let mut found = Vec::new();
        if self.patterns.is_empty() || !root.path.exists() {
            return Ok(found);
        }
        let mut folders = vec![root.path.clone()];
        while let Some(folder) = folders.pop() {
            let failed = || format!("cannot read {} for the snapshot", shown(&folder));
            for entry in folder.read_dir().context(failed)? {
                let entry = entry.context(failed)?;
                let on_disk = entry.path();
                let inside = on_disk.strip_prefix(&root.path).unwrap_or(&on_disk);
                // refit's own names are no valid paths.
                let Ok(path) = RelPath::new(inside.as_os_str().as_encoded_bytes()) else {
                    continue;
                };
                let kind = entry.file_type().context(failed)?;
                if on_disk == root.state || !(kind.is_file() || kind.is_dir() || kind.is_symlink())
                {
                    continue;
                }
                if kind.is_dir()
                    && self
                        .patterns
                        .iter()
                        .any(|pattern| pattern.may_match_under(&path))
                {
                    folders.push(on_disk.clone());
                }
                if self.covers(&path) {
                    found.push((path, entry.metadata().context(failed)?));
                }
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(found)
    }
}

/// What a run did about the data.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataRecord {
    pub format: u32,
    pub taken: Timestamp,
    pub scope: Scope,
    /// Each one's position names its copy.
    pub entries: Vec<(RelPath, Node)>,
    pub backup: Option<Label>,
    pub migrate: Option<Label>,
    pub restore: Option<Label>,
}

impl DataRecord {
    /// `None` if the transaction had no step for data.
    pub fn load(root: &Root, transaction: u64) -> Result<Option<Self>> {
        let file = root.transaction_dir(transaction).join(FOLDER).join(RECORD);
        read_stored(&file, |bytes| parse_json(bytes, formats::DATA_RECORD))
    }
}
