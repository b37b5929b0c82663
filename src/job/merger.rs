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
    /// Merges a net row without deciding it.
    pub fn merge(&self, index: usize) -> Result<Merge, Unmergeable> {
        merging::merge(&self.rows[index], &self.rows, &self.contents)
    }

    /// What an edit of a net row starts from and is checked against: its merge, or where there is
    /// none, one that gives the operator's own file. `None` if that file is not text.
    pub fn for_editing(&self, index: usize) -> Option<Merge> {
        if let Ok(merge) = self.merge(index) {
            return Some(merge);
        }
        let row = &self.rows[index];
        let own = self.contents.read(&row.mine()?.sha256()?)?;
        Merge::of(row.path.name(), &own, &own, &own).ok()
    }
}
