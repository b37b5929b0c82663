//! Copies data into an undo record, and puts it back.

use std::collections::HashMap;
use std::io::{Read, Write};

use rustix::fs::FileType;

use crate::engine::Control;
use crate::engine::dir::{At, Dir};
use crate::engine::io::Io;
use crate::engine::workspace::{Cursor, Workspace, create_path};
use crate::error::{Error, Result};
use crate::manifest::RelPath;
use crate::root::data::{DataRecord, Scope};
use crate::root::disk::Node;
use crate::root::journal::rescued_name;
use crate::root::place::Place;

fn node_at(at: At) -> Result<Option<Node>> {
    at.stat()?.map_or(Ok(None), |stat| at.read_node(&stat))
}

/// A folder is copied empty.
fn copy(io: &Io, from: At, to: At, node: &Node, control: &Control) -> Result<()> {
    if node.entry.sums().is_none() {
        return io.make(to, node);
    }
    let (mut source, mut file) = (from.open()?, io.create(to)?);
    if !file.reflink(&source)? {
        let mut buffer = vec![0; 256 << 10];
        while let length @ 1.. = source.read(&mut buffer)? {
            control.check()?;
            file.write_all(&buffer[..length])?;
        }
    }
    file.set_attributes(node)
}

/// Gives what it copied, which the caller makes durable.
pub fn take(
    workspace: &Workspace,
    scope: &Scope,
    copies: &Dir,
    control: &Control,
) -> Result<Vec<(RelPath, Node)>> {
    let found = scope.find(&workspace.root)?;
    control.progress.begin("Copying data", found.len() as u64);
    let mut cursor = Cursor::new(workspace);
    let mut entries = Vec::new();
    for (path, _) in found {
        control.check()?;
        let place = Place::from(&path);
        let live = cursor.existing_parent(&place)?.at(place.name());
        let Some(node) = node_at(live)? else {
            continue;
        };
        copy(
            &workspace.io,
            live,
            copies.at(&entries.len().to_string()),
            &node,
            control,
        )?;
        if live.stat()?.map(|stat| stat.mtime) != node.mtime && !node.entry.is_dir() {
            let message = format!("{path} changed while it was being copied");
            return Err(
                Error::input(message).hint("give a stop command that ends whatever writes to it")
            );
        }
        entries.push((path, node));
        control.progress.advance(1);
    }
    Ok(entries)
}

/// A snapshot on its way back. Both of its halves can be interrupted and repeated.
pub struct Return<'a> {
    pub workspace: &'a Workspace,
    pub record: &'a DataRecord,
    pub copies: &'a Dir,
    /// Where whatever is in the way goes.
    pub kept: &'a Dir,
}

impl Return<'_> {
    fn rescue(&self, path: &RelPath, live: At, node: &Node) -> Result<()> {
        let io = &self.workspace.io;
        let mut name = [b"data-", &rescued_name(path)[..]].concat();
        let stem = name.len();
        for number in 2.. {
            if !self.kept.at(&name).exists()? {
                break;
            }
            name.splice(stem.., format!("~{number}").into_bytes());
        }
        if !io.try_rename(live, self.kept.at(&name))? {
            copy(io, live, self.kept.at(&name), node, &Control::default())?;
            io.sync_filesystem(self.kept)?;
            io.delete(live)?;
        }
        Ok(())
    }

    /// Whatever filesystems the data is on.
    fn sync(&self, changed: Vec<Place>) -> Result<()> {
        let mut volumes = Vec::new();
        for folder in changed {
            if let Some(dir) = self.workspace.tree.child(folder.bytes())?
                && let Some(stat) = dir.at(".").stat()?
                && !volumes.contains(&stat.volume)
            {
                volumes.push(stat.volume);
                self.workspace.io.sync_filesystem(&dir)?;
            }
        }
        self.workspace.sync()
    }

    /// Fails if a copy is not as it was taken.
    pub fn verify(&self) -> Result<()> {
        for (at, (path, node)) in self.record.entries.iter().enumerate() {
            let copy = node_at(self.copies.at(&at.to_string()))?;
            if !copy.is_some_and(|copy| copy.entry.same_content(&node.entry)) {
                return Err(Error::input(format!(
                    "the snapshot of {path} is missing or damaged"
                )));
            }
        }
        Ok(())
    }

    /// Takes away all that is not as in the snapshot.
    pub fn clear(&self) -> Result<()> {
        let wanted: HashMap<&RelPath, &Node> = self
            .record
            .entries
            .iter()
            .map(|(path, node)| (path, node))
            .collect();
        let mut changed = Vec::new();
        let mut cursor = Cursor::new(self.workspace);
        for (path, _) in self.record.scope.find(&self.workspace.root)?.iter().rev() {
            let place = Place::from(path);
            let parent = cursor.existing_parent(&place)?;
            let live = parent.at(place.name());
            let Some(node) = node_at(live)? else {
                continue;
            };
            match (wanted.get(path), parent.child(place.name())?) {
                (Some(wanted), Some(dir))
                    if wanted.entry.is_dir() && wanted.mode() != node.mode() =>
                {
                    self.workspace.io.chmod(&dir, wanted.mode())?
                }
                (Some(wanted), Some(_)) if wanted.entry.is_dir() => continue,
                // One that holds shipped files stays.
                (_, Some(_)) if !live.is_empty_dir()? => continue,
                (_, Some(_)) => self.workspace.io.remove_dir(live)?,
                (Some(wanted), None) if **wanted == node => continue,
                (_, None) => self.rescue(path, live, &node)?,
            }
            changed.push(Place::new(place.folder()));
        }
        self.sync(changed)
    }

    /// Puts in what is missing. If it `uses_up` the copies, it needs no space on their filesystem.
    pub fn fill(&self, uses_up: bool) -> Result<()> {
        let io = &self.workspace.io;
        let mut changed = Vec::new();
        for (at, (path, node)) in self.record.entries.iter().enumerate() {
            let (name, place) = (at.to_string(), Place::from(path));
            let saved = self.copies.at(&name);
            if !saved.exists()? {
                continue;
            }
            let folder = Place::new(place.folder());
            create_path(io, &folder.on_disk(&self.workspace.root.path), 0o755)?;
            let mut cursor = Cursor::new(self.workspace);
            let live = cursor.existing_parent(&place)?.at(place.name());
            match live.stat()? {
                Some(stat) if stat.kind == FileType::Directory && node.entry.is_dir() => continue,
                // `clear` has compared the content of one that has this size and time.
                Some(stat)
                    if Some(stat.mtime) == node.mtime
                        && node.entry.size().is_none_or(|size| size == stat.size) =>
                {
                    continue;
                }
                Some(stat) => match live.read_node(&stat)? {
                    Some(found) => self.rescue(path, live, &found)?,
                    None => io.delete(live)?,
                },
                None => {}
            }
            if !uses_up || !io.try_rename(saved, live)? {
                copy(io, saved, live, node, &Control::default())?;
            }
            changed.push(folder);
        }
        self.sync(changed)
    }
}
