//! Rows for the operator's own copies of the examples that a package ships.

use super::note::Note;
use super::route::Route;
use super::route::examples::ChangedExample;
use super::row::{self, Action, Example, LocalWork, Mark, OnDisk, Origin, Row, RowKind};
use crate::manifest::RelPath;
use crate::manifest::entry::same_or_absent;
use crate::manifest::glob::{Glob, any_match};
use crate::root::disk::{Disk, Found, ScannedPath};

/// Adds a row for each live copy of a changed example. Returns a note for each copy whose example
/// changes in this route, and not only in an earlier upgrade.
pub fn add(rows: &mut Vec<Row>, route: &Route, disk: &Disk, protect: &[Glob]) -> Vec<Note> {
    let mut notes = Vec::new();
    if route.examples.is_empty() {
        return notes;
    }
    let aliases = disk.aliases();
    for (path, example) in &route.examples {
        let (Err(at), Some(scanned)) = (
            rows.binary_search_by(|row| row.path.cmp(path)),
            disk.scanned_paths.get(path),
        ) else {
            continue;
        };
        let mut names = aliases.get(&scanned.place).into_iter().flatten();
        let has_a_row = names.any(|name| row::find(rows, name).is_some());
        if has_a_row || !is_behind(path, scanned, example, disk) {
            continue;
        }
        let is_protected = any_match(protect, path);
        let mut row = copy_row(path, scanned, example);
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

/// Whether a file is at the path, and differs from the new example.
fn is_behind(path: &RelPath, scanned: &ScannedPath, example: &ChangedExample, disk: &Disk) -> bool {
    match &scanned.found {
        Found::Node(node) if node.entry.sums().is_some() => !node.entry.same_content(&example.new),
        Found::Node(_) => disk.linked_files.contains(path),
        Found::Nothing | Found::Special | Found::Unreadable(_) => false,
    }
}

fn copy_row(path: &RelPath, scanned: &ScannedPath, example: &ChangedExample) -> Row {
    let work = LocalWork {
        origin: Origin::Untracked,
        found: scanned.node().map(|node| node.entry.clone()),
        merge_base: None,
    };
    Row {
        action: Action::Keep,
        disk: Some(OnDisk::Local(Box::new(work))),
        kind: RowKind::Copy(Box::new(Example {
            path: example.path.clone(),
            merge_failed: false,
        })),
        ..Row::between(path, None, Some(&example.new))
    }
}
