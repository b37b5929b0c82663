//! What it takes to merge a job's rows on another thread.

use std::sync::Arc;

use super::merging;
use crate::plan::row::Row;
use crate::root::contents::Contents;
use crate::text::merge::{Merge, Unmergeable};

pub struct Merger {
    pub(super) rows: Arc<Vec<Row>>,
    pub(super) contents: Arc<Contents>,
}

impl Merger {
    /// Merges a row of the plan's table without deciding it.
    pub fn merge(&self, index: usize) -> Result<Merge, Unmergeable> {
        merging::merge(&self.rows[index], &self.rows, &self.contents)
    }

    /// The merge that an edit of a row starts from, and is checked against. If the row cannot be
    /// merged, this is a merge that gives the operator's own file. `None` if that file is not text.
    pub fn for_editing(&self, index: usize) -> Option<Merge> {
        if let Ok(merge) = self.merge(index) {
            return Some(merge);
        }
        let row = &self.rows[index];
        let own = self.contents.read(&row.mine()?.sha256()?)?;
        Merge::of(row.path.name(), &own, &own, &own).ok()
    }
}
