//! The tree as it will be after the operations planned so far.
//!
//! Asking it to make or remove an entry yields the operations that this takes, folders
//! included, and notes whatever on the disk stands against them.

use std::collections::HashSet;

use foldhash::HashMap;

use super::attributes::{self, MovedFile, Writer};
use crate::manifest::layout::Layout;
use crate::manifest::{Entry, Mode, RelPath};
use crate::plan::effects::{Effects, Obstacle};
use crate::plan::leg::Leg;
use crate::plan::route::EarlierTree;
use crate::root::disk::{Disk, Escape, Folder, Found, Node, ScannedPath};
use crate::root::journal::{Op, OpKind};
use crate::root::place::Place;
use crate::text::escape::Bytes;

const STICKY: u16 = 0o1000;
const WORLD_WRITE: u16 = 0o002;

/// What is to be at a path.
#[derive(Clone, Copy)]
pub struct WantedEntry<'a> {
    pub entry: &'a Entry,
    /// Whether to use the mode of `entry`. If not, an existing entry keeps its mode.
    pub sets_mode: bool,
    pub moved: Option<MovedFile<'a>>,
}

pub struct Tree<'a> {
    disk: &'a Disk,
    rolling_back_to: Option<&'a EarlierTree>,
    /// For each folder that the release moves, by its new path, the folder as it is now.
    moved_folders: HashMap<Vec<u8>, &'a Node>,
    /// What the operations leave at each place that they touch.
    changed: HashMap<Place, Option<Node>>,
    made: HashMap<Place, Folder>,
    /// How many entries each folder has gained or lost.
    growth: HashMap<Place, isize>,
    pub ops: Vec<Op>,
    pub effects: Effects,
}

impl<'a> Tree<'a> {
    pub fn new(disk: &'a Disk, rolling_back_to: Option<&'a EarlierTree>, moving: &Layout) -> Self {
        let folders = disk.folders.iter().filter(|_| !moving.is_empty());
        let moved = folders.filter_map(|(place, folder)| {
            Some((
                moving
                    .place(place.bytes())
                    .filter(|to| to != place.bytes())?,
                &folder.node,
            ))
        });
        Self {
            moved_folders: moved.collect(),
            disk,
            rolling_back_to,
            changed: HashMap::default(),
            made: HashMap::default(),
            growth: HashMap::default(),
            ops: Vec::new(),
            effects: Effects::default(),
        }
    }

    /// What is at the path after the operations so far.
    pub fn node(&self, scanned: &ScannedPath) -> Option<Node> {
        match self.changed.get(&scanned.place) {
            Some(node) => node.clone(),
            None => scanned.node().cloned(),
        }
    }

    pub fn touches(&self, place: &Place) -> bool {
        self.changed.contains_key(place)
    }

    /// Whether the operations so far remove the symlink at `place`, or give it another target.
    pub fn redirects(&self, place: &Place, target: &Bytes) -> bool {
        match self.changed.get(place) {
            None => false,
            Some(Some(Node {
                entry: Entry::Link(now),
                ..
            })) => now != target,
            Some(_) => true,
        }
    }

    fn folder(&self, place: &[u8]) -> Option<&Folder> {
        match self.changed.get(place) {
            Some(node) if !node.as_ref().is_some_and(|node| node.entry.is_dir()) => None,
            _ => self
                .made
                .get(place)
                .or_else(|| self.disk.folders.get(place)),
        }
    }

    fn is_empty(&self, place: &Place) -> bool {
        let children = self
            .folder(place.bytes())
            .and_then(|folder| folder.children);
        let growth = self.growth.get(place).copied().unwrap_or(0);
        children.is_some_and(|children| children as isize + growth == 0)
    }

    /// Removes a file or link. Folders go by [`Self::remove_empty_folders`].
    pub fn remove(&mut self, path: &RelPath, scanned: &ScannedPath) {
        let node = self.node(scanned);
        let is_gone = match &node {
            Some(node) => node.entry.is_dir(),
            None => matches!(scanned.found, Found::Nothing),
        };
        if !is_gone && self.can_change(path, scanned) && node.is_some() {
            self.push(path, &scanned.place, node, None);
        }
    }

    /// Removes the folder at `scanned` and those above it, as far as they are empty and unwanted.
    pub fn remove_empty_folders(
        &mut self,
        path: &RelPath,
        scanned: &ScannedPath,
        leg: &Leg,
        needed: &HashSet<Place>,
    ) {
        if scanned.escape.is_some() {
            return;
        }
        let paths = std::iter::successors(Some(path.clone()), RelPath::parent);
        let places = std::iter::once(scanned.place.clone()).chain(scanned.place.ancestors());
        for (path, place) in paths.zip(places) {
            let Some(folder) = self.folder(place.bytes()) else {
                continue;
            };
            let is_shipped = |name: &[u8]| leg.entry_after(name).is_some_and(Entry::is_dir);
            let is_wanted = match self.rolling_back_to {
                Some(tree) => !tree.created.contains(&place),
                None => is_shipped(path.bytes()) || is_shipped(place.bytes()),
            };
            if is_wanted || folder.anchored || needed.contains(&place) || !self.is_empty(&place) {
                break;
            }
            self.push(&path, &place, Some(folder.node.clone()), None);
        }
    }

    /// Plans the operations that put the wanted entry at the path.
    pub fn write(&mut self, path: &RelPath, scanned: &ScannedPath, wanted: WantedEntry, leg: &Leg) {
        let WantedEntry {
            entry, sets_mode, ..
        } = wanted;
        let mut current = self.node(scanned);
        let will_do = |node: &Node| {
            node.entry.same_content(entry) && !(sets_mode && node.entry.mode_differs(entry))
        };
        if current.as_ref().is_some_and(will_do) || !self.can_change(path, scanned) {
            return;
        }
        // A rename cannot put a file over a folder, nor the reverse.
        if let Some(other) = current.take_if(|node| node.entry.is_dir() != entry.is_dir()) {
            let is_anchored = self
                .folder(scanned.place.bytes())
                .is_some_and(|folder| folder.anchored);
            if other.entry.is_dir() && (is_anchored || !self.is_empty(&scanned.place)) {
                self.effects
                    .obstacle(path, Obstacle::DirectoryNotEmpty(path.clone()));
                return;
            }
            self.push(path, &scanned.place, Some(other), None);
        }
        if !self.make_folders_above(path, &scanned.place, leg) {
            return;
        }
        // If an earlier version of a series removed the file, inherit from what the scan found.
        let earlier = current
            .as_ref()
            .or(scanned.node())
            .filter(|node| node.entry.kind() == entry.kind());
        let template = match (self.as_it_was(&scanned.place, entry), earlier) {
            (Some(as_it_was), _) => Some(as_it_was),
            (None, Some(earlier)) => Some(attributes::continuing(
                path,
                earlier,
                entry,
                sets_mode,
                &mut self.effects,
            )),
            (None, None) if entry.is_dir() => self.as_it_moves(path),
            (None, None) => wanted.moved.map(|moved| {
                let fresh = self.writable_node(path, &scanned.place, entry, None);
                attributes::moved(path, moved, fresh, &mut self.effects)
            }),
        };
        let node = self.writable_node(path, &scanned.place, entry, template);
        self.push(path, &scanned.place, current, Some(node));
    }

    /// Plans the missing folders above the path. Returns false if something is in the way.
    fn make_folders_above(&mut self, path: &RelPath, place: &Place, leg: &Leg) -> bool {
        let (Some(path), Some(place)) = (path.parent(), place.parent()) else {
            return true;
        };
        if self.folder(place.bytes()).is_some() {
            return true;
        }
        let is_taken = match self.changed.get(&place) {
            Some(node) => node.is_some(),
            None => self.disk.obstacles.contains(&place),
        };
        if is_taken {
            self.effects
                .obstacle(&path, Obstacle::NotADirectory(path.clone()));
            return false;
        }
        if !self.make_folders_above(&path, &place, leg) {
            return false;
        }
        let mode = leg
            .after
            .records
            .iter()
            .find_map(|record| record.manifest().dirs.get(&path));
        let entry = Entry::Dir {
            mode: mode.copied(),
        };
        let template = self
            .as_it_was(&place, &entry)
            .or_else(|| self.as_it_moves(&path));
        let node = self.writable_node(&path, &place, &entry, template);
        self.push(&path, &place, None, Some(node));
        true
    }

    /// A folder that moves keeps its owner and mode, as one that stays does.
    fn as_it_moves(&self, path: &RelPath) -> Option<Node> {
        let mut node = Node {
            mtime: None,
            ..Node::clone(self.moved_folders.get(path.bytes())?)
        };
        if self.disk.user.uid != 0 {
            // An ordinary user can neither fill nor rename a folder that they cannot write.
            node.entry = Entry::Dir {
                mode: Some(Mode(node.mode() | 0o700)),
            };
        }
        Some(node)
    }

    /// In a rollback, the node that was at the place before, if it has this entry's content.
    fn as_it_was(&self, place: &Place, entry: &Entry) -> Option<Node> {
        let node = self.rolling_back_to?.nodes.get(place)?;
        node.entry.same_content(entry).then(|| node.clone())
    }

    /// `template`, or else a fresh node, without any owner, group or capability that this user
    /// cannot give.
    fn writable_node(
        &mut self,
        path: &RelPath,
        place: &Place,
        entry: &Entry,
        template: Option<Node>,
    ) -> Node {
        let disk = self.disk;
        let folder = self.folder(place.folder());
        let volume = folder.map(|folder| folder.volume).unwrap_or_default();
        let can_give_group = |gid| {
            disk.user.may_give(disk.user.uid, gid)
                || disk.giver_of_group(place, volume, gid).is_some()
        };
        let writer = Writer {
            user: &disk.user,
            can_give_group: &can_give_group,
        };
        let node = template
            .unwrap_or_else(|| writer.fresh(entry.clone(), folder.map(|folder| &folder.node)));
        writer.within_rights(path, node, &mut self.effects)
    }

    /// The folder in which an operation keeps its files during the run. `None` stands for the
    /// state. If this user cannot give the new entry its group, it is a folder that hands that
    /// group down. Otherwise, on another mount than the state's, it is the highest writable folder
    /// there.
    fn side(&self, place: &Place, after: Option<&Node>) -> Option<Place> {
        let volume = self.folder(place.folder())?.volume;
        let user = &self.disk.user;
        if let Some(node) = after
            && !user.may_give(user.uid, node.gid)
        {
            return self.disk.giver_of_group(place, volume, node.gid);
        }
        if volume == self.disk.state_volume {
            return None;
        }
        let is_usable = |place: &Place| {
            self.folder(place.bytes())
                .is_some_and(|folder| folder.volume == volume && folder.unwritable.is_none())
        };
        place.ancestors().take_while(is_usable).last()
    }

    fn push(&mut self, path: &RelPath, place: &Place, before: Option<Node>, after: Option<Node>) {
        let side = self.side(place, after.as_ref());
        let op = Op {
            path: path.clone(),
            place: place.clone(),
            side,
            before,
            after,
        };
        if let (Some(parent), Some(folder)) = (place.parent(), self.folder(place.folder()).cloned())
        {
            if let Some(obstacle) = self.lack_of_rights(&op, &parent, &folder) {
                self.effects.obstacle(path, obstacle);
            }
            self.note_effects(&op, &folder);
            *self.growth.entry(parent).or_default() +=
                isize::from(op.after.is_some()) - isize::from(op.before.is_some());
            if let (None, Some(node)) = (&op.before, &op.after)
                && node.entry.is_dir()
            {
                self.growth.remove(place);
                let made = Folder {
                    node: node.clone(),
                    volume: folder.volume,
                    children: Some(0),
                    anchored: false,
                    unwritable: None,
                };
                self.made.insert(place.clone(), made);
            }
        }
        self.changed.insert(place.clone(), op.after.clone());
        self.ops.push(op);
    }

    /// Whether operations on the path can be planned at all. Notes why not.
    fn can_change(&mut self, path: &RelPath, scanned: &ScannedPath) -> bool {
        let obstacle = match (scanned.escape.as_deref(), &scanned.found) {
            (Some(Escape::Outside(link)), _) => Obstacle::LinkLeavesRoot(link.clone()),
            (Some(Escape::IntoState(link)), _) => Obstacle::LinkLeadsIntoState(link.clone()),
            _ if scanned.mounted => Obstacle::MountPoint(path.clone()),
            (_, Found::Special) => Obstacle::SpecialFile(path.clone()),
            (_, Found::Unreadable(cause)) => Obstacle::Unreadable {
                path: path.clone(),
                cause: cause.clone(),
            },
            _ => {
                // An immutable file blocks the plan, but its operations can still be shown.
                if scanned.pinned {
                    self.effects
                        .obstacle(path, Obstacle::Immutable(path.clone()));
                }
                return true;
            }
        };
        self.effects.obstacle(path, obstacle);
        false
    }

    /// Why this user may not do the operation, if they may not. It happens in `folder`, which is at
    /// `parent`.
    fn lack_of_rights(&self, op: &Op, parent: &Place, folder: &Folder) -> Option<Obstacle> {
        let user = self.disk.user.uid;
        let is_anothers = user != 0 && op.before.as_ref().is_some_and(|node| node.uid != user);
        if op.kind() == OpKind::Chmod {
            return is_anothers.then(|| Obstacle::AnotherUsersFolder(op.place.clone()));
        }
        if let Some(why) = folder.unwritable {
            return Some(Obstacle::UnwritableFolder(parent.clone(), why));
        }
        // Moving a folder rewrites its own `..`.
        if op.kind() == OpKind::Take
            && op.is_dir()
            && let Some(why) = self
                .disk
                .folders
                .get(&op.place)
                .and_then(|itself| itself.unwritable)
        {
            return Some(Obstacle::UnwritableFolder(op.place.clone(), why));
        }
        let is_guarded = folder.node.mode() & STICKY != 0 && folder.node.uid != user;
        (is_anothers && is_guarded).then(|| Obstacle::StickyFolder(parent.clone()))
    }

    /// Notes the space that an operation takes, and any setuid, setgid or world-write bit it adds.
    fn note_effects(&mut self, op: &Op, folder: &Folder) {
        let effects = &mut self.effects;
        if let Some(after) = &op.after {
            let gained = after.mode() & !op.before.as_ref().map_or(0, Node::mode);
            if gained & Mode::SET_ID != 0 && !after.entry.is_dir() {
                effects.gain_set_id.push(op.path.clone());
            }
            // A sticky folder is meant to be shared, and a rollback only puts back what was there.
            let is_shared_folder = after.entry.is_dir() && after.mode() & STICKY != 0;
            if gained & WORLD_WRITE != 0 && !is_shared_folder && self.rolling_back_to.is_none() {
                effects.become_world_writable.push(op.path.clone());
            }
            let need = effects.needs.entry(folder.volume).or_default();
            need.near.get_or_insert(op.side.clone().unwrap_or_default());
            need.add(after);
        }
        // Without a side folder, the undo store takes the old file as it is.
        if let (Some(before), Some(_)) = (&op.before, &op.side) {
            effects
                .needs
                .entry(self.disk.state_volume)
                .or_default()
                .add(before);
        }
    }
}
