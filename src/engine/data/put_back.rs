//! Puts a snapshot back. This can be interrupted at any point, and repeated.
//!
//! First all that differs is rescued and synced, and only then do the copies go in. A database and
//! its side files go together. If one of them cannot, they all stay, and `witness.rs` reports it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rustix::fs::{Access, AtFlags, FileType};

use super::clear::{Clearing, Going};
use super::snapshot::copy_content;
use crate::engine::Control;
use crate::engine::dir::{At, Dir};
use crate::engine::workspace::{FolderCursor, Workspace, gone};
use crate::error::{Error, Result};
use crate::manifest::{Entry, Mode, RelPath};
use crate::root::data::{self, Changeability, DataOnDisk, SavedData, database_of};
use crate::root::disk::{Node, User};
use crate::root::place::Place;
use crate::sys::{Stat, Volume};

/// An entry of the snapshot.
#[derive(Clone)]
struct Wanted {
    node: Node,
    /// The name of its copy. A folder that format 1 did not record has none.
    copy: Option<String>,
}

/// A database with its side files, or any other file by itself.
#[derive(Default)]
struct FileGroup<'a> {
    going: Vec<Going<'a>>,
    coming: Vec<&'a RelPath>,
}

pub struct PutBack<'a> {
    workspace: &'a Workspace,
    saved: &'a SavedData,
    copies: Dir,
    /// An undo moves the copies in, and so needs no space. A rollback copies them, because it may
    /// itself be undone.
    is_undo: bool,
    user: User,
    wanted: BTreeMap<RelPath, Wanted>,
}

/// Makes up the folder of a file, where the snapshot did not record it. Whoever could read the file
/// can enter the folder.
fn folder_around(file: &Node) -> Node {
    let readable = file.mode() & 0o044;
    Node {
        entry: Entry::Dir {
            mode: Some(Mode(0o700 | readable | readable >> 2)),
        },
        mtime: None,
        xattrs: Box::default(),
        ..*file
    }
}

fn has_content(at: At, stat: &Stat, node: &Node) -> bool {
    node.entry.size().is_none_or(|size| size == stat.size)
        && at
            .read_node(stat)
            .is_ok_and(|found| found.is_some_and(|found| found.entry.same_content(&node.entry)))
}

impl<'a> PutBack<'a> {
    pub fn new(workspace: &'a Workspace, saved: &'a SavedData, is_undo: bool) -> Result<Self> {
        let entries = saved.entries.iter().enumerate();
        let recorded: BTreeMap<&RelPath, Wanted> = entries
            .map(|(index, (path, node))| {
                let copy = Some(index.to_string());
                (
                    path,
                    Wanted {
                        node: node.clone(),
                        copy,
                    },
                )
            })
            .collect();
        let mut wanted = BTreeMap::new();
        for (&path, entry) in recorded.iter().filter(|(path, _)| saved.scope.covers(path)) {
            wanted.insert(path.clone(), entry.clone());
            for above in std::iter::successors(path.parent(), RelPath::parent) {
                let known = recorded.get(&above).cloned();
                wanted.entry(above).or_insert_with(|| {
                    known.unwrap_or_else(|| Wanted {
                        node: folder_around(&entry.node),
                        copy: None,
                    })
                });
            }
        }
        Ok(Self {
            workspace,
            saved,
            copies: Dir::open(&saved.folder.join(data::COPIES))?,
            is_undo,
            user: User::current(),
            wanted,
        })
    }

    fn has_sound_copy(&self, path: &RelPath) -> bool {
        let wanted = &self.wanted[path];
        let is_sound = |name: &String| {
            let copy = self.copies.at(name);
            matches!(copy.stat(), Ok(Some(stat)) if has_content(copy, &stat, &wanted.node))
        };
        wanted.copy.as_ref().is_some_and(is_sound)
    }

    /// Fails if the copy of any file is not as it was taken.
    pub fn verify(&self) -> Result<()> {
        let mut files = self.wanted.iter().filter(|(_, it)| !it.node.entry.is_dir());
        match files.find(|(path, _)| !self.has_sound_copy(path)) {
            Some((path, _)) => Err(format!("the snapshot of {path} is missing or damaged").into()),
            None => Ok(()),
        }
    }

    /// Puts the snapshot back. Returns the databases, and other files, that must change and cannot.
    pub fn run(&self) -> Result<Vec<RelPath>> {
        self.check_mounts()?;
        let mut redone = self.open_folders()?;
        let mut found = data::find(&self.workspace.root, &self.saved.scope);
        while self.open_new_folders(&found)? {
            found = data::find(&self.workspace.root, &self.saved.scope);
        }
        let (changes, stuck) = self.changes(&found)?;
        self.clear(&found, &changes)?;
        self.sync(&found)?;

        redone.extend(self.make_folders()?);
        let mut cursor = FolderCursor::new(self.workspace);
        // A database comes after its side files, so that it is never there without them.
        for change in &changes {
            for &path in change.coming.iter().rev() {
                let replaced = change.going.iter().find(|it| it.path == path);
                self.put(path, replaced.is_some_and(|it| it.stays), &mut cursor)?;
                if let Some(replaced) = replaced {
                    let place = Place::from(path);
                    let live = cursor.existing_parent(&place)?.at(place.name());
                    self.workspace.io.date_after(live, &replaced.item.stat)?;
                }
            }
        }
        self.set_rights(&redone)?;
        self.sync(&found)?;
        Ok(stuck)
    }

    /// Fails if a filesystem of the data is not mounted, as may happen after a reboot. The copies
    /// must not go into its empty mount point.
    fn check_mounts(&self) -> Result<()> {
        let tree = &self.workspace.tree;
        for place in &self.workspace.run.data_mounts {
            if let Some(outer) = place.parent()
                && let Some((top, outer)) =
                    tree.child(place.bytes())?.zip(tree.child(outer.bytes())?)
                && top.volume()? == outer.volume()?
                && top.names()?.is_empty()
            {
                return Err(gone(&top.path));
            }
        }
        Ok(())
    }

    fn folders(&self) -> impl DoubleEndedIterator<Item = (&RelPath, &Wanted)> {
        self.wanted.iter().filter(|(_, it)| it.node.entry.is_dir())
    }

    /// Makes this user's read-only folders writable, and returns those whose mode it changed.
    fn open_folders(&self) -> Result<BTreeSet<&RelPath>> {
        let mut opened = BTreeSet::new();
        let mut cursor = FolderCursor::new(self.workspace);
        for (path, _) in self.folders() {
            if let Ok(Some(parent)) = cursor.parent(&Place::from(path))
                && let live = parent.at(path.name())
                && let Ok(Some(stat)) = live.stat()
                && self.workspace.io.open_up(live, &stat)?
            {
                opened.insert(path);
            }
        }
        Ok(opened)
    }

    /// Makes writable the folders that the snapshot lacks, which are to be rescued. Says whether
    /// any was read-only.
    fn open_new_folders(&self, found: &DataOnDisk) -> Result<bool> {
        let mut any = false;
        let mut cursor = FolderCursor::new(self.workspace);
        for (path, item) in &found.items {
            if item.is_dir()
                && item.is_covered
                && !self.wanted.contains_key(path)
                && let Some(parent) = cursor.parent(&Place::from(path))?
            {
                any |= self
                    .workspace
                    .io
                    .open_up(parent.at(path.name()), &item.stat)?;
            }
        }
        Ok(any)
    }

    /// Whether this user can make a file at a path where there is none.
    fn can_create(&self, path: &RelPath, found: &DataOnDisk) -> bool {
        let mut above = std::iter::successors(path.parent(), RelPath::parent);
        let tree = &self.workspace.tree;
        let is_folder = |path: &RelPath| matches!(tree.at(path.bytes()).stat(), Ok(Some(stat)) if stat.kind == FileType::Directory);
        let nearest = above.find(is_folder);
        let nearest = nearest.as_ref().map_or(&b"."[..], RelPath::bytes);
        let access = Access::WRITE_OK | Access::EXEC_OK;
        let is_blocked = found.items.get(path).is_some_and(|item| item.is_dir())
            && found.mixed.contains(path.bytes());
        !is_blocked && rustix::fs::accessat(tree.fd(), nearest, access, AtFlags::EACCESS).is_ok()
    }

    /// The groups of files that must change and can, and the paths of those that cannot.
    fn changes<'b>(&'b self, found: &'b DataOnDisk) -> Result<(Vec<FileGroup<'b>>, Vec<RelPath>)> {
        let mut groups: BTreeMap<RelPath, FileGroup> = BTreeMap::new();
        for (path, _) in self.wanted.iter().filter(|(_, it)| !it.node.entry.is_dir()) {
            groups
                .entry(database_of(path))
                .or_default()
                .coming
                .push(path);
        }
        for (path, item) in found.items.iter().filter(|(_, item)| !item.is_dir()) {
            let is_wanted = self
                .wanted
                .get(path)
                .is_some_and(|it| it.node.entry.sums().is_some());
            let stays = is_wanted && item.change == Changeability::InPlace;
            let going = Going {
                path,
                item,
                stays,
                copy: None,
            };
            groups
                .entry(database_of(path))
                .or_default()
                .going
                .push(going);
        }
        let (mut changes, mut stuck) = (Vec::new(), Vec::new());
        let mut cursor = FolderCursor::new(self.workspace);
        for (database, mut group) in groups {
            let mut is_as_saved = true;
            for going in &group.going {
                let place = Place::from(going.path);
                let live = cursor.existing_parent(&place)?.at(place.name());
                let wanted = self.wanted.get(going.path);
                is_as_saved &=
                    wanted.is_some_and(|it| has_content(live, &going.item.stat, &it.node));
            }
            let is_there = |path: &RelPath| found.items.get(path).is_some_and(|it| !it.is_dir());
            if is_as_saved {
                group.going.clear();
                group.coming.retain(|path| !is_there(path));
            }
            let can_go = |going: &Going| {
                going.item.change != Changeability::Impossible
                    && (going.stays || self.can_create(going.path, found))
            };
            let can_come = |path: &&RelPath| {
                (is_there(path) || self.can_create(path, found)) && self.has_sound_copy(path)
            };
            if group.going.iter().all(can_go) && group.coming.iter().all(can_come) {
                changes.push(group);
            } else {
                stuck.push(database);
            }
        }
        Ok((changes, stuck))
    }

    fn clear(&self, found: &DataOnDisk, changes: &[FileGroup]) -> Result<()> {
        let mut arriving: HashMap<Volume, u64> = HashMap::new();
        for path in changes.iter().flat_map(|change| &change.coming) {
            if let Some(mount) = found.mount_of(path) {
                let bytes = self.wanted[*path].node.entry.size().unwrap_or(0);
                *arriving.entry(mount.volume).or_default() += data::room_for(bytes);
            }
        }
        let mut clearing = Clearing::new(self.workspace, found, &arriving)?;
        let mut cursor = FolderCursor::new(self.workspace);
        let is_new_folder = |(path, item): &(&RelPath, &data::DataEntry)| {
            let is_wanted = self
                .wanted
                .get(*path)
                .is_some_and(|it| it.node.entry.is_dir());
            item.is_dir() && item.is_covered && !is_wanted && !found.mixed.contains(path.bytes())
        };
        let mut taken: BTreeSet<&[u8]> = BTreeSet::new();
        let mut emptied = Vec::new();
        for (path, item) in found.items.iter().filter(is_new_folder) {
            let place = Place::from(path);
            if path.ancestors().any(|above| taken.contains(above))
                || item.change == Changeability::Impossible
            {
                continue;
            }
            let live = cursor.existing_parent(&place)?.at(place.name());
            // Only its owner may move a folder that it cannot write to.
            if self.user.may_give(item.stat.uid, self.user.gid)
                && clearing.take_folder(path, live)?
            {
                taken.insert(path.bytes());
            } else {
                emptied.push(place);
            }
        }
        for change in changes {
            let is_taken = |going: &Going| going.path.ancestors().any(|it| taken.contains(it));
            if !change.going.iter().any(is_taken) {
                clearing.take_files(&change.going, &mut cursor)?;
            }
        }
        clearing.delete_copied()?;
        for place in emptied.iter().rev() {
            let live = cursor.existing_parent(place)?.at(place.name());
            if live.is_empty_dir().unwrap_or(false) {
                self.workspace.io.remove_dir(live)?;
            }
        }
        self.clear_the_way(&mut clearing)
    }

    /// Rescues a file or link that stands where a folder above the data was. Long after the
    /// upgrade that may be the operator's doing, so a rollback stops there.
    fn clear_the_way(&self, clearing: &mut Clearing) -> Result<()> {
        let mut cursor = FolderCursor::new(self.workspace);
        for (path, _) in self.folders() {
            let Ok(Some(parent)) = cursor.parent(&Place::from(path)) else {
                continue;
            };
            let live = parent.at(path.name());
            let Ok(Some(stat)) = live.stat() else {
                continue;
            };
            if stat.kind == FileType::Directory {
                continue;
            }
            if !self.is_undo {
                return Err(Error::input(format!("{path} is no longer a real folder"))
                    .hint("move the data back there, or roll back without --restore-data"));
            }
            let item = data::DataEntry {
                stat,
                is_covered: false,
                change: Changeability::ByRename,
            };
            let going = Going {
                path,
                item: &item,
                stays: false,
                copy: None,
            };
            clearing.take_files(&[going], &mut FolderCursor::new(self.workspace))?;
            clearing.delete_copied()?;
        }
        Ok(())
    }

    fn sync(&self, found: &DataOnDisk) -> Result<()> {
        let workspace = self.workspace;
        let state = workspace.state.volume()?;
        for mount in found.mounts.iter().filter(|mount| mount.volume != state) {
            if let Some(top) = workspace.tree.child(mount.top.bytes())? {
                workspace.io.sync_filesystem(&top)?;
            }
        }
        workspace.sync()
    }

    /// Moves a copy into the tree. False if it has to be copied there.
    fn move_in(&self, wanted: &Wanted, live: At) -> Result<bool> {
        let io = &self.workspace.io;
        let Some(copy) = wanted.copy.as_ref().map(|name| self.copies.at(name)) else {
            return Ok(false);
        };
        let Some(stat) = copy.stat()? else {
            return Ok(false);
        };
        if !self.is_undo || self.copies.volume()? != live.dir.volume()? {
            return Ok(false);
        }
        if stat.kind == FileType::RegularFile {
            io.set_attributes(copy, &self.user.nearest_to(&wanted.node))?;
        }
        io.open_up(copy, &stat)?;
        io.try_rename(copy, live)
    }

    /// Makes the snapshot's missing folders, and returns them.
    fn make_folders(&self) -> Result<Vec<&RelPath>> {
        let mut made = Vec::new();
        for (path, wanted) in self.folders() {
            let (place, mut cursor) = (Place::from(path), FolderCursor::new(self.workspace));
            let Ok(Some(parent)) = cursor.parent(&place) else {
                continue;
            };
            let live = parent.at(path.name());
            if matches!(live.stat(), Ok(None)) && self.can_create(path, &DataOnDisk::default()) {
                if !self.move_in(wanted, live)? {
                    self.workspace.io.ensure_dir(parent, path.name())?;
                }
                made.push(path);
            }
        }
        Ok(made)
    }

    fn put(&self, path: &RelPath, in_place: bool, cursor: &mut FolderCursor) -> Result<()> {
        let (io, wanted, place) = (&self.workspace.io, &self.wanted[path], Place::from(path));
        let live = cursor.existing_parent(&place)?.at(place.name());
        let node = self.user.nearest_to(&wanted.node);
        let source = || {
            self.copies
                .at(wanted.copy.as_deref().unwrap_or_default())
                .open()
        };
        let control = &Control::default();
        if in_place {
            let mut file = io.overwrite(live)?;
            copy_content(source()?, &mut file, control)?;
            // The file may be a mount of its own, which no other sync covers.
            return file.sync();
        }
        let is_blocked = live
            .stat()?
            .is_some_and(|stat| stat.kind == FileType::Directory);
        if is_blocked || self.move_in(wanted, live)? {
            return Ok(());
        }
        if node.entry.sums().is_none() {
            return io.make(live, &node);
        }
        let mut file = io.create(live)?;
        copy_content(source()?, &mut file, control)
            .and_then(|()| file.set_attributes(&node))
            .inspect_err(|_| _ = io.delete(live))
    }

    /// Gives each file and folder its owner, mode and attributes, the innermost first. A rollback
    /// leaves a folder above the data as it is, unless that is among the `redone`.
    fn set_rights(&self, redone: &BTreeSet<&RelPath>) -> Result<()> {
        let mut cursor = FolderCursor::new(self.workspace);
        for (path, wanted) in self.wanted.iter().rev() {
            let is_ours = self.saved.scope.covers(path) || (self.is_undo && wanted.copy.is_some());
            let Ok(Some(parent)) = cursor.parent(&Place::from(path)) else {
                continue;
            };
            let live = parent.at(path.name());
            let Ok(Some(stat)) = live.stat() else {
                continue;
            };
            let is_same_kind = match stat.kind {
                FileType::Directory => wanted.node.entry.is_dir(),
                FileType::RegularFile => wanted.node.entry.size() == Some(stat.size),
                _ => false,
            };
            let may_set = self.user.may_give(stat.uid, self.user.gid) && !stat.pinned;
            if !(is_ours || redone.contains(path)) || !is_same_kind || !may_set {
                continue;
            }
            let node = Node {
                mtime: None,
                ..self.user.nearest_to(&wanted.node)
            };
            if live.has_other_rights(&stat, &node) {
                self.workspace.io.set_attributes(live, &node)?;
            }
        }
        Ok(())
    }
}
