//! What the disk shows of the operator's wishes, besides edits: tightened modes and deleted files.

use std::collections::HashMap;

use super::route::Route;
use super::row::{self, Action, Mark, OnDisk, Row};
use crate::manifest::entry::under;
use crate::manifest::glob::{Glob, any_match};
use crate::manifest::{Entry, RelPath};
use crate::root::disk::Disk;

pub fn note_tightened_modes(rows: &mut [Row], route: &Route, disk: &Disk) {
    let is_series = route.legs.len() > 1;
    for row in rows
        .iter_mut()
        .filter(|row| row.new.is_some() && (is_series || row.action != Action::Keep))
        .filter(|row| row.example().is_none())
    {
        // A file that moves takes its mode along.
        let mut places = std::iter::once(&row.path).chain(row.moved_from());
        let found = places.find_map(|path| disk.node_at(path));
        if let Some(Entry::File {
            mode: Some(local), ..
        }) = found.map(|node| &node.entry)
            && row.bits_taken_in(*local) != 0
        {
            row.tightened = Some(*local);
        }
    }
}

/// Marks the rows that would bring back what the operator deleted. A path that `protect` matches is
/// not brought back.
pub fn note_deletions(rows: &mut [Row], route: &Route, protect: &[Glob]) {
    let is_missing = |row: &Row| row.disk == Some(OnDisk::Missing);
    if !rows.iter().any(is_missing) {
        return;
    }
    let is_missing_at = |path: &RelPath| row::find(rows, path).is_some_and(is_missing);
    let mut known: HashMap<&[u8], bool> = HashMap::new();
    let mut returning = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let mut is_in_deleted_folder = || {
            row.path.ancestors().any(|folder| {
                *known.entry(folder).or_insert_with(|| {
                    let mut installed = under(&route.first().old, folder).peekable();
                    installed.peek().is_some() && installed.all(|(path, _)| is_missing_at(path))
                })
            })
        };

        let returns = match (row.action, &row.disk) {
            (Action::Overwrite, Some(OnDisk::Missing)) => true,
            (Action::Add, Some(OnDisk::Absent)) => {
                is_in_deleted_folder() || row.moved_from().is_some_and(is_missing_at)
            }
            _ => false,
        };
        if returns {
            returning.push(index);
        }
    }
    for index in returning {
        let row = &mut rows[index];
        row.was_deleted = true;
        if any_match(protect, &row.path) {
            row.mark = Some(Mark::Protected);
        }
    }
}
