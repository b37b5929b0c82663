//! What `refit init` can see of an application's data and service. It runs nothing.

mod data;
mod units;

use std::path::PathBuf;

pub use units::{Manager, UnitFolder, unit_folders};

use super::Root;
use super::state::State;
use crate::error::Result;
use crate::manifest::RelPath;

/// A systemd service that runs from the root.
#[derive(Clone, Debug)]
pub struct Unit {
    pub name: String,
    pub file: PathBuf,
    pub manager: Manager,
}

#[derive(Clone, Debug, Default)]
pub struct Proposals {
    /// SQLite files that no installed package ships.
    pub databases: Vec<RelPath>,
    pub upload_folders: Vec<RelPath>,
    pub units: Vec<Unit>,
    /// Some of the root was unreadable, or past the limit of the search.
    pub is_partial: bool,
}

impl Proposals {
    /// Looks through the root and the unit folders. Each list is sorted.
    pub fn find(root: &Root, unit_folders: &[UnitFolder]) -> Result<Self> {
        let installed = State::current(root)?.installed(root)?;
        let is_shipped = |path: &RelPath| {
            let mut records = installed.records.iter();
            records.any(|record| record.manifest().files.contains_key(path))
        };
        let mut found = data::search(root);
        found.databases.retain(|path| !is_shipped(path));
        Ok(Self {
            databases: found.databases,
            upload_folders: found.upload_folders,
            units: units::running_from(&root.path, unit_folders),
            is_partial: found.is_partial,
        })
    }
}
