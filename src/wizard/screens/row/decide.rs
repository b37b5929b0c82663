//! Decides one row, or many, with one key.

use crate::plan::decision::Choice;
use crate::wizard::screens::contract::Reply;
use crate::wizard::shared::{Effect, MergeAim, Merging, Shared};

/// The advice for a file that cannot be merged or edited.
pub const TAKE_ONE_SIDE: &str = "Use the new file (u) or keep your own (o).";

/// Decides a net row. Choosing to restore a second time cancels the restore.
pub fn decide(shared: &mut Shared, index: usize, choice: Choice) -> Option<Reply> {
    let Some(decision) = choice.as_decision() else {
        return start_merge(shared, MergeAim::Decide(index));
    };
    let earlier = shared.decided(&shared.plan().rows[index]).choice();
    if choice == Choice::Restore && earlier == Some(choice) {
        shared.change_decisions(|job| job.undecide(index));
        return None;
    }
    shared.change_decisions(|job| job.decide(index, decision));
    Some(Reply::RowDecided)
}

/// Makes one choice for several net rows. Merges only where that goes cleanly.
pub fn decide_all(shared: &mut Shared, mut rows: Vec<usize>, choice: Choice) -> Option<Reply> {
    let Some(decision) = choice.as_decision() else {
        // A merge that the operator has worked out is not thrown away.
        let plan = shared.plan();
        rows.retain(|&index| shared.decided(&plan.rows[index]).merged().is_none());
        return start_merge(shared, MergeAim::DecideAll(rows));
    };
    shared.change_decisions(|job| {
        for index in rows {
            job.decide(index, decision.clone());
        }
    });
    None
}

/// Asks for a merge on another thread. Nothing is decided until that has ended.
pub fn start_merge(shared: &mut Shared, aim: MergeAim) -> Option<Reply> {
    let merging = Merging::default();
    let task = merging.task(shared.subject().job()?.merger(), aim);
    shared.merging = Some(merging);
    Some(Reply::Effect(Effect::Merge(Box::new(task))))
}
