//! The application's data and its service: what a snapshot misses, and what a run leaves out.

use std::collections::BTreeSet;

use super::{Draft, Rule, Violation};
use crate::manifest::RelPath;
use crate::plan::data::{Expiring, LastCopy, Shortfall, Survey};
use crate::plan::edition::Edition;
use crate::plan::step::Work;
use crate::root::data::{Gap, NoRestore, database_of};
use crate::text::escape::shown;
use crate::text::words::{age, list, some_of};

pub fn snapshot_has_something(draft: &Draft) -> Vec<Violation> {
    // Before the first install there is no data yet.
    let is_first = draft.table.outline.from.is_none() && draft.table.unshipped().is_empty();
    match draft.snapshot() {
        Some(Survey { idle, .. })
            if !idle.is_empty() && !is_first && draft.data.passed.is_empty() =>
        {
            let message = format!("The snapshot finds no data at {}.", some_of(idle));
            vec![Violation::new(Rule::SnapshotMisses, message)]
        }
        _ => Vec::new(),
    }
}

fn of_gap(gap: Gap, paths: impl Iterator<Item = RelPath>) -> Option<Violation> {
    const AS_OWNER: &str = "Run refit as the data's owner, or as root.";
    let (before, after, hint) = match gap {
        Gap::Link => (
            "The snapshot does not follow the symlink",
            ", so an undo would not bring back the data behind it",
            "If that data is in the root, name it too. For data elsewhere, use backup and restore.",
        ),
        Gap::Unreadable => (
            "The snapshot leaves out what you cannot read whole:",
            "",
            AS_OWNER,
        ),
        Gap::WithoutDatabase => (
            "The snapshot leaves out",
            ", because a side file is of no use without its database",
            "Name the database. Its -wal, -shm and -journal go with it.",
        ),
        Gap::Unchangeable => (
            "An undo could not put back what you cannot change:",
            "",
            AS_OWNER,
        ),
        Gap::AnothersFile => (
            "If the run deletes or replaces",
            ", an undo cannot give it its owner and group again",
            AS_OWNER,
        ),
    };
    let message = |paths| format!("{before} {paths}{after}.");
    Some(Violation::about(Rule::SnapshotMisses, paths, message)?.hint(hint))
}

pub fn snapshot_has_no_gaps(draft: &Draft) -> Vec<Violation> {
    let Some(survey) = draft.snapshot() else {
        return Vec::new();
    };
    let kinds: BTreeSet<Gap> = survey.gaps.values().copied().collect();
    let violation = |kind: Gap| {
        let gaps = survey.gaps.iter().filter(|(_, gap)| **gap == kind);
        of_gap(kind, gaps.map(|(path, _)| path.clone()))
    };
    // Release 0.2 had this rule only for a pattern that matches nothing.
    let violations = kinds.into_iter().filter_map(violation);
    violations.map(|it| it.since(Edition::Current)).collect()
}

/// A database that is replaced must not be left with the log of the one before it.
pub fn databases_stay_whole(draft: &Draft) -> Vec<Violation> {
    let side_files = &draft.data.survey.side_files;
    if side_files.is_empty() || !draft.data.steps.restorations.is_empty() {
        return Vec::new();
    }
    let ops = draft.transactions.iter().flat_map(|it| it.ops.iter());
    let changed: BTreeSet<&RelPath> = ops.map(|op| &op.path).collect();
    let is_left = |side: &&RelPath| !changed.contains(side) && changed.contains(&database_of(side));
    let databases = side_files.iter().filter(is_left).map(database_of);
    let violation = Violation::about(Rule::SplitDatabase, databases, |paths| {
        format!(
            "The run replaces or removes {paths}, and leaves the side files with its latest writes."
        )
    });
    Vec::from_iter(violation)
}

pub fn restore_has_a_backup(draft: &Draft) -> Vec<Violation> {
    let steps = &draft.data.steps;
    let runs_commands = draft.steps.iter().any(|it| !it.work.is_bookkeeping());
    if steps.restores_unsaved() {
        let message = "The restore command replaces today's data, and no backup saves that first.";
        let hint = "Give a --backup command that writes into $REFIT_BACKUP_DIR, or save the data yourself.";
        return vec![Violation::new(Rule::NoBackup, message.to_owned()).hint(hint)];
    }
    // To turn the backup off for one run is to do without both.
    let is_meant = draft.flags.backup.is_some() && draft.flags.restore.is_none();
    match (&steps.commands.backup, &steps.commands.restore) {
        (None, Some(restore)) if runs_commands && !is_meant => {
            let message = format!(
                "There is no backup command, so `{restore}` will not run, even in an undo."
            );
            vec![Violation::new(Rule::NoBackup, message)]
        }
        _ => Vec::new(),
    }
}

pub fn goes_back_too(draft: &Draft) -> Vec<Violation> {
    let data = draft.data;
    let mut all = data.midway.iter().chain(&data.passed);
    let migrate = all.find_map(|saved| saved.migrate.as_ref());
    let is_dealt_with = !data.steps.restorations.is_empty() || data.steps.migrate.is_some();
    let Some(migrate) = migrate.filter(|_| !is_dealt_with) else {
        return Vec::new();
    };
    let message =
        format!("The upgrade migrated the data (`{migrate}`), and this rollback leaves it so.");
    let hint = match (data.left_behind(), &data.midway) {
        (Some(saved), _) => format!(
            "--restore-data takes the data back to {}, and all that was written since with it. \
             You can also give it to a second rollback, right after this one.",
            age(saved.taken)
        ),
        (None, Some(saved)) if saved.what().is_some() => format!(
            "The data was saved before the first version of the series, entry {}. To take it \
             back, go back past that entry with --to and --restore-data.",
            saved.transaction
        ),
        _ => "There is no snapshot or restore command. Migrate it back yourself, or with \
              --migrate, if the old version needs that."
            .to_owned(),
    };
    vec![Violation::new(Rule::DataMigrated, message).hint(hint)]
}

/// One sentence.
pub fn shortfall(shortfall: &Shortfall) -> String {
    match shortfall {
        Shortfall::MigratedEarlier(migrate) => format!(
            "The first migration (`{migrate}`) is not taken back: no copy from before it can be restored."
        ),
        Shortfall::BackupStays(folder, why) => {
            let why = match why {
                NoRestore::NoCommand => "there is no restore command",
                NoRestore::FolderIsEmpty => "that folder is empty",
                NoRestore::Overwritten => {
                    return "The first backup is not restored: its command keeps the copy in a place of its own, and a later run has overwritten that.".to_owned();
                }
            };
            format!("The backup in {} is not restored: {why}.", shown(folder))
        }
        Shortfall::NotInSnapshot(paths) => {
            format!(
                "Not in the snapshot, and so not taken back: {}.",
                some_of(paths)
            )
        }
    }
}

pub fn goes_back_whole(draft: &Draft) -> Vec<Violation> {
    let steps = &draft.data.steps;
    let violation = |it: &Shortfall| {
        let hint = match it {
            Shortfall::BackupStays(_, NoRestore::NoCommand) => {
                "Give one with --restore, now or in a second rollback --restore-data."
            }
            _ => "Take that data back yourself, or go on if the old version can read it.",
        };
        Violation::new(Rule::DataMigrated, shortfall(it)).hint(hint)
    };
    steps.shortfalls.iter().map(violation).collect()
}

pub fn last_copy_stays(draft: &Draft) -> Vec<Violation> {
    let violation = |it: &Expiring| {
        let (last_copy, what) = it.last_copy.as_ref().zip(it.what)?;
        let (why, paths) = match last_copy {
            LastCopy::OfRollback => (
                "A rollback left the data without what is in there".to_owned(),
                &[][..],
            ),
            LastCopy::NoNewerOne => ("refit has no newer copy of that data".to_owned(), &[][..]),
            LastCopy::OfFiles(paths) => (
                format!("That is refit's last copy of {}", some_of(paths)),
                &paths[..],
            ),
        };
        let (entry, age) = (it.transaction, age(it.taken));
        let message = format!("This run prunes the {what} of entry {entry}, from {age}. {why}.");
        let hint = format!(
            "Copy out what you need first (see refit log {entry}), or raise the keep setting."
        );
        Some(Violation {
            paths: paths.to_vec(),
            ..Violation::new(Rule::DataPruned, message).hint(hint)
        })
    };
    let expiring = draft.data.expiring.iter().filter(|_| draft.has_steps);
    expiring.filter_map(violation).collect()
}

pub fn service_is_remembered(draft: &Draft) -> Vec<Violation> {
    let Some(earlier) = draft.earlier.filter(|it| !it.are_taken_over) else {
        return Vec::new();
    };
    let changes_something = draft.steps.iter().any(|it| !it.work.is_bookkeeping());
    let has_data_steps = earlier.commands != earlier.commands.without_data();
    let is_upgrade = draft.steps.iter().any(|it| it.work == Work::Record);
    if !(changes_something || (has_data_steps && is_upgrade)) {
        return Vec::new();
    }
    let message = format!(
        "Entry {} ran with {}, and this run goes without.",
        earlier.entry,
        list(earlier.commands.flag_names())
    );
    let hint = format!("Add{}", earlier.commands.as_words());
    vec![Violation::new(Rule::ServiceForgotten, message).hint(hint)]
}
