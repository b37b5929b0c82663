//! Finds the files that a service rewrites as it stops, and merges them again where it can.

use std::collections::HashSet;
use std::io::Read;

use super::recheck::stale;
use super::workspace::{FolderCursor, Workspace};
use super::{Order, PlannedMerge};
use crate::error::{Error, Result};
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, RelPath};
use crate::root::disk::Node;
use crate::root::place::Place;
use crate::sys::Stat;
use crate::text::escape::Bytes;
use crate::text::merge::Merge;
use crate::text::words::some_of;

/// A file that the plan replaces or relies on, as it looked just before `stop`.
pub struct Watched<'a> {
    path: &'a RelPath,
    place: &'a Place,
    planned: &'a Entry,
    stat: Stat,
}

pub struct Rewritten {
    pub path: RelPath,
    place: Place,
    now: Node,
}

/// Notes how the plan's files look before `stop`. It hashes nothing, so it costs little time.
pub fn watch<'a>(workspace: &Workspace, order: &'a Order) -> Result<Vec<Watched<'a>>> {
    let mut cursor = FolderCursor::new(workspace);
    let mut places = HashSet::new();
    let mut watched = Vec::new();
    let mut add = |path, place: &'a Place, planned: Option<&'a Entry>| -> Result<()> {
        // Only the first operation at a place finds there what the scan did.
        if places.insert(place)
            && let Some(planned @ Entry::File { .. }) = planned
            && let Some(parent) = cursor.parent(place)?
            && let Some(stat) = parent.at(place.name()).stat()?
        {
            watched.push(Watched {
                path,
                place,
                planned,
                stat,
            });
        }
        Ok(())
    };
    for op in order
        .ready
        .transactions()
        .iter()
        .flat_map(|transaction| transaction.ops.iter())
    {
        add(
            &op.path,
            &op.place,
            op.before.as_ref().map(|node| &node.entry),
        )?;
    }
    for assumed in order.ready.assumptions() {
        add(&assumed.path, &assumed.place, assumed.entry.as_ref())?;
    }
    Ok(watched)
}

/// The watched files that have other content now. The hashing before the swap finds any change that
/// this misses.
pub fn among(workspace: &Workspace, watched: &[Watched]) -> Result<Vec<Rewritten>> {
    let stamp = |stat: &Stat| (stat.inode, stat.size, stat.mtime);
    let mut cursor = FolderCursor::new(workspace);
    let mut rewritten = Vec::new();
    for file in watched {
        let Some(parent) = cursor.parent(file.place)? else {
            continue;
        };
        let at = parent.at(file.place.name());
        if let Some(stat) = at.stat()?
            && stamp(&stat) != stamp(&file.stat)
            && let Some(now) = at.read_node(&stat)?
            && !now.entry.same_content(file.planned)
        {
            rewritten.push(Rewritten {
                path: file.path.clone(),
                place: file.place.clone(),
                now,
            });
        }
    }
    Ok(rewritten)
}

/// The order with the service's changes carried into its merges. Fails, naming the cause, unless
/// every one of the files has a merge that takes the change cleanly. Writes nothing.
pub fn merge_again(workspace: &Workspace, order: &Order, files: &[Rewritten]) -> Result<Order> {
    let mut revised = order.clone();
    let mut unmerged = Vec::new();
    let mut conflicting = Vec::new();
    for file in files {
        let Some(planned) = order.merges.iter().find(|merge| merge.path == file.path) else {
            unmerged.push(&file.path);
            continue;
        };
        let now = read(workspace, file)?;
        // With the result as one side, whatever the operator settled by hand stays settled.
        let merge = Merge::of(file.path.name(), &planned.mine, &now, &planned.result);
        match merge.and_then(|merge| merge.clean()) {
            Ok(result) => revise(&mut revised, planned, file, &Bytes::new(result)),
            Err(_) => conflicting.push(&file.path),
        }
    }
    if !conflicting.is_empty() {
        return Err(refusal(
            &conflicting,
            ", and that change does not merge cleanly",
            "stop the service by hand, then run it again and merge what it wrote",
        ));
    }
    if unmerged.is_empty() {
        return Ok(revised);
    }
    Err(if order.authority.plan.is_some() {
        refusal(
            &unmerged,
            ", and a saved plan allows only what was reviewed",
            "stop the service by hand, then make a new plan",
        )
    } else {
        refusal(
            &unmerged,
            "",
            "run it again and decide to merge or keep the file, or stop the service by hand first",
        )
    })
}

fn refusal(paths: &[&RelPath], and: &str, hint: &str) -> Error {
    let them = if paths.len() == 1 { "it" } else { "them" };
    Error::blocked(format!(
        "{} changed on the disk after the plan was made: the service rewrote {them} as it \
         stopped{and}",
        some_of(paths)
    ))
    .hint(hint)
}

/// Fails unless the file is still as the service left it.
fn read(workspace: &Workspace, file: &Rewritten) -> Result<Vec<u8>> {
    let mut cursor = FolderCursor::new(workspace);
    let at = cursor.existing_parent(&file.place)?.at(file.place.name());
    let mut bytes = Vec::new();
    at.open()?.take(TEXT_BYTES).read_to_end(&mut bytes)?;
    if !Entry::file(&bytes, None).same_content(&file.now.entry) {
        return Err(stale(&[&file.path]));
    }
    Ok(bytes)
}

/// Puts the new contents wherever the order has the planned ones. Modes and owners stay as
/// planned, so a change of those still stops the run.
fn revise(order: &mut Order, planned: &PlannedMerge, file: &Rewritten, result: &Bytes) {
    let found = |was: &Entry| file.now.entry.clone().with_mode(was.mode());
    let planned_result = Entry::file(&planned.result, None);
    order.contents.offer_bytes(result);
    if let Some(op) = order.ready.ops_mut().find(|op| op.place == file.place)
        && let Some(before) = &mut op.before
    {
        before.entry = found(&before.entry);
        before.mtime = file.now.mtime;
    }
    for op in order.ready.ops_mut() {
        if op.path == planned.written_at
            && let Some(after) = &mut op.after
            && after.entry.same_content(&planned_result)
        {
            after.entry = Entry::file(result, after.entry.mode());
        }
    }
    // A merge that changes nothing has no operation.
    for assumed in order.ready.assumptions_mut() {
        if assumed.place == file.place {
            assumed.entry = assumed.entry.as_ref().map(found);
        }
    }
    for kept in &mut order.next_try {
        if kept.path == file.path && kept.merged.as_ref() == Some(&planned.result) {
            kept.mine = Some(file.now.entry.clone());
            kept.merged = Some(result.clone());
        }
    }
}
