//! Deciding a row, or many, at a key.

use crate::plan::decision::{Choice, Decision};
use crate::plan::sides::View;
use crate::report::notes::unmergeable;
use crate::text::escape::Bytes;
use crate::text::words::count;
use crate::wizard::screens::contract::Reply;
use crate::wizard::shared::Shared;

/// The advice for a file that cannot be merged or edited.
pub const TAKE_ONE_SIDE: &str = "Use the new file (u) or keep your own (o).";

/// Restoring a second time takes it back.
pub fn decide(shared: &mut Shared, index: usize, choice: Choice) -> Option<Reply> {
    let Some(decision) = choice.as_decision() else {
        return merge(shared, index);
    };
    let earlier = shared.decided(&shared.plan().rows[index]).choice();
    if choice == Choice::Restore && earlier == Some(choice) {
        shared.change_decisions(|job| job.undecide(index));
        return None;
    }
    shared.change_decisions(|job| job.decide(index, decision));
    Some(Reply::RowDecided)
}

fn merge(shared: &mut Shared, index: usize) -> Option<Reply> {
    match shared.subject().job()?.merge(index) {
        Ok(merge) => match merge.result(&[]) {
            Some(merged) => take_merged(shared, index, merged, "Merged cleanly."),
            None => return Some(Reply::OpenMerge { index, merge }),
        },
        Err(why) => {
            let why = unmergeable(why);
            shared.say(format!("Cannot merge: {why}. {TAKE_ONE_SIDE}"));
        }
    }
    None
}

/// Decides that a net row becomes `merged`, says `how` that came about, and shows the result.
pub fn take_merged(shared: &mut Shared, index: usize, merged: Vec<u8>, how: &str) {
    shared.change_decisions(|job| job.decide(index, Decision::Merge(Bytes::new(merged))));
    shared.browser.chosen_view = Some(View::Result);
    shared.say(format!(
        "{how} The diff shows what will change on the disk."
    ));
}

/// Makes one choice for several net rows. Merges only where that goes cleanly.
pub fn decide_all(shared: &mut Shared, rows: Vec<usize>, choice: Choice) {
    let Some(decision) = choice.as_decision() else {
        return merge_all(shared, rows);
    };
    shared.change_decisions(|job| {
        for index in rows {
            job.decide(index, decision.clone());
        }
    });
}

fn merge_all(shared: &mut Shared, mut rows: Vec<usize>) {
    // A merge that the operator has worked out is not thrown away.
    rows.retain(|&index| {
        shared
            .decided(&shared.plan().rows[index])
            .merged()
            .is_none()
    });
    let mut failed = 0;
    shared.change_decisions(|job| {
        for index in rows {
            if job.merge_cleanly(index).is_err() {
                failed += 1;
            }
        }
    });
    if failed > 0 {
        let files = count(failed, "file");
        shared.say(format!(
            "{files} did not merge cleanly. Press m on each to see why."
        ));
    }
}
