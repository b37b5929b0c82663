//! The steps that save, migrate and restore the application's data.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use jiff::Timestamp;

use super::Run;
use crate::engine::command::Runner;
use crate::engine::data::clear::{Clearing, Going};
use crate::engine::data::marks::{self, ensure};
use crate::engine::data::outcome::{BackupIs, DataOutcome, SnapshotIs};
use crate::engine::data::put_back::PutBack;
use crate::engine::data::reserve::{self, Reserve};
use crate::engine::data::{snapshot, witness};
use crate::engine::workspace::{FolderCursor, Workspace};
use crate::engine::{Control, Order, records};
use crate::error::{Error, Result};
use crate::formats;
use crate::manifest::RelPath;
use crate::plan::step::Work;
use crate::root::data::{self, Changeability, DataOnDisk, Gap, SavedData, Scope};
use crate::text::escape::Label;
use crate::text::words::some_of;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Saving,
    /// The saved data and its record are durable.
    Recorded,
    /// A step has begun that may change the data.
    Touched,
}

/// What the run saves of the data, and how far it has come with that.
pub struct Saving {
    saved: SavedData,
    found: DataOnDisk,
    stage: Stage,
    reserve: Reserve,
}

impl Saving {
    /// `None` if no step of the run is about data.
    pub fn of(order: &Order, workspace: &Workspace) -> Option<Self> {
        let (run, steps) = (&workspace.run, &order.data.steps);
        let mut works = order.ready.steps().iter().map(|step| &step.work);
        let saved = SavedData {
            format: formats::DATA_RECORD,
            transaction: run.first,
            folder: SavedData::folder_of(&workspace.root, run.first),
            later_transactions: run.last - run.first,
            taken: Timestamp::now(),
            scope: Scope::new(&steps.snapshot),
            commands: steps.commands.clone(),
            migrate: steps.migrate.clone(),
            restores_unsaved: steps.restores_unsaved(),
            settings: order.settings.backup_commands(),
            ..SavedData::default()
        };
        works.any(Work::is_about_data).then(|| Self {
            saved,
            found: DataOnDisk::default(),
            stage: Stage::Saving,
            reserve: Reserve::default(),
        })
    }
}

impl Run<'_> {
    /// Brings the data to `stage`, unless a step that saves it is still to come.
    pub(super) fn advance_data(&mut self, stage: Stage) -> Result<()> {
        let workspace = self.workspace;
        let later = &self.order.ready.steps()[self.step + 1..];
        let is_saved = !later.iter().any(|step| step.work.saves_data());
        let Some(saving) = self.saving.as_mut().filter(|_| is_saved) else {
            return Ok(());
        };
        if saving.stage == Stage::Saving {
            let io = &workspace.io;
            ensure(workspace, data::COPIES)?;
            ensure(workspace, marks::SECOND_BACKUP)?;
            let is_empty = ensure(workspace, data::BACKUP)?.names()?.is_empty();
            saving.saved.backup_wrote = Some(!is_empty);
            let folder = ensure(workspace, ".")?;
            io.create(folder.at(marks::UNPROVEN))?;
            io.write(folder.at(data::RECORD), &records::json(&saving.saved)?)?;
            let promised = self
                .order
                .data
                .survey
                .mounts
                .iter()
                .map(|it| it.returning)
                .sum();
            saving.reserve = reserve::set_aside(workspace, &saving.saved, &saving.found, promised)?;
            // The backup command has written there.
            io.sync_work_of_others(&folder)?;
            workspace.sync()?;
        }
        if stage == Stage::Touched && saving.stage < stage {
            marks::touch(workspace)?;
        }
        saving.stage = saving.stage.max(stage);
        Ok(())
    }

    /// Frees the room that was set aside for taking the data back.
    pub(super) fn release_reserve(&mut self) -> Result<()> {
        match &mut self.saving {
            Some(saving) => saving.reserve = Reserve::default(),
            None => return Ok(()),
        }
        reserve::release(self.workspace)
    }

    pub(super) fn snapshot(&mut self) -> Result<()> {
        let copies = ensure(self.workspace, data::COPIES)?;
        let mut gaps = self.order.data.survey.gaps.values();
        let was_warned = gaps.any(|gap| *gap == Gap::Unreadable);
        if let Some(Saving { saved, found, .. }) = &mut self.saving {
            saved.taken = Timestamp::now();
            *found = snapshot::take(self.workspace, saved, &copies, was_warned, self.control)?;
        }
        self.advance_data(Stage::Recorded)
    }

    pub(super) fn backup(&mut self, command: Option<&Label>) -> Result<()> {
        if let Some(command) = command {
            let folder = ensure(self.workspace, data::BACKUP)?;
            self.data_command(command, &folder.path, Some(self.control))?;
        }
        self.advance_data(Stage::Recorded)
    }

    pub(super) fn migrate(&mut self, command: &Label) -> Result<()> {
        self.sync()?;
        let folder = ensure(self.workspace, data::BACKUP)?;
        self.data_command(command, &folder.path, Some(self.control))
    }

    /// Fails if a snapshot that is to go back is damaged. The service is still up.
    pub(super) fn verify_snapshots(&self) -> Result<()> {
        let restorations = self.order.data.steps.restorations.iter();
        for restoration in restorations.filter(|it| it.saved.has_snapshot()) {
            PutBack::new(self.workspace, &restoration.saved, false)?.verify()?;
        }
        Ok(())
    }

    /// Rescues today's side files of the databases that the rollback has replaced or removed. Each
    /// database is rescued with them, copied from the rollback's own snapshot.
    fn rescue_replaced_databases(&self, scope: &Scope) -> Result<()> {
        let (workspace, Some(Saving { saved, found, .. })) = (self.workspace, &self.saving) else {
            return Ok(());
        };
        let ops = self
            .order
            .ready
            .transactions()
            .iter()
            .flat_map(|it| it.ops.iter());
        let changed: HashSet<RelPath> = ops.filter_map(|op| op.place.in_root()).collect();
        let (now, copies) = (
            data::find(&workspace.root, scope),
            ensure(workspace, data::COPIES)?,
        );
        let mut clearing = Clearing::new(workspace, &now, &HashMap::new())?;
        for (index, (path, node)) in saved.entries.iter().enumerate() {
            if !changed.contains(path) || node.entry.sums().is_none() || !scope.covers(path) {
                continue;
            }
            let side_files = data::database_files(path)
                .skip(1)
                .filter(|it| !changed.contains(it));
            let side_files = side_files.filter_map(|path| now.items.get_key_value(&path));
            let side_files =
                side_files.filter(|(_, it)| !it.is_dir() && it.change == Changeability::ByRename);
            let mut going: Vec<Going> = side_files
                .map(|(path, item)| Going {
                    path,
                    item,
                    stays: false,
                    copy: None,
                })
                .collect();
            let name = index.to_string();
            if let Some(item) = found.items.get(path).filter(|_| !going.is_empty()) {
                going.insert(
                    0,
                    Going {
                        path,
                        item,
                        stays: true,
                        copy: Some(copies.at(&name)),
                    },
                );
                clearing.take_files(&going, &mut FolderCursor::new(workspace))?;
            }
        }
        clearing.delete_copied()
    }

    /// In a rollback, puts back the data that `transaction` saved.
    pub(super) fn restore_data(&mut self, transaction: u64) -> Result<()> {
        let mut restorations = self.order.data.steps.restorations.iter();
        let restoration = restorations
            .find(|it| it.saved.transaction == transaction)
            .ok_or_else(|| Error::input("the record of the data is gone"))?;
        let saved = &restoration.saved;
        if saved.has_snapshot() {
            self.rescue_replaced_databases(&saved.scope)?;
            let mut stuck = PutBack::new(self.workspace, saved, false)?.run()?;
            let gaps = self.order.data.survey.gaps.keys();
            stuck.retain(|path| {
                !gaps
                    .clone()
                    .any(|warned| data::database_of(warned) == *path)
            });
            if !stuck.is_empty() {
                return Err(Error::input(format!("cannot put back {}", some_of(&stuck)))
                    .hint("make its folder writable, or run refit as the data's owner"));
            }
        }
        let differences = witness::differences(self.workspace, saved)?;
        if let Some(command) = &restoration.restore {
            // Half a restore is worse than a whole one, so a cancel waits for it.
            self.data_command(command, &saved.backup_folder(), None)?;
        }
        let backup = restoration
            .restore
            .as_ref()
            .map(|_| BackupIs::Restored(None));
        let outcome = DataOutcome::new(saved, SnapshotIs::PutBack, differences, backup);
        self.restored.push((transaction, outcome));
        Ok(())
    }

    /// The transactions whose saved data may go now that the run has succeeded.
    pub(super) fn expendable_data(&self) -> Vec<u64> {
        let own = self.saving.iter().flat_map(|saving| &saving.saved.entries);
        let own: HashSet<&RelPath> = own.map(|(path, _)| path).collect();
        let tree = &self.workspace.tree;
        let has_a_copy =
            |path: &RelPath| own.contains(path) || tree.at(path.bytes()).exists().unwrap_or(false);
        // The plan may have relied on a file in the tree that has gone since.
        let announced = self
            .order
            .data
            .expiring
            .iter()
            .filter(|it| it.relies_on.iter().all(has_a_copy));
        announced
            .map(|it| it.transaction)
            .chain(self.used_up_data())
            .collect()
    }

    /// The transactions whose saved data has all gone back, so that their copies are needless.
    fn used_up_data(&self) -> impl Iterator<Item = u64> {
        let is_whole = |transaction: u64| {
            let mut restorations = self.order.data.steps.restorations.iter();
            restorations.any(|it| it.saved.transaction == transaction && it.is_whole)
        };
        let restored = self.restored.iter();
        let back = restored.filter(|(_, outcome)| outcome.differences.content.is_empty());
        back.map(|(transaction, _)| *transaction)
            .filter(move |it| is_whole(*it))
    }

    fn data_command(
        &mut self,
        command: &Label,
        backup: &Path,
        control: Option<&Control>,
    ) -> Result<()> {
        self.unsynced = true;
        let runner = Runner {
            workspace: self.workspace,
            control,
        };
        let ran = runner.shell_with_backup(command, backup, self.operator)?;
        self.log_and_judge(ran)
    }
}
