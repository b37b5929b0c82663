//! What the planner knows of the application's data.

use jiff::Timestamp;

use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::text::escape::Label;

/// What a snapshot would copy now.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub files: usize,
    pub bytes: u64,
    /// Patterns that match nothing.
    pub idle: Vec<Glob>,
    /// Symlinks that a pattern matches. What they lead to is not copied.
    pub links: Vec<RelPath>,
}

/// What the transaction that a rollback undoes did about the data.
#[derive(Clone, Debug)]
pub struct Saved {
    pub transaction: u64,
    pub taken: Timestamp,
    pub patterns: Vec<Glob>,
    pub backup: Option<Label>,
    pub migrate: Option<Label>,
    pub restore: Option<Label>,
}

#[derive(Clone, Debug, Default)]
pub struct DataFacts {
    pub survey: Survey,
    pub saved: Option<Saved>,
}

impl Saved {
    pub fn can_be_restored(&self) -> bool {
        !self.patterns.is_empty() || self.restore.is_some()
    }
}
