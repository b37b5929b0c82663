//! The only code that changes a root. `docs/guarantee.md` says what is on disk at each stage.
//!
//! A run is one or more transactions, all staged first. Replacing `state.toml` commits one.
//! Whatever ends a run (success, failure, or `recover` after a crash) does the same thing: it
//! undoes the transactions past the committed one, and tidies up after the others.

mod call;
mod command;
mod conclude;
mod copy;
mod data;
mod dir;
mod failed;
#[cfg(test)]
pub mod faults;
mod io;
mod next_try;
mod open;
mod pristine_pack;
mod prune;
mod recheck;
mod reclaim;
mod records;
mod rescue;
mod rewritten;
mod run;
mod running;
mod setup;
mod share;
mod stage;
mod swap;
#[cfg(test)]
mod tests;
mod undo;
mod unsynced;
mod workspace;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

pub use command::FailedCommand;
pub use conclude::{needs_recovery, recover};
pub use copy::rehearsal::Rehearsal;
pub use copy::throwaway::clear_abandoned;
pub use data::outcome::{BackupIs, DataOutcome, NoSecondBackup, SnapshotIs};
pub use data::take_back::Skips;
pub use failed::{Failed, Recovery, Restart, Stopped};
pub use next_try::{KeptDecision, keep_from_rehearsal, kept_decisions};
pub use reclaim::reclaim;
pub use run::apply;
pub use setup::{create_settings, replace_settings};

use crate::manifest::{RelPath, Sha256};
use crate::package::vendor::Provenance;
use crate::plan::Ready;
use crate::plan::data::DataPlan;
use crate::plan::host::Running;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::beside::Switch;
use crate::root::contents::Contents;
use crate::root::installed::Installed;
use crate::root::local_work::KeptWork;
use crate::root::lock::Lock;
use crate::root::log::{Account, Changed};
use crate::root::place::Place;
use crate::root::rescued::Rescued;
use crate::root::settings::{Service, Settings};
use crate::root::state::State;
use crate::text::escape::{Bytes, Label};

/// Who started a run and who approved it, for the log.
#[derive(Clone, Debug, Default)]
pub struct Authority {
    pub user: Label,
    pub plan: Option<Sha256>,
    pub approved_by: Vec<Label>,
}

/// A merge that may be made again, if the service rewrites the file as it stops.
#[derive(Clone, Debug)]
pub struct PlannedMerge {
    pub path: RelPath,
    /// Where the result is written. It differs from `path` if the file moves.
    pub written_at: RelPath,
    /// The file as the plan found it.
    pub mine: Bytes,
    pub result: Bytes,
}

/// What to do about processes that still use the root after `stop`.
#[derive(Clone, Copy)]
pub enum Survivors {
    Ignore,
    /// The function words them.
    Ask(fn(&[Running]) -> String),
    Refuse(fn(&[Running]) -> String),
}

/// Everything that a run needs.
#[derive(Clone)]
pub struct Order {
    pub root: Root,
    /// `None` for a root that does not exist yet.
    pub lock: Option<Arc<Lock>>,
    /// The state on disk when the plan was made, and its packages.
    pub state: State,
    pub stored: Installed,
    pub ready: Ready,
    /// What the log calls each step.
    pub step_titles: Vec<String>,
    /// What the log says of a step that failed, given its title.
    pub describe: fn(&Stopped, &str) -> String,
    pub contents: Arc<Contents>,
    pub settings: Settings,
    pub service: Service,
    /// False for a copy whose commands the operator has not confirmed, and that this run goes without.
    pub is_at_home: bool,
    pub is_rehearsal: bool,
    pub survivors: Survivors,
    pub follow: Vec<RelPath>,
    /// The files that a decision keeps as they are.
    pub kept: Vec<Place>,
    pub data: Arc<DataPlan>,
    /// Local work in old undo records that may be deleted once the run has succeeded.
    pub expendable: Vec<KeptWork>,
    /// The rules that the operator let through, for the log.
    pub allowed: Vec<String>,
    pub account: Account,
    /// How many transactions a rollback undoes.
    pub undoing: usize,
    /// The decisions to keep in case the run is undone.
    pub next_try: Vec<KeptDecision>,
    pub merges: Vec<PlannedMerge>,
    pub provenance: Option<Provenance>,
    pub authority: Authority,
}

impl Order {
    /// `None` for a run in place.
    pub fn switch(&self) -> Option<&Switch> {
        self.data.copying.switch_in(self.ready.steps())
    }

    /// Every installed state of the run. The one before the run is included, since `--from` adopts
    /// a release that is not stored yet.
    fn states(&self) -> impl Iterator<Item = &Installed> {
        let transactions = self.ready.transactions();
        let first = transactions.first().map(|first| &first.before);
        first
            .into_iter()
            .chain(transactions.iter().map(|transaction| &transaction.after))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Prompt {
    Step(usize),
    /// The next file of a step that is taken file by file.
    File {
        step: usize,
        path: RelPath,
        number: usize,
        of: usize,
    },
    /// The step's script exited with 2.
    Warning(usize),
    /// The step's `stop` has left processes that use the root.
    Survivors(usize),
    /// The step's `start` or `check` failed. Only a yes tries it again.
    Retry(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    FileByFile,
    /// This and all the rest.
    All,
    No,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Started(usize),
    Finished(usize, Duration),
    /// One line of a command's output, safe to print.
    Output(String),
    ServiceDown,
    ServiceUp,
    /// `check` has failed, and is repeated until this time.
    Waiting {
        until: Instant,
    },
    Undoing,
}

/// Whoever confirms the steps: the wizard, or `--yes`.
pub trait Operator {
    /// The engine does nothing until this returns.
    fn confirm(&mut self, prompt: Prompt) -> Answer;
    fn tell(&mut self, event: Event);
    /// Calls `talk` with the terminal in its ordinary state.
    fn lend_terminal(&mut self, talk: &mut dyn FnMut());
}

/// Lets other threads watch a run, and ask it to stop.
#[derive(Clone, Default)]
pub struct Control {
    pub progress: Progress,
    pub cancel: Arc<AtomicBool>,
}

impl Control {
    fn check(&self) -> crate::error::Result<()> {
        if self.cancel.load(std::sync::atomic::Ordering::Relaxed) {
            return Err(crate::error::Error::cancelled());
        }
        Ok(())
    }
}

/// A run that was committed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Applied {
    pub transactions: Vec<u64>,
    pub changed: Changed,
    pub downtime: Option<Duration>,
    /// In a rollback, what became of each saved data that was to go back.
    pub data: Vec<DataOutcome>,
    pub rescued: Vec<Rescued>,
    /// The files that changed in the old folder too late to be brought over.
    pub left_behind: Vec<Place>,
}
