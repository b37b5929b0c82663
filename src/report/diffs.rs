//! The words around a diff: its title, and what its lines cannot show.

use super::Diffs;
use crate::limits::{INNER_ARCHIVE_BYTES, TEXT_BYTES};
use crate::manifest::Entry;
use crate::plan::Plan;
use crate::plan::archived::{Entries, MemberChange, WhyNotCompared};
use crate::plan::row::Action;
use crate::plan::sides::{DiffBody, Sides, View, diffs_of};
use crate::summary::Hidden;
use crate::text::decode::Encoding;
use crate::text::escape::visible_lines;
use crate::text::words::{list, number, size};

pub fn view_title(view: View) -> &'static str {
    match view {
        View::Vendor => "the vendor's change",
        View::Mine => "my change",
        View::Result => "disk to result",
    }
}

/// What the lines of a diff cannot show, a sentence or a fact on each line.
pub fn remarks(sides: &Sides, body: &DiffBody) -> Vec<String> {
    let mut remarks = Vec::new();
    if let Some((from, to)) = sides.both() {
        if from.kind() != to.kind() {
            remarks.push(format!("Was a {}, is now a {}.", from.kind(), to.kind()));
        } else if let (Some(old), Some(new)) = (from.mode(), to.mode())
            && old != new
        {
            remarks.push(format!("Mode changes from {old} to {new}."));
        }
    }
    remarks.extend(about_content(sides, body));
    let has_lines = matches!(body, DiffBody::Text { .. } | DiffBody::Nothing);
    for (name, entry) in [("Old", &sides.from), ("New", &sides.to)] {
        match entry {
            Some(Entry::Link(target)) => remarks.push(format!("{name}: symlink to {target}")),
            Some(Entry::Dir { .. }) => remarks.push(format!("{name}: a directory")),
            Some(Entry::File { size, .. }) if size.get() == Some(0) => {
                remarks.push(format!("{name}: an empty file"))
            }
            Some(Entry::File {
                sums, size: bytes, ..
            }) if !has_lines => {
                let facts = [
                    bytes.get().map(size),
                    sums.md5.map(|md5| format!("MD5 {md5}")),
                ];
                remarks.push(format!("{name}: {}", list(facts.into_iter().flatten())));
                remarks.extend(sums.sha256.map(|sha256| format!("  SHA-256 {sha256}")));
            }
            _ => {}
        }
    }
    remarks
}

fn about_content(sides: &Sides, body: &DiffBody) -> Option<String> {
    let remark = match body {
        DiffBody::Text { encodings, .. } => return about_encodings(sides, *encodings),
        DiffBody::TooLarge => {
            return Some(format!(
                "Too large to diff (the limit is {}).",
                size(TEXT_BYTES)
            ));
        }
        DiffBody::Archive(Ok(entries)) => return Some(about_entries(entries)),
        DiffBody::Archive(Err(why)) => return Some(why_unlisted(*why)),
        DiffBody::Binary => "Binary file.",
        DiffBody::Unavailable => "No diff: refit has only a checksum for one side.",
        DiffBody::LeftOut => "The plan was saved without diffs.",
        DiffBody::Nothing => match (&sides.from, &sides.to) {
            (Some(from), Some(to)) if from.same_content(to) => "The content does not change.",
            (None, None) => "Nothing is there, before or after.",
            _ => return None,
        },
    };
    Some(remark.to_owned())
}

fn action_of(change: MemberChange) -> Action {
    match change {
        MemberChange::Added(_) => Action::Add,
        MemberChange::Changed { .. } => Action::Overwrite,
        MemberChange::Removed(_) => Action::Remove,
    }
}

fn about_entries(entries: &Entries) -> String {
    let count = |action| {
        let changes = entries.changes.values();
        number(
            changes
                .filter(|change| action_of(**change) == action)
                .count(),
        )
    };
    format!(
        "Entries: {} added, {} changed, {} removed, {} unchanged.",
        count(Action::Add),
        count(Action::Overwrite),
        count(Action::Remove),
        number(entries.unchanged)
    )
}

fn why_unlisted(why: WhyNotCompared) -> String {
    let reason = match why {
        WhyNotCompared::NotInPlan => {
            return "The entries of an archive are not in a saved plan.".to_owned();
        }
        WhyNotCompared::TooLarge => &format!("the limit is {}", size(INNER_ARCHIVE_BYTES)),
        WhyNotCompared::Unavailable => "refit has only a checksum for one side",
        WhyNotCompared::Unreadable => "one side cannot be read as a zip file",
        WhyNotCompared::DuplicateNames => "one side has two entries of the same name",
    };
    format!("Entries are not compared: {reason}.")
}

/// An entry that differs between two archives, as a line that is safe to print.
pub struct EntryLine {
    pub action: Action,
    pub text: String,
}

/// The entries that differ, in the order of their names. Empty unless the body compares archives.
pub fn entry_lines(body: &DiffBody) -> Vec<EntryLine> {
    let DiffBody::Archive(Ok(entries)) = body else {
        return Vec::new();
    };
    let lines = entries.changes.iter().map(|(name, &change)| {
        let action = action_of(change);
        let sizes = match change {
            MemberChange::Added(bytes) | MemberChange::Removed(bytes) => size(bytes),
            MemberChange::Changed { from, to } => format!("{} to {}", size(from), size(to)),
        };
        let text = format!("{} {name} ({sizes})", action.symbol());
        EntryLine { action, text }
    });
    lines.collect()
}

fn about_encodings(sides: &Sides, [old, new]: [Encoding; 2]) -> Option<String> {
    let both_are_files = sides
        .both()
        .is_some_and(|(from, to)| from.sums().is_some() && to.sums().is_some());
    if both_are_files && old != new {
        return Some(format!(
            "Encoding changes from {} to {}.",
            old.name(),
            new.name()
        ));
    }
    let unusual = [old, new]
        .into_iter()
        .find(|encoding| *encoding != Encoding::Utf8)?;
    Some(format!("Encoding: {}.", unusual.name()))
}

/// A diff, ready to print.
pub struct Shown {
    pub title: String,
    pub remarks: Vec<String>,
    /// The diff's hunks, or an archive's entries.
    pub unified: String,
}

/// The diffs of the net rows, and of each version of a program that a series runs on its way.
pub fn shown<'a>(
    plan: &'a Plan,
    hidden: &'a Hidden,
    diffs: Diffs<'a>,
) -> impl Iterator<Item = Shown> + 'a {
    let wanted = diffs_of(plan)
        .filter(|wanted| wanted.version.is_none() || plan.runs(&wanted.decided.row.path));
    let wanted = wanted.filter(|wanted| !hidden.hides(&wanted.decided.row.path));
    // For a file that only moves, the whole new text would add nothing. It is shown if a merge has
    // changed it.
    let wanted = wanted.filter(|wanted| {
        let decided = wanted.decided;
        let only_moves = decided.row.moved_from().is_some()
            && decided.row.mine().is_none()
            && decided.merged().is_none();
        !(only_moves && wanted.view == View::Result)
    });
    wanted.map(move |wanted| {
        let row = wanted.decided.row;
        let sides = wanted.sides();
        let body = diffs(&row.path, &sides);
        let which = if row.mine().is_some() || row.has_drifted() {
            view_title(wanted.view)
        } else {
            row.action.word()
        };
        let which = match row.moved_from() {
            Some(_) if wanted.view == View::Result => view_title(View::Result).to_owned(),
            Some(from) => format!("moved from {from}"),
            None => which.to_owned(),
        };
        let title = match wanted.version {
            Some(at) => format!("{} ({which} in {})", row.path, plan.by_version[at].version),
            None => format!("{} ({which})", row.path),
        };
        let unified = match &body {
            DiffBody::Text { diff, .. } => visible_lines(diff.unified()),
            _ => entry_lines(&body)
                .into_iter()
                .map(|line| line.text + "\n")
                .collect(),
        };
        Shown {
            title,
            remarks: remarks(&sides, &body),
            unified,
        }
    })
}
