//! Copies data into an undo record.
//!
//! The copies are private files of this user's. The record has their owners and modes.

use std::fs::File;

use rustix::fs::FileType;

use crate::engine::Control;
use crate::engine::dir::{At, Dir};
use crate::engine::io::NewFile;
use crate::engine::workspace::{FolderCursor, Workspace};
use crate::error::{Error, Result};
use crate::manifest::RelPath;
use crate::root::data::{self, DataOnDisk, Gap, SavedData, database_files, database_of};
use crate::root::disk::{Node, User};
use crate::root::place::Place;
use crate::text::words::some_of;

/// Copies a file's content, by reflink where the filesystem can.
pub fn copy_content(source: File, file: &mut NewFile, control: &Control) -> Result<()> {
    file.fill_from(&source, |_| control.check())
}

fn changed_meanwhile(path: &RelPath) -> Error {
    Error::input(format!("{path} changed while it was being copied"))
        .hint("give a stop command that ends whatever writes to it")
}

/// Copies one entry. A folder is copied empty. `None` if the entry has vanished since the walk.
fn copy(workspace: &Workspace, live: At, to: At, control: &Control) -> Result<Option<Node>> {
    let io = &workspace.io;
    let Some(stat) = live.stat()? else {
        return Ok(None);
    };
    let Some(node) = live.read_node(&stat)? else {
        return Ok(None);
    };
    match stat.kind {
        FileType::RegularFile => copy_content(live.open()?, &mut io.create(to)?, control)?,
        FileType::Directory => _ = io.ensure_dir(to.dir, to.name)?,
        _ => io.make(to, &User::current().nearest_to(&node))?,
    }
    Ok(Some(node))
}

/// Fills in the snapshot of `saved`, whose scope has the patterns. The caller makes it durable.
/// Unless the plan warned of data that cannot be read, such data is an error.
pub fn take(
    workspace: &Workspace,
    saved: &mut SavedData,
    copies: &Dir,
    was_warned: bool,
    control: &Control,
) -> Result<DataOnDisk> {
    let found = data::find(&workspace.root, &saved.scope);
    let with_gap = |wanted: Gap| {
        let gaps = found.gaps.iter().filter(move |(_, gap)| **gap == wanted);
        gaps.map(|(path, _)| path.clone())
    };
    let unreadable: Vec<RelPath> = with_gap(Gap::Unreadable).collect();
    if !unreadable.is_empty() && !was_warned {
        let message = format!("cannot read {} for the snapshot", some_of(&unreadable));
        return Err(Error::input(message).hint("run refit as the data's owner, or as root"));
    }
    saved.unchangeable = with_gap(Gap::Unchangeable).collect();
    saved.links = with_gap(Gap::Link).collect();
    saved.scope.left_out = with_gap(Gap::WithoutDatabase).chain(unreadable).collect();

    control
        .progress
        .begin("Copying data", found.items.len() as u64);
    let mut cursor = FolderCursor::new(workspace);
    for (path, item) in &found.items {
        control.check()?;
        control.progress.advance(1);
        let place = Place::from(path);
        if item.is_covered && !saved.scope.covers(path) {
            continue;
        }
        let Some(parent) = cursor.parent(&place)? else {
            continue;
        };
        let (live, name) = (parent.at(place.name()), saved.entries.len().to_string());
        if let Some(node) = copy(workspace, live, copies.at(&name), control)? {
            if !node.entry.is_dir() && !is_still(live, Some(&node))? {
                return Err(changed_meanwhile(path));
            }
            saved.entries.push((path.clone(), node));
        }
    }
    check_databases(workspace, saved)?;
    Ok(found)
}

fn is_still(live: At, node: Option<&Node>) -> Result<bool> {
    Ok(match (live.stat()?, node) {
        (Some(stat), Some(node)) => {
            Some(stat.mtime) == node.mtime && node.entry.size().is_none_or(|size| size == stat.size)
        }
        (stat, node) => stat.is_none() && node.is_none(),
    })
}

/// Fails if a database or a side file changed during the snapshot. Copies from different moments do
/// not fit together.
fn check_databases(workspace: &Workspace, saved: &SavedData) -> Result<()> {
    let node_of = |path: &RelPath| {
        let index = saved.entries.binary_search_by(|entry| entry.0.cmp(path));
        Some(&saved.entries[index.ok()?].1)
    };
    let is_side_file =
        |(path, node): &&(RelPath, Node)| node.entry.sums().is_some() && database_of(path) != *path;
    for (side_file, _) in saved.entries.iter().filter(is_side_file) {
        // A reader writes to the shared memory too, and SQLite makes that file anew.
        for path in database_files(side_file).filter(|path| !path.bytes().ends_with(b"-shm")) {
            let node = node_of(&path);
            let is_folder = node.is_some_and(|node| node.entry.is_dir());
            if !is_folder && !is_still(workspace.tree.at(path.bytes()), node)? {
                return Err(changed_meanwhile(&path));
            }
        }
    }
    Ok(())
}
