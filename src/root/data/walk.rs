//! Finds the data that a scope covers now. The plan, the snapshot and the undo all use this walk.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::{Access, AtFlags, FileType, OFlags};

use super::scope::{Scope, database_files, database_of};
use crate::manifest::RelPath;
use crate::manifest::glob::any_match;
use crate::manifest::path::is_reserved;
use crate::root::Root;
use crate::root::disk::User;
use crate::root::place::Place;
use crate::sys::{self, Stat, Volume};

/// Why a snapshot cannot bring back all that is at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Gap {
    /// A symlink that leads out of what is covered.
    Link,
    /// This user cannot read the file or one that belongs with it, or list all of the folder.
    Unreadable,
    /// A side file whose database no pattern names.
    WithoutDatabase,
    /// This user can neither replace the file nor write to it.
    Unchangeable,
    /// This user could not give the file or folder its owner again.
    AnothersFile,
}

/// How this user can give a file other content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changeability {
    ByRename,
    /// A rename is impossible, or would lose the owner.
    InPlace,
    Impossible,
}

#[derive(Clone, Copy, Debug)]
pub struct DataEntry {
    pub stat: Stat,
    /// False for a folder that is only on the way to the data.
    pub is_covered: bool,
    pub change: Changeability,
}

impl DataEntry {
    pub fn is_dir(&self) -> bool {
        self.stat.kind == FileType::Directory
    }
}

/// The top folder of a filesystem that the walk entered.
#[derive(Clone, Debug)]
pub struct Mount {
    pub top: Place,
    pub volume: Volume,
    pub is_writable: bool,
}

#[derive(Debug, Default)]
pub struct DataOnDisk {
    /// The covered files, links and folders, and the folders above them.
    pub items: BTreeMap<RelPath, DataEntry>,
    pub gaps: BTreeMap<RelPath, Gap>,
    /// The filesystems that the walk entered. The root's own comes first.
    pub mounts: Vec<Mount>,
    /// Folders that hold, at any depth, something that is not covered.
    pub mixed: BTreeSet<Vec<u8>>,
}

impl DataOnDisk {
    /// The filesystem that a path is on, or would be on.
    pub fn mount_of(&self, path: &RelPath) -> Option<&Mount> {
        let holds = |it: &&Mount| it.top.bytes().is_empty() || path.is_under(it.top.bytes());
        let above = self.mounts.iter().filter(holds);
        above.max_by_key(|mount| mount.top.bytes().len())
    }

    /// The files and links.
    pub fn files(&self) -> impl Iterator<Item = (&RelPath, &DataEntry)> + Clone {
        self.items.iter().filter(|(_, item)| !item.is_dir())
    }

    /// The room that a copy of the data on this filesystem takes.
    pub fn bytes_on(&self, mount: &Mount) -> u64 {
        let is_on_it = |path: &RelPath| self.mount_of(path).is_some_and(|it| it.top == mount.top);
        let files = self.files().filter(|(path, _)| is_on_it(path));
        files.map(|(_, item)| room_for(item.stat.size)).sum()
    }
}

/// The room that a file of this size takes, in whole blocks.
pub fn room_for(bytes: u64) -> u64 {
    bytes.next_multiple_of(4096)
}

struct Walk<'a> {
    root: &'a Root,
    scope: &'a Scope,
    user: User,
    found: DataOnDisk,
}

/// A folder that is being listed.
struct Folder<'a> {
    fd: BorrowedFd<'a>,
    stat: Stat,
    is_writable: bool,
}

/// Walks the root for what the scope covers, and follows no symlink. A path that cannot be read is
/// a gap. A path that vanishes meanwhile is skipped.
pub fn find(root: &Root, scope: &Scope) -> DataOnDisk {
    let mut walk = Walk {
        root,
        scope,
        user: User::current(),
        found: DataOnDisk::default(),
    };
    let flags = OFlags::RDONLY | OFlags::DIRECTORY;
    let top = sys::open_path(&root.path, flags).ok();
    let Some(top) = top.filter(|_| !scope.patterns.is_empty()) else {
        return walk.found;
    };
    let mut pending: Vec<(Place, Option<Volume>)> = vec![(Place::default(), None)];
    while let Some((place, outer)) = pending.pop() {
        let opened = place.open_dir(top.as_fd(), OFlags::RDONLY);
        match opened.and_then(|fd| walk.list(&fd, &place, outer)) {
            Ok(inner) => pending.extend(inner),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(_) => walk.add_gap(place.in_root(), Gap::Unreadable),
        }
    }
    let mut found = walk.found;
    // A database is saved with all its side files, or not at all.
    let unreadable = found
        .gaps
        .iter()
        .filter(|(_, gap)| **gap == Gap::Unreadable);
    let with_them: Vec<RelPath> = unreadable
        .flat_map(|(path, _)| database_files(path))
        .collect();
    for path in with_them
        .into_iter()
        .filter(|it| found.items.get(it).is_some_and(|it| !it.is_dir()))
    {
        found.gaps.insert(path, Gap::Unreadable);
    }
    let covered = found.items.iter().filter(|(_, item)| item.is_covered);
    let above = covered.flat_map(|(path, _)| path.ancestors());
    let above: BTreeSet<Vec<u8>> = above.map(<[u8]>::to_vec).collect();
    let is_needed =
        |path: &RelPath, item: &mut DataEntry| item.is_covered || above.contains(path.bytes());
    found.items.retain(is_needed);
    found
}

fn may(dir: BorrowedFd, name: &[u8], access: Access) -> bool {
    rustix::fs::accessat(dir, name, access, AtFlags::EACCESS).is_ok()
}

impl Walk<'_> {
    fn add_gap(&mut self, path: Option<RelPath>, gap: Gap) {
        if let Some(path) = path {
            let known = self.found.gaps.entry(path).or_insert(gap);
            *known = gap.min(*known);
        }
    }

    fn add_mixed(&mut self, folder: &Place) {
        for place in std::iter::once(folder.clone()).chain(folder.ancestors()) {
            if !self.found.mixed.insert(place.bytes().to_vec()) {
                break;
            }
        }
    }

    /// Returns the folders to list next. `outer` is the filesystem of the folder above.
    fn list(
        &mut self,
        fd: &OwnedFd,
        place: &Place,
        outer: Option<Volume>,
    ) -> io::Result<Vec<(Place, Option<Volume>)>> {
        let folder = Folder {
            fd: fd.as_fd(),
            stat: sys::stat(fd.as_fd(), b".")?,
            is_writable: may(fd.as_fd(), b".", Access::WRITE_OK),
        };
        if outer != Some(folder.stat.volume) {
            self.add_mixed(place);
            self.found.mounts.push(Mount {
                top: place.clone(),
                volume: folder.stat.volume,
                is_writable: folder.is_writable,
            });
        }
        let mut inner = Vec::new();
        for entry in rustix::fs::Dir::read_from(fd)? {
            let entry = entry?;
            let name = entry.file_name().to_bytes();
            if matches!(name, b"." | b"..") {
                continue;
            }
            let inside = place.join(name);
            let path = inside.in_root();
            let Some(path) = path.filter(|_| inside.on_disk(&self.root.path) != self.root.state)
            else {
                self.add_mixed(place);
                if inside.in_root().is_none() && !is_reserved(name) {
                    self.add_gap(place.in_root(), Gap::Unreadable);
                }
                continue;
            };
            // Every ext4 mount has this folder. It belongs to the superuser and holds no data.
            if name == b"lost+found" && outer != Some(folder.stat.volume) {
                continue;
            }
            match self.visit(&folder, &path, entry.file_type()) {
                Ok(true) => inner.push((inside, Some(folder.stat.volume))),
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
            if !self.scope.covers(&path) {
                self.add_mixed(place);
            }
        }
        Ok(inner)
    }

    /// Says whether the path is a folder to look into. `kind` may be unknown.
    fn visit(&mut self, folder: &Folder, path: &RelPath, kind: FileType) -> io::Result<bool> {
        let mut is_covered = self.scope.covers(path);
        if !is_covered && (kind == FileType::RegularFile || !self.scope.may_name_under(path)) {
            return Ok(false);
        }
        let stat = sys::stat(folder.fd, path.name())?;
        let mut gap = None;
        match stat.kind {
            // A folder is no side file, whatever its name.
            FileType::Directory => is_covered &= any_match(&self.scope.patterns, path),
            FileType::Symlink if self.hides_data(path, is_covered) => gap = Some(Gap::Link),
            FileType::Symlink => {}
            FileType::RegularFile if !is_covered => {}
            FileType::RegularFile if self.lacks_its_database(folder, path) => {
                (is_covered, gap) = (false, Some(Gap::WithoutDatabase));
            }
            FileType::RegularFile if may(folder.fd, path.name(), Access::READ_OK) => {}
            FileType::RegularFile => gap = Some(Gap::Unreadable),
            // A socket, pipe or device holds no data.
            _ => return Ok(false),
        }
        let item = DataEntry {
            stat,
            is_covered,
            change: self.change(folder, path, &stat),
        };
        if is_covered && item.change == Changeability::Impossible && !item.is_dir() {
            self.add_gap(Some(path.clone()), Gap::Unchangeable);
        } else if is_covered && !self.user.may_give(stat.uid, stat.gid) {
            self.add_gap(Some(path.clone()), Gap::AnothersFile);
        }
        if let Some(gap) = gap {
            self.add_gap(Some(path.clone()), gap);
        }
        if is_covered || item.is_dir() {
            self.found.items.insert(path.clone(), item);
        }
        Ok(item.is_dir() && self.scope.may_name_under(path) && !self.scope.left_out.contains(path))
    }

    fn lacks_its_database(&self, folder: &Folder, path: &RelPath) -> bool {
        let database = database_of(path);
        !self.scope.covers(&database)
            && sys::stat(folder.fd, database.name())
                .is_ok_and(|stat| stat.kind == FileType::RegularFile)
    }

    /// Whether what is written through a link could miss the snapshot.
    fn hides_data(&self, link: &RelPath, is_covered: bool) -> bool {
        let Ok(target) = self.root.path.join(link.as_path()).canonicalize() else {
            return is_covered;
        };
        let inside = target.strip_prefix(&self.root.path).ok();
        let inside =
            inside.and_then(|inside| RelPath::new(inside.as_os_str().as_encoded_bytes()).ok());
        match inside {
            Some(inside) if is_covered => !self.scope.covers(&inside),
            Some(inside) => target.is_dir() && !self.scope.may_name_under(&inside),
            None => is_covered || (target.is_dir() && target != self.root.path),
        }
    }

    fn change(&self, folder: &Folder, path: &RelPath, stat: &Stat) -> Changeability {
        const STICKY: u16 = 0o1000;
        let is_mine = |stat: &Stat| self.user.uid == 0 || self.user.uid == stat.uid;
        // An undo makes a read-only folder of this user's writable for a moment.
        let can_rename = (folder.is_writable
            || (is_mine(&folder.stat) && folder.stat.mode & 0o200 == 0))
            && (folder.stat.mode & STICKY == 0 || is_mine(&folder.stat) || is_mine(stat))
            && !stat.pinned
            && !folder.stat.pinned
            && stat.volume.mount == folder.stat.volume.mount;
        let can_write = || {
            stat.kind == FileType::RegularFile
                && !stat.pinned
                && may(folder.fd, path.name(), Access::READ_OK | Access::WRITE_OK)
        };
        if can_rename && self.user.may_give(stat.uid, stat.gid) {
            Changeability::ByRename
        } else if can_write() {
            Changeability::InPlace
        } else if can_rename {
            Changeability::ByRename
        } else {
            Changeability::Impossible
        }
    }
}
