//! Deciding a row in the operator's editor.

use super::decide::TAKE_ONE_SIDE;
use crate::error::Result;
use crate::job::Job;
use crate::manifest::RelPath;
use crate::plan::row::Row;
use crate::plan::sides::View;
use crate::text::merge::{Merge, has_markers};
use crate::wizard::editor::Edited;
use crate::wizard::screens::contract::Reply;
use crate::wizard::shared::{EditorDraft, Effect, MergeResult, Shared};

/// Opens a net row in the editor. It starts from the operator's last edit, or else the
/// decided merge, or else a fresh merge.
pub fn edit(shared: &mut Shared, index: usize, merge: Option<Box<Merge>>) -> Option<Reply> {
    let Some(merge) = merge else {
        return refuse(shared);
    };
    let row = &shared.plan().rows[index];
    let text = if let Some(draft) = shared.browser.drafts.get(&row.path) {
        draft.clone()
    } else if let Some(merged) = shared.decided(row).merged() {
        merged.to_vec()
    } else {
        merge.draft(&[])
    };
    open_editor(shared, index, merge, text)
}

/// Opens `text` in the editor for a net row, or says why the row cannot be edited.
pub fn open_editor(
    shared: &mut Shared,
    index: usize,
    merge: Box<Merge>,
    text: Vec<u8>,
) -> Option<Reply> {
    let row = &shared.plan().rows[index];
    let stays_a_file =
        row.moved_to().is_some() || row.new.as_ref().is_some_and(|new| new.sums().is_some());
    if !stays_a_file {
        return refuse(shared);
    }
    Some(Reply::Effect(Effect::Edit(EditorDraft {
        index,
        file_name: row.path.name().to_vec(),
        text,
        merge,
    })))
}

fn refuse(shared: &mut Shared) -> Option<Reply> {
    let why = "Only a text file that stays a file can be edited.";
    shared.say(format!("{why} {TAKE_ONE_SIDE}"));
    None
}

/// Takes what the editor left as the net row's result, or keeps it as a draft if it is unfinished.
pub fn edited(shared: &mut Shared, draft: &EditorDraft, result: Result<Edited>) -> Option<Reply> {
    let job = shared.subject().job()?;
    let row = &job.plan.rows[draft.index];
    let path = row.path.clone();
    match result {
        Ok(Edited::Unfinished { saved, why }) => {
            let why = format!("Your edit is kept but not used: {why}.");
            keep_draft(shared, path, saved, &why);
        }
        Ok(Edited::Finished(text)) if has_markers(&text) && !had_markers(job, row) => {
            let why = "Conflict markers are left, so the edit is not used.";
            keep_draft(shared, path, text, why);
        }
        Ok(Edited::Finished(text)) => {
            // Another decision may replace this result, and must not lose the work.
            shared.browser.drafts.insert(path, text.clone());
            let result = MergeResult::edited(&draft.merge, text);
            shared.take_merges(vec![(draft.index, result)]);
            shared.browser.chosen_view = Some(View::Result);
            shared.say("Your edit is the result. The diff shows what will change on the disk.");
        }
        Err(error) => {
            shared.say(format!("Not edited: {error}."));
            return None;
        }
    }
    Some(Reply::CloseMerge)
}

/// Whether the operator's file or the new one already has marker lines, as a text about merging
/// may.
fn had_markers(job: &Job, row: &Row) -> bool {
    row.mine()
        .into_iter()
        .chain(&row.new)
        .filter_map(|entry| job.contents().read(&entry.sha256()?))
        .any(|bytes| has_markers(&bytes))
}

/// Keeps a text that is not used, for the next edit of the file to start from.
fn keep_draft(shared: &mut Shared, path: RelPath, text: Vec<u8>, why: &str) {
    shared.browser.drafts.insert(path, text);
    shared.set_unsaved(true);
    shared.say(format!("{why} Press e to go on with it."));
}
