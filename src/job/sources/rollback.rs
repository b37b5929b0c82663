//! Reads the undo record that a rollback works from.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use rayon::prelude::*;

use super::reading::Reading;
use crate::error::{Context, Error, Result};
use crate::formats;
use crate::manifest::checksum::{Hashes, hash};
use crate::manifest::{RelPath, Sha256};
use crate::plan::route::Goal;
use crate::report::steps::backup_title;
use crate::root::beside::OldFolder;
use crate::root::data::SavedData;
use crate::root::journal::{Journal, Op};
use crate::root::log::{self, CommandRun, LogOutcome, Operation};
use crate::root::state::{self, State};
use crate::root::{Root, layout};
use crate::text::escape::shown;

/// Fails unless undoing the transactions after `entry` gives the state just after it.
fn check_is_reachable(root: &Root, state: &State, entry: u64) -> Result<()> {
    let entries = log::read(root)?;
    let refuse = |why: String| {
        Err(
            Error::input(format!("cannot go back to entry {entry}: {why}"))
                .hint(format!("see: {}", root.command("log"))),
        )
    };
    match entries.iter().find(|(logged, _)| logged.id == entry) {
        None if entry != 0 => return refuse("the log has no such entry".to_owned()),
        Some((_, LogOutcome::Undone)) => return refuse("it was not completed".to_owned()),
        _ => {}
    }
    for (later, _) in entries
        .iter()
        .filter(|(logged, outcome)| logged.id > entry && *outcome == LogOutcome::Committed)
    {
        if let Some(undone) = later.undone().find(|undone| *undone <= entry) {
            return refuse(format!(
                "entry {} has rolled back entry {undone}, and a rollback cannot be undone",
                later.id
            ));
        }
        if later.operation != Operation::Rollback && !state.undo.contains(&later.id) {
            return refuse(format!(
                "there is no undo record of entry {} (see the keep setting)",
                later.id
            ));
        }
    }
    Ok(())
}

/// The transactions that a rollback undoes, oldest first: the last, or all after `back_to`.
pub fn to_undo(root: &Root, state: &State, back_to: Option<u64>) -> Result<Vec<(u64, Journal)>> {
    let staying = match back_to {
        Some(entry) => {
            check_is_reachable(root, state, entry)?;
            state.undo.partition_point(|id| *id <= entry)
        }
        None => state.undo.len().saturating_sub(1),
    };
    if staying == state.undo.len() {
        let message = format!("there is nothing to roll back in {}", shown(&root.path));
        return Err(
            Error::input(message).hint(format!("see what happened with: {}", root.command("log")))
        );
    }
    let load = |&id: &u64| match Journal::load(root, id)? {
        Some(journal) => Ok((id, journal)),
        None => Err(state::missing(
            &root.transaction_dir(id).join(layout::JOURNAL),
        )),
    };
    state.undo[staying..].iter().map(load).collect()
}

/// The changes that a rollback undoes, and the data that they saved.
#[derive(Default)]
pub struct Passed {
    /// The transactions that are undone, oldest first.
    pub transactions: Vec<u64>,
    pub oldest: u64,
    pub saved: Vec<SavedData>,
    /// The data that a series saved, if only its later versions are undone.
    pub midway: Option<SavedData>,
    /// The paths whose files the rollback takes back.
    pub changed: BTreeSet<RelPath>,
    /// The rollback that has undone those changes already, and left their data.
    pub left_by: Option<u64>,
    /// Why `midway` could not be looked for.
    pub unreadable: Option<String>,
}

/// Whether a later run, even one that failed, has logged a step with the same backup command.
fn has_run_again(root: &Root, saved: &SavedData) -> Result<bool> {
    let title = backup_title(saved.commands.backup.as_ref(), None);
    let is_it = |run: &CommandRun| {
        let rest = run.title.raw().strip_prefix(&title);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(" (if undone"))
    };
    let entries = log::read(root)?;
    let mut later = entries
        .iter()
        .filter(|(entry, _)| entry.id > saved.transaction);
    Ok(later.any(|(entry, _)| entry.commands.iter().any(is_it)))
}

impl Passed {
    pub fn new<'a>(
        root: &Root,
        mut transactions: Vec<u64>,
        journals: impl Iterator<Item = &'a Journal>,
    ) -> Result<Self> {
        transactions.sort_unstable();
        let oldest = transactions.first().copied().unwrap_or(0);
        let saved = transactions.iter().map(|&id| SavedData::load(root, id));
        let mut saved: Vec<SavedData> =
            saved.filter_map(Result::transpose).collect::<Result<_>>()?;
        for saved in saved.iter_mut().filter(|saved| saved.backup_is_elsewhere()) {
            saved.backup_is_overwritten = has_run_again(root, saved)?;
        }
        let before = SavedData::transactions(root)
            .into_iter()
            .rfind(|&id| id < oldest);
        // That record may be of an unrelated run, so its damage must not block this rollback.
        let (before, unreadable) = match before.map(|id| SavedData::load(root, id)) {
            Some(Err(error)) => (None, Some(error.message)),
            loaded => (loaded.and_then(Result::ok).flatten(), None),
        };
        Ok(Self {
            oldest,
            transactions,
            saved,
            midway: before.filter(|it| it.transaction + it.later_transactions >= oldest),
            changed: journals
                .flat_map(|it| &it.ops)
                .filter_map(|op| op.place.in_root())
                .collect(),
            left_by: None,
            unreadable,
        })
    }

    /// The changes that the last transaction undid, if it was a rollback that left saved data
    /// behind. A rollback that restored data can have left only a backup for which it had no
    /// restore command.
    pub fn by_last_rollback(
        root: &Root,
        state: &State,
        has_restore_flag: bool,
    ) -> Result<Option<Self>> {
        if state.rollbacks.last() != Some(&state.serial) {
            return Ok(None);
        }
        let entry = log::read_one(root, state.serial)?.map(|(entry, _)| entry);
        let Some(entry) = entry else {
            return Ok(None);
        };
        let journal = Journal::load(root, entry.id)?;
        let passed = Self {
            left_by: Some(entry.id),
            ..Self::new(root, entry.undone().collect(), journal.iter())?
        };
        let is_left = |saved: &SavedData| match entry.account.restored_data {
            false => saved.what().is_some(),
            true => has_restore_flag && saved.has_backup() && saved.commands.restore.is_none(),
        };
        let is_in_folder =
            !entry.account.restored_data && passed.folder_with_data(root, state).is_some();
        Ok((is_in_folder || passed.saved.iter().any(is_left)).then_some(passed))
    }

    /// The old folder that has the data from before these changes, if it is still there.
    pub fn folder_with_data<'a>(&self, root: &Root, state: &'a State) -> Option<&'a OldFolder> {
        let mut folders = root.beside(state)?.folders.iter();
        folders.find(|it| it.transactions.0 == self.oldest && it.on_disk(root).is_some())
    }
}

/// A rollback that changes no file.
pub fn of_data_only(reading: &Reading) -> Goal {
    Goal::Rollback {
        previous: reading.installed.clone(),
        journal: Journal {
            format: formats::JOURNAL,
            follow: Vec::new(),
            ops: Vec::new(),
            positions: Vec::new(),
        },
    }
}

/// The goal of a rollback. Several transactions are undone as one, with all their operations.
pub fn read(reading: &mut Reading, journals: Vec<(u64, Journal)>) -> Result<Goal> {
    let root = &reading.request.root;
    let operations: usize = journals.iter().map(|(_, journal)| journal.ops.len()).sum();
    reading
        .progress
        .begin("Checking the undo store", operations as u64);
    let mut failures = Vec::new();
    for (id, journal) in &journals {
        // A file that fails its checksum is not offered, and the plan then says what it lacks.
        let offer = |(index, op): (usize, &Op)| -> Result<()> {
            reading.progress.advance(1);
            let file = root.replaced_file(*id, index);
            if let Some(digest) = op.before.as_ref().and_then(|node| node.entry.sha256())
                && digest_of(&file).context(|| format!("cannot read {}", shown(&file)))?
                    == Some(digest)
            {
                reading.contents.offer_file(digest, file);
            }
            Ok(())
        };
        failures.par_extend(
            journal
                .ops
                .par_iter()
                .enumerate()
                .map(offer)
                .filter(Result::is_err),
        );
    }
    // The failures are likely to have one cause, so only the first is noted.
    if let Some(first) = failures.into_iter().next() {
        reading.or_note(first);
    }
    let mut journals = journals.into_iter();
    let (oldest, mut journal) = journals
        .next()
        .ok_or_else(|| Error::input("there is nothing to roll back"))?;
    journal
        .ops
        .extend(journals.flat_map(|(_, later)| later.ops));
    let previous = State::before(root, oldest)?.installed(root)?;
    Ok(Goal::Rollback { previous, journal })
}

/// `None` if the file is gone.
fn digest_of(file: &Path) -> io::Result<Option<Sha256>> {
    match File::open(file) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => Ok(hash(&mut opened?, Hashes::Sha256)?.0.sha256),
    }
}
