//! The steps that run something: the service's commands, and the package's scripts and programs.

use std::process::Command;
use std::time::Instant;

use super::Run;
use crate::engine::command::{CommandEnding, Manner, Ran, Runner, script_command};
use crate::engine::conclude::ServiceIs;
use crate::engine::workspace::scratch;
use crate::engine::{Answer, Event, Prompt};
use crate::error::{Error, Result};
use crate::manifest::{RelPath, Sha256};
use crate::plan::step::{Script, Work};
use crate::root::layout;
use crate::root::log::CommandRun;
use crate::text::escape::Label;

/// With this exit code, a `cqs` or `ccs` warns and lets the operator go on.
const SCRIPT_WARNING: i32 = 2;

fn storage_name(uid: &Label) -> String {
    format!("{:.16}", Sha256::of(uid.raw().as_bytes()))
}

impl Run<'_> {
    pub(super) fn stop(&mut self, command: &Label) -> Result<()> {
        self.note_service()?;
        let asked_at = Instant::now();
        self.run_to_its_end(command)?;
        self.service = ServiceIs::Down;
        self.stopped_at = Some(asked_at);
        self.operator.tell(Event::ServiceDown);
        Ok(())
    }

    pub(super) fn start(&mut self, command: &Label) -> Result<()> {
        self.sync()?;
        self.note_service()?;
        self.service = ServiceIs::MaybeUp;
        self.run_to_its_end(command)?;
        self.downtime = self.stopped_at.map(|at| at.elapsed());
        self.operator.tell(Event::ServiceUp);
        Ok(())
    }

    /// Repeats the command until it passes, or `wait` seconds are over. Logs only the last try.
    pub(super) fn check(&mut self, command: &Label, wait: u64) -> Result<()> {
        self.sync()?;
        let runner = Runner {
            workspace: self.workspace,
            control: Some(self.control),
        };
        let ran = runner.shell_until_it_passes(command, wait, self.operator)?;
        self.log_and_judge(ran)
    }

    /// Offers another try each time that the step's command fails.
    pub(super) fn until_given_up(
        &mut self,
        attempt: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        loop {
            let commands_run = |run: &Self| run.entries[run.current().transaction].commands.len();
            let before = commands_run(self);
            let result = attempt(self);
            let command_failed =
                result.is_err() && commands_run(self) > before && self.control.check().is_ok();
            if !command_failed || self.operator.confirm(Prompt::Retry(self.step)) != Answer::Yes {
                return result;
            }
        }
    }

    /// Half a stop or start is worse than a whole one, so a cancel waits for these.
    fn run_to_its_end(&mut self, command: &Label) -> Result<()> {
        let runner = Runner {
            workspace: self.workspace,
            control: None,
        };
        let ran = runner.shell(command, self.operator)?;
        self.log_and_judge(ran)
    }

    /// Tells a later `recover` that the service may be down, or running the wrong files.
    fn note_service(&self) -> Result<()> {
        let state = &self.workspace.state;
        if state.at(layout::STOPPED).exists()? {
            return Ok(());
        }
        self.workspace.io.create(state.at(layout::STOPPED))?;
        self.workspace.io.sync_names(state)
    }

    pub(super) fn script(&mut self, script: &Script) -> Result<()> {
        let io = &self.workspace.io;
        let storages = io.ensure_dir(&self.workspace.state, layout::STORAGE)?;
        let storage = io.ensure_dir(&storages, storage_name(&script.uid))?;
        let folder = io.ensure_dir(&self.swap()?.areas.main.top, scratch::SCRIPTS)?;
        let file = folder.at(script.name.raw());
        io.delete(file)?;
        io.write_with_mode(file, &script.text, 0o700)?;

        let mut command = script_command(&file.path(), &script.text);
        command.args(script.arguments.iter().map(Label::raw));
        command.env("SSO_UPGRADE_COMPONENTS", script.components.raw());
        command.env("CCS_PERSISTENT_STORAGE", &storage.path);
        let ran = self.package_code(command, script.interactive)?;
        let has_warned = ran.code() == Some(SCRIPT_WARNING);
        match self.log_and_judge(ran) {
            Err(_) if has_warned => self.ask(Prompt::Warning(self.step)).map(drop),
            result => result,
        }
    }

    pub(super) fn program(&mut self, path: &RelPath) -> Result<()> {
        let command = Command::new(self.workspace.root.path.join(path.as_path()));
        let ran = self.package_code(command, false)?;
        self.log_and_judge(ran)
    }

    fn package_code(&mut self, command: Command, interactive: bool) -> Result<Ran> {
        self.unsynced = true;
        self.package_code_ran = true;
        let runner = Runner {
            workspace: self.workspace,
            control: Some(self.control),
        };
        let manner = if interactive {
            Manner::Interactive
        } else {
            Manner::Plain
        };
        runner.run(command, manner, self.operator)
    }

    /// The scripts' storage lasts until a run of their package succeeds.
    pub(super) fn clear_storage(&self) -> Result<()> {
        let Some(storages) = self.workspace.state.child(layout::STORAGE)? else {
            return Ok(());
        };
        for step in self.order.ready.steps() {
            if let Work::Script(script) = &step.work {
                self.workspace
                    .io
                    .delete(storages.at(&storage_name(&script.uid)))?;
            }
        }
        Ok(())
    }

    /// Logs how the step's command ended, and fails unless it ended well.
    pub(super) fn log_and_judge(&mut self, ran: Ran) -> Result<()> {
        self.needs_recheck = true;
        let transaction = self.current().transaction;
        self.entries[transaction].commands.push(CommandRun {
            title: self.order.step_titles[self.step].as_str().into(),
            result: ran.ending.to_string(),
            output: ran.output,
        });
        match ran.ending {
            CommandEnding::Cancelled => Err(Error::cancelled()),
            ending if ending.is_success() => Ok(()),
            ending => Err(Error::input(format!("it {ending}"))),
        }
    }
}
