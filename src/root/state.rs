//! `state.toml`: the one file whose replacement commits a transaction.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::beside::Beside;
use super::installed::{History, Installed, Record};
use super::operation::Operation;
use super::version_log::VersionEntry;
use super::{Root, layout, names_in, read_stored};
use crate::error::{Error, Result};
use crate::formats;
use crate::manifest::{Manifest, Sha256};
use crate::text::escape::{Bytes, shown};
use crate::text::toml_file;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    pub format: u32,
    /// The last committed transaction.
    pub serial: u64,
    /// The transactions that rollback can undo, oldest first.
    pub undo: Vec<u64>,
    /// Rollbacks, whose records are kept for the files that they replaced.
    pub rollbacks: Vec<u64>,
    /// The pristine packs that these packages need.
    pub packs: Vec<u64>,
    pub rom: Option<Bytes>,
    #[serde(default, rename = "package", skip_serializing_if = "Vec::is_empty")]
    pub packages: Vec<StoredRecord>,
    #[serde(default, rename = "version", skip_serializing_if = "Vec::is_empty")]
    pub versions: Vec<VersionEntry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub beside: Option<Beside>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredRecord {
    pub manifest: Sha256,
    #[serde(flatten)]
    pub history: History,
}

impl Default for State {
    fn default() -> Self {
        Self {
            format: formats::STATE,
            serial: 0,
            undo: Vec::new(),
            rollbacks: Vec::new(),
            packs: Vec::new(),
            rom: None,
            packages: Vec::new(),
            versions: Vec::new(),
            beside: None,
        }
    }
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| Error::input("it is damaged: not UTF-8"))
}

/// The error for a file that the state should have.
pub fn missing(path: &Path) -> Error {
    Error::input(format!("{} is missing from refit's state", shown(path)))
        .hint("restore the state folder from a backup")
}

impl State {
    pub fn read(path: &Path) -> Result<Option<Self>> {
        read_stored(path, |bytes| toml_file::parse(utf8(bytes)?, formats::STATE))
    }

    /// The last committed state, which is empty in a root that has none yet.
    pub fn current(root: &Root) -> Result<Self> {
        let path = root.state.join(layout::STATE);
        match Self::read(&path)? {
            // If the state were taken as empty, the next run would prune every record.
            None if !root.has_open_run()
                && !names_in(&root.state.join(layout::UNDO))?.is_empty() =>
            {
                Err(missing(&path))
            }
            state => Ok(state.unwrap_or_default()),
        }
    }

    /// The state that rolling back a transaction returns to.
    pub fn before(root: &Root, id: u64) -> Result<Self> {
        let path = root.transaction_dir(id).join(layout::BEFORE);
        Self::read(&path)?.ok_or_else(|| missing(&path))
    }

    /// The transactions whose folders are still needed.
    pub fn records(&self) -> impl Iterator<Item = u64> {
        self.undo.iter().chain(&self.rollbacks).copied()
    }

    /// Lists a transaction's record, and drops the oldest past `keep`. A rollback takes the last
    /// `undoing` transactions off the list, and returns them, oldest first.
    pub fn add_record(
        &mut self,
        id: u64,
        operation: Operation,
        keep: usize,
        undoing: usize,
    ) -> Vec<u64> {
        self.serial = id;
        let mut undone = Vec::new();
        let grown = match operation {
            Operation::Rollback => {
                undone = self.undo.split_off(self.undo.len().saturating_sub(undoing));
                &mut self.rollbacks
            }
            // There is nothing before the first adoption to go back to.
            Operation::Adopt if self.undo.is_empty() => return undone,
            _ => &mut self.undo,
        };
        grown.push(id);
        grown.drain(..grown.len().saturating_sub(keep));
        undone
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|error| Error::input(error.to_string()))
    }

    /// Loads the manifest of each package, and fails if one is missing or damaged.
    pub fn installed(&self, root: &Root) -> Result<Installed> {
        let record = |stored: &StoredRecord| {
            let manifest = load_manifest(root, &stored.manifest)?;
            let manifest =
                manifest.ok_or_else(|| missing(&root.manifest_file(&stored.manifest)))?;
            Ok(Record::loaded(
                stored.manifest,
                manifest,
                stored.history.clone(),
            ))
        };
        let records = self.packages.iter().map(record).collect::<Result<_>>()?;
        Ok(Installed {
            records,
            versions: self.versions.clone(),
            rom: self.rom.clone(),
        })
    }
}

/// A manifest's file name is its SHA-256, so a damaged one cannot pass for a shorter one.
pub fn load_manifest(root: &Root, id: &Sha256) -> Result<Option<Manifest>> {
    read_stored(&root.manifest_file(id), |bytes| {
        let (parsed, digest) = rayon::join(
            || Manifest::parse_installed(utf8(bytes)?),
            || Sha256::of(bytes),
        );
        let manifest = parsed?;
        if digest != *id {
            return Err(Error::input("it is damaged: its checksum is not its name"));
        }
        Ok(manifest)
    })
}
