//! The words for the data: what went back, what did not, and where each copy is.

use serde_json::{Value, json};

use crate::engine::{BackupIs, DataOutcome, FailedCommand, NoSecondBackup, SnapshotIs};
use crate::root::Root;
use crate::root::data::{NoRestore, SavedData};
use crate::root::rescued::{Holds, Rescued};
use crate::text::escape::shown;
use crate::text::words::{age, list, some_of};

pub const OUTSIDE: &str =
    "That does not cover data behind a symlink, or elsewhere outside the folder.";
const STAYS_DOWN: &str = "refit does not start the service on that data.";

pub fn command(failed: &FailedCommand) -> String {
    format!("`{}` {}", failed.command, failed.ending)
}

fn snapshot(outcome: &DataOutcome, is_migrated_since: bool) -> Vec<String> {
    let (patterns, differences) = (list(&outcome.patterns), &outcome.differences);
    let mut lines = Vec::new();
    let is_whole =
        differences.is_empty() && outcome.not_saved.is_empty() && outcome.links.is_empty();
    if outcome.snapshot == SnapshotIs::PutBackEarlier {
        return vec![format!(
            "An earlier recovery put back the snapshot. What has changed since then stays: {}.",
            some_of(&[&differences.content[..], &differences.rights].concat())
        )];
    } else if outcome.patterns.is_empty() {
    } else if is_whole && is_migrated_since {
        lines.push(format!("The data in {patterns} went back."));
    } else if is_whole {
        lines.push(format!("The data is as it was in {patterns}."));
    } else {
        lines.push(format!("Not all of the data in {patterns} is as it was."));
    }
    for (paths, what) in [
        (
            &differences.content,
            "NOT TAKEN BACK, because that could not be done",
        ),
        (
            &outcome.not_saved,
            "NOT TAKEN BACK, because the snapshot left it out",
        ),
        (
            &outcome.links,
            "NOT TAKEN BACK is the data behind the symlink",
        ),
        (
            &differences.rights,
            "Not with the owner, group or mode that it had",
        ),
    ] {
        if !paths.is_empty() {
            lines.push(format!("{what}: {}.", some_of(paths)));
        }
    }
    if outcome.snapshot == SnapshotIs::Stuck {
        lines.push(STAYS_DOWN.to_owned());
    }
    if !outcome.idle.is_empty() {
        lines.push(format!(
            "The snapshot had found no data at {}.",
            list(&outcome.idle)
        ));
    }
    lines
}

fn no_second_backup(why: &NoSecondBackup) -> String {
    match why {
        NoSecondBackup::Failed(failed) => command(failed),
        NoSecondBackup::NoRoom => "the disk is full".to_owned(),
        NoSecondBackup::Skipped => "you gave --skip-backup".to_owned(),
        NoSecondBackup::BackupIsElsewhere => "the backup command does not write into \
            $REFIT_BACKUP_DIR, so a second backup could overwrite the first"
            .to_owned(),
    }
}

fn backup(backup: &BackupIs) -> Option<String> {
    const RESTORED: &str = "The backup was restored.";
    const NOT_RESTORED: &str = "THE BACKUP IS NOT RESTORED";
    Some(match backup {
        BackupIs::NotNeeded => return None,
        BackupIs::NotYet => "The backup is not restored yet.".to_owned(),
        BackupIs::CannotBeRestored(NoRestore::Overwritten) => {
            format!("{NOT_RESTORED}: a later backup has overwritten it.")
        }
        BackupIs::Restored(None) => RESTORED.to_owned(),
        BackupIs::Restored(Some(why)) => {
            format!(
                "{RESTORED} What that replaced was not saved: {}.",
                no_second_backup(why)
            )
        }
        BackupIs::CannotBeRestored(NoRestore::NoCommand) => {
            format!("{NOT_RESTORED}: there is no restore command.")
        }
        BackupIs::CannotBeRestored(NoRestore::FolderIsEmpty) => {
            format!("{NOT_RESTORED}: there is nothing in $REFIT_BACKUP_DIR to restore it from.")
        }
        BackupIs::Skipped => "The backup was not restored: you gave --skip-restore.".to_owned(),
        BackupIs::RestoreFailed(failed) => {
            format!("{NOT_RESTORED}: {}. {STAYS_DOWN}", command(failed))
        }
        BackupIs::WaitingForConsent(why) => format!(
            "{NOT_RESTORED}, because the present data could not be saved first: {}. {STAYS_DOWN}",
            no_second_backup(why)
        ),
    })
}

/// What became of one run's saved data, a sentence or two on each line.
pub fn outcome(outcome: &DataOutcome, is_migrated_since: bool) -> Vec<String> {
    if outcome.snapshot == SnapshotIs::NotNeeded {
        let line = "The data was left alone: the run had come to no step that changes it.";
        return vec![line.to_owned()];
    }
    let mut lines = snapshot(outcome, is_migrated_since);
    lines.extend(outcome.backup.as_ref().and_then(backup));
    lines
}

/// As [`outcome`], for a run that was undone. It adds what the run may have changed and had not
/// saved.
pub fn undone(data: &DataOutcome, is_switched_back: bool) -> Vec<String> {
    let mut lines = outcome(data, false);
    if data.snapshot == SnapshotIs::NotNeeded {
        return lines;
    }
    let line = match (data.patterns.is_empty(), &data.backup) {
        _ if data.restored_unsaved => {
            "What the restore command may have changed was not taken back: no backup was made."
        }
        _ if !data.had_migration => return lines,
        // The lines about the switch already say what was left outside the folder.
        _ if is_switched_back => return lines,
        (true, None) => {
            "Any data that the migration changed was not taken back: none of it had been saved."
        }
        _ => "No other data had been saved.",
    };
    lines.push(line.to_owned());
    lines
}

/// Where each copy in these folders is, one on each line.
pub fn copies(rescued: &[Rescued]) -> Vec<String> {
    let mut lines = Vec::new();
    for rescued in rescued {
        let mut last = None;
        for (holds, folder) in rescued.parts() {
            let is_later = last.replace(holds) == Some(holds);
            let what = match holds {
                Holds::Files if is_later => "Later files from the same paths are",
                Holds::BackupAtUndo if is_later => "Another backup made during the undo is",
                Holds::Files => "The files that were replaced are",
                Holds::Snapshot => "The snapshot's copies that did not go back are",
                Holds::Backup => "The backup from before the run is",
                Holds::BackupAtUndo => "A backup made during the undo is",
            };
            lines.push(format!("{what} in {}.", shown(&folder)));
        }
        if rescued.has_flat_files() {
            lines.push(format!("Rescued files are in {}.", shown(&rescued.folder)));
        }
    }
    lines
}

/// Where one run's snapshot and backup are, a line for each.
pub fn saved(saved: &SavedData, log_command: &str) -> Vec<String> {
    let (age, mut lines) = (age(saved.taken), Vec::new());
    if !saved.entries.is_empty() {
        lines.push(format!(
            "The snapshot of {} from {age} is kept. Copy a file out with: {log_command} --file PATH",
            list(&saved.scope.patterns),
        ));
    }
    if !saved.backup_is_empty {
        lines.push(format!(
            "The backup from {age} is in {}.",
            shown(&saved.backup_folder())
        ));
    }
    lines
}

/// Says where the backup is that a rollback made before it replaced the data.
pub fn backup_before_rollback(root: &Root, transaction: u64) -> Option<String> {
    let saved = SavedData::load(root, transaction)
        .ok()?
        .filter(|it| !it.backup_is_empty)?;
    let folder = shown(&saved.backup_folder());
    Some(format!(
        "The backup made just before the rollback is in {folder}."
    ))
}

pub fn rescued_json(rescued: &[Rescued]) -> Value {
    rescued
        .iter()
        .map(|it| it.folder.to_string_lossy())
        .collect()
}

pub fn saved_json(saved: &SavedData) -> Value {
    let backup = saved.backup_folder();
    json!({
        "transaction": saved.transaction,
        "taken": saved.taken,
        "snapshot": saved.scope.patterns,
        "backup": (!saved.backup_is_empty).then(|| backup.to_string_lossy()),
    })
}
