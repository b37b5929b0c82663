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
use crate::plan::row::{self, Origin};
use crate::plan::sides::{DiffBody, Fetch, Sides, View, WantedDiff, diffs_of};
use crate::text::decode::decode;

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
}

/// The vendor's change with every line of the file around it.
fn whole_body(sides: &Sides, fetch: Fetch) -> DiffBody {
    let mut body = sides.body(fetch);
    let old = || decode(&fetch(&sides.from.as_ref()?.sha256()?)?);
    if let DiffBody::Text { diff, .. } = &mut body
        && !diff.hunks.is_empty()
        && let Some(old) = old()
    {
        *diff = diff.with_all_context(&old.content);
    }
    body
}

/// Works out every diff of the plan. A shipped file that `is_wanted_whole` keeps all its lines.
pub fn diffs(plan: &Plan, fetch: Fetch, is_wanted_whole: fn(&RelPath) -> bool) -> Vec<SavedDiff> {
    let body = |wanted: WantedDiff| {
        let row = wanted.decided.row;
        // The old side of an unproven file is the operator's own, and may hold secrets.
        let is_shipped = row
            .local_work()
            .is_none_or(|work| work.origin != Origin::Unproven);
        if wanted.view == View::Vendor && is_shipped && is_wanted_whole(&row.path) {
            whole_body(&wanted.sides(), fetch)
        } else {
            wanted.sides().body(fetch)
        }
    };
    diffs_of(plan)
        .map(|wanted| SavedDiff {
            path: wanted.decided.row.path.clone(),
            version: wanted.version,
            view: wanted.view,
            body: body(wanted),
        })
        .collect()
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
