//! What a plan knows of the application's data, and what it does about it.

mod steps;

use std::collections::BTreeMap;
use std::path::PathBuf;

use jiff::Timestamp;
pub use steps::{DataSteps, Shortfall};

use super::copying::Copying;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::root::data::{Gap, Mount, SavedData};
use crate::root::disk::Free;
use crate::root::place::Place;
use crate::root::settings::Service;

/// A filesystem that data is on.
#[derive(Clone, Debug)]
pub struct DataMount {
    pub mount: Mount,
    pub holds_state: bool,
    pub free: Free,
    /// The bytes that a snapshot of the data on this filesystem takes.
    pub bytes: u64,
    /// The bytes that a rollback copies back onto this filesystem.
    pub returning: u64,
}

/// What the snapshot's patterns find now.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub files: usize,
    pub folders: usize,
    pub bytes: u64,
    /// Patterns that match nothing.
    pub idle: Vec<Glob>,
    pub gaps: BTreeMap<RelPath, Gap>,
    /// The write-ahead logs and journals of databases, where they are not empty.
    pub side_files: Vec<RelPath>,
    pub mounts: Vec<DataMount>,
}

impl Survey {
    /// The top folder of each filesystem on which an undo can keep what it rescues. The state's
    /// filesystem is left out.
    pub fn other_mounts(&self) -> Vec<Place> {
        let others = self
            .mounts
            .iter()
            .filter(|it| !it.holds_state && it.mount.is_writable);
        others.map(|it| it.mount.top.clone()).collect()
    }
}

/// Why saved data that is about to be pruned may be missed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LastCopy {
    /// The data is from a run that was rolled back, or a rollback saved it before restoring.
    OfRollback,
    /// No later run has saved the same data.
    NoNewerOne,
    /// These files are neither in the tree nor in a snapshot that stays.
    OfFiles(Vec<RelPath>),
}

/// Saved data that will be pruned along with an old undo record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expiring {
    pub transaction: u64,
    pub taken: Timestamp,
    pub folder: PathBuf,
    /// `None` if the run saved nothing. Otherwise as [`SavedData::what`] gives it.
    pub what: Option<&'static str>,
    pub last_copy: Option<LastCopy>,
    /// Saved files that can be pruned without a warning only because the tree still has them.
    pub relies_on: Vec<RelPath>,
}

/// Commands that an earlier run had from flags, and for which this run has no flag or setting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EarlierCommands {
    pub entry: u64,
    pub commands: Service,
    /// The wizard has taken the commands over for this run.
    pub are_taken_over: bool,
}

#[derive(Clone, Debug, Default)]
pub struct DataPlan {
    pub copying: Copying,
    pub steps: DataSteps,
    pub survey: Survey,
    /// In a rollback, the data that the undone transactions saved, oldest first.
    pub passed: Vec<SavedData>,
    /// Whether `--restore-data` would restore anything in `passed`.
    pub can_restore: bool,
    /// What a series saved, if the rollback undoes only its later versions.
    pub midway: Option<SavedData>,
    pub expiring: Vec<Expiring>,
}

impl DataPlan {
    /// Whether this rollback takes data back.
    pub fn restores(&self) -> bool {
        !self.steps.restorations.is_empty() || self.copying.takes_old_data()
    }

    /// The time of the data that this rollback could restore, but does not.
    pub fn left_behind(&self) -> Option<Timestamp> {
        let saved = self
            .passed
            .iter()
            .find(|it| it.what().is_some())
            .map(|it| it.taken);
        let in_folder = self.copying.old_data.as_ref().map(|it| it.left);
        in_folder
            .or(saved)
            .filter(|_| self.can_restore && !self.restores())
    }
}

impl EarlierCommands {
    /// The commands for a run that leaves no service to start. `None` if no command remains.
    pub fn without_start(mut self) -> Option<Self> {
        self.commands = self.commands.without_start();
        (self.commands != Service::default()).then_some(self)
    }
}
