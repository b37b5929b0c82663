//! A copy of a root that is deleted after use.
//!
//! Its folder is locked for as long as it is needed. So any copy that is not locked was left by a
//! refit that died, and anyone may delete it.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::mirror::{Copier, Mirror};
use crate::engine::Control;
use crate::engine::dir::Dir;
use crate::engine::io::Io;
use crate::engine::workspace::{FolderCursor, Workspace};
use crate::error::{Context, Error, Result};
use crate::manifest::{RelPath, Sha256};
use crate::plan::Transaction;
use crate::root::Root;
use crate::root::copy::{folders_for_copies, followed_out, leaving_links};
use crate::root::disk::User;
use crate::root::listing::{Listing, is_throwaway};
use crate::root::place::Place;
use crate::text::escape::{Bytes, as_path, shown};

pub struct Throwaway {
    io: Io,
    parent: Dir,
    name: String,
    pub dir: Dir,
    /// The folders and files outside the root that the copy holds, each with its path in the copy.
    taken_in: Vec<(PathBuf, PathBuf)>,
    pub(super) lock: File,
    /// Whether it stays when this value is dropped.
    pub(super) is_kept: bool,
}

/// Deletes the copies that killed runs have left near this root, and returns their paths.
pub fn clear_abandoned(root: &Root) -> Result<Vec<PathBuf>> {
    let (io, user, mut cleared) = (Io::new(), rustix::process::geteuid(), Vec::new());
    // A shared folder may be writable and yet closed to a listing.
    for folder in folders_for_copies(root).iter().flat_map(|it| Dir::open(it)) {
        for name in folder.names()?.iter().filter(|it| is_throwaway(it)) {
            let at = folder.at(name);
            let is_ours = at
                .stat()?
                .is_some_and(|it| user.is_root() || it.uid == user.as_raw());
            if is_ours
                && let Ok(lock) = at.open()
                && lock.try_lock().is_ok()
            {
                io.delete(at)?;
                cleared.push(at.path());
            }
        }
    }
    Ok(cleared)
}

pub fn lenient<'a>(io: &'a Io, control: &'a Control) -> Copier<'a> {
    Copier {
        io,
        control,
        lenient_for: Some(User::current()),
    }
}

/// Copies all of `from` into the empty `to`. A symlink that pointed into `from` points into `to`,
/// and any other leads where it did.
pub fn copy_folder(copier: &Copier, from: &Path, to: &Dir) -> Result<()> {
    let listing = Listing::of(from)?;
    let is_as_deep = from.parent() == to.path.parent();
    let targets = leaving_links(from, &listing)
        .into_iter()
        .filter_map(|link| {
            let target = match link.real.strip_prefix(from) {
                Ok(inside) => to.path.join(inside),
                Err(_) if link.is_relative && !is_as_deep => link.real,
                Err(_) => return None,
            };
            Some((link.place, Bytes::from(target.as_path())))
        });
    let (from, spared) = (&Dir::open(from)?, &HashSet::new());
    Mirror {
        copier,
        from,
        to,
        spared,
        targets: targets.collect(),
    }
    .fill(&listing)
}

impl Throwaway {
    /// Copies the root without its state. The copy's name starts with `prefix`.
    pub fn of(
        io: &Io,
        prefix: &str,
        root: &Root,
        follow: &[RelPath],
        control: &Control,
    ) -> Result<Self> {
        let folders = folders_for_copies(root);
        let parent = folders.first().ok_or_else(|| {
            Error::input(format!(
                "there is no folder to copy {} into",
                shown(&root.path)
            ))
            .hint("set TMPDIR to a folder that you can write")
        })?;
        let seed = format!(
            "{:?}{}{}",
            root.path,
            std::process::id(),
            jiff::Timestamp::now()
        );
        let name = format!("{prefix}{:.16}", Sha256::of(seed.as_bytes()));
        let parent = Dir::open(parent)?;
        let dir = io.ensure_dir(&parent, &name)?;
        let lock = dir.at(".").open()?;
        lock.lock()
            .context(|| format!("cannot lock {}", shown(&dir.path)))?;
        let mut copy = Self {
            io: io.clone(),
            parent,
            name,
            dir,
            taken_in: Vec::new(),
            lock,
            is_kept: false,
        };

        let copier = lenient(io, control);
        copy_folder(&copier, &root.path, &copy.dir)?;
        if root.path.parent() != Some(&copy.parent.path) {
            // The folders above the root may be what keeps other users out of it.
            io.chmod(&copy.dir, 0o700)?;
        }
        for (link, real) in followed_out(root, follow) {
            copy.take_in(&copier, &link, real)?;
        }
        Ok(copy)
    }

    /// Puts a copy of what a followed symlink leads to in place of that link.
    fn take_in(&mut self, copier: &Copier, link: &RelPath, real: PathBuf) -> Result<()> {
        let folder = self
            .dir
            .path
            .join(link.as_path().parent().unwrap_or(Path::new("")));
        let folder = folder
            .canonicalize()
            .ok()
            .filter(|it| it.starts_with(&self.dir.path));
        let folder = Dir::open(&folder.ok_or_else(|| {
            Error::input(format!(
                "cannot copy {link}: its folder is outside the root"
            ))
            .hint("name the link above it with --follow too")
        })?)?;
        let at = folder.at(link.name());
        self.io.delete(at)?;
        match real.parent().zip(real.file_name()) {
            Some((parent, name)) if !real.is_dir() => {
                copier.file(Dir::open(parent)?.at(name.as_encoded_bytes()), at)?
            }
            _ => copy_folder(copier, &real, &self.io.ensure_dir(&folder, at.name)?)?,
        }
        self.taken_in.push((real, at.path()));
        Ok(())
    }

    /// Where the copy has what is at a place of the root.
    fn place_of(&self, place: &Place) -> Result<Place> {
        if !place.is_outside_root() {
            return Ok(place.clone());
        }
        let inside = self.taken_in.iter().rev().find_map(|(real, copy)| {
            let path = copy.join(as_path(place.bytes()).strip_prefix(real).ok()?);
            let path = PathBuf::from_iter(path.strip_prefix(&self.dir.path).ok()?);
            Some(Place::new(path.as_os_str().as_encoded_bytes()))
        });
        Ok(inside.ok_or_else(|| format!("the copy does not have {place}"))?)
    }

    /// Makes the copy what the run will make of the root. The staged files stay where they are.
    pub fn apply(
        &self,
        workspace: &Workspace,
        transactions: &[Transaction],
        control: &Control,
    ) -> Result<()> {
        let (io, copier) = (&self.io, lenient(&self.io, control));
        for (id, transaction) in (workspace.run.first..).zip(transactions) {
            control
                .progress
                .begin("Changing the copy", transaction.ops.len() as u64);
            for (index, op) in transaction.ops.iter().enumerate() {
                control.check()?;
                control.progress.advance(1);
                let (place, mut cursor) =
                    (self.place_of(&op.place)?, FolderCursor::within(&self.dir));
                let at = cursor.existing_entry(&place)?;
                match &op.after {
                    None if op.is_dir() && !at.is_empty_dir()? => {}
                    None => io.delete(at)?,
                    Some(node) if op.is_dir() => {
                        io.chmod(&io.ensure_dir(at.dir, at.name)?, node.mode())?
                    }
                    Some(_) => {
                        io.delete(at)?;
                        copier.entry(
                            workspace.staging_dir(id, op)?.at(&index.to_string()),
                            at,
                            None,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn delete(&self) -> Result<()> {
        self.io.delete(self.parent.at(&self.name))
    }
}

impl Drop for Throwaway {
    fn drop(&mut self) {
        // What cannot be deleted now is left to `clear_abandoned`.
        if !self.is_kept {
            _ = self.delete();
        }
        _ = self.lock.unlock();
    }
}
