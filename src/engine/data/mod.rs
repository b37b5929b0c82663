//! The application's data in a run: how far it may have changed, and how it is taken back.
//!
//! One empty file in the record says how far things have come. It is made before anything runs
//! that may change the data, and then only renamed, so that an undo needs no space for it.

pub mod snapshot;

use std::path::PathBuf;

use snapshot::Return;

use super::command::Runner;
use super::dir::Dir;
use super::failed::{DataIs, FailedCommand};
use super::workspace::Workspace;
use super::{Operator, records};
use crate::error::Result;
use crate::root::data::{self, DataRecord};

/// The names of that file, in order.
const TOUCHED: &str = "touched";
const CLEARED: &str = "cleared";
const FILLED: &str = "filled";
const RESTORED: &str = "restored";
/// In place of the last: there is no restore command, or the operator has done without it.
const NOT_RESTORED: &str = "not-restored";

pub fn folder(workspace: &Workspace) -> Result<Option<Dir>> {
    let transaction = workspace.transaction_dir(workspace.run.first)?;
    transaction.map_or(Ok(None), |transaction| transaction.child(data::FOLDER))
}

/// One of the folders in the run's record of data, which is made if need be.
pub fn ensure(workspace: &Workspace, name: &str) -> Result<Dir> {
    let top = workspace.areas(workspace.run.first)?.main.top;
    workspace
        .io
        .ensure_dir(&workspace.io.ensure_dir(&top, data::FOLDER)?, name)
}

/// Makes the record and all that it holds durable, and then notes that the data may change.
pub fn seal(workspace: &Workspace, record: &DataRecord) -> Result<()> {
    let io = &workspace.io;
    ensure(workspace, data::BACKUP)?;
    ensure(workspace, data::COPIES)?;
    let folder = ensure(workspace, ".")?;
    io.write(folder.at(data::RECORD), &records::json(record)?)?;
    // The backup command has written there.
    io.sync_work_of_others(&folder)?;
    workspace.sync()?;
    io.create(folder.at(TOUCHED))?;
    io.sync_names(&folder)
}

/// Whether the data may have changed, and nothing has been done about it yet.
pub fn is_touched(workspace: &Workspace) -> Result<bool> {
    folder(workspace)?.map_or(Ok(false), |folder| folder.at(TOUCHED).exists())
}

fn advance(workspace: &Workspace, folder: &Dir, from: &str, to: &str) -> Result<()> {
    workspace.io.rename(folder.at(from), folder.at(to))?;
    workspace.io.sync_names(folder)
}

/// Lets the run end without its restore command, for an operator who has mended the data by hand.
pub fn skip_restore(workspace: &Workspace) -> Result<()> {
    match folder(workspace)? {
        Some(folder) if folder.at(FILLED).exists()? => {
            advance(workspace, &folder, FILLED, NOT_RESTORED)
        }
        _ => Ok(()),
    }
}

pub fn backup_of(workspace: &Workspace, transaction: u64) -> PathBuf {
    workspace
        .root
        .transaction_dir(transaction)
        .join(data::FOLDER)
        .join(data::BACKUP)
}

/// Takes the data back, once the run's files are. The service must be down.
pub fn take_back(workspace: &Workspace, operator: &mut dyn Operator) -> Result<DataIs> {
    let first = workspace.run.first;
    let Some(folder) = folder(workspace)? else {
        return Ok(DataIs::Untouched);
    };
    let has = |mark: &str| folder.at(mark).exists();
    let is_pending = has(TOUCHED)? || has(CLEARED)? || has(FILLED)?;
    let Some(record) = (if is_pending {
        DataRecord::load(&workspace.root, first)?
    } else {
        None
    }) else {
        keep_unused_backup(workspace, &folder)?;
        return Ok(DataIs::Untouched);
    };
    let (copies, kept) = (
        ensure(workspace, data::COPIES)?,
        workspace.areas(first)?.main.kept,
    );
    let snapshot = Return {
        workspace,
        record: &record,
        copies: &copies,
        kept: &kept,
    };
    if has(TOUCHED)? {
        snapshot.clear()?;
        advance(workspace, &folder, TOUCHED, CLEARED)?;
    }
    if has(CLEARED)? {
        snapshot.fill(true)?;
        advance(workspace, &folder, CLEARED, FILLED)?;
    }
    let Some(command) = record.restore else {
        advance(workspace, &folder, FILLED, NOT_RESTORED)?;
        keep_unused_backup(workspace, &folder)?;
        return Ok(
            if record.entries.is_empty()
                && kept.names()?.iter().all(|name| !name.starts_with(b"data-"))
            {
                DataIs::LeftChanged
            } else {
                DataIs::TakenBack
            },
        );
    };
    let backup = backup_of(workspace, first);
    let runner = Runner {
        workspace,
        control: None,
    };
    let ending = runner
        .shell_with_backup(&command, &backup, operator)?
        .ending;
    if !ending.is_success() {
        return Ok(DataIs::HalfRestored {
            restore: FailedCommand { command, ending },
            backup,
        });
    }
    // Before the service starts, so that no later recovery restores over what it then writes.
    workspace.sync()?;
    advance(workspace, &folder, FILLED, RESTORED)?;
    Ok(DataIs::TakenBack)
}

/// The record of an undone run is deleted, but a backup that was never restored may be needed.
fn keep_unused_backup(workspace: &Workspace, folder: &Dir) -> Result<()> {
    let backup = folder.at(data::BACKUP);
    if folder.at(NOT_RESTORED).exists()? && backup.exists()? && !backup.is_empty_dir()? {
        let kept = workspace.areas(workspace.run.first)?.main.kept;
        workspace.io.rename(backup, kept.at(data::BACKUP))?;
    }
    Ok(())
}
