//! Counts and lists that take a pass over all rows, and so are not worked out for each frame.

use std::collections::HashMap;
use std::ops::Range;

use crate::manifest::{Entry, RelPath};
use crate::plan::Plan;
use crate::plan::row::Action;
use crate::plan::rules::Severity;
use crate::report::counts::exceptions;
use crate::report::text::verdict;
use crate::wizard::widgets::per_action::PerAction;

/// The paths that violations name, each with its worst severity.
pub type Flagged = HashMap<RelPath, Severity>;

#[derive(Default)]
pub struct RowCounts {
    pub counts: PerAction<usize>,
    pub bytes: PerAction<u64>,
    /// For each action, the rows where something else happens, in words: `2 there already`. Empty
    /// if there are none.
    pub exceptions: PerAction<String>,
    /// The rows that need a decision.
    pub decisions: Vec<usize>,
    /// How many rows still lack their decision.
    pub open: usize,
    pub drifted: usize,
    pub flagged: Flagged,
    pub verdict: String,
}

impl RowCounts {
    pub fn of(plan: &Plan) -> Self {
        let mut summary = Self {
            verdict: verdict(plan),

            ..Self::default()
        };
        for (index, row) in plan.rows.iter().enumerate() {
            let entry = row.new.as_ref().or(row.old.as_ref());
            summary.counts[row.action] += 1;
            summary.bytes[row.action] += entry.and_then(Entry::size).unwrap_or(0);
            if row.needs_decision() {
                summary.decisions.push(index);
            }
            summary.open += usize::from(plan.decisions.on(row).is_open());
            summary.drifted += usize::from(row.has_drifted());
        }
        for action in Action::ALL {
            summary.exceptions[action] = exceptions(plan, action);
        }
        // Errors come first in the list. Going backwards lets them overwrite warnings.
        for violation in plan.violations.iter().rev() {
            let severity = violation.severity;
            for path in &violation.paths {
                summary.flagged.insert(path.clone(), severity);
            }
        }
        summary
    }

    /// The net rows in this range that need a decision.
    pub fn decisions_among(&self, rows: Range<usize>) -> &[usize] {
        let before = |end: usize| self.decisions.partition_point(|index| *index < end);
        &self.decisions[before(rows.start)..before(rows.end)]
    }
}
