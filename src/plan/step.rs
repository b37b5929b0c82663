//! The steps of a plan: what the engine waits before. `report/steps.rs` words them.

use std::ops::Range;

use super::row::Action;
use crate::manifest::RelPath;
use crate::text::escape::{Bytes, Label};

/// One call of a package's `cqs` or `ccs`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    pub name: Label,
    pub arguments: Vec<Label>,
    /// Whose persistent storage it gets.
    pub uid: Label,
    /// The value of `SSO_UPGRADE_COMPONENTS`.
    pub components: Label,
    /// It may ask questions, and gets the terminal.
    pub interactive: bool,
    pub text: Bytes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Work {
    /// Writes the new files and the records beside the tree.
    Stage {
        files: usize,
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
        /// Directories that are rows of their own.
        folders: usize,
        /// Positions in the transaction's operations. Empty in a plan that was read from a file.
        ops: Range<usize>,
    },
    /// A change of refit's records alone.
    Record,
    Start {
        command: Label,
    },
    Check {
        command: Label,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub work: Work,
    /// Its position in the plan's transactions.
    pub transaction: usize,
    /// In a series, the version that it belongs to.
    pub version: Option<Label>,
}
