//! What `refit prune` would delete from a root's state.

use std::collections::{BTreeSet, HashSet};

use super::beside::OldFolder;
use super::contents::Contents;
use super::data::SavedData;
use super::local_work::{self, KeptWork};
use super::old_folders::{self, SurplusFolder};
use super::pristine::{self, Pack};
use super::rescued::Rescued;
use super::state::State;
use super::usage::bytes_in;
use super::{Root, id_in, layout, log, names_in};
use crate::error::Result;
use crate::limits::TEXT_BYTES;
use crate::manifest::Entry;

/// An undo record that would be deleted.
pub struct SurplusRecord {
    pub transaction: u64,
    pub can_be_rolled_back: bool,
    pub bytes: u64,
    /// The operator's files in it that the tree does not have. `None` if its journal is damaged.
    pub work: Option<Vec<KeptWork>>,
    pub has_data: bool,
}

pub struct Surplus {
    /// The state, with only the records that stay.
    pub after: State,
    pub records: Vec<SurplusRecord>,
    /// The folders of rescued files, each with its size.
    pub rescued: Vec<(Rescued, u64)>,
    /// The size of the pristine copies that nothing needs afterwards.
    pub contents: u64,
    /// Whether the decisions and merged files of an undone run are kept for the next try.
    pub has_next_try: bool,
    /// The old folders that no record needs any more.
    pub folders: Vec<SurplusFolder>,
}

fn is_in_tree(root: &Root, work: &KeptWork) -> bool {
    let file = work.place.on_disk(&root.path);
    match (&work.entry, work.entry.sha256()) {
        (Entry::Link(target), _) => file.read_link().is_ok_and(|it| it == target.as_path()),
        (_, digest) => {
            digest.is_some_and(|digest| Contents::read_file(&file, &digest, TEXT_BYTES).is_some())
        }
    }
}

fn record(root: &Root, before: &State, transaction: u64) -> SurplusRecord {
    let mut work = local_work::in_record(root, transaction).ok();
    if let Some(work) = &mut work {
        work.retain(|work| !is_in_tree(root, work));
    }
    SurplusRecord {
        transaction,
        can_be_rolled_back: before.undo.contains(&transaction),
        bytes: bytes_in(&root.transaction_dir(transaction)),
        work,
        has_data: SavedData::load(root, transaction)
            .map_or(true, |saved| saved.is_some_and(|it| it.what().is_some())),
    }
}

impl Surplus {
    /// Finds what can be deleted so that the last `keep` transactions can still be rolled back.
    pub fn find(root: &Root, keep: usize) -> Result<Self> {
        let before = State::current(root)?;
        let mut after = before.clone();
        for list in [&mut after.undo, &mut after.rollbacks] {
            list.drain(..list.len().saturating_sub(keep));
        }
        let entries = log::read(root)?;
        let entries = || entries.iter().map(|(entry, _)| entry);

        // A rollback that stays can still take back the data of what it undid.
        let rollbacks = entries().filter(|entry| after.rollbacks.contains(&entry.id));
        let undone: BTreeSet<u64> = rollbacks.flat_map(|entry| entry.undone()).collect();
        let has_needed_data =
            |id: u64| undone.contains(&id) && SavedData::folder_of(root, id).exists();
        let names = names_in(&root.state.join(layout::UNDO))?;
        let mut going: BTreeSet<u64> = names.iter().filter_map(|name| name.parse().ok()).collect();
        going.retain(|&id| !after.records().any(|it| it == id) && !has_needed_data(id));

        let mut rescued: Vec<Rescued> = entries().flat_map(|it| Rescued::of(root, it)).collect();
        let names = names_in(&root.state)?;
        let numbers = names
            .iter()
            .filter_map(|name| id_in(name.strip_prefix(layout::RESCUED)?));
        let unlogged = numbers.filter(|id| entries().all(|entry| entry.id != *id));
        rescued.extend(unlogged.flat_map(|id| Rescued::at(root, id, &[])));
        let with_size = |it: Rescued| {
            let bytes = bytes_in(&it.folder);
            (it, bytes)
        };

        let is_needed = |folder: &OldFolder| {
            let mut run = folder.transactions.0..=folder.transactions.1;
            run.any(|id| undone.contains(&id) || after.records().any(|it| it == id))
        };
        let known = root.beside(&before).map_or(&[][..], |it| &it.folders);
        let unneeded = Vec::from_iter(known.iter().filter(|it| !is_needed(it)));
        let folders = old_folders::examine(root, &unneeded)?;
        if let Some(beside) = &mut after.beside {
            // A folder stays listed until it is gone, so that a prune which is cut short can be repeated.
            beside
                .folders
                .retain(|it| !unneeded.contains(&it) || it.on_disk(root).is_some());
        }
        let needed: HashSet<_> = pristine::needed(root, &after)?;
        let frames = Pack::all(root)?.into_iter().flat_map(|pack| pack.frames);
        let unneeded = frames.filter(|(digest, _)| !needed.contains(digest));
        Ok(Self {
            records: going
                .into_iter()
                .map(|id| record(root, &before, id))
                .collect(),
            rescued: rescued.into_iter().map(with_size).collect(),
            contents: unneeded.map(|(_, length)| u64::from(length)).sum(),
            has_next_try: root.state.join(layout::NEXT_TRY).exists(),
            after,
            folders,
        })
    }

    pub fn going_folders(&self) -> impl Iterator<Item = &SurplusFolder> {
        self.folders.iter().filter(|it| it.in_use.is_none())
    }

    pub fn bytes(&self) -> u64 {
        let records = self.records.iter().map(|record| record.bytes);
        records
            .chain(self.rescued.iter().map(|it| it.1))
            .chain(self.going_folders().map(|it| it.bytes))
            .sum::<u64>()
            + self.contents
    }
}
