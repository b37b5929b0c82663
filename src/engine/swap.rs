//! Carries out one transaction's operations on the tree.

use std::collections::HashSet;
use std::ops::Range;

use rayon::prelude::*;
use rustix::fs::FileType;

use super::io::{At, Io};
use super::workspace::{Areas, Cursor, Workspace, scratch};
use crate::error::{Context, Error, Result};
use crate::manifest::checksum::Hashes;
use crate::manifest::{Entry, RelPath};
use crate::plan::Assumption;
use crate::root::disk::Node;
use crate::root::journal::{Move, Op};
use crate::root::layout;
use crate::sys::Stat;
use crate::text::words::some_of;

const BATCH: usize = 128;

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

pub fn read(at: At, stat: &Stat) -> Result<Option<Node>> {
    let (dir, name) = at.raw();
    Node::read(dir, name, stat, Hashes::Sha256)
        .context(|| format!("cannot read {}", crate::text::escape::shown(&at.path())))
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

/// What this user can make of another's file. The journal has the rest.
fn owned(node: &Node) -> Node {
    let user = crate::root::disk::User::current();
    if user.may_give(node.uid, node.gid) {
        node.clone()
    } else {
        Node {
            uid: user.uid,
            gid: user.gid,
            ..node.clone()
        }
    }
}

fn stale(paths: &[impl std::fmt::Display]) -> Error {
    Error::blocked(format!("{} changed on the disk after the plan was made", some_of(paths)))
        .hint("run it again to review the change; if the service writes there as it stops, stop it by hand first")
}

/// Hashes again what the plan relies on and does not write, and fails if any of it has changed.
pub fn check_assumptions(workspace: &Workspace, assumptions: &[Assumption]) -> Result<()> {
    let check = |batch: &[Assumption]| -> Result<Vec<RelPath>> {
        let mut cursor = Cursor::new(workspace);
        let mut changed = Vec::new();
        for Assumption { path, place, entry } in batch {
            let mut found = None;
            if let Some(parent) = cursor.parent(place)? {
                let at = parent.at(place.name());
                if let Some(stat) = at.stat()? {
                    found = read(at, &stat)?.map(|node| node.entry);
                }
            }
            let holds = match entry {
                Some(entry) => found.is_some_and(|found| found.same(entry)),
                None => found.is_none_or(|found| found.is_dir()),
            };
            if !holds {
                changed.push(path.clone());
            }
        }
        Ok(changed)
    };
    let changed: Vec<_> = assumptions
        .par_chunks(BATCH)
        .map(check)
        .collect::<Result<_>>()?;
    let changed = changed.concat();
    if changed.is_empty() {
        Ok(())
    } else {
        Err(stale(&changed))
    }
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
        let mut places = HashSet::new();
        let firsts: Vec<usize> = range
            .filter(|&index| places.insert(&self.ops[index].place))
            .collect();
        let check = |batch: &[usize]| -> Result<Vec<(usize, Option<Stat>, bool)>> {
            let mut cursor = Cursor::new(self.workspace);
            let check_one = |&index: &usize| {
                let op = &self.ops[index];
                let at = cursor.parent(&op.place)?.map(|dir| dir.at(op.place.name()));
                let stat = at.map_or(Ok(None), |at| at.stat())?;
                let same = match (&op.before, at.zip(stat)) {
                    (Some(was), Some((_, stat))) if was.entry.is_dir() => {
                        stat.kind == FileType::Directory
                    }
                    // A file that an earlier version of this run wrote has no time yet, and may
                    // have been given another mode or owner by that version's scripts.
                    (Some(was), Some((at, stat))) => read(at, &stat)?.is_some_and(|now| {
                        let same_metadata = (now.mode(), now.uid, now.gid, &now.xattrs)
                            == (was.mode(), was.uid, was.gid, &was.xattrs);
                        now.entry.same_content(&was.entry) && (same_metadata || was.mtime.is_none())
                    }),
                    // A directory that someone else made first will do.
                    (None, Some((_, stat))) => op.is_dir() && stat.kind == FileType::Directory,
                    (was, None) => was.is_none(),
                };
                Ok((index, stat, same))
            };
            batch.iter().map(check_one).collect()
        };
        let checked: Vec<_> = firsts.par_chunks(BATCH).map(check).collect::<Result<_>>()?;
        let mut changed = Vec::new();
        for (index, stat, same) in checked.into_iter().flatten() {
            self.seen[index] = stat;
            changed.extend((!same).then_some(&self.ops[index].path));
        }
        if changed.is_empty() {
            Ok(())
        } else {
            Err(stale(&changed))
        }
    }

    /// Keeps each file that will be replaced, then makes the journal live. Both are durable
    /// before the first rename, so that after any crash the old bytes have a name.
    pub fn arm(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.armed, true) {
            return Ok(());
        }
        let (io, mut cursor) = (&self.workspace.io, Cursor::new(self.workspace));
        for (index, op) in self.ops.iter().enumerate() {
            if self.seen[index]
                .is_some_and(|stat| stat.kind == FileType::RegularFile && stat.links > 1)
            {
                self.shared.push(index);
            }
            if let (Move::Swap, Some(before)) = (op.kind(), &op.before) {
                let name = index.to_string();
                let (from, to) = (
                    cursor.existing_parent(&op.place)?.at(op.place.name()),
                    self.areas.of(op).old.at(&name),
                );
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

    /// Moves an empty directory into the undo store, or else leaves its likeness there.
    fn take_dir(&self, op: &Op, at: At, name: &str) -> Result<()> {
        let (io, old) = (&self.workspace.io, &self.areas.of(op).old);
        if io.rename_dir(at, old.at(name))? {
            return Ok(());
        }
        if let Some(before) = &op.before {
            io.make(old.at(name), &owned(before))?;
            // The undo knows by the likeness that the directory is to be put back.
            io.sync_names(old)?;
        }
        io.remove_dir(at)
    }

    pub fn perform(&mut self, index: usize, cursor: &mut Cursor) -> Result<()> {
        let (io, op, name) = (&self.workspace.io, &self.ops[index], index.to_string());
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
            // Something was created in it since, so it stays.
            (Move::Take, _) if op.is_dir() && !at.is_empty_dir()? => Ok(()),
            (Move::Take, _) if op.is_dir() => self.take_dir(op, at, &name),
            (Move::Take, _) => io.rename(at, area.old.at(&name)),
            (Move::Put, _)
                if op.is_dir() && now.is_some_and(|stat| stat.kind == FileType::Directory) =>
            {
                Ok(())
            }
            (Move::Put, _) => io.rename(area.new.at(&name), at),
            (Move::Swap, _) => {
                let staged = area.new.at(&name);
                // The copy cannot have the other user for its owner, so their file takes its place.
                if op.changes_owner() && self.copied.contains(&index) && io.exchange(staged, at)? {
                    return io.rename_over(staged, area.old.at(&name));
                }
                io.rename_over(staged, at)
            }
            (Move::Chmod, after) => io.chmod(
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
                xattrs: Vec::new(),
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
