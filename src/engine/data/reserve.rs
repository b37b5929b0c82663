//! Sets room aside while the data is at risk, so that an undo finishes on a disk that has filled.
//!
//! A migration needs room too, so a reserve takes at most half of what is free.

use std::fs::File;
use std::path::Path;

use crate::engine::workspace::{Workspace, scratch};
use crate::error::Result;
use crate::root::data::{Changeability, DataOnDisk, SavedData, room_for};
use crate::root::resolve::free_space;
use crate::sys;

/// The room for the folders of rescued files: a little for each entry, and some for new files.
const BYTES_PER_ENTRY: u64 = 512;
const BYTES_FOR_NEW_FILES: u64 = 1 << 20;

/// The room that is held on filesystems other than the state's. Dropping this value frees it. It is
/// held by files without a name, since a migration may copy or empty the data's folder.
#[derive(Default)]
pub struct Reserve {
    _held: Vec<File>,
}

fn bytes_in(folder: &Path) -> u64 {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    let sizes = entries.filter_map(|entry| Some(entry.metadata().ok()?.len()));
    sizes.map(room_for).sum()
}

/// `promised` is room that the run itself will still need.
pub fn set_aside(
    workspace: &Workspace,
    saved: &SavedData,
    found: &DataOnDisk,
    promised: u64,
) -> Result<Reserve> {
    let spare = |path: &Path| free_space(path).bytes.saturating_sub(promised) / 2;
    let for_names = |entries: usize| BYTES_FOR_NEW_FILES + BYTES_PER_ENTRY * entries as u64;
    let mut in_state = for_names(found.items.len());
    for item in found.items.values() {
        if item.is_dir() || item.change == Changeability::InPlace {
            in_state += room_for(item.stat.size);
        }
    }
    if saved.commands.restore.is_some() {
        // The second backup may be a little larger than the first.
        in_state += bytes_in(&saved.backup_folder()) / 8 * 9;
    }
    let mut held = Vec::new();
    let state = workspace.state.volume()?;
    for mount in found.mounts.iter().filter(|mount| mount.volume != state) {
        let (top, bytes) = (
            mount.top.on_disk(&workspace.root.path),
            found.bytes_on(mount),
        );
        let wanted = bytes + for_names(found.items.len());
        match (bytes > 0 && wanted <= spare(&top)).then(|| tempfile::tempfile_in(&top)) {
            Some(Ok(file)) if sys::allocate(&file, wanted) => held.push(file),
            // An undo can then make room here by moving the rescued data to the state.
            _ => in_state += bytes,
        }
    }
    let top = workspace.areas(workspace.run.first)?.main.top;
    let file = workspace.io.create(top.at(scratch::DATA_RESERVE))?;
    file.allocate(in_state.min(spare(&workspace.root.state)))?;
    Ok(Reserve { _held: held })
}

/// Frees the room in the state.
pub fn release(workspace: &Workspace) -> Result<()> {
    match workspace.transaction_dir(workspace.run.first)? {
        Some(top) => workspace.io.delete(top.at(scratch::DATA_RESERVE)),
        None => Ok(()),
    }
}
