//! Takes back a transaction that was not committed.
//!
//! Each operation's own files say whether it happened, so this can be interrupted and repeated. It
//! moves files by renaming them, within the space that staging set aside. Nothing is lost: whatever
//! was written to the tree after the swap is moved to `kept`.

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;

use rustix::fs::FileType;

use super::dir::At;
use super::rescue::Rescue;
use super::workspace::{Area, FolderCursor, Workspace, gone, scratch};
use crate::error::Result;
use crate::manifest::RelPath;
use crate::root::data::{Scope, database_files, database_of, is_sqlite};
use crate::root::disk::Node;
use crate::root::journal::{Journal, Op, OpKind};
use crate::root::layout;
use crate::root::place::Place;
use crate::root::rescued::Holds;

struct Undo<'a> {
    workspace: &'a Workspace,
    journal: &'a Journal,
    op: &'a Op,
    area: &'a Area,
    name: String,
    side_files: &'a SideFiles<'a>,
}

/// Tells which side files belong to the database that the run put in, and not to the old one.
struct SideFiles<'a> {
    /// The scope of a snapshot that is about to go back. It has the earlier side files.
    returning: Option<&'a Scope>,
    /// When the tree began to change.
    armed: (i64, u32),
    own: HashSet<&'a Place>,
}

/// `returning` is the scope of the snapshot that goes back afterwards, if one does.
pub fn transaction(workspace: &Workspace, id: u64, returning: Option<&Scope>) -> Result<()> {
    let Some(journal) = Journal::load(&workspace.root, id)? else {
        return Ok(());
    };
    let areas = workspace.areas(id)?;
    for area in areas.all() {
        workspace.io.delete(area.top.at(scratch::RESERVE))?;
    }
    // Freed blocks can be used again only once their freeing is durable.
    workspace.sync()?;
    let armed = areas.main.top.at(layout::JOURNAL).open()?.metadata()?;
    let side_files = SideFiles {
        returning,
        armed: (armed.ctime(), armed.ctime_nsec() as u32),
        own: journal.ops.iter().map(|op| &op.place).collect(),
    };
    // After a switch back, the folder that these operations have changed is discarded.
    let is_needed =
        |(_, op): &(usize, &Op)| workspace.run.switch.is_none() || op.place.is_outside_root();
    for (index, op) in journal.ops.iter().enumerate().rev().filter(is_needed) {
        Undo {
            workspace,
            journal: &journal,
            op,
            area: areas.of(op),
            name: index.to_string(),
            side_files: &side_files,
        }
        .run()?;
    }
    // The old tree must be durable before the journal goes. The journal must be gone for good
    // before its files are, or it would say that every operation was done.
    workspace.sync()?;
    let top = &areas.main.top;
    workspace
        .io
        .rename(top.at(layout::JOURNAL), top.at(scratch::IDLE_JOURNAL))?;
    workspace.io.sync_names(top)
}

impl Undo<'_> {
    fn holds_what_was_put(&self, at: At) -> Result<bool> {
        let node = at
            .stat()?
            .and_then(|stat| at.read_node(&stat).ok().flatten());
        Ok(node
            .zip(self.op.after.as_ref())
            .is_some_and(|(now, put)| now.entry.same_content(&put.entry)))
    }

    /// Whether the old and the new file have traded places, and the old one is still in `new`.
    fn is_half_exchanged(&self, staged: At) -> Result<bool> {
        if !self.op.changes_owner() {
            return Ok(false);
        }
        let (Some(before), Some(after), Some(stat)) =
            (&self.op.before, &self.op.after, staged.stat()?)
        else {
            return Ok(false);
        };
        let Ok(Some(found)) = staged.read_node(&stat) else {
            return Ok(false);
        };
        Ok(found.entry.same(&before.entry)
            && (found.uid == before.uid || !found.entry.same(&after.entry)))
    }

    /// The side files that must leave with the file at the path. Beside the old database they
    /// would corrupt it, and without the new one they are of no use.
    fn side_files_of(&self, at: At) -> Result<Vec<RelPath>> {
        let (path, known) = (&self.op.path, self.side_files);
        let is_saved = known.returning.is_some_and(|scope| scope.covers(path));
        let (mut found, mut is_any_new) = (Vec::new(), false);
        for side_file in database_files(path)
            .skip(1)
            .filter(|_| database_of(path) == *path)
        {
            let place = Place::new(self.op.place.folder()).join(side_file.name());
            if let Some(stat) = at.dir.at(side_file.name()).stat()?
                && stat.kind == FileType::RegularFile
                && !known.own.contains(&place)
            {
                is_any_new |= stat.mtime > known.armed;
                found.push(side_file);
            }
        }
        // An interrupted undo may have moved the database already.
        let is_database = || at.open().ok().is_none_or(is_sqlite);
        if !(is_saved || (is_any_new && is_database())) {
            found.clear();
        }
        Ok(found)
    }

    /// Moves whatever is at the path into `kept`, under that path, and then its side files.
    fn set_aside(&self, at: At, side_files: &[RelPath]) -> Result<()> {
        let rescue = Rescue {
            workspace: self.workspace,
            kept: &self.area.kept,
        };
        let own = at.exists()?.then_some((&self.op.path, at));
        let beside = side_files.iter().map(|path| (path, at.dir.at(path.name())));
        let going: Vec<(&RelPath, At)> = own.into_iter().chain(beside).collect();
        let paths: Vec<&RelPath> = going.iter().map(|(path, _)| *path).collect();
        let folder = rescue.folder_for(Holds::Files, &paths)?;
        let io = &self.workspace.io;
        going
            .into_iter()
            .try_for_each(|(path, at)| io.rename(at, rescue.slot(&folder, path)?.at()))
    }

    /// Deals with a path whose folder cannot be opened. A deleted folder is made again if `wanted`.
    /// A folder that became a symlink is an error: it may still hold the new files, and only a
    /// person can tell.
    fn mend_folders(&self, wanted: bool) -> Result<()> {
        let (io, mut cursor) = (&self.workspace.io, FolderCursor::new(self.workspace));
        let folders: Vec<Place> = self
            .op
            .place
            .ancestors()
            .filter(|folder| !folder.name().is_empty())
            .collect();
        for folder in folders.iter().rev() {
            let parent = cursor.existing_parent(folder)?;
            let at = parent.at(folder.name());
            // This undo may itself have put the old file or link back there already.
            let restored = || {
                self.journal
                    .ops
                    .iter()
                    .any(|op| op.place == *folder && op.kind() == OpKind::Take && !op.is_dir())
            };
            match at.stat()?.map(|stat| stat.kind) {
                Some(FileType::Directory) => {}
                None if wanted => io.chmod(&io.ensure_dir(parent, folder.name())?, 0o755)?,
                Some(kind) if wanted || (kind == FileType::Symlink && !restored()) => {
                    return Err(gone(&at.path()));
                }
                _ => break,
            }
        }
        Ok(())
    }

    fn run(&self) -> Result<()> {
        let (io, op) = (&self.workspace.io, self.op);
        let (staged, replaced) = (self.area.new.at(&self.name), self.area.old.at(&self.name));
        let mut cursor = FolderCursor::new(self.workspace);
        if self.is_half_exchanged(staged)? {
            io.rename_over(staged, replaced)?;
        }
        match op.kind() {
            OpKind::Put | OpKind::Swap if staged.exists()? => Ok(()),
            OpKind::Take | OpKind::Swap if !replaced.exists()? => Ok(()),
            OpKind::Take | OpKind::Swap => {
                if cursor.parent(&op.place)?.is_none() {
                    self.mend_folders(true)?;
                }
                let at = cursor.existing_parent(&op.place)?.at(op.place.name());
                if op.is_dir()
                    && at
                        .stat()?
                        .is_some_and(|stat| stat.kind == FileType::Directory)
                {
                    return Ok(());
                }
                if op.changes_content()
                    && let Some(now) = at.stat()?
                {
                    io.date_after(replaced, &now)?;
                }
                let side_files = self.side_files_of(at)?;
                if !side_files.is_empty() || !self.holds_what_was_put(at)? {
                    self.set_aside(at, &side_files)?;
                }
                io.rename_over(replaced, at)
            }
            OpKind::Put => {
                match cursor.parent(&op.place)?.map(|dir| dir.at(op.place.name())) {
                    // A folder that holds someone else's files stays.
                    Some(at) if op.is_dir() => {
                        return if at.is_empty_dir()? {
                            io.rename(at, staged)
                        } else {
                            Ok(())
                        };
                    }
                    Some(at) => {
                        let side_files = self.side_files_of(at)?;
                        if side_files.is_empty() && self.holds_what_was_put(at)? {
                            return io.rename(at, staged);
                        }
                        self.set_aside(at, &side_files)?;
                    }
                    None => self.mend_folders(false)?,
                }
                // Marks the operation as undone. Otherwise a second pass would take the old entry
                // for the new one.
                if io.link(self.area.top.at(scratch::MARK), staged)? {
                    Ok(())
                } else {
                    io.create(staged).map(drop)
                }
            }
            OpKind::Chmod => match self.workspace.tree.child(op.place.bytes())? {
                Some(dir) => io.chmod(&dir, op.before.as_ref().map_or(0, Node::mode)),
                None => Ok(()),
            },
        }
    }
}
