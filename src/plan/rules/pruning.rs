//! Local work that a run would delete along with an old undo record.

use std::collections::HashMap;

use super::{Rule, Violation};
use crate::plan::Transaction;
use crate::root::local_work::KeptWork;

/// Says nothing of files that the run itself puts back in the tree, as a rollback does.
pub fn local_work_pruned(expiring: &[KeptWork], transactions: &[Transaction]) -> Option<Violation> {
    if expiring.is_empty() {
        return None;
    }
    let ops = transactions.iter().flat_map(|transaction| &transaction.ops);
    let written: HashMap<_, _> = ops.map(|op| (&op.place, &op.after)).collect();
    let is_put_back = |work: &KeptWork| match written.get(&work.place) {
        Some(Some(node)) => node.entry.same_content(&work.entry),
        _ => false,
    };
    let lost: Vec<&KeptWork> = expiring.iter().filter(|work| !is_put_back(work)).collect();
    let first = lost.first()?;
    let hint = format!(
        "Copy out what you need first: refit log {} --file {} > FILE",
        first.record,
        crate::text::escape::shell_word(first.path.bytes())
    );
    let paths = lost.iter().map(|work| work.path.clone());
    let violation = Violation::about(Rule::LocalWorkPruned, paths, |paths| {
        format!("This run prunes refit's only copy of your earlier {paths}.")
    })?;
    Some(violation.hint(hint))
}
