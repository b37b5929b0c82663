//! The words for a risk to the application's data or its service.

use super::Words;
use crate::plan::cause::{DataCause, WayBack};
use crate::plan::data::{LastCopy, Shortfall};
use crate::root::data::{Gap, NoRestore};
use crate::text::escape::shown;
use crate::text::words::{age, list, some_of};

/// `paths` names the first few of the violation's paths.
pub fn words(cause: &DataCause, paths: &str) -> Words {
    use DataCause::*;
    match cause {
        SnapshotFindsNothing(patterns) => (
            format!("The snapshot finds no data at {}.", some_of(patterns)),
            None,
        ),
        SnapshotGap(it) => gap(*it, paths),
        SplitDatabase => (
            format!(
                "The run replaces or removes {paths}, and leaves the side files with its latest \
                 writes."
            ),
            None,
        ),
        RestoresUnsaved => (
            "The restore command replaces today's data, and no backup saves that first.".into(),
            Some(
                "Give a --backup command that writes into $REFIT_BACKUP_DIR, or save the data \
                  yourself."
                    .into(),
            ),
        ),
        RestoreNeverRuns(restore) => (
            format!("There is no backup command, so `{restore}` will not run, even in an undo."),
            None,
        ),
        StaysMigrated { migrate, way_back } => (
            format!("The upgrade migrated the data (`{migrate}`), and this rollback leaves it so."),
            Some(how_to_go_back(*way_back)),
        ),
        Shortfall(it) => (shortfall(it), Some(how_to_make_up(it).into())),
        Pruned {
            what,
            entry,
            taken,
            last_copy,
        } => {
            let why = match last_copy {
                LastCopy::OfRollback => "A rollback left the data without what is in there".into(),
                LastCopy::NoNewerOne => "refit has no newer copy of that data".into(),
                LastCopy::OfFiles(_) => format!("That is refit's last copy of {paths}"),
            };
            (
                format!(
                    "This run prunes the {what} of entry {entry}, from {}. {why}.",
                    age(*taken)
                ),
                Some(format!(
                    "Copy out what you need first (see refit log {entry}), or raise the keep \
                     setting."
                )),
            )
        }
        ServiceForgotten {
            entry,
            flags,
            arguments,
        } => (
            format!(
                "Entry {entry} ran with {}, and this run goes without.",
                list(flags)
            ),
            Some(format!("Add{arguments}")),
        ),
    }
}

fn gap(gap: Gap, paths: &str) -> Words {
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
    (format!("{before} {paths}{after}."), Some(hint.to_owned()))
}

fn how_to_go_back(way_back: WayBack) -> String {
    match way_back {
        WayBack::RestoreData(taken) => format!(
            "--restore-data takes the data back to {}, and all that was written since with it. \
             You can also give it to a second rollback, right after this one.",
            age(taken)
        ),
        WayBack::PastEntry(entry) => format!(
            "The data was saved before the first version of the series, entry {entry}. To take it \
             back, go back past that entry with --to and --restore-data."
        ),
        WayBack::ByHand => "There is no snapshot or restore command. Migrate it back yourself, or \
                            with --migrate, if the old version needs that."
            .to_owned(),
    }
}

fn how_to_make_up(shortfall: &Shortfall) -> &'static str {
    match shortfall {
        Shortfall::BackupStays(_, NoRestore::NoCommand) => {
            "Give one with --restore, now or in a second rollback --restore-data."
        }
        _ => "Take that data back yourself, or go on if the old version can read it.",
    }
}

/// One sentence on what `--restore-data` does not take back.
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
