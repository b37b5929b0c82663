//! Takes a plan's steps one at a time, waiting for the operator before each.

mod abandon;

use std::ops::Range;
use std::process::Command;
use std::time::{Duration, Instant};

use super::command::{Ending, Ran, Runner, script_command};
use super::conclude::{ServiceIs, conclude, needs_recovery};
use super::io::Io;
use super::open::{discard, open};
use super::records::{self, Scribe};
use super::swap::{Swap, check_assumptions};
use super::workspace::{Cursor, Workspace, scratch};
use super::{Answer, Applied, Control, Event, Operator, Order, Prompt, stage};
use crate::error::{Error, Failure, Result};
use crate::manifest::Sha256;
use crate::plan::step::{Script, Step, Work};
use crate::root::layout;
use crate::root::log::{Changed, CommandRun, LogEntry};
use crate::text::escape::Label;

/// In operations.
const WORTH_FLUSHING_EARLY: usize = 200;

/// Runs a plan to its end, or leaves the tree whole and says why.
pub fn apply(order: &Order, control: &Control, operator: &mut dyn Operator) -> Result<Applied> {
    let first_answer = operator.confirm(Prompt::Step(0));
    if first_answer == Answer::No || control.check().is_err() {
        return Err(Error::new(
            Failure::Cancelled,
            "cancelled; nothing was changed",
        ));
    }
    let (io, mut created) = (Io::new(), Vec::new());
    let (workspace, _lock) = open(&io, order, &mut created).map_err(|error| {
        discard(&io, &order.root, &created);
        let failure = if error.failure == Failure::Blocked {
            Failure::Blocked
        } else {
            Failure::Undone
        };
        Error {
            failure,
            message: format!("{}\nNothing was changed.", error.message),
            ..error
        }
    })?;
    let mut run = Run {
        order,
        control,
        operator,
        workspace: &workspace,
        swap: None,
        entries: Vec::new(),
        step: 0,
        committed: 0,
        all_confirmed: first_answer == Answer::All,
        tree: Tree::Unchecked,
        unsynced: false,
        package_code_ran: false,
        service: ServiceIs::Fine,
        stopped_at: None,
        downtime: None,
    };
    match run.steps() {
        Ok(()) => run.finish(),
        Err(error) => Err(run.abandon(error, &created)),
    }
}

/// Whether anything may have touched the affected paths since they were last hashed.
#[derive(Clone, Copy, PartialEq)]
enum Tree {
    Checked,
    Unchecked,
}

struct Run<'a> {
    order: &'a Order,
    control: &'a Control,
    operator: &'a mut dyn Operator,
    workspace: &'a Workspace,
    /// The transaction that is next to be committed, once something has needed it.
    swap: Option<Swap<'a>>,
    entries: Vec<LogEntry>,
    step: usize,
    committed: usize,
    all_confirmed: bool,
    tree: Tree,
    unsynced: bool,
    /// Whether a script or program has run, whose effects cannot be undone.
    package_code_ran: bool,
    service: ServiceIs,
    stopped_at: Option<Instant>,
    downtime: Option<Duration>,
}

impl<'a> Run<'a> {
    fn current(&self) -> &'a Step {
        &self.order.ready.steps()[self.step]
    }

    fn swap(&mut self) -> Result<&mut Swap<'a>> {
        let swap = match self.swap.take() {
            Some(swap) => swap,
            None => {
                let areas = self
                    .workspace
                    .areas(self.workspace.run.first + self.committed as u64)?;
                Swap::new(
                    self.workspace,
                    &self.order.ready.transactions()[self.committed].ops,
                    areas,
                )
            }
        };
        Ok(self.swap.insert(swap))
    }

    fn ask(&mut self, prompt: Prompt) -> Result<Answer> {
        self.control.check()?;
        if self.all_confirmed && !matches!(prompt, Prompt::Warning(_)) {
            return Ok(Answer::All);
        }
        let answer = self.operator.confirm(prompt);
        (self.all_confirmed, self.tree) =
            (self.all_confirmed || answer == Answer::All, Tree::Unchecked);
        if answer == Answer::No {
            Err(Error::cancelled())
        } else {
            self.control.check().map(|()| answer)
        }
    }

    fn steps(&mut self) -> Result<()> {
        let steps = self.order.ready.steps();
        for (index, step) in steps.iter().enumerate() {
            self.step = index;
            let answer = if index == 0 {
                Answer::Yes
            } else {
                self.ask(Prompt::Step(index))?
            };
            self.operator.tell(Event::Started(index));
            self.control.progress.begin("", 0);
            let began = Instant::now();
            if self.is_due_a_second_look(index) {
                check_assumptions(self.workspace, self.order.ready.assumptions())?;
            }
            self.perform(step, answer)?;
            let next = steps
                .get(index + 1)
                .map_or(self.entries.len(), |next| next.transaction);
            while self.committed < next {
                self.commit()?;
            }
            self.operator.tell(Event::Finished(index, began.elapsed()));
        }
        Ok(())
    }

    /// Whether what the plan relies on is checked before this step: once staging or `stop` is over,
    /// and before the first files change. From then on, the package's scripts may change it.
    fn is_due_a_second_look(&self, index: usize) -> bool {
        let steps = self.order.ready.steps();
        let Some(previous) = index.checked_sub(1) else {
            return false;
        };
        let is_files = |step: &Step| matches!(step.work, Work::Files { .. });
        match (&steps[previous].work, &steps[index].work) {
            (Work::Stage { .. }, Work::Stop { .. }) => false,
            (Work::Stage { .. } | Work::Stop { .. }, _) => true,
            _ => steps[index].transaction == 0 && steps.iter().position(is_files) == Some(index),
        }
    }

    fn perform(&mut self, step: &'a Step, answer: Answer) -> Result<()> {
        let runner = Runner {
            workspace: self.workspace,
            control: self.control,
        };
        // Half a stop or start is worse than a whole one, so a cancel waits for these.
        let patient = Runner {
            control: &Control::default(),
            ..runner
        };
        match &step.work {
            Work::Stage { .. } => self.stage(),
            Work::Record => Ok(()),
            Work::Files { ops, .. } => self.files(ops.clone(), answer),
            Work::Stop { command } => {
                self.note_service()?;
                let (asked, ran) = (Instant::now(), patient.shell(command, self.operator)?);
                self.judge(ran)?;
                (self.service, self.stopped_at) = (ServiceIs::Down, Some(asked));
                self.operator.tell(Event::ServiceDown);
                Ok(())
            }
            Work::Start { command } => {
                self.sync()?;
                self.note_service()?;
                self.service = ServiceIs::MaybeUp;
                let ran = patient.shell(command, self.operator)?;
                self.judge(ran)?;
                self.downtime = self.stopped_at.map(|at| at.elapsed());
                self.operator.tell(Event::ServiceUp);
                Ok(())
            }
            Work::Check { command } => {
                self.sync()?;
                let ran = runner.shell(command, self.operator)?;
                self.judge(ran)
            }
            Work::Script(script) => {
                let command = self.script(script)?;
                self.package_code(command, script.interactive)
            }
            Work::Program { path, .. } => self.package_code(
                Command::new(self.order.root.path.join(path.as_path())),
                false,
            ),
        }
    }

    /// After this step, everything that the run will need is durable, and the tree is untouched.
    fn stage(&mut self) -> Result<()> {
        let (workspace, order) = (self.workspace, self.order);
        workspace.io.sync_names(&workspace.state)?;
        let transactions = order.ready.transactions();
        let numbered = || (workspace.run.first..).zip(transactions);
        for (id, transaction) in numbered() {
            workspace.create_areas(id, transaction.ops.len())?;
        }
        let operations: usize = transactions
            .iter()
            .map(|transaction| transaction.ops.len())
            .sum();
        workspace.flushing_meanwhile(operations >= WORTH_FLUSHING_EARLY, || {
            stage::stage(workspace, transactions, &order.contents, self.control)?;
            let packed = records::write_pristine(workspace, order, self.control)?;
            records::write_manifests(workspace, order)?;
            let mut scribe = Scribe {
                workspace,
                order,
                packed,
                state: order.state.clone(),
            };
            for (id, transaction) in numbered() {
                self.entries
                    .push(scribe.write(&workspace.areas(id)?.main.top, id, transaction)?);
            }
            Ok(())
        })?;
        self.control.progress.begin("Syncing", 0);
        workspace.sync()
    }

    fn sync(&mut self) -> Result<()> {
        if std::mem::take(&mut self.unsynced) {
            self.workspace.sync()
        } else {
            Ok(())
        }
    }

    /// Tells a later `recover` that the service may be down, or running the wrong files.
    fn note_service(&self) -> Result<()> {
        let (io, state) = (&self.workspace.io, &self.workspace.state);
        if state.at(layout::STOPPED).exists()? {
            return Ok(());
        }
        io.create(state.at(layout::STOPPED))?;
        io.sync_names(state)
    }

    fn files(&mut self, range: Range<usize>, mut answer: Answer) -> Result<()> {
        let at = self.current().transaction;
        let ops = &self.order.ready.transactions()[at].ops;
        if std::mem::replace(&mut self.tree, Tree::Checked) == Tree::Unchecked {
            self.swap()?.recheck(range.start..ops.len())?;
        }
        self.swap()?.arm()?;
        self.unsynced = true;
        self.control.progress.begin("", range.len() as u64);
        let of = ops[range.clone()].iter().filter(|op| !op.is_dir()).count();
        let (mut cursor, mut number) = (Cursor::new(self.workspace), 0);
        for index in range.clone() {
            self.control.check()?;
            if answer == Answer::FileByFile && !ops[index].is_dir() {
                number += 1;
                let given = self.ask(Prompt::File {
                    step: self.step,
                    path: ops[index].path.clone(),
                    number,
                    of,
                })?;
                answer = if given == Answer::All { given } else { answer };
                self.swap()?.recheck(
                    index..if given == Answer::All {
                        range.end
                    } else {
                        index + 1
                    },
                )?;
                cursor = Cursor::new(self.workspace);
            }
            self.swap()?.perform(index, &mut cursor)?;
            self.control.progress.advance(1);
        }
        Ok(())
    }

    fn storage_name(uid: &Label) -> String {
        format!("{:.16}", Sha256::of(uid.raw().as_bytes()))
    }

    fn script(&mut self, script: &Script) -> Result<Command> {
        let (io, state) = (&self.workspace.io, &self.workspace.state);
        let storage = io.ensure_dir(
            &io.ensure_dir(state, layout::STORAGE)?,
            Self::storage_name(&script.uid),
        )?;
        let folder = io.ensure_dir(&self.swap()?.areas.main.top, scratch::SCRIPTS)?;
        let file = folder.at(script.name.raw());
        io.delete(file)?;
        io.write_program(file, &script.text)?;
        let mut command = script_command(&file.path(), &script.text);
        command.args(script.arguments.iter().map(Label::raw));
        command
            .env("SSO_UPGRADE_COMPONENTS", script.components.raw())
            .env("CCS_PERSISTENT_STORAGE", &storage.path);
        Ok(command)
    }

    fn package_code(&mut self, command: Command, interactive: bool) -> Result<()> {
        self.unsynced = true;
        self.package_code_ran = true;
        let ran = Runner {
            workspace: self.workspace,
            control: self.control,
        }
        .run(command, interactive, self.operator)?;
        let warned = ran.code() == Some(2) && matches!(self.current().work, Work::Script(_));
        match self.judge(ran) {
            Err(_) if warned => self.ask(Prompt::Warning(self.step)).map(drop),
            other => other,
        }
    }

    /// Logs how the step's command ended, and fails unless it ended well.
    fn judge(&mut self, ran: Ran) -> Result<()> {
        let (step, failure) = (self.current(), ran.failure());
        self.tree = Tree::Unchecked;
        let result = failure.clone().unwrap_or_else(|| "succeeded".to_owned());
        self.entries[step.transaction].commands.push(CommandRun {
            title: self.order.step_titles[self.step].as_str().into(),
            result,
            output: ran.output,
        });
        match (ran.ending, failure) {
            (Ending::Cancelled, _) => Err(Error::cancelled()),
            (_, failure) => failure.map_or(Ok(()), |failure| Err(format!("it {failure}").into())),
        }
    }

    /// The tree is durable before `state.toml` says so, and that is durable before this returns.
    fn commit(&mut self) -> Result<()> {
        self.control.check()?;
        let workspace = self.workspace;
        self.swap()?.arm()?;
        self.unsynced |= self.swap()?.copy_replaced()?;
        let entry = self.entries[self.committed].clone();
        if !entry.commands.is_empty() {
            records::write_log(workspace, &self.swap()?.areas.main.top, &entry)?;
            self.unsynced = true;
        }
        self.sync()?;
        let top = &self.swap()?.areas.main.top;
        workspace
            .io
            .rename_over(top.at(scratch::AFTER), workspace.state.at(layout::STATE))?;
        self.swap = None;
        // There is no telling which state.toml would survive a crash now. Both trees are whole.
        workspace
            .io
            .sync_names(&workspace.state)
            .map_err(|error| needs_recovery(&self.order.root, error))?;
        (self.committed, self.tree) = (self.committed + 1, Tree::Unchecked);
        Ok(())
    }

    fn finish(self) -> Result<Applied> {
        let workspace = self.workspace;
        let clear_storage =
            |step: &Step| match (&step.work, workspace.state.child(layout::STORAGE)?) {
                (Work::Script(script), Some(storage)) => workspace
                    .io
                    .delete(storage.at(&Self::storage_name(&script.uid))),
                _ => Ok(()),
            };
        let tidied = self
            .order
            .ready
            .steps()
            .iter()
            .try_for_each(clear_storage)
            .and_then(|()| {
                conclude(
                    workspace,
                    ServiceIs::Fine,
                    &self.order.expendable,
                    self.operator,
                )
            });
        tidied.map_err(|error| {
            needs_recovery(
                &self.order.root,
                error.within(
                    "the change is committed and the tree is wholly new, but tidying up failed",
                ),
            )
        })?;
        let total = |count: fn(&Changed) -> usize| {
            self.entries.iter().map(|entry| count(&entry.changed)).sum()
        };
        let changed = Changed {
            added: total(|c| c.added),
            overwritten: total(|c| c.overwritten),
            removed: total(|c| c.removed),
        };
        Ok(Applied {
            transactions: self.entries.iter().map(|entry| entry.id).collect(),
            changed,
            downtime: self.downtime,
        })
    }
}
