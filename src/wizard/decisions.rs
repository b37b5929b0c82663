//! Deciding rows in the wizard: at a key, conflict by conflict, or in the operator's editor.

use super::Subject;
use super::editor::Edited;
use super::state::{App, Overlay, Screen, Scroll, Summary};
use super::update::Effect;
use crate::error::Result;
use crate::job::Job;
use crate::manifest::RelPath;
use crate::plan::decision::{Choice, Decision};
use crate::text::decode::is_text;
use crate::text::escape::Bytes;
use crate::text::merge::{Merge, Pick, has_markers};
use crate::text::words::count;

/// A merge whose conflicts are being picked.
pub struct Resolver {
    pub index: usize,
    pub merge: Merge,
    pub picks: Vec<Pick>,
}

/// Changes decisions, and brings everything that depends on them up to date.
fn change<T>(app: &mut App, change: impl FnOnce(&mut Job) -> T) -> Option<T> {
    let Subject::Live(job) = &mut app.subject else {
        return None;
    };
    let result = change(job);
    job.replan();
    (app.summary, app.unsaved, app.pane.view) = (Summary::of(&job.plan), true, None);
    Some(result)
}

fn take_merged(app: &mut App, index: usize, merged: Vec<u8>, how: &str) {
    change(app, |job| {
        job.decide(index, Decision::Merge(Bytes::new(merged)))
    });
    (app.overlay, app.pane.view) = (None, Some(crate::plan::sides::View::Result));
    app.flash = Some(format!(
        "{how} The diff shows what will change on the disk."
    ));
}

pub fn decide(app: &mut App, choice: Choice) {
    let Some((index, job)) = app.selected_index().zip(app.subject.job()) else {
        return;
    };
    if choice == Choice::Merge {
        match job.merge(index).map(|merge| (merge.result(&[]), merge)) {
            Ok((Some(merged), _)) => take_merged(app, index, merged, "Merged cleanly."),
            Ok((None, merge)) => {
                (app.overlay, app.detail) = (
                    Some(Overlay::Merge(Resolver {
                        index,
                        merge,
                        picks: Vec::new(),
                    })),
                    Scroll::default(),
                )
            }
            Err(why) => {
                app.flash = Some(format!(
                    "Cannot merge: {}. Use the new file (u) or keep your own (o).",
                    crate::report::notes::unmergeable(why)
                ))
            }
        }
    } else if choice == Choice::Restore
        && app.decided(&job.plan.rows[index]).choice() == Some(choice)
    {
        change(app, |job| job.undecide(index));
    } else if let Some(decision) = choice.as_decision() {
        change(app, |job| job.decide(index, decision));
        let open = |at: &usize| {
            app.decided(&app.plan().rows[app.summary.decisions[*at]])
                .is_open()
        };
        if let Some(next) = (app.cursor().at..app.summary.decisions.len())
            .find(open)
            .filter(|_| app.screen == Screen::Decisions)
        {
            app.cursors[Screen::Decisions as usize].at = next;
        }
    }
}

pub fn decide_all(app: &mut App, choice: Choice) {
    let listed = app.summary.decisions.clone();
    let unmerged = change(app, |job| {
        let mut failed = |&index: &usize| match choice.as_decision() {
            // A merge that was worked out by hand is not thrown away.
            None => {
                job.plan
                    .decisions
                    .on(&job.plan.rows[index])
                    .merged()
                    .is_none()
                    && job.merge_cleanly(index).is_err()
            }
            Some(decision) => {
                job.decide(index, decision);
                false
            }
        };
        listed.iter().filter(|index| failed(index)).count()
    });
    app.flash = unmerged.filter(|&n| n > 0).map(|n| {
        format!(
            "{} did not merge cleanly. Press m on each to see why.",
            count(n, "file")
        )
    });
}

/// `None` takes back the last pick.
pub fn pick(app: &mut App, pick: Option<Pick>) {
    let Some(Overlay::Merge(resolver)) = &mut app.overlay else {
        return;
    };
    match pick {
        Some(pick) => resolver.picks.push(pick),
        None => _ = resolver.picks.pop(),
    }
    app.detail = Scroll::default();
    if let (index, Some(merged)) = (resolver.index, resolver.merge.result(&resolver.picks)) {
        take_merged(app, index, merged, "Merged.");
    }
}

pub fn edit(app: &mut App) -> Option<Effect> {
    let (index, job) = app.selected_index().zip(app.subject.job())?;
    let row = &job.plan.rows[index];
    let own_text = || {
        job.contents()
            .read(&row.mine()?.sha256()?)
            .filter(|bytes| is_text(bytes))
    };
    let draft = match &app.overlay {
        Some(Overlay::Merge(resolver)) => resolver.merge.draft(&resolver.picks),
        _ => (app.drafts.get(&row.path).cloned())
            .or_else(|| app.decided(row).merged().map(|merged| merged.to_vec()))
            .or_else(|| job.merge(index).ok()?.draft(&[]))
            .or_else(own_text),
    };
    let effect = draft
        .filter(|_| row.new.as_ref().is_some_and(|new| new.sums().is_some()))
        .map(|draft| Effect::Edit {
            index,
            name: row.path.name().to_vec(),
            draft,
        });
    app.flash = effect.is_none().then(|| "Only a text file that stays a file can be edited. Use the new file (u) or keep your own (o).".to_owned());
    effect
}

/// Keeps a text that is not used, for the next edit of the file to start from.
fn keep_draft(app: &mut App, path: RelPath, text: Vec<u8>, why: &str) {
    app.drafts.insert(path, text);
    app.overlay = None;
    app.unsaved = true;
    app.flash = Some(format!("{why} Press e to go on with it."));
}

pub fn edited(app: &mut App, index: usize, result: Result<Edited>) {
    let Some(job) = app.subject.job() else { return };
    let row = &job.plan.rows[index];
    // A file about merging may have such lines of its own.
    let had_markers = || {
        row.mine()
            .into_iter()
            .chain(&row.new)
            .filter_map(|entry| job.contents().read(&entry.sha256()?))
            .any(|bytes| has_markers(&bytes))
    };
    let path = row.path.clone();
    match result {
        Ok(Edited::Unfinished { saved, why }) => keep_draft(
            app,
            path,
            saved,
            &format!("Your edit is kept but not used: {why}."),
        ),
        Ok(Edited::Finished(bytes)) if has_markers(&bytes) && !had_markers() => keep_draft(
            app,
            path,
            bytes,
            "Conflict markers are left, so the edit is not used.",
        ),
        Ok(Edited::Finished(bytes)) => {
            app.drafts.remove(&path);
            take_merged(app, index, bytes, "Your edit is the result.");
        }
        Err(error) => app.flash = Some(format!("Not edited: {error}.")),
    }
}
