//! Finds the saved data that a run would prune, and whether any of it is a last copy.

use std::collections::{BTreeSet, HashSet};

use crate::job::sources::Passed;
use crate::manifest::RelPath;
use crate::plan::data::{DataSteps, Expiring, LastCopy};
use crate::root::Root;
use crate::root::data::{DataOnDisk, SavedData, database_of};
use crate::root::disk::Node;
use crate::root::journal::Journal;
use crate::root::log::{self, LogOutcome, Operation};
use crate::root::state::State;

/// The entries that hold data. Side files come and go, and an empty file holds none.
fn worth_keeping(saved: &SavedData) -> impl Iterator<Item = &(RelPath, Node)> {
    let entries = saved.entries.iter();
    entries.filter(|(path, node)| node.entry.size() > Some(0) && database_of(path) == *path)
}

fn is_in_tree(root: &Root, path: &RelPath) -> bool {
    root.path.join(path.as_path()).symlink_metadata().is_ok()
}

/// The files of a snapshot that are nowhere else. A file that has only moved is not among them.
fn only_in(
    root: &Root,
    saved: &SavedData,
    staying: &[SavedData],
    found: &DataOnDisk,
) -> Vec<RelPath> {
    let gone = worth_keeping(saved).filter(|(path, _)| !is_in_tree(root, path));
    let mut gone: Vec<&(RelPath, Node)> = gone.collect();
    if gone.is_empty() {
        return Vec::new();
    }
    let kept = staying.iter().flat_map(|other| &other.entries);
    let mut paths: HashSet<&RelPath> = kept.clone().map(|(path, _)| path).collect();
    let contents: HashSet<_> = kept.map(|(_, node)| node.entry.sha256()).collect();
    let stamps = found
        .files()
        .map(|(_, it)| (Some(it.stat.size), Some(it.stat.mtime)));
    let stamps: HashSet<_> = stamps.collect();
    // What the run itself removed is a shipped file, or is local work with a warning of its own.
    let journal = Journal::load(root, saved.transaction).ok().flatten();
    paths.extend(journal.iter().flat_map(|it| &it.ops).map(|op| &op.path));
    gone.retain(|(path, node)| {
        !paths.contains(path)
            && !contents.contains(&node.entry.sha256())
            && !stamps.contains(&(node.entry.size(), node.mtime))
    });
    gone.into_iter().map(|(path, _)| path.clone()).collect()
}

fn has_newer_copy(saved: &SavedData, staying: &[SavedData], steps: &DataSteps) -> bool {
    let newer = || {
        staying
            .iter()
            .filter(|it| it.transaction > saved.transaction)
    };
    let is_snapshot_again = |pattern| {
        steps.snapshot.contains(pattern) || newer().any(|it| it.scope.patterns.contains(pattern))
    };
    let mut patterns = saved.scope.patterns.iter();
    let backup = &saved.commands.backup;
    patterns.all(is_snapshot_again)
        && (saved.backup_is_empty
            || steps.commands.backup == *backup
            || newer().any(|it| it.commands.backup == *backup))
}

/// The saved data that the run would prune. Data that cannot be read is not announced, and so is
/// not deleted.
pub fn find(
    root: &Root,
    after: &State,
    passed: &Passed,
    steps: &DataSteps,
    found: &DataOnDisk,
) -> Vec<Expiring> {
    let all = SavedData::transactions(root);
    // Data that a rollback did not restore lasts as long as that rollback's own record.
    let mut needed: BTreeSet<u64> = after.records().chain(passed.transactions.clone()).collect();
    if all.iter().all(|id| needed.contains(id)) {
        return Vec::new();
    }
    let Ok(log) = log::read(root) else {
        return Vec::new();
    };
    let rollbacks = log
        .iter()
        .filter(|(entry, _)| after.rollbacks.contains(&entry.id));
    needed.extend(rollbacks.flat_map(|(entry, _)| entry.undone()));
    let is_of_rollback = |id: u64| {
        log.iter().any(|(entry, outcome)| {
            entry.id == id
                && (*outcome == LogOutcome::RolledBack || entry.operation == Operation::Rollback)
        })
    };
    let loaded = all
        .iter()
        .filter_map(|&id| SavedData::load(root, id).ok().flatten());
    let (staying, going): (Vec<_>, Vec<_>) =
        loaded.partition(|it| needed.contains(&it.transaction));
    let expiring = |saved: &SavedData| {
        let last_copy = if is_of_rollback(saved.transaction) {
            Some(LastCopy::OfRollback)
        } else if !has_newer_copy(saved, &staying, steps) {
            Some(LastCopy::NoNewerOne)
        } else {
            let files = only_in(root, saved, &staying, found);
            (!files.is_empty()).then_some(LastCopy::OfFiles(files))
        };
        let is_wholly_announced =
            matches!(last_copy, Some(LastCopy::OfRollback | LastCopy::NoNewerOne));
        let files = worth_keeping(saved).map(|(path, _)| path.clone());
        Expiring {
            relies_on: files
                .filter(|path| !is_wholly_announced && is_in_tree(root, path))
                .collect(),
            transaction: saved.transaction,
            taken: saved.taken,
            folder: saved.folder.clone(),
            what: saved.what(),
            last_copy,
        }
    };
    going.iter().map(expiring).collect()
}
