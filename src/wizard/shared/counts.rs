//! Counts and lists that take a pass over all rows, and so are not worked out for each frame.

use std::collections::HashMap;
use std::ops::Range;

use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::rules::Severity;
use crate::report::counts::of_these;
use crate::report::text::{status, verdict};
use crate::wizard::widgets::per_action::PerAction;

/// The paths that violations name, each with its worst severity.
pub type Flagged = HashMap<RelPath, Severity>;

#[derive(Default)]
pub struct RowCounts {
    pub counts: PerAction<usize>,
    exceptions: String,
    /// The rows that need a decision.
    pub decisions: Vec<usize>,
    /// How many rows still lack their decision.
    pub open: usize,
    /// How many of those rows are decided to stay as they are.
    pub kept: usize,
    pub drifted: usize,
    /// Whether the disk column says anything of any row.
    pub has_statuses: bool,
    pub flagged: Flagged,
    pub verdict: String,
}

impl RowCounts {
    pub fn of(plan: &Plan) -> Self {
        let mut summary = Self {
            verdict: verdict(plan),
            exceptions: of_these(plan),

            ..Self::default()
        };
        for (index, row) in plan.rows.iter().enumerate() {
            summary.counts[row.action] += 1;
            if row.needs_decision() {
                summary.decisions.push(index);
                let decided = plan.decisions.on(row);
                summary.kept += usize::from(!decided.is_open() && decided.is_left_alone());
            }
            summary.open += usize::from(plan.decisions.on(row).is_open());
            summary.has_statuses =
                summary.has_statuses || !status(plan.decisions.on(row)).is_empty();
            summary.drifted += usize::from(row.has_drifted());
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

    /// `overwrite: 1 left as yours`. Empty if each row's action is what happens to it.
    pub fn exceptions(&self) -> &str {
        &self.exceptions
    }

    /// The net rows in this range that need a decision.
    pub fn decisions_among(&self, rows: Range<usize>) -> &[usize] {
        let before = |end: usize| self.decisions.partition_point(|index| *index < end);
        &self.decisions[before(rows.start)..before(rows.end)]
    }
}
