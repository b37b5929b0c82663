//! Looks again at what a plan found, just before that is acted on.

use std::fmt::Display;

use rayon::prelude::*;
use rustix::fs::FileType;

use super::dir::At;
use super::workspace::{FolderCursor, Workspace};
use crate::error::{Error, Result};
use crate::manifest::RelPath;
use crate::plan::Assumption;
use crate::root::disk::Node;
use crate::root::journal::Op;
use crate::root::place::Place;
use crate::sys::Stat;
use crate::text::words::some_of;

/// How many paths one thread checks in a row, so that it opens each folder once.
const BATCH: usize = 128;

pub fn stale(paths: &[impl Display]) -> Error {
    let hint = "run it again to review the change; if the service writes there as it stops, stop \
                it by hand first";
    Error::blocked(format!(
        "{} changed on the disk after the plan was made",
        some_of(paths)
    ))
    .hint(hint)
}

fn find<'a>(cursor: &'a mut FolderCursor, place: &'a Place) -> Result<Option<(At<'a>, Stat)>> {
    let Some(parent) = cursor.parent(place)? else {
        return Ok(None);
    };
    let at = parent.at(place.name());
    Ok(at.stat()?.map(|stat| (at, stat)))
}

/// Checks each item in parallel. `check` says what it found, or `None` if that is not as planned.
fn each<T: Sync, Found: Send>(
    workspace: &Workspace,
    items: &[T],
    path_of: impl Fn(&T) -> &RelPath,
    check: impl Fn(&mut FolderCursor, &T) -> Result<Option<Found>> + Sync,
) -> Result<Vec<Found>> {
    let check_batch = |batch: &[T]| -> Result<Vec<Option<Found>>> {
        let mut cursor = FolderCursor::new(workspace);
        batch.iter().map(|item| check(&mut cursor, item)).collect()
    };
    let batches: Vec<_> = items
        .par_chunks(BATCH)
        .map(check_batch)
        .collect::<Result<_>>()?;
    let mut found = Vec::with_capacity(items.len());
    let mut changed = Vec::new();
    for (item, result) in items.iter().zip(batches.into_iter().flatten()) {
        match result {
            Some(result) => found.push(result),
            None => changed.push(path_of(item)),
        }
    }
    if changed.is_empty() {
        Ok(found)
    } else {
        Err(stale(&changed))
    }
}

/// Hashes again what the plan relies on and does not write, and fails if any of it has changed.
pub fn assumptions(workspace: &Workspace, assumptions: &[Assumption]) -> Result<()> {
    let check = |cursor: &mut FolderCursor, assumed: &Assumption| {
        let node = match find(cursor, &assumed.place)? {
            Some((at, stat)) => at.read_node(&stat)?,
            None => None,
        };
        let holds = match &assumed.entry {
            Some(entry) => node.is_some_and(|node| node.entry.same(entry)),
            None => node.is_none_or(|node| node.entry.is_dir()),
        };
        Ok(holds.then_some(()))
    };
    each(workspace, assumptions, |assumed| &assumed.path, check).map(drop)
}

/// Hashes the paths of these operations again, and fails if any is not as the plan found it.
/// Returns the `Stat` of each path.
pub fn operations(workspace: &Workspace, ops: &[&Op]) -> Result<Vec<Option<Stat>>> {
    let check = |cursor: &mut FolderCursor, op: &&Op| {
        let found = find(cursor, &op.place)?;
        let is_as_planned = match (&op.before, found) {
            (was, None) => was.is_none(),
            // A folder that someone else made first will do.
            (None, Some((_, stat))) => op.is_dir() && stat.kind == FileType::Directory,
            (Some(was), Some((_, stat))) if was.entry.is_dir() => stat.kind == FileType::Directory,
            (Some(was), Some((at, stat))) => at
                .read_node(&stat)?
                .is_some_and(|now| is_unchanged(was, &now)),
        };
        Ok(is_as_planned.then_some(found.map(|(_, stat)| stat)))
    };
    each(workspace, ops, |op| &op.path, check)
}

fn is_unchanged(was: &Node, now: &Node) -> bool {
    // A file that an earlier version of this run wrote has no time yet, and may have been given
    // another mode or owner by that version's scripts.
    let is_from_this_run = was.mtime.is_none();
    let same_rights = now.mode() == was.mode()
        && now.uid == was.uid
        && now.gid == was.gid
        && now.xattrs == was.xattrs;
    now.entry.same_content(&was.entry) && (same_rights || is_from_this_run)
}
