//! What a plan does, in the terms of the Overview screen.

use super::note::Note;
use crate::manifest::Identity;
use crate::root::log::Operation;
use crate::text::escape::Label;

/// Where a version stands on the way from what is installed to what will be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Past,
    Installed,
    /// Installed, and not in the package's list.
    Unknown,
    Next,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline {
    pub operation: Operation,
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    /// The versions that will be installed, in order.
    pub versions: Vec<Label>,
    pub version_path: Vec<(Label, Standing)>,
    /// Each optional part, and whether it is chosen.
    pub parts: Vec<(Label, bool)>,
    /// The vendor's text for the operator.
    pub notice: Option<String>,
    pub notes: Vec<Note>,
}

impl Outline {
    pub fn is_rehearsal(&self) -> bool {
        self.notes.iter().any(|it| matches!(it, Note::Rehearsal(_)))
    }

    pub fn new(operation: Operation, from: Option<Identity>, to: Option<Identity>) -> Self {
        Self {
            operation,
            from,
            to,
            versions: Vec::new(),
            version_path: Vec::new(),
            parts: Vec::new(),
            notice: None,
            notes: Vec::new(),
        }
    }
}
