//! The steps that save, migrate and restore the application's data.

use std::path::Path;

use jiff::Timestamp;

use super::Run;
use crate::engine::Control;
use crate::engine::command::Runner;
use crate::engine::data::snapshot::{self, Return};
use crate::engine::data::{backup_of, ensure, seal};
use crate::engine::dir::Dir;
use crate::error::{Error, Result};
use crate::formats;
use crate::manifest::glob::Glob;
use crate::plan::step::{Step, Work};
use crate::root::data::{self, DataRecord, Scope};
use crate::text::escape::Label;

/// What a run with these steps will record of the data. `None` if none of them is about data.
pub fn record_for(steps: &[Step]) -> Option<DataRecord> {
    let mut record = DataRecord {
        format: formats::DATA_RECORD,
        taken: Timestamp::now(),
        scope: Scope::default(),
        entries: Vec::new(),
        backup: None,
        migrate: None,
        restore: None,
    };
    for step in steps {
        match &step.work {
            Work::Backup { command, restore } => {
                (record.backup, record.restore) = (command.clone(), restore.clone())
            }
            Work::Migrate { command } => record.migrate = Some(command.clone()),
            _ => {}
        }
    }
    let is_about_data =
        |step: &Step| step.work.saves_data() || matches!(step.work, Work::Migrate { .. });
    steps.iter().any(is_about_data).then_some(record)
}

impl Run<'_> {
    /// Called before each step, and before each commit. Seals the record once the data is saved
    /// and is about to be at risk.
    pub(super) fn seal_data(&mut self, is_at_risk: bool) -> Result<()> {
        let is_saved = !self.order.ready.steps()[self.step + 1..]
            .iter()
            .any(|step| step.work.saves_data());
        match self.unsealed.take_if(|_| is_saved && is_at_risk) {
            Some(record) => seal(self.workspace, &record),
            None => Ok(()),
        }
    }

    pub(super) fn snapshot(&mut self, patterns: &[Glob]) -> Result<()> {
        let records = self.order.states().flat_map(|state| &state.records);
        let scope = Scope::new(
            patterns.to_vec(),
            records.flat_map(|record| record.manifest().files.keys()),
        );
        let copies = ensure(self.workspace, data::COPIES)?;
        let entries = snapshot::take(self.workspace, &scope, &copies, self.control)?;
        if let Some(record) = &mut self.unsealed {
            (record.taken, record.scope, record.entries) = (Timestamp::now(), scope, entries);
        }
        Ok(())
    }

    pub(super) fn backup(&mut self, command: Option<&Label>) -> Result<()> {
        let folder = ensure(self.workspace, data::BACKUP)?;
        command.map_or(Ok(()), |command| {
            self.data_command(command, &folder.path, Some(self.control))
        })
    }

    pub(super) fn migrate(&mut self, command: &Label) -> Result<()> {
        self.sync()?;
        self.data_command(
            command,
            &backup_of(self.workspace, self.workspace.run.first),
            Some(self.control),
        )
    }

    /// In a rollback: the data as `transaction` saved it.
    pub(super) fn restore_data(&mut self, transaction: u64, command: Option<&Label>) -> Result<()> {
        let workspace = self.workspace;
        let record = DataRecord::load(&workspace.root, transaction)?
            .ok_or_else(|| Error::input("the record of the data is gone"))?;
        let copies = Dir::open(
            &workspace
                .root
                .transaction_dir(transaction)
                .join(data::FOLDER)
                .join(data::COPIES),
        )?;
        let kept = workspace.areas(workspace.run.first)?.main.kept;
        let snapshot = Return {
            workspace,
            record: &record,
            copies: &copies,
            kept: &kept,
        };
        snapshot.verify()?;
        snapshot.clear()?;
        snapshot.fill(false)?;
        // Half a restore is worse than a whole one, so a cancel waits for it.
        command.map_or(Ok(()), |command| {
            self.data_command(command, &backup_of(workspace, transaction), None)
        })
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
