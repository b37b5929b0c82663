//! What the state cannot do by itself, and asks of the driver or the loop.

use std::sync::mpsc::{Receiver, Sender};

use super::merging::MergeTask;
use crate::engine::{Answer, Order};
use crate::text::merge::Merge;

pub enum Effect {
    Quit,
    Sign,
    Suspend,
    /// Start the engine, with the answer to its first question.
    Start(Box<Order>, Answer),
    Merge(Box<MergeTask>),
    Edit(EditorDraft),
    Lend(Loan),
}

/// A text for the operator's editor.
pub struct EditorDraft {
    /// The file's position among the plan's net rows.
    pub index: usize,
    pub file_name: Vec<u8>,
    pub text: Vec<u8>,
    /// What the edit is checked against.
    pub merge: Box<Merge>,
}

/// An interactive script wants the terminal.
pub struct Loan {
    /// Gets a message when the terminal is free for the script.
    pub lent: Sender<()>,
    /// Closes when the script is done with the terminal.
    pub returned: Receiver<()>,
}
