//! What a scan found on the disk, as plain data for the planner.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use rustix::fs::FileType;
use serde::{Deserialize, Serialize};

use super::place::Place;
use crate::manifest::checksum::{Hashes, hash};
use crate::manifest::entry::Kind;
use crate::manifest::{Entry, Mode, RelPath, Size};
use crate::sys::{self, Stat, Volume};
use crate::text::escape::Bytes;

/// An entry with everything needed to put it back exactly.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    #[serde(rename = "is")]
    pub entry: Entry,
    pub uid: u32,
    pub gid: u32,
    /// Seconds and nanoseconds. A new file has none, and gets the time at which it is staged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mtime: Option<(i64, u32)>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub xattrs: Box<[(Bytes, Bytes)]>,
}

impl Node {
    /// Zero for a symlink.
    pub fn mode(&self) -> u16 {
        self.entry.mode().map_or(0, |mode| mode.0)
    }

    pub fn xattr(&self, name: &[u8]) -> Option<&Bytes> {
        self.xattrs
            .iter()
            .find(|(its, _)| **its == *name)
            .map(|(_, value)| value)
    }

    pub fn add_xattr(&mut self, name: &[u8], value: Bytes) {
        let earlier = std::mem::take(&mut self.xattrs).into_iter();
        let earlier = earlier.filter(|(its, _)| **its != *name);
        self.xattrs = earlier.chain([(Bytes::new(name), value)]).collect();
    }

    /// `None` for a device, pipe or socket.
    pub fn read(
        dir: BorrowedFd,
        name: &[u8],
        stat: &Stat,
        hashes: Hashes,
    ) -> io::Result<Option<Self>> {
        let Some((entry, opened)) = read_entry(dir, name, stat, hashes)? else {
            return Ok(None);
        };
        let xattrs = match opened {
            Some(file) => sys::xattrs(file.as_fd())?,
            None => Vec::new(),
        };
        let xattrs = xattrs
            .into_iter()
            .map(|(name, value)| (Bytes::new(name), Bytes::new(value)))
            .collect();
        Ok(Some(Self {
            entry,
            uid: stat.uid,
            gid: stat.gid,
            mtime: Some(stat.mtime),
            xattrs,
        }))
    }
}

/// Reads whatever is at `name`, and hashes all of a file. Also returns the open file or folder, if
/// it could be opened.
pub fn read_entry(
    dir: BorrowedFd,
    name: &[u8],
    stat: &Stat,
    hashes: Hashes,
) -> io::Result<Option<(Entry, Option<File>)>> {
    let mode = Some(Mode(stat.mode));
    Ok(Some(match stat.kind {
        FileType::RegularFile => {
            let file = sys::open_to_read(dir, name)?;
            // Stopping at the size from `stat` saves the last read, which would only find the end.
            let (sums, size) = hash(&mut (&file).take(stat.size), hashes)?;
            let entry = Entry::File {
                sums,
                size: Size::of(size),
                mode,
            };
            (entry, Some(file))
        }
        FileType::Symlink => {
            let target = rustix::fs::readlinkat(dir, name, Vec::new())?;
            (Entry::Link(Bytes::new(target.as_bytes())), None)
        }
        // A folder that cannot be listed can still be passed through.
        FileType::Directory => (Entry::Dir { mode }, sys::open_to_read(dir, name).ok()),
        _ => return Ok(None),
    }))
}

#[derive(Clone, Debug)]
pub enum Found {
    Nothing,
    Node(Node),
    /// A device, pipe or socket.
    Special,
    Unreadable(String),
}

/// Why a symlink among a path's folders may not be passed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Escape {
    Outside(RelPath),
    IntoState(RelPath),
}

/// A symlink among a path's folders, and where it leads. For a followed link to a file, `folder` is
/// the path itself.
#[derive(Debug)]
pub struct Passage {
    pub folder: RelPath,
    pub leads_to: Place,
    /// The link itself and each other one on the way, with their targets.
    pub links: Vec<(Place, Bytes)>,
    /// The passage that the folder itself lies behind.
    pub outer: Option<Arc<Passage>>,
}

#[derive(Clone, Debug)]
pub struct ScannedPath {
    /// The innermost symlink among the path's folders.
    pub passage: Option<Arc<Passage>>,
    pub place: Place,
    pub found: Found,
    pub escape: Option<Arc<Escape>>,
    /// Whether it is immutable or append-only.
    pub pinned: bool,
    pub mounted: bool,
    /// It is a symlink to a folder.
    pub leads_to_dir: bool,
}

impl ScannedPath {
    /// Whether this is a shipped folder that the operator moved elsewhere and linked to. It still
    /// counts as that folder.
    pub fn is_moved_directory(&self, old: Option<&Entry>, new: Option<&Entry>) -> bool {
        self.leads_to_dir && old.into_iter().chain(new).all(Entry::is_dir)
    }

    /// The symlinks among its folders, innermost first.
    pub fn passages(&self) -> impl Iterator<Item = &Passage> {
        std::iter::successors(self.passage.as_deref(), |passage| passage.outer.as_deref())
    }

    pub fn node(&self) -> Option<&Node> {
        if let Found::Node(node) = &self.found {
            Some(node)
        } else {
            None
        }
    }
}

/// Why entries cannot be added to a folder or removed from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unwritable {
    /// The folder is immutable or append-only.
    Immutable,
    ReadOnlyFilesystem,
    NoPermission,
}

#[derive(Clone, Debug)]
pub struct Folder {
    pub node: Node,
    pub volume: Volume,
    /// Why the folder cannot be changed. Checked only where something in it changes.
    pub unwritable: Option<Unwritable>,
    /// How many entries it holds, where that could matter and can be known.
    pub children: Option<usize>,
    /// A mount point or a symlink's target, which must stay even when empty.
    pub anchored: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Free {
    pub bytes: u64,
    /// The free inodes. `None` on a filesystem that does not count them.
    pub inodes: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct User {
    pub uid: u32,
    pub gid: u32,
    pub groups: Vec<u32>,
}

impl User {
    /// The effective user and groups of this process.
    pub fn current() -> Self {
        let groups = rustix::process::getgroups()
            .unwrap_or_default()
            .into_iter()
            .map(|gid| gid.as_raw())
            .collect();
        Self {
            uid: rustix::process::geteuid().as_raw(),
            gid: rustix::process::getegid().as_raw(),
            groups,
        }
    }

    /// Whether this user may make a file belong to that owner and group.
    pub fn may_give(&self, uid: u32, gid: u32) -> bool {
        self.uid == 0 || (uid == self.uid && (gid == self.gid || self.groups.contains(&gid)))
    }

    /// The closest copy of `node` that this user can make. An owner, a group or a capability that
    /// they cannot give is left out.
    pub fn nearest_to(&self, node: &Node) -> Node {
        let mut node = node.clone();
        if !self.may_give(node.uid, self.gid) {
            node.uid = self.uid;
        }
        if !self.may_give(self.uid, node.gid) {
            node.gid = self.gid;
        }
        if self.uid != 0 {
            let xattrs = std::mem::take(&mut node.xattrs).into_iter();
            node.xattrs = xattrs
                .filter(|(name, _)| **name != *b"security.capability")
                .collect();
        }
        node
    }
}

#[derive(Clone, Debug, Default)]
pub struct Disk {
    /// The root's absolute path.
    pub root: Bytes,
    /// This is the largest thing that a run holds, so it is in a map without empty slots.
    pub scanned_paths: IndexMap<RelPath, ScannedPath, RandomState>,
    /// Where paths lead if the operator keeps a symlink of theirs that the route would replace.
    pub behind_links: HashMap<RelPath, ScannedPath>,
    /// Symlinks to files outside the root, at paths where a file is wanted. A link is listed
    /// whether or not it is followed.
    pub linked_files: HashSet<RelPath>,
    pub folders: HashMap<Place, Folder>,
    /// Things that are not folders, where a path needs one.
    pub obstacles: HashSet<Place>,
    pub free: HashMap<Volume, Free>,
    pub state_volume: Volume,
    /// The state's absolute path, if it is inside the root.
    pub state_in_root: Option<Bytes>,
    pub state_unwritable: Option<Unwritable>,
    pub user: User,
    /// The files, links and empty folders in each folder that was to be listed whole.
    pub listed: HashMap<RelPath, Vec<RelPath>>,
    /// What is directly in each folder whose entries were wanted.
    pub entries: BTreeMap<RelPath, Kind>,
    /// The package's paths that the ROM has too, each with the ROM's entry if that is a file.
    pub in_rom: BTreeMap<RelPath, Option<Entry>>,
    /// Where the ROM has each path of `in_rom`. It may be spelled differently there.
    pub rom_files: HashMap<RelPath, std::path::PathBuf>,
    /// The `import/` folders that exist, in the root or the ROM.
    pub import_folders: HashSet<RelPath>,
}

impl Disk {
    /// What the scan found at a path, if it could read anything there.
    pub fn node_at(&self, path: &RelPath) -> Option<&Node> {
        self.scanned_paths.get(path)?.node()
    }

    /// The places that more than one path leads to, each with those paths in order.
    pub fn aliases(&self) -> std::collections::HashMap<&Place, Vec<RelPath>> {
        let mut groups = std::collections::HashMap::new();
        for (path, scanned) in &self.scanned_paths {
            if path.bytes() != scanned.place.bytes() {
                let names = groups
                    .entry(&scanned.place)
                    .or_insert_with(|| Vec::from_iter(scanned.place.in_root()));
                names.push(path.clone());
            }
        }
        for names in groups.values_mut() {
            names.sort();
        }
        groups
    }

    /// The highest writable setgid folder above `place`, on this mount, whose group is `gid`.
    /// Whatever is made in it gets that group.
    pub fn giver_of_group(&self, place: &Place, volume: Volume, gid: u32) -> Option<Place> {
        let gives = |folder: &Folder| {
            folder.volume == volume
                && folder.unwritable.is_none()
                && folder.node.gid == gid
                && folder.node.mode() & Mode::SET_GID != 0
        };
        place
            .ancestors()
            .filter(|above| self.folders.get(above).is_some_and(gives))
            .last()
    }
}
