//! Merges that run on another thread, and what is remembered of those that were used.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::job::Merger;
use crate::progress::Progress;
use crate::report::notes::flaw;
use crate::text::escape::Bytes;
use crate::text::merge::{Merge, SettingRow, Unmergeable};

/// Why a merge is wanted, and of which rows. The numbers are positions among the plan's net rows.
pub enum MergeAim {
    Decide(usize),
    Edit(usize),
    DecideAll(Vec<usize>),
}

/// The result of a [`MergeAim`].
pub enum Merged {
    Clean(usize, MergeResult),
    Conflicts(usize, Box<Merge>),
    Failed(Unmergeable),
    /// There is no merge if the file is not text.
    ForEditing(usize, Option<Box<Merge>>),
    All {
        clean: Vec<(usize, MergeResult)>,
        failed: usize,
    },
}

/// A merged file, and what there is to say about it.
pub struct MergeResult {
    pub bytes: Bytes,
    /// Empty if the file is not one of settings.
    pub table: Vec<SettingRow>,
    pub is_edited: bool,
    pub warning: Option<String>,
}

impl MergeResult {
    /// For bytes that `merge` gave, and that have no flaw.
    pub fn of(merge: &Merge, bytes: Vec<u8>) -> Self {
        Self {
            table: merge.table(&bytes),
            bytes: Bytes::new(bytes),
            is_edited: false,
            warning: None,
        }
    }

    /// For bytes from the editor, which may hold anything.
    pub fn edited(merge: &Merge, bytes: Vec<u8>) -> Self {
        let found = merge.flaw(&bytes);
        Self {
            is_edited: true,
            warning: found.map(|found| format!("Your edit {}. Press e to mend it.", flaw(&found))),
            ..Self::of(merge, bytes)
        }
    }

    /// Merges a net row, if the merge has no conflict and no flaw.
    pub fn if_clean(merger: &Merger, index: usize) -> Option<Self> {
        let merge = merger.merge(index).ok()?;
        Some(Self::of(&merge, merge.clean().ok()?))
    }
}

/// The screen's handle on a merge that is under way. Dropping it cancels the merge.
#[derive(Default)]
pub struct Merging {
    pub progress: Progress,
    cancelled: Arc<AtomicBool>,
}

impl Drop for Merging {
    fn drop(&mut self) {
        self.cancelled.store(true, SeqCst);
    }
}

impl Merging {
    /// The task that does the merge, to be run on another thread.
    pub fn task(&self, merger: Merger, aim: MergeAim) -> MergeTask {
        let total = match &aim {
            MergeAim::DecideAll(rows) => rows.len() as u64,
            MergeAim::Decide(_) | MergeAim::Edit(_) => 0,
        };
        self.progress.begin("Merging", total);
        MergeTask {
            merger,
            aim,
            progress: self.progress.clone(),
            cancelled: self.cancelled.clone(),
        }
    }
}

pub struct MergeTask {
    merger: Merger,
    aim: MergeAim,
    progress: Progress,
    cancelled: Arc<AtomicBool>,
}

/// What a [`MergeTask`] sends back.
pub struct MergeNews {
    merged: Merged,
    cancelled: Arc<AtomicBool>,
}

impl MergeNews {
    /// `None` if the merge was cancelled, even after it had ended.
    pub fn if_wanted(self) -> Option<Merged> {
        (!self.cancelled.load(SeqCst)).then_some(self.merged)
    }
}

impl MergeTask {
    /// If the merge is cancelled, it stops after the current file.
    pub fn run(self) -> MergeNews {
        let merged = match self.aim {
            MergeAim::Decide(index) => self.one(index).unwrap_or_else(Merged::Failed),
            MergeAim::Edit(index) => {
                Merged::ForEditing(index, self.merger.for_editing(index).map(Box::new))
            }
            MergeAim::DecideAll(ref rows) => self.all(rows),
        };
        MergeNews {
            merged,
            cancelled: self.cancelled,
        }
    }

    fn one(&self, index: usize) -> Result<Merged, Unmergeable> {
        let merge = self.merger.merge(index)?;
        if !merge.conflicts().is_empty() {
            return Ok(Merged::Conflicts(index, Box::new(merge)));
        }
        Ok(Merged::Clean(
            index,
            MergeResult::of(&merge, merge.clean()?),
        ))
    }

    fn all(&self, rows: &[usize]) -> Merged {
        let mut clean = Vec::new();
        for &index in rows {
            if self.cancelled.load(SeqCst) {
                break;
            }
            if let Some(result) = MergeResult::if_clean(&self.merger, index) {
                clean.push((index, result));
            }
            self.progress.advance(1);
        }
        let failed = rows.len() - clean.len();
        Merged::All { clean, failed }
    }
}
