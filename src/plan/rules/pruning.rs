//! Local work that a run would drop: with an old undo record, or in a rollback of several changes.

use std::collections::HashMap;

use super::{Draft, Rule, Violation};
use crate::manifest::RelPath;
use crate::plan::cause::TreeCause;
use crate::plan::row;
use crate::root::local_work::KeptWork;

/// Warns of local work that is pruned with an old undo record. Files that the run puts back in the
/// tree, as a rollback does, are not reported.
pub fn local_work_pruned(draft: &Draft) -> Vec<Violation> {
    if draft.expiring.is_empty() || !draft.has_steps {
        return Vec::new();
    }
    let ops = draft
        .transactions
        .iter()
        .flat_map(|transaction| transaction.ops.iter());
    let written: HashMap<_, _> = ops.map(|op| (&op.place, &op.after)).collect();
    let is_put_back = |work: &KeptWork| match written.get(&work.place) {
        Some(Some(node)) => node.entry.same_content(&work.entry),
        _ => false,
    };
    let lost: Vec<&KeptWork> = draft
        .expiring
        .iter()
        .filter(|work| !is_put_back(work))
        .collect();
    let Some(first) = lost.first() else {
        return Vec::new();
    };
    let cause = TreeCause::LocalWorkPruned {
        entry: first.record,
        example: first.path.clone(),
    };
    let paths = lost.iter().map(|work| work.path.clone());
    Vec::from_iter(Violation::about(Rule::LocalWorkPruned, paths, cause))
}

pub fn edits_between(draft: &Draft) -> Vec<Violation> {
    let edited = draft
        .table
        .route
        .earlier_tree()
        .into_iter()
        .flat_map(|earlier| &earlier.edited_between);
    let is_taken_back = |path: &&RelPath| {
        row::find(&draft.table.rows, path).is_some_and(|row| draft.decisions.on(row).is_changed())
    };
    let paths = edited.filter(is_taken_back).cloned();
    Vec::from_iter(Violation::about(
        Rule::EditsBetween,
        paths,
        TreeCause::EditsBetween,
    ))
}
