//! What comes to light while a plan's operations are worked out. The rules make violations of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::manifest::RelPath;
use crate::root::disk::{Node, Unwritable};
use crate::root::place::Place;
use crate::sys::Volume;

pub const BLOCK: u64 = 4096;

/// Why a change cannot be made. Each variant holds the path or place that is at fault.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    LinkLeavesRoot(RelPath),
    LinkLeadsIntoState(RelPath),
    /// One version of a series adds this path and a later one removes it, but an untracked file is
    /// already there.
    UntrackedOnTheWay(RelPath),
    /// The plan removes or changes a symlink that its other paths lead through.
    LinkGoes(Place),
    /// A folder must become a file, and is not left empty.
    DirectoryNotEmpty(RelPath),
    NotADirectory(RelPath),
    MountPoint(RelPath),
    SpecialFile(RelPath),
    Unreadable {
        path: RelPath,
        cause: String,
    },
    Immutable(RelPath),
    UnwritableFolder(Place, Unwritable),
    AnotherUsersFolder(Place),
    /// A sticky folder holds another user's file, which only that user may replace.
    StickyFolder(Place),
}

/// What a run needs of one filesystem.
#[derive(Clone, Default)]
pub struct Need {
    pub bytes: u64,
    pub inodes: u64,
    /// A place on that filesystem, by which messages name it.
    pub near: Option<Place>,
}

impl Need {
    pub fn add(&mut self, node: &Node) {
        self.bytes += node.entry.size().unwrap_or(BLOCK).next_multiple_of(BLOCK);
        self.inodes += 1;
    }
}

#[derive(Default)]
pub struct Effects {
    /// Each obstacle, with the paths whose change it prevents.
    pub obstacles: BTreeMap<Obstacle, Vec<RelPath>>,
    pub needs: BTreeMap<Volume, Need>,
    /// Pairs of paths that are one file and should differ.
    pub aliased: BTreeSet<(RelPath, RelPath)>,
    pub gain_set_id: Vec<RelPath>,
    pub become_world_writable: Vec<RelPath>,
    pub lose_owner: Vec<RelPath>,
    pub lose_capability: Vec<RelPath>,
    /// Removal programs that are missing or not executable.
    pub unrunnable: Vec<RelPath>,
}

impl Effects {
    pub fn obstacle(&mut self, path: &RelPath, obstacle: Obstacle) {
        self.obstacles
            .entry(obstacle)
            .or_default()
            .push(path.clone());
    }

    pub fn alias(&mut self, one: &RelPath, other: &RelPath) {
        self.aliased
            .insert((one.min(other).clone(), one.max(other).clone()));
    }
}
