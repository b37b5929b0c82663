//! How a run can end short of success, and what that leaves. `report/run.rs` words it.

use super::command::FailedCommand;
use super::data::outcome::DataOutcome;
use crate::error::Error;
use crate::root::rescued::Rescued;
use crate::text::escape::Bytes;

/// What became of a service that a run had stopped.
#[derive(Clone, Debug, Default)]
pub enum Restart {
    /// The service was never stopped, or the run is halted before its start.
    #[default]
    NotNeeded,
    Started,
    Failed(FailedCommand),
    NoStartCommand,
}

impl Restart {
    pub fn is_down(&self) -> bool {
        matches!(self, Self::Failed(_) | Self::NoStartCommand)
    }
}

/// The result of making the tree whole again.
#[derive(Clone, Debug, Default)]
pub struct Recovery {
    /// How many of the run's transactions stay committed, and how many it had.
    pub committed: u64,
    pub planned: u64,
    /// What the undo found in its way, and saved data that did not go back.
    pub rescued: Vec<Rescued>,
    /// Why the versions of a series that had succeeded were taken back too.
    pub rejected: Option<FailedCommand>,
    /// Why the service could not be stopped for the undo.
    pub not_stopped: Option<FailedCommand>,
    pub restart: Restart,
    /// `None` if no data was saved or at risk.
    pub data: Option<DataOutcome>,
    /// The old folder, if the link had been switched away from it.
    pub switched_back_to: Option<Bytes>,
}

impl Recovery {
    /// Whether the run stays open, with the service down, until the operator has seen to the data.
    pub fn is_halted(&self) -> bool {
        self.data.as_ref().is_some_and(DataOutcome::is_halted)
    }
}

/// A step that failed, or at which the run was cancelled.
#[derive(Clone, Debug)]
pub struct Stopped {
    pub step: usize,
    pub error: Error,
}

#[derive(Clone, Debug)]
pub enum Failed {
    /// The operator declined the first step.
    Declined,
    /// The run could not begin.
    NotOpened(Error),
    /// The tree is whole.
    Undone {
        stopped: Stopped,
        recovery: Box<Recovery>,
        package_code_ran: bool,
        is_logged: bool,
    },
    /// There is no telling whether the last commit would survive a crash.
    CommitInDoubt(Stopped),
    /// The tree may be mixed.
    NotUndone {
        stopped: Stopped,
        error: Error,
        service_may_be_down: bool,
    },
    /// The tree is wholly new, and the run is still open.
    NotTidied(Error),
}
