//! Local files that descend from something other than the installed file at their path: those
//! that were kept through an earlier change, and live copies of examples.

use super::edition::Behaviour;
use super::note::Note;
use super::route::Route;
use super::route::examples::ChangedExample;
use super::row::{self, Action, Example, LocalWork, Mark, OnDisk, Origin, Row};
use crate::manifest::RelPath;
use crate::manifest::entry::same_or_absent;
use crate::manifest::glob::{Glob, any_match};
use crate::root::disk::{Disk, Found, ScannedPath};

/// Gives each file that was kept earlier the base that the state has for it.
pub fn trace_kept_files(rows: &mut [Row], route: &Route, behaviour: Behaviour) {
    for (path, descent) in route.first().before.kept() {
        let Some(row) = row::position(rows, path).map(|at| &mut rows[at]) else {
            continue;
        };
        if let Some(OnDisk::Local(work)) = &mut row.disk
            && matches!(work.origin, Origin::Edited | Origin::Untracked)
        {
            work.merge_base = descent.base.clone();
            // An earlier plan's diffs must stay the ones that were approved.
            if behaviour.diffs_kept_files_from_base {
                row.changed_from = descent.base.clone().map(Box::new);
            }
        }
    }
}

/// Adds a row for each live copy of a changed example. Returns a note for each whose example this
/// very route changes.
pub fn add_copies(rows: &mut Vec<Row>, route: &Route, disk: &Disk, protect: &[Glob]) -> Vec<Note> {
    let mut notes = Vec::new();
    if route.examples.is_empty() {
        return notes;
    }
    let aliases = disk.aliases();
    for (path, example) in &route.examples {
        let (Err(at), Some(spot)) = (
            rows.binary_search_by(|row| row.path.cmp(path)),
            disk.spots.get(path),
        ) else {
            continue;
        };
        let mut names = aliases.get(&spot.place).into_iter().flatten();
        let has_a_row = names.any(|name| row::find(rows, name).is_some());
        if has_a_row || !is_behind(path, spot, example, disk) {
            continue;
        }
        let is_protected = any_match(protect, path);
        let mut row = copy_row(path, spot, example);
        row.mark = is_protected.then_some(Mark::Protected);
        rows.insert(at, row);
        let (old, new) = (&route.first().old, &route.last().new);
        if !same_or_absent(old.get(&example.path), new.get(&example.path)) {
            notes.push(Note::ExampleChanged {
                example: example.path.clone(),
                copy: path.clone(),
                is_protected,
            });
        }
    }
    notes
}

/// Whether a file is there, and is not the new example already.
fn is_behind(path: &RelPath, spot: &ScannedPath, example: &ChangedExample, disk: &Disk) -> bool {
    match &spot.found {
        Found::Node(node) if node.entry.sums().is_some() => !node.entry.same_content(&example.new),
        Found::Node(_) => disk.linked_files.contains(path),
        Found::Nothing | Found::Special | Found::Unreadable(_) => false,
    }
}

fn copy_row(path: &RelPath, spot: &ScannedPath, example: &ChangedExample) -> Row {
    let work = LocalWork {
        origin: Origin::Untracked,
        found: spot.node().map(|node| node.entry.clone()),
        merge_base: example.base.clone(),
    };
    Row {
        action: Action::Keep,
        changed_from: example.base.clone().map(Box::new),
        disk: Some(OnDisk::Local(Box::new(work))),
        copy_of: Some(Box::new(Example {
            path: example.path.clone(),
            merge_failed: false,
        })),
        ..Row::between(path, None, Some(&example.new))
    }
}
