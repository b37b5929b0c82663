//! Deciding a row in the operator's editor.

use super::decide::{TAKE_ONE_SIDE, take_merged};
use crate::error::Result;
use crate::job::Job;
use crate::manifest::RelPath;
use crate::plan::row::Row;
use crate::text::decode::is_text;
use crate::text::merge::has_markers;
use crate::wizard::editor::Edited;
use crate::wizard::screens::contract::Reply;
use crate::wizard::shared::{Draft, Effect, Shared};

pub fn edit(shared: &mut Shared, index: usize) -> Option<Reply> {
    let text = starting_text(shared, index);
    open_editor(shared, index, text)
}

/// The furthest that the operator has come with the file.
fn starting_text(shared: &Shared, index: usize) -> Option<Vec<u8>> {
    let job = shared.subject().job()?;
    let row = &job.plan.rows[index];
    if let Some(draft) = shared.browser.drafts.get(&row.path) {
        return Some(draft.clone());
    }
    if let Some(merged) = shared.decided(row).merged() {
        return Some(merged.to_vec());
    }
    if let Ok(merge) = job.merge(index) {
        return Some(merge.draft(&[]));
    }
    let own = job.contents().read(&row.mine()?.sha256()?)?;
    is_text(&own).then_some(own)
}

/// Asks for the editor on `text` for a net row, or says why that cannot be.
pub fn open_editor(shared: &mut Shared, index: usize, text: Option<Vec<u8>>) -> Option<Reply> {
    let row = &shared.plan().rows[index];
    let stays_a_file =
        row.moved_to().is_some() || row.new.as_ref().is_some_and(|new| new.sums().is_some());
    if stays_a_file && let Some(text) = text {
        let file_name = row.path.name().to_vec();
        return Some(Reply::Effect(Effect::Edit(Draft {
            index,
            file_name,
            text,
        })));
    }
    let why = "Only a text file that stays a file can be edited.";
    shared.say(format!("{why} {TAKE_ONE_SIDE}"));
    None
}

/// Takes what the editor left as the net row's result, or keeps it as a draft if it is unfinished.
pub fn edited(shared: &mut Shared, index: usize, result: Result<Edited>) -> Option<Reply> {
    let job = shared.subject().job()?;
    let row = &job.plan.rows[index];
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
            shared.browser.drafts.remove(&path);
            take_merged(shared, index, text, "Your edit is the result.");
        }
        Err(error) => {
            shared.say(format!("Not edited: {error}."));
            return None;
        }
    }
    Some(Reply::CloseMerge)
}

/// A file about merging may have such lines of its own.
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
