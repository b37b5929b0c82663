//! Takes a plan's steps one at a time, waiting for the operator before each.

mod abandon;
mod beside;
mod commands;
mod data;
mod preflight;
mod restage;
mod survivors;

use std::cell::OnceCell;
use std::ops::Range;
use std::time::{Duration, Instant};

use data::{Saving, Stage};

use super::conclude::{ServiceIs, conclude, needs_recovery};
use super::copy::replica::Replica;
use super::data::outcome::DataOutcome;
use super::data::take_back::Since;
use super::failed::Failed;
use super::io::Io;
use super::open::{discard, open};
use super::pristine_pack::Packed;
use super::prune::Expendable;
use super::records::{self, RecordWriter};
use super::rewritten::Rewritten;
use super::setup::{write_guards, write_home};
use super::swap::Swap;
use super::workspace::{FolderCursor, Workspace, scratch};
use super::{
    Answer, Applied, Control, Event, Operator, Order, Prompt, next_try, pristine_pack, recheck,
    running, stage,
};
use crate::error::{Error, Result};
use crate::plan::step::{Step, Work};
use crate::root::layout;
use crate::root::log::{Changed, LogEntry};
use crate::root::place::Place;

/// From this many operations on, staging, writing the records and syncing all happen at once.
const WORTH_OVERLAPPING: usize = 200;

/// Runs a plan to its end, or leaves the tree whole and says why.
pub fn apply(
    order: &Order,
    control: &Control,
    operator: &mut dyn Operator,
) -> std::result::Result<Applied, Failed> {
    let first_answer = operator.confirm(Prompt::Step(0));
    if first_answer == Answer::No || control.check().is_err() {
        return Err(Failed::Declined);
    }
    let io = Io::new();
    let mut created = Vec::new();
    let (workspace, _lock) = open(&io, order, &mut created).map_err(|error| {
        discard(&io, &order.root, &created);
        Failed::NotOpened(error)
    })?;
    let (revised, in_new_folder) = (OnceCell::new(), OnceCell::new());
    let mut run = Run {
        order,
        revised: &revised,
        rewritten: Vec::new(),
        packed: Packed::default(),
        control,
        operator,
        opened: &workspace,
        in_new_folder: &in_new_folder,
        workspace: &workspace,
        replica: None,
        left_behind: Vec::new(),
        swap: None,
        entries: Vec::new(),
        step: 0,
        committed: 0,
        all_confirmed: first_answer == Answer::All,
        needs_recheck: true,
        unsynced: false,
        package_code_ran: false,
        service: ServiceIs::Fine,
        stopped_at: None,
        downtime: None,
        saving: Saving::of(order, &workspace),
        restored: Vec::new(),
    };
    match run.steps() {
        Ok(()) => run.finish(),
        Err(error) => Err(run.abandon(error, &created)),
    }
}

struct Run<'a> {
    order: &'a Order,
    /// Holds the order that replaces the given one when files are merged again.
    revised: &'a OnceCell<Order>,
    /// What the service rewrote as it stopped, until the next step deals with it.
    rewritten: Vec<Rewritten>,
    packed: Packed,
    control: &'a Control,
    operator: &'a mut dyn Operator,
    /// The workspace of the root as the run found it.
    opened: &'a Workspace,
    in_new_folder: &'a OnceCell<Workspace>,
    /// The workspace whose tree the steps change: one of the two above.
    workspace: &'a Workspace,
    replica: Option<Replica<'a>>,
    left_behind: Vec<Place>,
    /// The transaction that is next to be committed, once something has needed it.
    swap: Option<Swap<'a>>,
    /// The log entry of each transaction that has been staged.
    entries: Vec<LogEntry>,
    step: usize,
    /// The number of transactions that this run has committed.
    committed: usize,
    all_confirmed: bool,
    /// Whether anything may have touched the affected paths since they were last hashed.
    needs_recheck: bool,
    unsynced: bool,
    /// Whether a script or program has run, whose effects cannot be undone.
    package_code_ran: bool,
    service: ServiceIs,
    stopped_at: Option<Instant>,
    downtime: Option<Duration>,
    saving: Option<Saving>,
    /// What became of each transaction's saved data that a rollback has taken back.
    restored: Vec<(u64, DataOutcome)>,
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

    /// Asks the operator. A no becomes an error, which undoes the run.
    fn ask(&mut self, prompt: Prompt) -> Result<Answer> {
        self.control.check()?;
        if self.all_confirmed && !matches!(prompt, Prompt::Warning(_) | Prompt::Survivors(_)) {
            return Ok(Answer::All);
        }
        let answer = self.operator.confirm(prompt);
        self.all_confirmed |= answer == Answer::All;
        self.needs_recheck = true;
        if answer == Answer::No {
            return Err(Error::cancelled());
        }
        self.control.check()?;
        Ok(answer)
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
            self.merge_rewritten_files()?;
            if self.checks_assumptions_before(index) {
                recheck::assumptions(self.opened, self.order.ready.assumptions())?;
            }
            if step.work.may_change_data() {
                self.advance_data(Stage::Touched)?;
            }
            self.perform(step, answer)?;
            let finished_transactions = steps
                .get(index + 1)
                .map_or(self.entries.len(), |next| next.transaction);
            while self.committed < finished_transactions {
                self.commit()?;
            }
            self.operator.tell(Event::Finished(index, began.elapsed()));
        }
        Ok(())
    }

    /// What the plan relies on is checked once staging or `stop` is over, and before the first
    /// files change. From then on, the package's scripts may change it.
    fn checks_assumptions_before(&self, index: usize) -> bool {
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
        match &step.work {
            Work::Stage { .. } => self.stage(),
            Work::Record => Ok(()),
            Work::Copy => self.copy(),
            Work::BringOver => self.bring_over(),
            Work::TakeOldData { .. } => self.take_old_data(),
            Work::Switch => self.switch(),
            Work::Preflight { command } => self.preflight(command),
            Work::Files { ops, .. } => self.files(ops.clone(), answer),
            Work::Stop { command } => self.stop_and_watch(command),
            Work::Start { command } => self.until_given_up(|run| run.start(command)),
            Work::Check { command, wait } => self.until_given_up(|run| run.check(command, *wait)),
            Work::Snapshot { .. } => self.snapshot(),
            Work::Backup { command, .. } => self.backup(command.as_ref()),
            Work::Migrate { command } => self.migrate(command),
            Work::RestoreData { transaction, .. } => self.restore_data(*transaction),
            Work::Script(script) => self.script(script),
            Work::Program { path, .. } => self.program(path),
        }
    }

    /// After this step, everything that the run will need is durable, and the tree is untouched.
    fn stage(&mut self) -> Result<()> {
        let (workspace, order) = (self.workspace, self.order);
        workspace.io.sync_names(&workspace.state)?;
        self.verify_snapshots()?;
        write_guards(&workspace.io, &workspace.root, &workspace.state)?;
        next_try::keep(workspace, &order.next_try)?;
        let transactions = order.ready.transactions();
        let numbered = || (workspace.run.first..).zip(transactions);
        for (id, transaction) in numbered() {
            workspace.create_areas(id, transaction.ops.len())?;
        }
        let first = workspace.areas(workspace.run.first)?.main.top;
        workspace
            .io
            .write(first.at(scratch::RUNNING), &running::BLANK)?;
        let control = self.control;
        control.progress.begin("Staging", 0);
        let files = || stage::stage(workspace, transactions, &order.contents, control);
        let mut records = || -> Result<()> {
            self.packed = pristine_pack::write(workspace, order, control)?;
            records::write_manifests(workspace, order)?;
            let mut writer = RecordWriter::new(workspace, order, self.packed.digests())?;
            for (id, transaction) in numbered() {
                self.entries.push(writer.write(id, transaction)?);
            }
            Ok(())
        };
        let operations = transactions.iter().map(|transaction| transaction.ops.len());
        if operations.sum::<usize>() >= WORTH_OVERLAPPING {
            workspace.flushing_meanwhile(|| {
                let (files, records) = rayon::join(files, records);
                files.and(records)
            })?;
        } else {
            files()?;
            records()?;
        }
        self.control.progress.begin("Syncing", 0);
        workspace.sync()
    }

    fn sync(&mut self) -> Result<()> {
        if self.unsynced {
            self.unsynced = false;
            self.workspace.sync()?;
        }
        Ok(())
    }

    fn files(&mut self, range: Range<usize>, answer: Answer) -> Result<()> {
        let ops = &self.order.ready.transactions()[self.committed].ops;
        if self.needs_recheck {
            self.needs_recheck = false;
            self.swap()?.recheck(range.start..ops.len())?;
        }
        self.swap()?.arm()?;
        self.unsynced = true;
        self.control.progress.begin("", range.len() as u64);

        let mut file_by_file = answer == Answer::FileByFile;
        let files = ops[range.clone()].iter().filter(|op| !op.is_dir()).count();
        let mut asked = 0;
        let mut cursor = FolderCursor::new(self.workspace);
        for index in range.clone() {
            self.control.check()?;
            if file_by_file && !ops[index].is_dir() {
                asked += 1;
                let prompt = Prompt::File {
                    step: self.step,
                    path: ops[index].path.clone(),
                    number: asked,
                    of: files,
                };
                file_by_file = self.ask(prompt)? != Answer::All;
                let confirmed_to = if file_by_file { index + 1 } else { range.end };
                self.swap()?.recheck(index..confirmed_to)?;
                cursor = FolderCursor::new(self.workspace);
            }
            self.swap()?.perform(index, &mut cursor)?;
            self.control.progress.advance(1);
        }
        Ok(())
    }

    /// The tree is durable before `state.toml` says so, and that is durable before this returns.
    fn commit(&mut self) -> Result<()> {
        self.control.check()?;
        let is_last = self.committed + 1 == self.entries.len();
        if self.replica.is_some() && is_last {
            self.record_switch()?;
        }
        if !is_last && self.replica.is_none() {
            // The data was saved only before the first version. Undoing the rest needs that copy.
            self.advance_data(Stage::Touched)?;
        } else if is_last {
            self.advance_data(Stage::Recorded)?;
            self.release_reserve()?;
        }
        let workspace = self.workspace;
        self.swap()?.arm()?;
        self.unsynced |= self.swap()?.copy_replaced()?;
        let entry = self.entries[self.committed].clone();
        if !entry.commands.is_empty() {
            records::write_log(workspace, &self.swap()?.areas.main.top, &entry)?;
            self.unsynced = true;
        }
        self.sync()?;
        // The link never leads to a version in between, so the last commit stands for them all.
        if is_last || self.replica.is_none() {
            let top = &self.swap()?.areas.main.top;
            workspace
                .io
                .rename_over(top.at(scratch::AFTER), workspace.state.at(layout::STATE))?;
        }
        self.swap = None;
        // There is no telling which state.toml would survive a crash now. Both trees are whole.
        workspace
            .io
            .sync_names(&workspace.state)
            .map_err(|error| needs_recovery(&self.order.root, error))?;
        self.committed += 1;
        self.needs_recheck = true;
        Ok(())
    }

    fn finish(self) -> std::result::Result<Applied, Failed> {
        self.clear_storage().map_err(Failed::NotTidied)?;
        if self.order.is_at_home && self.replica.is_none() {
            let Workspace {
                io, root, state, ..
            } = self.workspace;
            write_home(io, root, &root.path, state).map_err(Failed::NotTidied)?;
        }
        let expendable = Expendable {
            work: self.order.expendable.clone(),
            data: self.expendable_data(),
        };
        let recovery = conclude(
            self.opened,
            ServiceIs::Fine,
            Since::TheService,
            &expendable,
            self.operator,
        )
        .map_err(Failed::NotTidied)?;
        let mut changed = Changed::default();
        for entry in &self.entries {
            changed.added += entry.changed.added;
            changed.overwritten += entry.changed.overwritten;
            changed.removed += entry.changed.removed;
        }
        Ok(Applied {
            transactions: self.entries.iter().map(|entry| entry.id).collect(),
            changed,
            downtime: self.downtime,
            data: self
                .restored
                .into_iter()
                .map(|(_, outcome)| outcome)
                .collect(),
            rescued: recovery.rescued,
            left_behind: self.left_behind,
        })
    }
}
