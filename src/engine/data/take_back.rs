//! Takes back the data of a run that is undone.
//!
//! The present data is saved before it is overwritten. `restore` runs without that second backup
//! only if the operator agrees, or if only the run can have written to the data.

use std::collections::BTreeSet;
use std::path::Path;

use super::marks::{
    self, CLEARED, FILLED, NOT_RESTORED, RESTORED, SECOND_BACKUP, TOUCHED, UNPROVEN,
};
use super::outcome::{BackupIs, DataOutcome, NoSecondBackup, SnapshotIs};
use super::put_back::PutBack;
use super::reserve;
use super::witness::{self, Differences};
use crate::engine::command::{FailedCommand, Runner};
use crate::engine::dir::Dir;
use crate::engine::rescue::Rescue;
use crate::engine::workspace::Workspace;
use crate::engine::{Event, Operator};
use crate::error::Result;
use crate::manifest::RelPath;
use crate::root::data::{self, BackupCommands, SavedData, Scope, database_of};
use crate::root::journal::Journal;
use crate::root::rescued::Holds;
use crate::root::settings::Settings;
use crate::text::escape::Label;

/// The parts of a recovery that the operator has asked to skip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Skips {
    pub backup: bool,
    pub restore: bool,
    pub snapshot: bool,
}

/// Who may have written to the data since it was saved.
#[derive(Clone, Copy, Debug)]
pub enum Since {
    /// The run stopped the service, and did not start it again.
    OnlyTheRun,
    /// The service too, for as long as the run has lasted.
    TheService,
    /// Anyone, for any length of time: this is a recovery.
    Unknown(Skips),
}

pub struct TakeBack<'a> {
    workspace: &'a Workspace,
    folder: Dir,
    saved: SavedData,
    commands: BackupCommands,
    since: Since,
    /// The result of the backup before `restore`. `None` while that backup is still to be tried.
    second_backup: Option<Result<(), NoSecondBackup>>,
}

impl<'a> TakeBack<'a> {
    /// Call it with the service down, before the run's files are undone. `None` if the run has no
    /// data to take back.
    pub fn begin(
        workspace: &'a Workspace,
        since: Since,
        operator: &mut dyn Operator,
    ) -> Result<Option<Self>> {
        let Some(folder) = marks::folder(workspace)? else {
            return Ok(None);
        };
        let (mark, is_recovery) = (marks::current(&folder)?, matches!(since, Since::Unknown(_)));
        let saved = match SavedData::load(&workspace.root, workspace.run.first) {
            // Until there is a mark, a crash may have left the record half written.
            loaded if mark.is_none() => loaded.ok().flatten().filter(|_| is_recovery),
            loaded => loaded?,
        };
        let Some(saved) = saved else {
            return Ok(None);
        };
        let mut commands = saved.commands.clone();
        if is_recovery && mark.is_some() && saved.has_backup() {
            commands = saved.commands_with(&Settings::load(&workspace.root)?.backup_commands());
        }
        reserve::release(workspace)?;
        // Freed blocks can be used again only once their freeing is durable.
        workspace.sync()?;
        let mut this = Self {
            workspace,
            folder,
            saved,
            commands,
            since,
            second_backup: None,
        };
        // The backup command may be part of the application, and then needs the new files, which
        // match the present data. If it fails with them, it is tried again with the old ones.
        if matches!(mark, Some(TOUCHED | CLEARED))
            && this.restore_command().is_ok()
            && Journal::load(&workspace.root, workspace.run.first)?.is_some()
        {
            this.second_backup = Some(this.back_up_again(operator)?).filter(Result::is_ok);
        }
        Ok(Some(this))
    }

    /// The scope of the snapshot, if that is still to go back.
    pub fn returning(&self) -> Result<Option<&Scope>> {
        let is_due = matches!(marks::current(&self.folder)?, Some(TOUCHED | CLEARED));
        Ok(is_due.then_some(&self.saved.scope))
    }

    /// Call it once the run's files are undone.
    pub fn finish(mut self, operator: &mut dyn Operator) -> Result<DataOutcome> {
        let Some(mark) = marks::current(&self.folder)? else {
            return self.leave();
        };
        let (snapshot, differences) = self.return_snapshot(mark)?;
        let backup = match mark {
            _ if snapshot == SnapshotIs::Stuck => {
                self.saved.has_backup().then_some(BackupIs::NotYet)
            }
            RESTORED => Some(BackupIs::Restored(None)),
            NOT_RESTORED => {
                self.keep_backup()?;
                self.restore_command()
                    .err()
                    .unwrap_or(Some(BackupIs::Skipped))
            }
            _ => self.return_backup(operator)?,
        };
        Ok(DataOutcome::new(&self.saved, snapshot, differences, backup))
    }

    fn skips(&self) -> Skips {
        match self.since {
            Since::Unknown(skips) => skips,
            _ => Skips::default(),
        }
    }

    /// The restore command if it is to run, or else what becomes of the backup.
    fn restore_command(&self) -> Result<Label, Option<BackupIs>> {
        match self.saved.restore_with(self.commands.restore.clone()) {
            None => Err(None),
            Some(Err(why)) => Err(Some(BackupIs::CannotBeRestored(why))),
            Some(Ok(_)) if self.skips().restore => Err(Some(BackupIs::Skipped)),
            Some(Ok(command)) => Ok(command),
        }
    }

    /// Leaves the data as it is, since no step has changed it. But after the crash somebody may
    /// have started the new version on it. So the backup and the copies of files that differ are
    /// kept.
    fn leave(self) -> Result<DataOutcome> {
        let differences = witness::differences(self.workspace, &self.saved)?;
        self.keep_copies(&differences)?;
        self.keep_backup()?;
        self.workspace.sync()?;
        self.workspace.io.delete(self.folder.at(data::RECORD))?;
        self.workspace.io.sync_names(&self.folder)?;
        let backup = self.saved.has_backup().then_some(BackupIs::NotNeeded);
        let snapshot = SnapshotIs::NotNeeded;
        Ok(DataOutcome::new(&self.saved, snapshot, differences, backup))
    }

    fn return_snapshot(&self, mark: &str) -> Result<(SnapshotIs, Differences)> {
        let (workspace, unproven) = (self.workspace, self.folder.at(UNPROVEN));
        if !matches!(mark, TOUCHED | CLEARED) {
            let differences = witness::differences(workspace, &self.saved)?;
            if differences.is_empty() || unproven.exists()? {
                return Ok((SnapshotIs::PutBack, differences));
            }
            return Ok((SnapshotIs::PutBackEarlier, differences));
        }
        let mut stuck = Vec::new();
        if self.saved.has_snapshot() {
            stuck = PutBack::new(workspace, &self.saved, true)?.run()?;
        }
        // The plan warned of the files that this user cannot change.
        stuck.retain(|path| {
            !self
                .saved
                .unchangeable
                .iter()
                .any(|it| database_of(it) == *path)
        });
        let differences = witness::differences(workspace, &self.saved)?;
        if !stuck.is_empty() && !self.skips().snapshot {
            return Ok((SnapshotIs::Stuck, differences));
        }
        if differences.is_empty() {
            workspace.io.delete(unproven)?;
        } else {
            self.keep_copies(&differences)?;
            workspace.sync()?;
        }
        marks::advance(workspace, &self.folder, mark, FILLED)?;
        Ok((SnapshotIs::PutBack, differences))
    }

    fn return_backup(&mut self, operator: &mut dyn Operator) -> Result<Option<BackupIs>> {
        let workspace = self.workspace;
        let command = match self.restore_command() {
            Ok(command) => command,
            Err(instead) => {
                marks::advance(workspace, &self.folder, FILLED, NOT_RESTORED)?;
                self.keep_backup()?;
                return Ok(instead);
            }
        };
        let unsaved = match self.second_backup.take() {
            Some(result) => result.err(),
            None => self.back_up_again(operator)?.err(),
        };
        match (&unsaved, self.since) {
            (None | Some(NoSecondBackup::Skipped), _) | (_, Since::OnlyTheRun) => {}
            // The operator has just confirmed this very pair of commands.
            (Some(NoSecondBackup::BackupIsElsewhere), Since::TheService) => {}
            (Some(why), _) => return Ok(Some(BackupIs::WaitingForConsent(why.clone()))),
        }
        operator.tell(Event::Output(format!("Restore: {command}")));
        if let Some(failed) = self.run(command, &self.saved.backup_folder(), operator)? {
            return Ok(Some(BackupIs::RestoreFailed(failed)));
        }
        // Marked before the service starts, so that no later recovery restores over its writes.
        workspace.sync()?;
        marks::advance(workspace, &self.folder, FILLED, RESTORED)?;
        Ok(Some(BackupIs::Restored(unsaved)))
    }

    fn run(
        &self,
        command: Label,
        backup: &Path,
        operator: &mut dyn Operator,
    ) -> Result<Option<FailedCommand>> {
        let runner = Runner {
            workspace: self.workspace,
            control: None,
        };
        let ran = runner.shell_with_backup(&command, backup, operator)?;
        Ok(ran.failure_of(command))
    }

    /// Backs up the present data. This happens before every try at `restore`, since somebody may
    /// have started the service by hand after the last try.
    fn back_up_again(&self, operator: &mut dyn Operator) -> Result<Result<(), NoSecondBackup>> {
        let io = &self.workspace.io;
        let is_changed = self.commands.backup != self.saved.commands.backup;
        let command = match self.commands.backup.clone() {
            _ if self.skips().backup => return Ok(Err(NoSecondBackup::Skipped)),
            Some(command) if is_changed || !self.saved.backup_is_elsewhere() => command,
            _ => return Ok(Err(NoSecondBackup::BackupIsElsewhere)),
        };
        let at = self.folder.at(SECOND_BACKUP);
        if !at.exists()? && !io.try_make_dir(at)? {
            return Ok(Err(NoSecondBackup::NoRoom));
        }
        let target = io.ensure_dir(&self.folder, SECOND_BACKUP)?;
        let empty = || {
            target
                .names()?
                .iter()
                .try_for_each(|name| io.delete(target.at(name)))
        };
        empty()?;
        operator.tell(Event::Output(format!(
            "Back up the present data: {command}"
        )));
        if let Some(failed) = self.run(command, &target.path, operator)? {
            empty()?;
            return Ok(Err(NoSecondBackup::Failed(failed)));
        }
        io.sync_work_of_others(&target)?;
        self.keep_folder(SECOND_BACKUP, Holds::BackupAtUndo)?;
        self.workspace.sync().map(Ok)
    }

    /// Moves the backup to the rescued files, because the saved data of an undone run is deleted.
    fn keep_backup(&self) -> Result<()> {
        self.keep_folder(data::BACKUP, Holds::Backup)
    }

    fn keep_folder(&self, name: &str, holds: Holds) -> Result<()> {
        let from = self.folder.at(name);
        if !from.exists()? || from.is_empty_dir()? {
            return Ok(());
        }
        let kept = self.workspace.areas(self.workspace.run.first)?.main.kept;
        let taken = kept.names()?;
        let is_free = |name: &String| !taken.iter().any(|it| it == name.as_bytes());
        let name = holds.names().find(is_free).unwrap_or_default();
        self.workspace.io.rename(from, kept.at(&name))
    }

    /// Rescues the snapshot's copies of the files that differ, each with its side files.
    fn keep_copies(&self, differences: &Differences) -> Result<()> {
        let databases: BTreeSet<RelPath> = differences.content.iter().map(database_of).collect();
        let Some(copies) = self
            .folder
            .child(data::COPIES)?
            .filter(|_| !databases.is_empty())
        else {
            return Ok(());
        };
        let kept = self.workspace.areas(self.workspace.run.first)?.main.kept;
        let rescue = Rescue {
            workspace: self.workspace,
            kept: &kept,
        };
        for (index, (path, node)) in self.saved.entries.iter().enumerate() {
            let name = index.to_string();
            if !node.entry.is_dir()
                && databases.contains(&database_of(path))
                && copies.at(&name).exists()?
            {
                let slot = rescue.slot(&rescue.folder_for(Holds::Snapshot, &[path])?, path)?;
                self.workspace.io.rename(copies.at(&name), slot.at())?;
            }
        }
        Ok(())
    }
}
