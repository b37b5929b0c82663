//! Takes data out of the tree and keeps it.
//!
//! Rescued files belong in the state, which may be kept apart from the root for privacy. Only where
//! the state is short of room do they stay on the data's own filesystem, by a rename.

use std::collections::HashMap;

use rustix::fs::FileType;

use super::snapshot::copy_content;
use crate::engine::Control;
use crate::engine::dir::{At, Dir};
use crate::engine::rescue::Rescue;
use crate::engine::workspace::{Areas, FolderCursor, Workspace, scratch};
use crate::error::Result;
use crate::manifest::RelPath;
use crate::root::data::{DataEntry, DataOnDisk};
use crate::root::disk::{Node, User};
use crate::root::place::Place;
use crate::root::rescued::Holds;
use crate::root::resolve::free_space;
use crate::sys::Volume;

/// A file or link that is to be rescued.
pub struct Going<'a> {
    pub path: &'a RelPath,
    pub item: &'a DataEntry,
    /// Whether only its content is rescued. The file itself then stays, to be overwritten.
    pub stays: bool,
    /// A copy of it, if the file in the tree has already been replaced.
    pub copy: Option<At<'a>>,
}

pub struct Clearing<'a> {
    workspace: &'a Workspace,
    found: &'a DataOnDisk,
    areas: Areas,
    /// For each filesystem, the folder on it that takes rescued files, if there can be one.
    folders: HashMap<Volume, Option<Dir>>,
    /// The bytes that are to leave each filesystem for the state.
    leaving: HashMap<Volume, u64>,
    room_in_state: u64,
    /// Files that are deleted once their copies are durable.
    copied: Vec<RelPath>,
    has_copied: bool,
}

impl<'a> Clearing<'a> {
    /// `arriving` has the bytes that will be copied to each filesystem.
    pub fn new(
        workspace: &'a Workspace,
        found: &'a DataOnDisk,
        arriving: &HashMap<Volume, u64>,
    ) -> Result<Self> {
        let state = workspace.state.volume()?;
        let others = found.mounts.iter().filter(|mount| mount.volume != state);
        let room_in_state = free_space(&workspace.root.state).bytes;
        let leaving = others.map(|mount| {
            let free = free_space(&mount.top.on_disk(&workspace.root.path)).bytes;
            let needed = arriving.get(&mount.volume).copied().unwrap_or(0);
            let all = found.bytes_on(mount);
            // Enough must leave this filesystem to make room for the arriving copies.
            let leaving = if all <= room_in_state / 2 {
                u64::MAX
            } else {
                needed.saturating_sub(free)
            };
            (mount.volume, leaving)
        });
        Ok(Self {
            workspace,
            found,
            areas: workspace.areas(workspace.run.first)?,
            folders: HashMap::new(),
            leaving: leaving.collect(),
            room_in_state,
            copied: Vec::new(),
            has_copied: false,
        })
    }

    fn volume_of(&self, path: &RelPath) -> Volume {
        self.found
            .mount_of(path)
            .map(|it| it.volume)
            .unwrap_or_default()
    }

    fn open_folder_on(&self, volume: Volume) -> Result<Option<Dir>> {
        let workspace = self.workspace;
        for area in std::iter::once(&self.areas.main).chain(self.areas.all()) {
            if area.kept.volume()? == volume {
                return area.kept.try_clone().map(Some);
            }
        }
        let name = workspace.rescued_name(workspace.run.first);
        for place in &workspace.run.data_mounts {
            if let Some(top) = workspace.tree.child(place.bytes())?
                && top.volume()? == volume
                && (top.at(&name).exists()? || workspace.io.try_make_dir(top.at(&name))?)
            {
                return top.child(&name);
            }
        }
        Ok(None)
    }

    fn folder_on(&mut self, volume: Volume) -> Result<Option<Dir>> {
        if !self.folders.contains_key(&volume) {
            self.folders.insert(volume, self.open_folder_on(volume)?);
        }
        self.folders[&volume]
            .as_ref()
            .map(Dir::try_clone)
            .transpose()
    }

    /// Moves a folder with all that it holds. False if it must go file by file instead.
    pub fn take_folder(&mut self, path: &RelPath, live: At) -> Result<bool> {
        let volume = self.volume_of(path);
        if self.leaving.get(&volume).is_some_and(|&bytes| bytes > 0) {
            return Ok(false);
        }
        let Some(kept) = self.folder_on(volume)? else {
            return Ok(false);
        };
        let rescue = Rescue {
            workspace: self.workspace,
            kept: &kept,
        };
        let slot = rescue.slot_for_one(path)?;
        self.workspace.io.try_rename(live, slot.at())
    }

    /// Rescues files of one folder that belong together, into one place.
    pub fn take_files(&mut self, files: &[Going], cursor: &mut FolderCursor) -> Result<()> {
        let Some(first) = files.first() else {
            return Ok(());
        };
        let volume = self.volume_of(first.path);
        let bytes: u64 = files.iter().map(|file| file.item.stat.size).sum();
        let leaving = self.leaving.entry(volume).or_default();
        let makes_room = *leaving > 0 && bytes < self.room_in_state;
        if makes_room {
            *leaving = leaving.saturating_sub(bytes);
            self.room_in_state -= bytes;
        }
        let nearby = if makes_room {
            None
        } else {
            self.folder_on(volume)?
        };
        let rescue = Rescue {
            workspace: self.workspace,
            kept: nearby.as_ref().unwrap_or(&self.areas.main.kept),
        };
        let paths: Vec<&RelPath> = files.iter().map(|file| file.path).collect();
        let folder = rescue.folder_for(Holds::Files, &paths)?;
        let io = &self.workspace.io;
        let place = Place::from(first.path);
        let parent = cursor.existing_parent(&place)?;
        for file in files {
            let (live, slot) = (
                parent.at(file.path.name()),
                rescue.slot(&folder, file.path)?,
            );
            if file.stays || !io.try_rename(live, slot.at())? {
                self.copy(file.copy.unwrap_or(live), file.item, rescue.kept, slot.at())?;
                self.has_copied = true;
                self.copied.extend((!file.stays).then(|| file.path.clone()));
            }
        }
        Ok(())
    }

    /// Deletes the files that had to be copied, after one sync for them all.
    pub fn delete_copied(&mut self) -> Result<()> {
        let io = &self.workspace.io;
        if std::mem::take(&mut self.has_copied) {
            for folder in self.folders.values().flatten() {
                io.sync_filesystem(folder)?;
            }
            self.workspace.sync()?;
        }
        let mut cursor = FolderCursor::new(self.workspace);
        for path in std::mem::take(&mut self.copied) {
            io.delete(cursor.existing_parent(&Place::from(&path))?.at(path.name()))?;
        }
        Ok(())
    }

    /// Copies a file or link to `to`. A file's copy gets its name only once it is whole.
    fn copy(&self, live: At, item: &DataEntry, kept: &Dir, to: At) -> Result<()> {
        let io = &self.workspace.io;
        let Some(node) = live.read_node(&item.stat)? else {
            return Ok(());
        };
        // The other filesystem may know no extended attributes.
        let node = Node {
            xattrs: Box::default(),
            ..User::current().nearest_to(&node)
        };
        if item.stat.kind != FileType::RegularFile {
            return io.make(to, &node);
        }
        let draft = kept.at(scratch::DRAFT);
        io.delete(draft)?;
        let write = || {
            let mut file = io.create(draft)?;
            copy_content(live.open()?, &mut file, &Control::default())?;
            file.set_attributes(&node)
        };
        write().inspect_err(|_| _ = io.delete(draft))?;
        io.rename(draft, to)
    }
}
