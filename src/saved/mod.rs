//! A saved plan: what a reviewer reads, and what binds `apply` to exactly that.
//!
//! It is bound to content by SHA-256, and to no host. Applying works the plan out afresh and
//! compares data, never wording, so that a plan outlives the release that saved it.

pub mod binding;
pub mod staleness;
mod stored;

use std::collections::BTreeMap;

use binding::Binding;

use crate::manifest::{RelPath, Sha256};
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::options::Options;
use crate::plan::row;
use crate::plan::sides::{DiffBody, Fetch, Sides, View, WantedDiff, diffs_of};
use crate::text::escape::Bytes;

#[derive(Clone, Debug)]
pub struct SavedDiff {
    pub path: RelPath,
    /// The position in `by_version` of the version that this diff is for. `None` for the whole
    /// plan.
    pub version: Option<usize>,
    pub view: View,
    pub body: DiffBody,
}

#[derive(Clone, Debug)]
pub struct SavedPlan {
    pub binding: Binding,
    pub options: Options,
    /// Only its [`Note::Saved`](crate::plan::note::Note::Saved) notes are written to the file.
    pub plan: Plan,
    /// `None` if they were left out.
    pub diffs: Option<Vec<SavedDiff>>,
    /// `None` without diffs, and in a plan from 0.1 or 0.2.
    pub carried: Option<Carried>,
}

/// What a plan's summary needs beyond the diffs.
#[derive(Clone, Debug)]
pub struct Carried {
    /// Shipped files in full. A row finds one by its digest, so a forged one is never found.
    pub files: BTreeMap<Sha256, Bytes>,
    /// The files of the old release that could not be searched for hosts.
    pub unsearched: Vec<RelPath>,
}

/// Every diff of the plan, worked out.
pub fn diffs(plan: &Plan, fetch: Fetch) -> Vec<SavedDiff> {
    let saved = |wanted: WantedDiff| SavedDiff {
        path: wanted.decided.row.path.clone(),
        version: wanted.version,
        view: wanted.view,
        body: wanted.sides().body(fetch),
    };
    diffs_of(plan).map(saved).collect()
}

impl SavedPlan {
    /// The diff for these sides, as saved.
    pub fn body(&self, path: &RelPath, sides: &Sides) -> DiffBody {
        self.body_among(
            self.diffs
                .iter()
                .flatten()
                .filter(|diff| diff.path == *path),
            sides,
        )
    }

    /// As [`Self::body`], given the diffs of the path.
    pub fn body_among<'a>(
        &self,
        mut of_path: impl Iterator<Item = &'a SavedDiff>,
        sides: &Sides,
    ) -> DiffBody {
        let is_of_these_sides = |diff: &&SavedDiff| {
            let row = row::find(self.plan.rows_of(diff.version), &diff.path);
            let decided: Option<Decided> = row.map(|row| self.plan.decisions.on(row));
            decided.is_some_and(|decided| diff.view.sides(decided) == *sides)
        };
        if let Some(saved) = of_path.find(is_of_these_sides) {
            return match &saved.body {
                DiffBody::Text { encodings, diff } => DiffBody::Text {
                    encodings: *encodings,
                    diff: diff.with_usual_context(),
                },
                other => other.clone(),
            };
        }
        match sides.body(&|_| None) {
            DiffBody::Unavailable => DiffBody::LeftOut,
            body => body,
        }
    }
}
