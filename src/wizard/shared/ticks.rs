//! Which rows a reviewer has read. A tick is for a row's content, in whatever plan it appears.

use std::collections::HashSet;

use super::tick_file::TickFile;
use crate::error::{Error, Result};
use crate::manifest::{Entry, Sha256};
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::row::{self, Action, Row};

/// The ticks of one plan. The plan must not change while they are in use.
#[derive(Default)]
pub struct Ticks {
    keys: HashSet<Sha256>,
    /// `None` if there is no file, or once reading or writing it has failed.
    file: Option<TickFile>,
    /// Why the file could not be read. The first tick reports it.
    failure: Option<Error>,
    /// The net rows that are read.
    rows: HashSet<usize>,
    /// How many files the plan changes.
    pub changed: usize,
    /// How many of the changed files have been read.
    pub changed_and_read: usize,
}

fn is_changed_file(decided: Decided) -> bool {
    !decided.row.is_dir() && (decided.row.action != Action::Keep || decided.is_changed())
}

/// An entry as text for a key. It has its own format, because stored keys must outlive any change
/// to how an entry is shown or saved.
fn describe(entry: Option<&Entry>) -> String {
    let content = match entry {
        None => "none".to_owned(),
        Some(Entry::Dir { .. }) => "dir".to_owned(),
        Some(Entry::Link(target)) => format!("link {}", Sha256::of(target)),
        Some(Entry::File { sums, .. }) => match (sums.sha256, sums.md5) {
            (Some(sha256), _) => format!("file {sha256}"),
            (None, Some(md5)) => format!("file {md5}"),
            (None, None) => "file".to_owned(),
        },
    };
    match entry.and_then(Entry::mode) {
        Some(mode) => format!("\0{content} {:o}", mode.0),
        None => format!("\0{content}"),
    }
}

/// A row's key, which covers everything that the row's diffs compare.
fn key(decided: Decided) -> Sha256 {
    let row = decided.row;
    let mut text = row.path.bytes().to_vec();
    for entry in [
        row.old.as_ref(),
        row.other_baseline.as_deref(),
        row.new.as_ref(),
        row.mine(),
        decided.result().as_ref(),
    ] {
        text.extend(describe(entry).bytes());
    }
    Sha256::of(&text)
}

impl Ticks {
    /// Starts with the ticks of earlier reviews, if there is a file and it can be read.
    pub fn load(plan: &Plan, file: Option<&TickFile>) -> Self {
        let mut ticks = Self::default();
        match file.map(TickFile::load) {
            Some(Ok(keys)) => {
                ticks.keys = keys;
                ticks.file = file.cloned();
            }
            Some(Err(error)) => ticks.failure = Some(error),
            None => {}
        }
        for (index, decided) in plan.decided().enumerate() {
            ticks.changed += usize::from(is_changed_file(decided));
            ticks.count(index, decided);
        }
        ticks
    }

    /// Brings the counts up to date with a net row.
    fn count(&mut self, index: usize, decided: Decided) {
        let weight = usize::from(is_changed_file(decided));
        if self.has(decided) {
            if self.rows.insert(index) {
                self.changed_and_read += weight;
            }
        } else if self.rows.remove(&index) {
            self.changed_and_read -= weight;
        }
    }

    pub fn has(&self, decided: Decided) -> bool {
        !self.keys.is_empty() && self.keys.contains(&key(decided))
    }

    /// How many of these net rows are read.
    pub fn read_among(&self, rows: &[usize]) -> usize {
        rows.iter().filter(|row| self.rows.contains(row)).count()
    }

    /// Ticks a row, or takes its tick back. If saving fails, the change still holds until the
    /// wizard ends. Only the first such failure is returned as an error.
    pub fn set(&mut self, plan: &Plan, row: &Row, is_read: bool) -> Result<()> {
        let key = key(plan.decisions.on(row));
        if is_read {
            self.keys.insert(key);
        } else {
            self.keys.remove(&key);
        }
        if let Some(index) = row::position(&plan.rows, &row.path) {
            self.count(index, plan.decisions.on(&plan.rows[index]));
        }
        if let Some(file) = self.file.take() {
            file.record(key, is_read)?;
            self.file = Some(file);
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}
