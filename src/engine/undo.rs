//! Takes back a transaction that was not committed.
//!
//! Each operation's own files say whether it happened, so this can be interrupted and repeated.
//! It only renames, so it needs no free space. It deletes nothing: whatever was written to the
//! tree after the swap is moved to `kept`.

use rustix::fs::FileType;

use super::io::At;
use super::swap;
use super::workspace::{Area, Cursor, Workspace, create_path, scratch};
use crate::error::Result;
use crate::root::disk::Node;
use crate::root::journal::{Journal, Move, Op};
use crate::root::layout;
use crate::root::place::Place;

struct Undo<'a> {
    workspace: &'a Workspace,
    op: &'a Op,
    area: &'a Area,
    name: String,
}

pub fn transaction(workspace: &Workspace, id: u64) -> Result<()> {
    let Some(journal) = Journal::load(&workspace.root, id)? else { return Ok(()) };
    let areas = workspace.areas(id)?;
    for (index, op) in journal.ops.iter().enumerate().rev() {
        Undo { workspace, op, area: areas.of(op), name: index.to_string() }.run()?;
    }
    // The old tree is durable before the journal goes, and the journal is gone for good before
    // its files are: without them, it would say that every operation was done.
    workspace.sync()?;
    let top = &areas.main.top;
    workspace.io.rename(top.at(layout::JOURNAL), top.at(scratch::IDLE_JOURNAL))?;
    workspace.io.sync_names(top)
}

impl Undo<'_> {
    fn holds_what_was_put(&self, at: At) -> Result<bool> {
        let node = at.stat()?.and_then(|stat| swap::read(at, &stat).ok().flatten());
        Ok(node
            .zip(self.op.after.as_ref())
            .is_some_and(|(now, put)| now.entry.same_content(&put.entry)))
    }

    /// Moves whatever is at the path into `kept`, under the same path.
    fn set_aside(&self, at: At) -> Result<()> {
        if !at.exists()? {
            return Ok(());
        }
        let io = &self.workspace.io;
        let mut dir = io.ensure_dir(&self.area.top, scratch::KEPT)?;
        for folder in
            crate::manifest::path::components(crate::manifest::path::split(self.op.path.bytes()).0)
        {
            dir = io.ensure_dir(&dir, folder)?;
        }
        let mut name = self.op.path.name().to_vec();
        for attempt in 1.. {
            if !dir.at(&name).exists()? {
                break;
            }
            name = format!("{}.{attempt}", self.name).into_bytes();
        }
        io.rename(at, dir.at(&name))
    }

    fn run(&self) -> Result<()> {
        let (io, op) = (&self.workspace.io, self.op);
        let (staged, replaced) = (self.area.new.at(&self.name), self.area.old.at(&self.name));
        let mut cursor = Cursor::new(self.workspace);
        match op.kind() {
            Move::Put | Move::Swap if staged.exists()? => Ok(()),
            Move::Take | Move::Swap if !replaced.exists()? => Ok(()),
            Move::Take | Move::Swap => {
                if cursor.parent(&op.place)?.is_none() {
                    create_path(
                        io,
                        &Place::new(op.place.folder()).on_disk(&self.workspace.root.path),
                        0o755,
                    )?;
                }
                let at = cursor.existing_parent(&op.place)?.at(op.place.name());
                if op.is_dir() && at.stat()?.is_some_and(|stat| stat.kind == FileType::Directory) {
                    return Ok(());
                } else if !self.holds_what_was_put(at)? {
                    self.set_aside(at)?;
                }
                io.rename_over(replaced, at)
            }
            Move::Put => {
                match cursor.parent(&op.place)?.map(|dir| dir.at(op.place.name())) {
                    // A directory that holds someone else's files stays.
                    Some(at) if op.is_dir() => {
                        return if at.is_empty_dir()? { io.rename(at, staged) } else { Ok(()) };
                    }
                    Some(at) if self.holds_what_was_put(at)? => return io.rename(at, staged),
                    Some(at) => self.set_aside(at)?,
                    None => {}
                }
                // Marks it undone, or a second pass would take the old entry for the new one.
                io.create(staged).map(drop)
            }
            Move::Chmod => match self.workspace.tree.child(op.place.bytes())? {
                Some(dir) => io.chmod(&dir, op.before.as_ref().map_or(0, Node::mode)),
                None => Ok(()),
            },
        }
    }
}
