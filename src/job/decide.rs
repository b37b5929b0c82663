//! Decisions on rows: from flags, from a saved plan, and one at a time from the wizard.

use super::Job;
use crate::limits::TEXT_BYTES;
use crate::manifest::Entry;
use crate::manifest::glob::Glob;
use crate::plan::row::{self, Action, Decision, Row};
use crate::text::escape::Bytes;
use crate::text::merge::Merge;
use crate::text::words::count;

#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// For every row that needs a decision. `None` stops and asks.
    pub local_edits: Option<Decision>,
    /// The last pattern that matches a row wins.
    pub decide: Vec<(Glob, Decision)>,
}

impl Policy {
    fn choice(&self, row: &Row) -> Option<Decision> {
        // A file that nobody edited is held back only by name, never by a pattern.
        let applies = |(glob, decision): &&(Glob, Decision)| {
            row.allows(*decision)
                && (glob.names(&row.path)
                    || ((row.needs_decision() || row.action == Action::Keep)
                        && glob.matches(&row.path)))
        };
        let general = self
            .local_edits
            .filter(|decision| row.needs_decision() && row.allows(*decision));
        self.decide
            .iter()
            .rfind(applies)
            .map(|(_, decision)| *decision)
            .or(general)
    }
}

impl Job {
    /// The error says why the row cannot be merged.
    pub fn merge(&self, index: usize) -> Result<Merge, &'static str> {
        let row = &self.plan.rows[index];
        let read = |entry: Option<&Entry>, absent: &'static str| match entry {
            Some(file @ Entry::File { .. }) if file.size() > Some(TEXT_BYTES) => {
                Err("it is too large")
            }
            Some(file @ Entry::File { .. }) => file
                .sha256()
                .and_then(|digest| self.contents().read(&digest))
                .ok_or(absent),
            Some(_) => Err("it is not a regular file"),
            None => Err(absent),
        };
        let mine = read(
            row.mine.as_deref(),
            "your file cannot be read, or has changed again",
        )?;
        let new = read(
            row.new.as_ref(),
            if row.new.is_none() {
                "the file is being removed"
            } else {
                "refit has no copy of the new file"
            },
        )?;
        if !crate::text::decode::is_text(&mine) || !crate::text::decode::is_text(&new) {
            return Err("it is a binary file");
        }
        Merge::of(
            &read(
                row.merge_base(),
                "there is no base: refit has no copy of the file as it was shipped",
            )?,
            &mine,
            &new,
        )
    }

    /// Call [`Self::settle`] after the last of these.
    pub fn decide(&mut self, index: usize, decision: Decision, merged: Option<Bytes>) {
        if self.plan.rows[index].allows(decision)
            && (decision == Decision::Merge) == merged.is_some()
        {
            merged
                .iter()
                .for_each(|bytes| self.contents().offer_bytes(bytes));
            let row = &mut self.plan.rows[index];
            (row.decision, row.merged) = (Some(decision), merged);
        }
    }

    /// Decides a row to merge if that goes cleanly, and otherwise says why not.
    pub fn merge_cleanly(&mut self, index: usize) -> Result<(), String> {
        let merge = self.merge(index)?;
        let merged = merge
            .result(&[])
            .ok_or_else(|| format!("it has {}", count(merge.conflicts(), "conflict")))?;
        self.decide(index, Decision::Merge, Some(Bytes::new(merged)));
        Ok(())
    }

    pub(super) fn apply_policy(&mut self) {
        let policy = self.request.policy.clone();
        for index in 0..self.plan.rows.len() {
            match policy.choice(&self.plan.rows[index]) {
                Some(Decision::Merge) => {
                    if let Err(why) = self.merge_cleanly(index) {
                        self.plan.outline.notes.push(format!(
                            "{} was not merged: {why}.",
                            self.plan.rows[index].path
                        ));
                    }
                }
                Some(decision) => self.decide(index, decision, None),
                None => {}
            }
        }
        let idle = policy.decide.iter().filter(|(glob, decision)| {
            !self
                .plan
                .rows
                .iter()
                .any(|row| row.allows(*decision) && glob.matches(&row.path))
        });
        let idle: Vec<_> = idle
            .map(|(glob, decision)| {
                format!("--decide {glob}={} applies to no row.", decision.word())
            })
            .collect();
        self.plan.outline.notes.extend(idle);
        self.settle();
    }

    /// Takes the decisions of rows that were made for the same content.
    pub fn take_decisions(&mut self, decided: &[Row]) {
        for earlier in decided {
            let Some(decision) = earlier.decision else {
                continue;
            };
            let Some(index) = row::position(&self.plan.rows, &earlier.path) else {
                continue;
            };
            let row = &self.plan.rows[index];
            if (row.action, row.disk, &row.new) == (earlier.action, earlier.disk, &earlier.new) {
                self.decide(index, decision, earlier.merged.clone());
            }
        }
        self.settle();
    }
}
