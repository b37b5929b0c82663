//! A saved plan: what a reviewer reads, and what binds `apply` to exactly that.
//!
//! It is bound to content by SHA-256, and to no host. Applying works the plan out afresh and
//! compares data, never wording, so that a plan outlives the release that saved it.

pub mod binding;
pub mod staleness;
mod stored;

use binding::Binding;

use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::options::Options;
use crate::plan::row;
use crate::plan::sides::{Body, Fetch, Sides, View, diffs_of};

#[derive(Clone, Debug)]
pub struct SavedDiff {
    pub path: RelPath,
    /// Its position in `by_version`, unless it is of the net rows.
    pub version: Option<usize>,
    pub view: View,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct SavedPlan {
    pub binding: Binding,
    pub options: Options,
    /// Only its [`Note::Saved`](crate::plan::note::Note::Saved) notes are written to the file.
    pub plan: Plan,
    /// `None` if they were left out.
    pub diffs: Option<Vec<SavedDiff>>,
}

/// Every diff of the plan, worked out.
pub fn diffs(plan: &Plan, fetch: Fetch) -> Vec<SavedDiff> {
    diffs_of(plan)
        .map(|wanted| SavedDiff {
            path: wanted.decided.row.path.clone(),
            version: wanted.version,
            view: wanted.view,
            body: wanted.sides().body(fetch),
        })
        .collect()
}

impl SavedPlan {
    /// The diff for these sides, as saved.
    pub fn body(&self, path: &RelPath, sides: &Sides) -> Body {
        let is_of_these_sides = |diff: &&SavedDiff| {
            let row = row::find(self.plan.rows_of(diff.version), path);
            let decided: Option<Decided> = row.map(|row| self.plan.decisions.on(row));
            decided.is_some_and(|decided| diff.view.sides(decided) == *sides)
        };
        let mut of_path = self
            .diffs
            .iter()
            .flatten()
            .filter(|diff| diff.path == *path);
        if let Some(diff) = of_path.find(is_of_these_sides) {
            return diff.body.clone();
        }
        match sides.body(&|_| None) {
            Body::Unavailable => Body::LeftOut,
            body => body,
        }
    }
}
