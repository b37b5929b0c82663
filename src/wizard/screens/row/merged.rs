//! Acting on a merge that has ended.

use super::decide::TAKE_ONE_SIDE;
use super::edit::edit;
use crate::report::merge::carried;
use crate::report::notes::unmergeable;
use crate::text::merge::Unmergeable;
use crate::text::words::count;
use crate::wizard::screens::contract::Reply;
use crate::wizard::shared::{MergeResult, Merged, Shared};

/// Decides what merged cleanly, and asks about or explains the rest.
pub fn merged(shared: &mut Shared, merged: Merged) -> Option<Reply> {
    match merged {
        Merged::Clean(index, result) => Some(take_merged(shared, index, result, "Merged cleanly")),
        Merged::Conflicts(index, merge) => Some(Reply::OpenMerge { index, merge }),
        Merged::ForEditing(index, merge) => edit(shared, index, merge),
        Merged::Failed(why) => {
            let advice = match why {
                Unmergeable::Flawed(_) => "Edit it (e), use the new file (u) or keep your own (o).",
                _ => TAKE_ONE_SIDE,
            };
            shared.say(format!("Cannot merge: {}. {advice}", unmergeable(why)));
            None
        }
        Merged::All { clean, failed } => {
            let mut feedback = format!("Merged {}.", count(clean.len(), "file"));
            if failed > 0 {
                let files = count(failed, "file");
                feedback += &format!(" {files} did not merge cleanly. Press m on each to see why.");
            }
            shared.take_merges(clean);
            shared.say(feedback);
            None
        }
    }
}

/// Decides that a net row becomes `result`. The feedback starts with `how`, such as "Merged
/// cleanly".
pub fn take_merged(shared: &mut Shared, index: usize, result: MergeResult, how: &str) -> Reply {
    // The feedback names the file, since the selection may move on.
    let mut feedback = format!("{how}: {}.", shared.plan().rows[index].path);
    if let Some(carried) = carried(&result.table) {
        feedback += &format!(" {carried}.");
    }
    if shared
        .browser
        .drafts
        .contains_key(&shared.plan().rows[index].path)
    {
        feedback += " Your edit is set aside, and e opens it again.";
    }
    shared.take_merges(vec![(index, result)]);
    shared.say(feedback);
    Reply::RowMerged
}
