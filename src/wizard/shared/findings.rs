//! The plan's summary, with the look-ups that the screens need worked out in advance.

use crate::plan::{Plan, row};
use crate::summary::{ChangeSummary, Finding, FindingKind, Material, RowSummary, Unseen};

/// A finding that is not routine.
pub struct Serious {
    pub finding: Finding,
    /// The net rows that the finding names, in order. A finding about a command names none.
    pub rows: Vec<usize>,
}

pub struct PlanFindings {
    /// One for each net row.
    pub rows: Vec<RowSummary>,
    /// The most serious first.
    pub serious: Vec<Serious>,
    /// The net rows that the serious findings name, in order. A changelog finding's rows are left
    /// out.
    pub serious_rows: Vec<usize>,
    /// The number of routine findings.
    pub routine: usize,
    pub unseen: Vec<Unseen>,
}

fn in_order(rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut rows: Vec<usize> = rows.collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

impl PlanFindings {
    /// Can take seconds, so it is not for the screen's thread.
    pub fn of(plan: &Plan, material: &dyn Material) -> Self {
        let summary = ChangeSummary::of(plan, material);
        let mut serious = Vec::new();
        let mut routine = 0;
        for finding in summary.findings {
            if finding.is_routine {
                routine += 1;
                continue;
            }
            let paths = finding.items.iter().filter_map(|item| item.path.as_ref());
            let rows = in_order(paths.filter_map(|path| row::position(&plan.rows, path)));
            serious.push(Serious { finding, rows });
        }
        // A changelog finding shows its lines itself, and can name hundreds of files.
        let to_read = serious
            .iter()
            .filter(|one| one.finding.kind != FindingKind::Changelog);
        Self {
            rows: summary.rows,
            serious_rows: in_order(to_read.flat_map(|one| &one.rows).copied()),
            serious,
            routine,
            unseen: summary.unseen,
        }
    }
}
