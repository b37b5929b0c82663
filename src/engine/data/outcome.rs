//! What became of saved data in an undo or a rollback. `report/data.rs` words it.

use std::path::PathBuf;

use super::witness::Differences;
use crate::engine::command::FailedCommand;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::root::data::{NoRestore, SavedData};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SnapshotIs {
    /// The snapshot is back, except for what the differences list.
    PutBack,
    /// An earlier recovery put it back, and found it whole. The differences have come since.
    PutBackEarlier,
    /// Some of it could not go back. The service stays down, and the run stays open.
    Stuck,
    /// The run had not come to any step that changes data.
    NotNeeded,
}

/// Why there is no backup of the data that the restore command replaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoSecondBackup {
    Failed(FailedCommand),
    NoRoom,
    /// A second backup could overwrite the first.
    BackupIsElsewhere,
    /// The operator asked to skip it.
    Skipped,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BackupIs {
    Restored(Option<NoSecondBackup>),
    CannotBeRestored(NoRestore),
    /// The operator asked to skip the restore, now or in an earlier recovery.
    Skipped,
    NotNeeded,
    /// The restore waits until the snapshot is back.
    NotYet,
    /// In this case and the next, the service stays down and the run stays open.
    RestoreFailed(FailedCommand),
    WaitingForConsent(NoSecondBackup),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataOutcome {
    /// The snapshot's patterns that found something, and those that did not.
    pub patterns: Vec<Glob>,
    pub idle: Vec<Glob>,
    /// The paths that the patterns name and the snapshot lacks.
    pub not_saved: Vec<RelPath>,
    /// Symlinks whose targets the snapshot lacks.
    pub links: Vec<RelPath>,
    pub snapshot: SnapshotIs,
    pub differences: Differences,
    /// `None` if no backup was made.
    pub backup: Option<BackupIs>,
    /// Where the backup is for as long as its record is kept.
    pub backup_folder: PathBuf,
    /// Whether the run had a migration, which may have changed data that nothing saved.
    pub had_migration: bool,
    /// Whether it was a rollback that ran a restore command with no backup before it.
    pub restored_unsaved: bool,
}

impl DataOutcome {
    pub fn new(
        saved: &SavedData,
        snapshot: SnapshotIs,
        differences: Differences,
        backup: Option<BackupIs>,
    ) -> Self {
        let has_found = |pattern: &Glob| {
            let paths = saved.entries.iter().map(|(path, _)| path);
            paths
                .chain(&saved.scope.left_out)
                .any(|path| pattern.matches(path))
        };
        let (patterns, idle) = saved.scope.patterns.iter().cloned().partition(has_found);
        Self {
            patterns,
            idle,
            not_saved: saved.not_saved(),
            links: saved.links.clone(),
            snapshot,
            differences,
            backup,
            backup_folder: saved.backup_folder(),
            had_migration: saved.migrate.is_some(),
            restored_unsaved: saved.restores_unsaved,
        }
    }

    /// Whether the undo waits for the operator, with the service down.
    pub fn is_halted(&self) -> bool {
        self.snapshot == SnapshotIs::Stuck
            || matches!(
                self.backup,
                Some(BackupIs::RestoreFailed(_) | BackupIs::WaitingForConsent(_))
            )
    }

    /// Whether refit knows of no data that the run may have left changed.
    pub fn is_back(&self) -> bool {
        let has_saved = !self.patterns.is_empty() || self.backup.is_some();
        self.snapshot == SnapshotIs::NotNeeded
            || ((has_saved || !self.had_migration)
                && (self.differences.is_empty() || self.snapshot == SnapshotIs::PutBackEarlier)
                && !self.restored_unsaved
                && self.not_saved.is_empty()
                && self.links.is_empty()
                && matches!(self.backup, None | Some(BackupIs::Restored(_))))
    }
}
