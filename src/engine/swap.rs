//! Carries out one transaction's operations on the tree.

use std::collections::HashSet;
use std::ops::Range;

use rustix::fs::FileType;

use super::dir::At;
use super::io::Io;
use super::recheck::{self, stale};
use super::workspace::{Areas, FolderCursor, Workspace, scratch};
use crate::error::Result;
use crate::manifest::Entry;
use crate::root::disk::{Node, User};
use crate::root::journal::{Op, OpKind};
use crate::root::layout;
use crate::sys::Stat;

pub struct Swap<'a> {
    workspace: &'a Workspace,
    ops: &'a [Op],
    pub areas: Areas,
    /// What each operation's path looked like when it was last hashed.
    seen: Vec<Option<Stat>>,
    /// Replaced files that have another name, through which they could still be changed.
    shared: Vec<usize>,
    /// Replaced files that could not be linked, so that the undo store has only a copy.
    copied: HashSet<usize>,
    armed: bool,
}

fn copy(io: &Io, from: At, to: At, node: &Node) -> Result<()> {
    if !matches!(node.entry, Entry::File { .. }) {
        return io.make(to, node);
    }
    let mut file = io.create(to)?;
    std::io::copy(
        &mut std::io::BufReader::with_capacity(128 << 10, from.open()?),
        &mut file,
    )?;
    file.set_attributes(node)
}

/// The closest copy of another user's file that this user can make. The journal has the rest.
fn owned(node: &Node) -> Node {
    User::current().nearest_to(node)
}

impl<'a> Swap<'a> {
    pub fn new(workspace: &'a Workspace, ops: &'a [Op], areas: Areas) -> Self {
        Self {
            workspace,
            ops,
            areas,
            seen: vec![None; ops.len()],
            shared: Vec::new(),
            copied: HashSet::new(),
            armed: false,
        }
    }

    /// Hashes the paths of these operations again, and fails if any is not as the plan found it.
    pub fn recheck(&mut self, range: Range<usize>) -> Result<()> {
        // Only the first operation at a place finds there what the scan did.
        let mut places = HashSet::new();
        let firsts: Vec<usize> = range
            .filter(|&index| places.insert(&self.ops[index].place))
            .collect();
        let ops: Vec<&Op> = firsts.iter().map(|&index| &self.ops[index]).collect();
        for (index, stat) in firsts
            .into_iter()
            .zip(recheck::operations(self.workspace, &ops)?)
        {
            self.seen[index] = stat;
        }
        Ok(())
    }

    /// Keeps each file that will be replaced, then makes the journal live. Both are durable
    /// before the first rename, so that after any crash the old bytes have a name.
    pub fn arm(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.armed, true) {
            return Ok(());
        }
        let (io, mut cursor) = (&self.workspace.io, FolderCursor::new(self.workspace));
        for (index, op) in self.ops.iter().enumerate() {
            if self.seen[index]
                .is_some_and(|stat| stat.kind == FileType::RegularFile && stat.links > 1)
            {
                self.shared.push(index);
            }
            if let (OpKind::Swap, Some(before)) = (op.kind(), &op.before) {
                let name = index.to_string();
                let from = cursor.existing_parent(&op.place)?.at(op.place.name());
                let to = self.areas.of(op).old.at(&name);
                if !io.link(from, to)? {
                    copy(io, from, to, &owned(before))?;
                    self.copied.insert(index);
                }
            }
        }
        let top = &self.areas.main.top;
        io.rename(top.at(scratch::IDLE_JOURNAL), top.at(layout::JOURNAL))?;
        self.workspace.sync()
    }

    /// Moves an empty folder into the undo store. Where that fails, makes a copy of it there and
    /// removes it.
    fn take_dir(&self, op: &Op, at: At, name: &str) -> Result<()> {
        let (io, old) = (&self.workspace.io, &self.areas.of(op).old);
        if io.try_rename(at, old.at(name))? {
            return Ok(());
        }
        if let Some(before) = &op.before {
            io.make(old.at(name), &owned(before))?;
            // The copy tells an undo that the folder must be put back.
            io.sync_names(old)?;
        }
        io.remove_dir(at)
    }

    /// Carries out one operation. [`Self::arm`] must have been called.
    pub fn perform(&mut self, index: usize, cursor: &mut FolderCursor) -> Result<()> {
        let io = &self.workspace.io;
        let op = &self.ops[index];
        let name = index.to_string();
        let parent = cursor.existing_parent(&op.place)?;
        let at = parent.at(op.place.name());
        let now = at.stat()?;
        // Thousands of renames take a while, and the hash is from before the first.
        let stamp = |stat: &Stat| (stat.inode, stat.size, stat.mtime);
        if !op.is_dir()
            && op.before.is_some()
            && now.as_ref().map(stamp) != self.seen[index].as_ref().map(stamp)
        {
            // Not proof of a change: an overlay may give a file a new inode as it is linked.
            self.recheck(index..index + 1)?;
        }
        let area = self.areas.of(op);
        match (op.kind(), &op.after) {
            // Something was created in the folder since the plan, so it stays.
            (OpKind::Take, _) if op.is_dir() && !at.is_empty_dir()? => Ok(()),
            (OpKind::Take, _) if op.is_dir() => self.take_dir(op, at, &name),
            (OpKind::Take, _) => io.rename(at, area.old.at(&name)),
            (OpKind::Put, _)
                if op.is_dir() && now.is_some_and(|stat| stat.kind == FileType::Directory) =>
            {
                Ok(())
            }
            (OpKind::Put, _) => io.rename(area.new.at(&name), at),
            (OpKind::Swap, after) => {
                let staged = area.new.at(&name);
                // Only a rollback stages a file with the date that it once had. It may also have
                // dated the present file a little ahead.
                let is_just_ahead = |now: &Stat| {
                    let ahead = now
                        .mtime
                        .0
                        .saturating_sub(jiff::Timestamp::now().as_second());
                    now.mtime.1 == 0 && (1..60).contains(&ahead)
                };
                if let Some(now) = &now
                    && (after.as_ref().is_some_and(|node| node.mtime.is_some())
                        || is_just_ahead(now))
                    && op.changes_content()
                {
                    io.date_after(staged, now)?;
                }
                // A copy cannot have the other user as its owner, so the undo store gets the
                // original.
                if op.changes_owner() && self.copied.contains(&index) && io.exchange(staged, at)? {
                    return io.rename_over(staged, area.old.at(&name));
                }
                io.rename_over(staged, at)
            }
            (OpKind::Chmod, after) => io.chmod(
                &parent
                    .child(op.place.name())?
                    .ok_or_else(|| stale(&[&op.path]))?,
                after.as_ref().map_or(0, Node::mode),
            ),
        }
    }

    /// Gives the undo store its own copy of each replaced file that it cannot simply keep.
    /// Says whether it wrote anything.
    pub fn copy_replaced(&self) -> Result<bool> {
        let (io, main) = (&self.workspace.io, &self.areas.main);
        let mut wrote = false;
        for (index, op) in self.ops.iter().enumerate() {
            let Some(before) = op
                .before
                .as_ref()
                .filter(|node| node.entry.sums().is_some())
            else {
                continue;
            };
            let name = index.to_string();
            // The state's filesystem may know no extended attributes. The journal has them.
            let node = || Node {
                xattrs: Box::default(),
                ..owned(before)
            };
            if op.side.is_some() {
                copy(
                    io,
                    self.areas.of(op).old.at(&name),
                    main.old.at(&name),
                    &node(),
                )?;
            } else if self.shared.binary_search(&index).is_ok() {
                copy(
                    io,
                    main.old.at(&name),
                    io.ensure_dir(&main.top, scratch::COPIES)?.at(&name),
                    &node(),
                )?;
            } else {
                continue;
            }
            wrote = true;
        }
        Ok(wrote)
    }
}
