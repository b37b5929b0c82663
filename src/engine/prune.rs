//! Deletes what the committed state no longer needs, and spares the operator's own work.

use std::collections::HashSet;

use super::dir::Dir;
use super::io::Io;
use super::records::json;
use crate::error::Result;
use crate::manifest::Sha256;
use crate::root::journal::Journal;
use crate::root::local_work::{self, KeptWork};
use crate::root::state::State;
use crate::root::{Root, data, id_in, layout, pristine};

/// Enough to find the last listed version under any likely pile of hotfixes.
const VERSIONS_WITH_MANIFESTS: usize = 20;

/// A root's state folder, open for changes.
#[derive(Clone, Copy)]
pub struct Store<'a> {
    pub io: &'a Io,
    pub root: &'a Root,
    pub state: &'a Dir,
}

/// What old undo records may lose once a run has succeeded. The plan announced each loss, or the
/// run put that content back in the tree.
#[derive(Clone, Debug, Default)]
pub struct Expendable {
    pub work: Vec<KeptWork>,
    /// The transactions whose saved data may go.
    pub data: Vec<u64>,
}

/// Deletes a transaction's saved data. Its record goes first, so that half-deleted data is never
/// taken for whole.
pub fn delete_data(io: &Io, transaction: &Dir) -> Result<()> {
    if let Some(folder) = transaction.child(data::FOLDER)? {
        io.delete(folder.at(data::RECORD))?;
        io.sync_names(&folder)?;
    }
    io.delete(transaction.at(data::FOLDER))
}

/// Prunes the state. Local work and saved data stay, unless they are `expendable`. Returns true if
/// a record that rollback could use was dropped, since some pristine copies may then be unneeded.
pub fn prune(store: Store, state: &State, expendable: &Expendable) -> Result<bool> {
    store.io.delete(store.state.at(layout::DISCARDED))?;
    let mut has_dropped_one = false;
    if let Some(undo) = store.state.child(layout::UNDO)? {
        for name in undo.names()? {
            let Ok(record) = String::from_utf8_lossy(&name).parse::<u64>() else {
                continue;
            };
            if !state.records().any(|needed| needed == record) {
                has_dropped_one |= !local_work::is_thinned(store.root, record)
                    && undo.at(&format!("{record}/{}", layout::JOURNAL)).exists()?;
                thin(store, &undo, record, expendable)?;
            }
        }
    }
    // Records go first, because their manifests say which of their files were shipped.
    prune_manifests_and_packs(store, state)?;
    Ok(has_dropped_one)
}

/// Cuts a record down to its local work and saved data. Deletes it if it has neither.
fn thin(store: Store, undo: &Dir, record: u64, expendable: &Expendable) -> Result<()> {
    let io = store.io;
    let name = record.to_string();
    let Some(folder) = undo.child(&name)? else {
        return Ok(());
    };
    let record_of_data = format!("{}/{}", data::FOLDER, data::RECORD);
    let keeps_data = folder.at(&record_of_data).exists()? && !expendable.data.contains(&record);
    if !keeps_data {
        delete_data(io, &folder)?;
    }
    let going: HashSet<usize> = expendable
        .work
        .iter()
        .filter(|work| work.record == record)
        .map(|work| work.index)
        .collect();
    let was_committed = folder.at(layout::JOURNAL).exists()?;
    let is_thinned = local_work::is_thinned(store.root, record);
    if was_committed && going.is_empty() && is_thinned {
        return Ok(());
    }
    // A journal that cannot be read no longer says which files are the operator's.
    let Ok(mut kept) = local_work::in_record(store.root, record) else {
        return Ok(());
    };
    kept.retain(|work| !going.contains(&work.index));
    if kept.is_empty() {
        // The journal goes first, so that a half-deleted record is not taken for a thinned one.
        io.delete(folder.at(layout::JOURNAL))?;
        if !keeps_data {
            return io.delete(undo.at(&name));
        }
        io.delete(folder.at(layout::OLD))?;
        return io.delete(folder.at(layout::BEFORE));
    }
    let staying: HashSet<Vec<u8>> = kept
        .iter()
        .map(|work| work.index.to_string().into_bytes())
        .collect();
    if let Some(old) = folder.child(layout::OLD)? {
        for file in old.names()? {
            if !staying.contains(&file) {
                io.delete(old.at(&file))?;
            }
        }
    }
    io.delete(folder.at(layout::BEFORE))?;
    if !keeps_data {
        // Writing the shorter journal takes room, which a recovery may lack.
        _ = shorten_journal(store, &folder, record, &kept);
    }
    Ok(())
}

/// Cuts a journal down to the `kept` files. Otherwise a single edit would keep a line for every
/// file of the release for good.
fn shorten_journal(store: Store, folder: &Dir, record: u64, kept: &[KeptWork]) -> Result<()> {
    let Some(journal) = Journal::load(store.root, record)? else {
        return Ok(());
    };
    let short = journal.only(&kept.iter().map(|work| work.index).collect());
    let draft = store.state.at(layout::DISCARDED);
    store.io.delete(draft)?;
    store.io.write(draft, &json(&short)?)?.sync()?;
    // `before.toml` must be gone for good first, or the short journal could pass for a whole one.
    store.io.sync_names(folder)?;
    store.io.rename_over(draft, folder.at(layout::JOURNAL))
}

fn delete_unless(store: Store, folder: &str, needed: impl Fn(&str) -> bool) -> Result<()> {
    let Some(dir) = store.state.child(folder)? else {
        return Ok(());
    };
    for name in dir.names()? {
        if !needed(&String::from_utf8_lossy(&name)) {
            store.io.delete(dir.at(&name))?;
        }
    }
    Ok(())
}

fn prune_manifests_and_packs(store: Store, state: &State) -> Result<()> {
    let before = |records: &[u64]| -> Result<Vec<State>> {
        records
            .iter()
            .map(|&record| State::before(store.root, record))
            .collect()
    };
    // If a record cannot be read, there is no telling what it needs.
    let (Ok(mut reachable), Ok(rolled_back)) = (before(&state.undo), before(&state.rollbacks))
    else {
        return Ok(());
    };
    reachable.push(state.clone());

    let mut manifests: HashSet<Sha256> = HashSet::new();
    for state in reachable.iter().chain(&rolled_back) {
        manifests.extend(state.packages.iter().map(|record| record.manifest));
    }
    for state in &reachable {
        let latest = state.versions.iter().rev().take(VERSIONS_WITH_MANIFESTS);
        manifests.extend(latest.filter_map(|entry| entry.manifest));
    }
    // Only what refit could have named is refit's to delete.
    delete_unless(store, layout::MANIFESTS, |name| {
        let id = name
            .strip_suffix(".toml")
            .and_then(|id| Sha256::from_hex(id.as_bytes()));
        id.is_none_or(|id| manifests.contains(&id))
    })?;
    delete_unless(store, layout::PRISTINE, |name| match id_in(name) {
        Some(id) if name == pristine::file_name(id) => {
            reachable.iter().any(|state| state.packs.contains(&id))
        }
        _ => true,
    })
}
