//! `refit prune`. A kill leaves each record and rescued folder whole or gone. The exceptions are a
//! full disk, and a rescued folder on another filesystem than the state's.

use super::dir::{At, Dir};
use super::io::Io;
use super::prune::{Expendable, Store, delete_data, prune};
use super::setup::write_guards;
use super::{pristine_pack, share};
use crate::error::Result;
use crate::root::listing::COPY_PREFIX;
use crate::root::lock::Lock;
use crate::root::state::State;
use crate::root::surplus::Surplus;
use crate::root::{Root, layout};

/// Deletes an entry. It is renamed to `bin` first, where that is possible, so that nobody takes a
/// half-deleted backup for a whole one.
fn discard(io: &Io, at: At, bin: At) -> Result<()> {
    io.delete(bin)?;
    if !at.exists()? {
        return Ok(());
    }
    if !io.try_rename(at, bin)? {
        return io.delete(at);
    }
    io.sync_names(at.dir)?;
    io.delete(bin)
}

/// On a full disk, empties the records that are to go while the state still lists them. If prune
/// gets no further, a rollback finds that it lacks their contents.
fn make_room(io: &Io, state: &Dir, surplus: &Surplus) -> Result<()> {
    for record in &surplus.records {
        if let Some(folder) = state.child(format!("{}/{}", layout::UNDO, record.transaction))? {
            delete_data(io, &folder)?;
            io.delete(folder.at(layout::OLD))?;
        }
    }
    // Freed blocks can be used again only once their freeing is durable.
    io.sync_filesystem(state)
}

/// Deletes the surplus. What takes no room to delete goes first, since the disk may be full.
pub fn reclaim(root: &Root, _held: &Lock, surplus: &Surplus) -> Result<()> {
    let (io, state) = (&Io::new(), &Dir::open(&root.state)?);
    let (before, bin) = (State::current(root)?, state.at(layout::DISCARDED));
    for (rescued, _) in &surplus.rescued {
        if let Some((parent, name)) = rescued.folder.parent().zip(rescued.folder.file_name()) {
            discard(io, Dir::open(parent)?.at(name.as_encoded_bytes()), bin)?;
        }
    }
    for folder in surplus.going_folders() {
        let parent = Dir::open(folder.path.parent().unwrap_or(&folder.path))?;
        // Under this name, `recover` clears what a kill leaves of it.
        discard(
            io,
            parent.at(&*folder.name),
            parent.at(&format!("{COPY_PREFIX}{:016}", 0)),
        )?;
    }
    io.delete(state.at(layout::NEXT_TRY))?;
    let discard_records_outside = |listing: &State| -> Result<()> {
        let Some(undo) = state.child(layout::UNDO)? else {
            return Ok(());
        };
        let going = surplus.records.iter().map(|record| record.transaction);
        going
            .filter(|id| listing.records().all(|listed| listed != *id))
            .try_for_each(|id| discard(io, undo.at(&id.to_string()), bin))
    };
    discard_records_outside(&before)?;
    if surplus.after != before {
        let write_draft = || {
            io.delete(bin)?;
            io.write(bin, surplus.after.to_toml()?.as_bytes())?.sync()
        };
        if write_draft().is_err() {
            make_room(io, state, surplus)?;
            write_draft()?;
        }
        io.rename_over(bin, state.at(layout::STATE))?;
        io.sync_names(state)?;
        discard_records_outside(&surplus.after)?;
    }
    let store = Store { io, root, state };
    prune(store, &surplus.after, &Expendable::default())?;
    pristine_pack::compact(store, &surplus.after)?;
    write_guards(io, root, state)?;
    // As at the end of a run, a failure to share is not an error.
    _ = share::with_the_roots_owner(store, &surplus.after);
    io.sync_filesystem(state)
}
