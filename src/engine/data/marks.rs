//! The folder in which a run keeps its saved data, and the marks that say how far things have come.
//!
//! A mark is an empty file. It is made before anything runs that may change the data, and is then
//! only renamed or deleted, so that an undo needs no space for it.

use crate::engine::dir::Dir;
use crate::engine::workspace::Workspace;
use crate::error::Result;
use crate::root::data;

/// The data may have changed. This is the first of the names that one mark has in turn.
pub const TOUCHED: &str = "touched";
/// The snapshot is half back. Only release 0.2 wrote this name.
pub const CLEARED: &str = "cleared";
/// The snapshot has been put back.
pub const FILLED: &str = "filled";
pub const RESTORED: &str = "restored";
pub const NOT_RESTORED: &str = "not-restored";

/// A second mark. It is deleted once `witness.rs` finds that the data matches the snapshot.
pub const UNPROVEN: &str = "unproven";
/// A folder for the backup that is made just before `restore`, until that backup is whole.
pub const SECOND_BACKUP: &str = "second-backup";

pub fn folder(workspace: &Workspace) -> Result<Option<Dir>> {
    let transaction = workspace.transaction_dir(workspace.run.first)?;
    transaction.map_or(Ok(None), |transaction| transaction.child(data::FOLDER))
}

/// Opens a folder in the run's data folder, and makes both if need be. `.` is the data folder.
pub fn ensure(workspace: &Workspace, name: &str) -> Result<Dir> {
    let (io, top) = (
        &workspace.io,
        workspace.areas(workspace.run.first)?.main.top,
    );
    io.ensure_dir(&io.ensure_dir(&top, data::FOLDER)?, name)
}

/// The name that the mark has now. `None` until the data may have changed.
pub fn current(folder: &Dir) -> Result<Option<&'static str>> {
    for mark in [TOUCHED, CLEARED, FILLED, RESTORED, NOT_RESTORED] {
        if folder.at(mark).exists()? {
            return Ok(Some(mark));
        }
    }
    Ok(None)
}

/// Whether the data may have changed, and nothing has been done about it yet.
pub fn is_touched(workspace: &Workspace) -> Result<bool> {
    folder(workspace)?.map_or(Ok(false), |folder| folder.at(TOUCHED).exists())
}

pub fn touch(workspace: &Workspace) -> Result<()> {
    let folder = ensure(workspace, ".")?;
    workspace.io.create(folder.at(TOUCHED))?;
    workspace.io.sync_names(&folder)
}

pub fn advance(workspace: &Workspace, folder: &Dir, from: &str, to: &str) -> Result<()> {
    workspace.io.rename(folder.at(from), folder.at(to))?;
    workspace.io.sync_names(folder)
}
