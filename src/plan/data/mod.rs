//! What a plan knows of the application's data, and what it does about it.

mod steps;

use std::collections::BTreeMap;
use std::path::PathBuf;

use jiff::Timestamp;
pub use steps::{DataSteps, Shortfall};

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
    /// The room that the snapshot of the data on it takes.
    pub bytes: u64,
    /// The room that the copies take which a rollback puts there.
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
    /// The tops of the filesystems, other than the state's, on which an undo can keep what it rescues.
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
    /// A rollback left it, or saved it before it took the data back.
    OfRollback,
    /// No later run has saved the same data.
    NoNewerOne,
    /// These files are neither in the tree nor in a snapshot that stays.
    OfFiles(Vec<RelPath>),
}

/// Saved data that goes with an old undo record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expiring {
    pub transaction: u64,
    pub taken: Timestamp,
    pub folder: PathBuf,
    /// `None` if the run saved nothing. Otherwise as [`SavedData::what`] gives it.
    pub what: Option<&'static str>,
    pub last_copy: Option<LastCopy>,
    /// Its files that are no loss only because the tree has them.
    pub relies_on: Vec<RelPath>,
}

/// Commands that an earlier run had from flags, and for which this run has no flag or setting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EarlierCommands {
    pub entry: u64,
    pub commands: Service,
    /// The wizard has made them this run's own.
    pub are_taken_over: bool,
}

#[derive(Clone, Debug, Default)]
pub struct DataPlan {
    pub steps: DataSteps,
    pub survey: Survey,
    /// In a rollback: what the changes that it passes have saved, oldest first.
    pub passed: Vec<SavedData>,
    /// Whether `--restore-data` would take any of that back.
    pub can_restore: bool,
    /// A migration of a series whose first version stays installed.
    pub midway: Option<SavedData>,
    pub expiring: Vec<Expiring>,
}

impl DataPlan {
    /// Saved data that this rollback could take back, and leaves.
    pub fn left_behind(&self) -> Option<&SavedData> {
        let is_left = self.can_restore && self.steps.restorations.is_empty();
        self.passed.iter().find(|it| is_left && it.what().is_some())
    }
}

impl EarlierCommands {
    /// For a run that leaves nothing to start. `None` if no command is left.
    pub fn without_start(mut self) -> Option<Self> {
        self.commands = self.commands.without_start();
        (self.commands != Service::default()).then_some(self)
    }
}
