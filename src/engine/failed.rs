//! How a run can end short of success, and what that leaves. `report/run.rs` words it.

use std::path::PathBuf;

use super::command::Ending;
use crate::error::Error;
use crate::text::escape::Label;

/// One of the operator's commands that did not succeed.
#[derive(Clone, Debug)]
pub struct FailedCommand {
    pub command: Label,
    pub ending: Ending,
}

/// What became of a service that a run had stopped.
#[derive(Clone, Debug, Default)]
pub enum Restart {
    /// It was never stopped.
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

/// What became of the application's data in a run that was undone.
#[derive(Clone, Debug, Default)]
pub enum DataIs {
    /// Or refit was told of none.
    #[default]
    Untouched,
    TakenBack,
    /// It may have changed, and there is no snapshot of it and no restore command.
    LeftChanged,
    /// The service has not been started, and the run is still open.
    HalfRestored {
        restore: FailedCommand,
        backup: PathBuf,
    },
}

/// What making the tree whole again came to.
#[derive(Clone, Debug, Default)]
pub struct Recovery {
    /// How many of the run's transactions stand, and how many it had.
    pub committed: u64,
    pub planned: u64,
    /// Folders with files that were written to the tree after the swap, and then undone.
    pub rescued: Vec<PathBuf>,
    /// Why the versions of a series that had succeeded were taken back too.
    pub rejected: Option<FailedCommand>,
    /// Why the service could not be stopped for the undo.
    pub not_stopped: Option<FailedCommand>,
    pub restart: Restart,
    pub data: DataIs,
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
