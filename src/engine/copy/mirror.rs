//! Makes entries of one folder as they are in another, with owners, modes, attributes and dates.
//!
//! The source may be in use. An entry that vanishes is passed over, and the next listing shows that.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::ErrorKind;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;

use rayon::prelude::*;
use rustix::fs::FileType;

use crate::engine::Control;
use crate::engine::dir::{At, Dir};
use crate::engine::io::Io;
use crate::engine::workspace::FolderCursor;
use crate::error::{Context, Result};
use crate::manifest::checksum::Sums;
use crate::manifest::{Entry, Mode, Size};
use crate::root::disk::{Node, User};
use crate::root::listing::{Listing, can_be_copied};
use crate::root::place::Place;
use crate::sys;
use crate::text::escape::{Bytes, shown};

/// How many files one thread copies in a row, so that it opens each folder once.
const BATCH: usize = 64;
/// What an entry counts for on the progress bar, beside its bytes.
const WEIGHT: u64 = 16 << 10;

/// Copies single entries.
pub struct Copier<'a> {
    pub io: &'a Io,
    pub control: &'a Control,
    /// The user who makes a throwaway copy, which may lack what they cannot read or give. With
    /// `None`, the copy must be exact.
    pub lenient_for: Option<User>,
}

impl Copier<'_> {
    /// Calls `set` with the node, or with what can be had of it.
    fn give(&self, node: &Node, set: impl Fn(&Node) -> Result<()>) -> Result<()> {
        let Some(user) = &self.lenient_for else {
            return set(node);
        };
        let node = user.nearest_to(node);
        match set(&node) {
            // The copy's filesystem may know no extended attributes.
            Err(_) if !node.xattrs.is_empty() => set(&Node {
                xattrs: Box::default(),
                ..node
            }),
            result => result,
        }
    }

    pub fn file(&self, from: At, to: At) -> Result<()> {
        let source = match sys::open_to_read(from.dir.fd(), from.name) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            Err(error)
                if error.kind() == ErrorKind::PermissionDenied && self.lenient_for.is_some() =>
            {
                return Ok(());
            }
            opened => opened.context(|| format!("cannot read {}", shown(&from.path())))?,
        };
        // The owner must be that of the very file that is read, whatever had this name before.
        let found = source.metadata()?;
        if !found.is_file() {
            return Ok(());
        }
        let xattrs = sys::xattrs(source.as_fd())?.into_iter();
        let node = Node {
            entry: Entry::File {
                sums: Sums::default(),
                size: Size::of(found.len()),
                mode: Some(Mode(found.mode() as u16 & 0o7777)),
            },
            uid: found.uid(),
            gid: found.gid(),
            mtime: Some((found.mtime(), found.mtime_nsec() as u32)),
            xattrs: xattrs
                .map(|(name, value)| (Bytes::new(name), Bytes::new(value)))
                .collect(),
        };
        let mut file = self.io.create(to)?;
        let copied = |bytes| {
            self.control.progress.advance(bytes);
            self.control.check()
        };
        file.fill_from(&source, copied)
            .and_then(|()| self.give(&node, |node| file.set_attributes(node)))
            .inspect_err(|_| _ = self.io.delete(to))
    }

    /// Copies a file or a symlink. `target` replaces the text of a symlink.
    pub fn entry(&self, from: At, to: At, target: Option<&Bytes>) -> Result<()> {
        match from.stat()? {
            Some(stat) if stat.kind == FileType::RegularFile => self.file(from, to),
            Some(stat) if stat.kind == FileType::Symlink => {
                let Some(mut node) = from.read_node(&stat)? else {
                    return Ok(());
                };
                node.entry = target.cloned().map_or(node.entry, Entry::Link);
                self.give(&node, |node| self.io.make(to, node))
            }
            _ => Ok(()),
        }
    }

    fn attributes_of_folder(&self, from: At, to: At) -> Result<()> {
        let stat = from.stat()?.filter(|it| it.kind == FileType::Directory);
        match stat
            .map(|stat| from.read_node(&stat))
            .transpose()?
            .flatten()
        {
            Some(node) => {
                self.io.remove_other_attributes(to, &node)?;
                self.give(&node, |node| self.io.set_attributes(to, node))
            }
            None => Ok(()),
        }
    }
}

pub struct Mirror<'a> {
    pub copier: &'a Copier<'a>,
    pub from: &'a Dir,
    pub to: &'a Dir,
    /// The places in `to` that stay as they are.
    pub spared: &'a HashSet<Place>,
    /// The symlinks that get another text.
    pub targets: HashMap<Place, Bytes>,
}

/// The folders above the places.
fn folders_above<'a>(places: impl IntoIterator<Item = &'a Place>) -> BTreeSet<Place> {
    let mut folders = BTreeSet::new();
    for place in places {
        for above in place.ancestors() {
            if !folders.insert(above) {
                break;
            }
        }
    }
    folders
}

impl Mirror<'_> {
    /// Fills an empty `to`. `source` is the listing of `from`.
    pub fn fill(&self, source: &Listing) -> Result<()> {
        let total = source.bytes() + WEIGHT * source.entries.len() as u64;
        self.copier.control.progress.begin("Copying", total);
        self.add(&Vec::from_iter(source.entries.keys()), source, true)
    }

    /// Makes these places as `source` has them.
    pub fn update(&self, places: &BTreeSet<Place>, source: &Listing) -> Result<()> {
        let io = self.copier.io;
        let places = Vec::from_iter(places.iter().filter(|it| !self.spared.contains(*it)));
        let (mut cursor, mut opened) = (FolderCursor::within(self.to), Vec::new());
        for folder in folders_above(places.iter().copied()) {
            if let Some(at) = cursor.entry(&folder)?
                && let Some(stat) = at.stat()?
                && io.open_up(at, &stat)?
            {
                opened.push((folder.clone(), stat.mode));
            }
        }
        for place in places.iter().rev() {
            let Some(at) = cursor.entry(place)? else {
                continue;
            };
            match at.stat()?.map(|it| it.kind) {
                // A folder that still holds something has got that from the run.
                Some(FileType::Directory) if source.is_dir(place) || !at.is_empty_dir()? => {}
                _ => io.delete(at)?,
            }
        }
        self.add(&places, source, true)?;
        for (folder, mode) in opened.iter().filter(|(it, _)| self.spared.contains(it)) {
            if let Some(dir) = self.to.child(folder.bytes())? {
                io.chmod(&dir, *mode)?;
            }
        }
        Ok(())
    }

    /// Copies entries that `to` lacks. Its folders keep their attributes, unless `sets_folders`.
    pub fn add(&self, places: &[&Place], source: &Listing, sets_folders: bool) -> Result<()> {
        let Copier { io, control, .. } = self.copier;
        let is_wanted = |place: &&Place| source.entries.get(*place).is_some_and(can_be_copied);
        let (folders, files): (Vec<&Place>, Vec<&Place>) = places
            .iter()
            .copied()
            .filter(is_wanted)
            .partition(|it| source.is_dir(it));
        let mut needed = folders_above(folders.iter().chain(&files).copied());
        needed.extend(folders.into_iter().cloned());

        let (mut to, mut to_set) = (FolderCursor::within(self.to), Vec::new());
        for folder in &needed {
            let at = to.existing_entry(folder)?;
            if !at.exists()? || (sets_folders && !self.spared.contains(folder)) {
                to_set.push(folder);
            }
            io.ensure_dir(at.dir, at.name)?;
            control.progress.advance(WEIGHT);
        }
        files
            .par_chunks(BATCH)
            .try_for_each(|batch| -> Result<()> {
                let (mut from, mut to) = (
                    FolderCursor::within(self.from),
                    FolderCursor::within(self.to),
                );
                for place in batch {
                    control.check()?;
                    control.progress.advance(WEIGHT);
                    if let Some(from) = from.entry(place)? {
                        self.copier.entry(
                            from,
                            to.existing_entry(place)?,
                            self.targets.get(*place),
                        )?;
                    }
                }
                Ok(())
            })?;
        // Folders come last, since one may be read-only, and filling it changes its date.
        let mut from = FolderCursor::within(self.from);
        for folder in to_set.into_iter().rev() {
            if let Some(from) = from.entry(folder)? {
                self.copier
                    .attributes_of_folder(from, to.existing_entry(folder)?)?;
            }
        }
        Ok(())
    }
}
