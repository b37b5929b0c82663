//! The steps of a plan. The engine asks the operator before each. `report/steps.rs` words them.

use std::ops::Range;

use jiff::Timestamp;

use super::row::Action;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::text::escape::{Bytes, Label};

/// One call of a package's `cqs` or `ccs`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    pub name: Label,
    pub arguments: Vec<Label>,
    /// The package whose persistent storage the script gets.
    pub uid: Label,
    /// The value of `SSO_UPGRADE_COMPONENTS`.
    pub components: Label,
    /// Whether the script may ask questions, and so gets the terminal.
    pub interactive: bool,
    pub text: Bytes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Work {
    /// Writes the new files and the records beside the tree.
    Stage {
        files: usize,
    },
    /// Runs in a copy of the tree that the run will leave.
    Preflight {
        command: Label,
    },
    Stop {
        command: Label,
    },
    Script(Script),
    /// A `[run]` program: the installed package's if `removing`, else the new one's.
    Program {
        path: RelPath,
        removing: bool,
    },
    /// All the changes of one action. `Keep` stands for restoring.
    Files {
        action: Action,
        files: usize,
        /// The number of added files that replace an existing file.
        replacing: usize,
        /// The number of folders that have rows of their own.
        folders: usize,
        /// Positions in the transaction's operations. Empty in a plan that was read from a file.
        ops: Range<usize>,
    },
    /// Copies the root into the new folder. Later steps change that copy.
    Copy,
    /// Copies what has changed in the old folder since.
    BringOver,
    /// In a rollback: takes the data from the folder that the link was switched away from then.
    TakeOldData {
        taken: Timestamp,
    },
    Switch,
    /// A change of refit's records alone.
    Record,
    Start {
        command: Label,
    },
    Check {
        command: Label,
        /// The number of seconds for which a failing check is repeated.
        wait: u64,
    },
    Snapshot {
        patterns: Vec<Glob>,
    },
    /// `restore` runs only if the run is undone. Only plans of earlier editions lack `command`.
    Backup {
        command: Option<Label>,
        restore: Option<Label>,
    },
    Migrate {
        command: Label,
    },
    /// In a rollback: puts back the data that an earlier transaction saved.
    RestoreData {
        transaction: u64,
        taken: Timestamp,
        command: Option<Label>,
    },
}

impl Work {
    pub fn saves_data(&self) -> bool {
        matches!(self, Self::Snapshot { .. } | Self::Backup { .. })
    }

    pub fn is_about_data(&self) -> bool {
        self.saves_data() || matches!(self, Self::Migrate { .. } | Self::RestoreData { .. })
    }

    /// Whether the step touches only refit's own state.
    pub fn is_bookkeeping(&self) -> bool {
        matches!(self, Self::Stage { .. } | Self::Record)
    }

    pub fn may_change_data(&self) -> bool {
        matches!(
            self,
            Self::Script(_)
                | Self::Program { .. }
                | Self::Migrate { .. }
                | Self::RestoreData { .. }
                | Self::Start { .. }
                | Self::Check { .. }
        )
    }

    /// The operator's own command that the step runs.
    pub fn command(&self) -> Option<&Label> {
        match self {
            Self::Preflight { command }
            | Self::Stop { command }
            | Self::Start { command }
            | Self::Check { command, .. }
            | Self::Migrate { command } => Some(command),
            Self::Backup { command, .. } | Self::RestoreData { command, .. } => command.as_ref(),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub work: Work,
    /// The position of the step's transaction among the plan's.
    pub transaction: usize,
    /// In a series, the version that the step belongs to.
    pub version: Option<Label>,
}
