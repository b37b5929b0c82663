//! What `refit init` can see of an application's data and service. It runs nothing.

mod data;
mod unit_file;
mod units;

use std::env;
use std::fs::File;
use std::path::{Path, PathBuf};

pub use units::Manager;

use super::Root;
use super::data::database_files;
use super::state::State;
use crate::error::Result;
use crate::manifest::RelPath;
use crate::manifest::checksum::{Hashes, Sums, hash};

/// A systemd service that runs from the root, or the timer that starts one.
#[derive(Clone, Debug)]
pub struct Unit {
    pub name: String,
    pub file: PathBuf,
    pub manager: Manager,
}

#[derive(Clone, Debug, Default)]
pub struct Proposals {
    /// The SQLite files, except those that are still as a package shipped them.
    pub databases: Vec<RelPath>,
    pub upload_folders: Vec<RelPath>,
    pub units: Vec<Unit>,
    /// Some of the root was unreadable, or past the limit of the search.
    pub is_partial: bool,
}

fn has_sums(file: &Path, shipped: &Sums) -> bool {
    let found = File::open(file).and_then(|mut file| hash(&mut file, Hashes::Both));
    found.is_ok_and(|(sums, _)| sums.same(shipped) == Some(true))
}

impl Proposals {
    /// Looks through the root and systemd's folders. Each list is sorted.
    pub fn find(root: &Root) -> Result<Self> {
        let installed = State::current(root)?.installed(root)?;
        // A shipped database that the application has not written to holds no data of its own.
        let is_as_shipped = |path: &RelPath| {
            let has_log = database_files(path).skip(1).any(|side_file| {
                let on_disk = root.path.join(side_file.as_path()).symlink_metadata();
                on_disk.is_ok_and(|file| file.len() > 0)
            });
            let shipped = installed
                .owner(path.bytes())
                .and_then(|(_, entry)| entry.sums());
            shipped.is_some_and(|shipped| {
                !has_log && has_sums(&root.path.join(path.as_path()), &shipped)
            })
        };
        let mut found = data::search(root);
        found.databases.retain(|path| !is_as_shipped(path));
        Ok(Self {
            databases: found.databases,
            upload_folders: found.upload_folders,
            units: units::running_from(&root.path, &unit_folders()),
            is_partial: found.is_partial,
        })
    }
}

impl Unit {
    /// What to stop and start in order to control a service that is running.
    pub fn in_charge_of(name: &str, manager: Manager) -> Vec<Self> {
        units::in_charge_of(name, manager, &unit_folders())
    }
}

fn unit_folders() -> Vec<units::UnitFolder> {
    units::unit_folders(
        env::var_os("SYSTEMD_UNIT_PATH").as_deref(),
        user_config().as_deref(),
    )
}

fn user_config() -> Option<PathBuf> {
    match env::var_os("XDG_CONFIG_HOME") {
        Some(folder) if !folder.is_empty() => Some(folder.into()),
        _ => env::home_dir().map(|home| home.join(".config")),
    }
}
