//! Deletes what the committed state no longer needs, and spares the operator's own work.

use std::collections::HashSet;

use super::dir::Dir;
use super::workspace::Workspace;
use crate::error::Result;
use crate::manifest::Sha256;
use crate::root::local_work::{self, KeptWork};
use crate::root::state::State;
use crate::root::{data, id_in, layout, pristine};

/// Enough to find the last listed version under any likely pile of hotfixes.
const VERSIONS_WITH_MANIFESTS: usize = 20;

/// No local work is deleted but `expendable`, which the plan announced or put back in the tree.
pub fn prune(workspace: &Workspace, state: &State, expendable: &[KeptWork]) -> Result<()> {
    if let Some(undo) = workspace.state.child(layout::UNDO)? {
        for name in undo.names()? {
            let Ok(record) = String::from_utf8_lossy(&name).parse::<u64>() else {
                continue;
            };
            if !state.records().any(|needed| needed == record) {
                thin(workspace, &undo, record, expendable)?;
            }
        }
    }
    // Records go first, because their manifests say which of their files were shipped.
    prune_manifests_and_packs(workspace, state)
}

/// Leaves of a record only its local work, or nothing if it has none.
fn thin(workspace: &Workspace, undo: &Dir, record: u64, expendable: &[KeptWork]) -> Result<()> {
    let io = &workspace.io;
    let name = record.to_string();
    let Some(folder) = undo.child(&name)? else {
        return Ok(());
    };
    io.delete(folder.at(data::FOLDER))?;
    let going: HashSet<usize> = expendable
        .iter()
        .filter(|work| work.record == record)
        .map(|work| work.index)
        .collect();
    let was_committed = folder.at(layout::JOURNAL).exists()?;
    if was_committed && going.is_empty() && local_work::is_thinned(&workspace.root, record) {
        return Ok(());
    }
    // A journal that cannot be read no longer says which files are the operator's.
    let Ok(mut kept) = local_work::in_record(&workspace.root, record) else {
        return Ok(());
    };
    kept.retain(|work| !going.contains(&work.index));
    if kept.is_empty() {
        // First, so that a half-deleted record is not taken for a thinned one.
        io.delete(folder.at(layout::JOURNAL))?;
        return io.delete(undo.at(&name));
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
    io.delete(folder.at(layout::BEFORE))
}

fn delete_unless(workspace: &Workspace, folder: &str, needed: impl Fn(&str) -> bool) -> Result<()> {
    let Some(dir) = workspace.state.child(folder)? else {
        return Ok(());
    };
    for name in dir.names()? {
        if !needed(&String::from_utf8_lossy(&name)) {
            workspace.io.delete(dir.at(&name))?;
        }
    }
    Ok(())
}

fn prune_manifests_and_packs(workspace: &Workspace, state: &State) -> Result<()> {
    let before = |records: &[u64]| -> Result<Vec<State>> {
        records
            .iter()
            .map(|&record| State::before(&workspace.root, record))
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
    delete_unless(workspace, layout::MANIFESTS, |name| {
        let id = name
            .strip_suffix(".toml")
            .and_then(|id| Sha256::from_hex(id.as_bytes()));
        id.is_none_or(|id| manifests.contains(&id))
    })?;
    delete_unless(workspace, layout::PRISTINE, |name| match id_in(name) {
        Some(id) if name == pristine::file_name(id) => {
            reachable.iter().any(|state| state.packs.contains(&id))
        }
        _ => true,
    })
}
