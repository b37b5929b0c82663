//! Compares a saved plan with the same request, planned now.

use std::collections::BTreeSet;

use super::SavedPlan;
use super::binding::Binding;
use crate::manifest::{Entry, Identity, RelPath};
use crate::plan::decision::Decided;
use crate::plan::outline::Outline;
use crate::plan::rules::Violation;
use crate::plan::sides::{Fetch, diffs_of};
use crate::plan::step::{Step, Work};
use crate::plan::{Followed, Plan};

/// One way in which a saved plan is not what would happen. `report/staleness.rs` words them.
#[derive(Clone, Debug)]
pub enum Staleness {
    /// refit knows of nothing in the root.
    Unmanaged,
    Installed {
        planned: Option<Identity>,
        now: Option<Identity>,
    },
    Package,
    Links {
        planned: Vec<Followed>,
        now: Vec<Followed>,
    },
    Files(Vec<RelPath>),
    /// The steps that only one of the two has.
    Commands {
        planned: Vec<Step>,
        now: Vec<Step>,
    },
    Outline,
    Unreviewed(Violation),
    Diffs(Vec<RelPath>),
    /// The plan's packages are installed, but these files are not as the plan leaves them.
    SinceApplied(Vec<RelPath>),
}

/// Empty if `saved` is exactly what `actual`, with its `binding`, would do.
pub fn what_moved(
    saved: &SavedPlan,
    actual: &Plan,
    binding: &Binding,
    fetch: Fetch,
) -> Vec<Staleness> {
    let moved = causes(saved, actual, binding);
    // With any of these causes the rest would differ too, and reporting that would add nothing.
    if !moved.is_empty() {
        return moved;
    }
    false_claims(saved, actual, binding, fetch)
}

/// Changes in what the plan was made from.
fn causes(saved: &SavedPlan, actual: &Plan, binding: &Binding) -> Vec<Staleness> {
    let mut moved = Vec::new();
    if binding.before != saved.binding.before {
        moved.push(Staleness::Installed {
            planned: saved.plan.outline.from.clone(),
            now: actual.outline.from.clone(),
        });
    }
    if binding.package != saved.binding.package {
        moved.push(Staleness::Package);
    }
    if let Some(planned) = &saved.binding.followed
        && *planned != actual.followed
    {
        moved.push(Staleness::Links {
            planned: planned.clone(),
            now: actual.followed.clone(),
        });
    }
    let paths = differing_rows(&saved.plan, actual);
    if !paths.is_empty() {
        moved.push(Staleness::Files(paths));
    }
    let (planned, now) = (commands(&saved.plan), commands(actual));
    if planned != now {
        let only_in = |these: &[Step], those: &[Step]| {
            these
                .iter()
                .filter(|step| !those.contains(step))
                .cloned()
                .collect()
        };
        moved.push(Staleness::Commands {
            planned: only_in(&planned, &now),
            now: only_in(&now, &planned),
        });
    }
    moved
}

/// Where the saved plan told the reviewer something false, or left out a warning.
fn false_claims(
    saved: &SavedPlan,
    actual: &Plan,
    binding: &Binding,
    fetch: Fetch,
) -> Vec<Staleness> {
    let mut moved = Vec::new();
    let outline = |plan: &Plan| Outline {
        notes: Vec::new(),
        version_path: Vec::new(),
        ..plan.outline.clone()
    };
    if outline(&saved.plan) != outline(actual)
        || steps_as_saved(&saved.plan) != steps_as_saved(actual)
        || saved.plan.by_version != actual.by_version
        || binding.after != saved.binding.after
    {
        moved.push(Staleness::Outline);
    }
    let had_to_be_shown =
        |warning: &&Violation| !warning.rule.is_doubt() && warning.since <= saved.options.edition;
    for warning in actual.warnings().filter(had_to_be_shown) {
        let is_it = |seen: &Violation| seen.rule == warning.rule && seen.paths == warning.paths;
        if !saved.plan.violations.iter().any(is_it) {
            moved.push(Staleness::Unreviewed(warning.clone()));
        }
    }
    let paths = false_diffs(saved, actual, fetch);
    if !paths.is_empty() {
        moved.push(Staleness::Diffs(paths));
    }
    moved
}

fn commands(plan: &Plan) -> Vec<Step> {
    let steps = plan
        .steps
        .iter()
        .filter(|step| !matches!(step.work, Work::Stage { .. } | Work::Files { .. }));
    steps.cloned().collect()
}

fn steps_as_saved(plan: &Plan) -> Vec<Step> {
    let mut steps = plan.steps.clone();
    for step in &mut steps {
        if let Work::Files { ops, replacing, .. } = &mut step.work {
            *ops = 0..0;
            // Older plans lack this count. The rows, which are compared, give the same information.
            *replacing = 0;
        }
    }
    steps
}

fn false_diffs(saved: &SavedPlan, actual: &Plan, fetch: Fetch) -> Vec<RelPath> {
    let Some(diffs) = &saved.diffs else {
        return Vec::new();
    };
    let mut claimed = diffs.iter();
    let mut paths = Vec::new();
    for wanted in diffs_of(actual) {
        let path = &wanted.decided.row.path;
        let is_true = claimed.next().is_some_and(|diff| {
            diff.version == wanted.version
                && diff.path == *path
                && diff.view == wanted.view
                && wanted.sides().matches_diff(&diff.body, fetch)
        });
        if !is_true {
            paths.push(path.clone());
        }
    }
    paths.extend(claimed.map(|extra| extra.path.clone()));
    paths.dedup();
    paths
}

fn differing_rows(saved: &Plan, actual: &Plan) -> Vec<RelPath> {
    let mut paths = BTreeSet::new();
    // One host may have a copy of an example that another lacks. That matters only to a merge.
    let matters = |decided: &Decided| decided.row.example().is_none() || decided.merged().is_some();
    for planned in saved.decided().filter(matters) {
        if !actual
            .find(&planned.row.path)
            .is_some_and(|now| is_same_row(planned, now, actual))
        {
            paths.insert(&planned.row.path);
        }
    }
    paths.extend(
        actual
            .decided()
            .filter(matters)
            .map(|decided| &decided.row.path)
            .filter(|path| saved.find(path).is_none()),
    );
    paths.into_iter().cloned().collect()
}

fn is_same_row(planned: Decided, now: Decided, actual: &Plan) -> bool {
    let (was, is) = (planned.row, now.row);
    if was.action != is.action || was.old != is.old || was.new != is.new {
        return false;
    }
    // Files that the plan does not touch never make it stale.
    if !actual.concerns(planned) && !actual.concerns(now) {
        return true;
    }
    was.disk.as_ref().map(|disk| disk.word()) == is.disk.as_ref().map(|disk| disk.word())
        && is_same_content(was.mine(), is.mine())
        && was.other_baseline == is.other_baseline
        && (was.moved_from(), was.moved_to()) == (is.moved_from(), is.moved_to())
        && was.to_write() == is.to_write()
        && planned.mark() == now.mark()
        && planned.decision == now.decision
}

/// Compares only content, since another root with the same files may have other modes.
fn is_same_content(one: Option<&Entry>, other: Option<&Entry>) -> bool {
    match (one, other) {
        (Some(one), Some(other)) => one.same_content(other) && one.sha256() == other.sha256(),
        (None, None) => true,
        _ => false,
    }
}
