//! The tree as it will be after the operations planned so far.
//!
//! Asking it to make or remove an entry yields the operations that this takes, directories
//! included, and notes whatever on the disk stands against them.

use std::collections::HashSet;

use foldhash::HashMap;

use super::route::{Exact, Stage};
use super::rules::tree::Findings;
use crate::manifest::{Entry, Mode, RelPath};
use crate::root::disk::{Disk, Folder, Found, Node, Spot};
use crate::root::journal::Op;
use crate::root::place::Place;
use crate::text::escape::Bytes;

/// Attributes that vouch for particular bytes, and so never pass to other ones.
const BOUND_TO_CONTENT: [&[u8]; 3] = [CAPABILITY, b"security.ima", b"security.evm"];
const CAPABILITY: &[u8] = b"security.capability";

pub struct Tree<'a> {
    disk: &'a Disk,
    exact: Option<&'a Exact>,
    changed: HashMap<Place, Option<Node>>,
    made: HashMap<Place, Folder>,
    growth: HashMap<Place, isize>,
    pub ops: Vec<Op>,
    pub findings: Findings,
}

impl<'a> Tree<'a> {
    pub fn new(disk: &'a Disk, exact: Option<&'a Exact>) -> Self {
        let (changed, made, growth, ops, findings) = Default::default();
        Self {
            disk,
            exact,
            changed,
            made,
            growth,
            ops,
            findings,
        }
    }

    pub fn node(&self, spot: &Spot) -> Option<Node> {
        self.changed
            .get(&spot.place)
            .cloned()
            .unwrap_or_else(|| spot.node().cloned())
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
        children
            .is_some_and(|children| children as isize + self.growth.get(place).unwrap_or(&0) == 0)
    }

    /// Where an operation in `folder` keeps its files: in the state if that is on the same mount,
    /// else as high up as can be written. No plan can remove that directory.
    fn side(&self, place: &Place) -> Option<Place> {
        let volume = self.folder(place.folder())?.volume;
        if volume == self.disk.state_volume {
            return None;
        }
        let usable = |place: &Place| {
            self.folder(place.bytes())
                .is_some_and(|folder| folder.volume == volume && folder.unwritable.is_none())
        };
        place.ancestors().take_while(usable).last()
    }

    /// For a group that this user cannot give: the highest directory above `place` that gives it
    /// to whatever is made there.
    fn giver_of_group(&self, place: &Place, gid: u32) -> Option<Place> {
        if self.disk.user.may_give(self.disk.user.uid, gid) {
            return None;
        }
        let volume = self.folder(place.folder())?.volume;
        let gives = |above: &Place| {
            self.disk.folders.get(above).is_some_and(|folder| {
                folder.volume == volume
                    && folder.unwritable.is_none()
                    && folder.node.gid == gid
                    && folder.node.mode() & Mode::SET_GID != 0
            })
        };
        place.ancestors().filter(gives).last()
    }

    fn push(&mut self, path: &RelPath, place: &Place, before: Option<Node>, after: Option<Node>) {
        let giver = after
            .as_ref()
            .and_then(|node| self.giver_of_group(place, node.gid));
        let side = giver.or_else(|| self.side(place));
        let op = Op {
            path: path.clone(),
            place: place.clone(),
            side,
            before,
            after,
        };
        if let (Some(parent), Some(folder)) = (place.parent(), self.folder(place.folder()).cloned())
        {
            self.findings
                .operation(&op, &folder, self.disk.folders.get(place), self.disk);
            *self.growth.entry(parent).or_default() +=
                isize::from(op.after.is_some()) - isize::from(op.before.is_some());
            if let Some(node) = op
                .after
                .clone()
                .filter(|node| node.entry.is_dir() && op.before.is_none())
            {
                self.growth.remove(place);
                self.made.insert(
                    place.clone(),
                    Folder {
                        node,
                        children: Some(0),
                        anchored: false,
                        unwritable: None,
                        ..folder
                    },
                );
            }
        }
        self.changed.insert(place.clone(), op.after.clone());
        self.ops.push(op);
    }

    /// Whether the spot can be changed at all.
    fn is_reachable(&mut self, path: &RelPath, spot: &Spot) -> bool {
        self.findings.spot(path, spot);
        spot.escape.is_none()
            && !matches!(spot.found, Found::Special | Found::Unreadable(_))
            && !spot.mounted
    }

    /// Removes a file or link. Directories go by [`Self::prune`].
    pub fn remove(&mut self, path: &RelPath, spot: &Spot) {
        let node = self.node(spot);
        let nothing = node
            .as_ref()
            .map_or(matches!(spot.found, Found::Nothing), |node| {
                node.entry.is_dir()
            });
        if !nothing && self.is_reachable(path, spot) && node.is_some() {
            self.push(path, &spot.place, node, None);
        }
    }

    /// Removes the directory at `spot` and those above it, as far as they are empty and unwanted.
    pub fn prune(&mut self, path: &RelPath, spot: &Spot, stage: &Stage, needed: &HashSet<Place>) {
        let paths = std::iter::successors(Some(path.clone()), RelPath::parent);
        let places = std::iter::once(spot.place.clone()).chain(spot.place.ancestors());
        for (path, place) in paths.zip(places).filter(|_| spot.escape.is_none()) {
            let Some(folder) = self.folder(place.bytes()) else {
                continue;
            };
            let wanted = match self.exact {
                Some(exact) => !exact.created.contains(&place),
                None => [path.bytes(), place.bytes()].iter().any(|name| {
                    stage
                        .new
                        .get(*name)
                        .or(stage.after.owner(name).map(|(_, entry)| entry))
                        .is_some_and(Entry::is_dir)
                }),
            };
            if wanted || folder.anchored || needed.contains(&place) || !self.is_empty(&place) {
                break;
            }
            self.push(&path, &place, Some(folder.node.clone()), None);
        }
    }

    /// A new entry is as if it were created in its directory, but under root it belongs to that
    /// directory's owner.
    fn fresh(&self, place: &Place, entry: Entry) -> Node {
        let (user, parent) = (
            &self.disk.user,
            self.folder(place.folder()).map(|folder| &folder.node),
        );
        let inherits_group = parent.filter(|parent| {
            parent.mode() & Mode::SET_GID != 0 && self.can_have_group(place, parent.gid)
        });
        let (uid, gid) = match parent {
            Some(parent) if user.uid == 0 => (parent.uid, parent.gid),
            _ => (
                user.uid,
                inherits_group.map_or(user.gid, |parent| parent.gid),
            ),
        };
        let mode = match entry {
            // An ordinary user can neither fill nor rename a directory that they cannot write.
            Entry::Dir { mode } => Mode(
                mode.unwrap_or(Mode::DIR).0
                    | if user.uid == 0 { 0 } else { 0o700 }
                    | inherits_group.map_or(0, |_| Mode::SET_GID),
            ),
            _ => entry.mode().unwrap_or(Mode::FILE),
        };
        let mut node = Node {
            entry: entry.with_mode(Some(mode)),
            uid,
            gid,
            mtime: None,
            xattrs: Vec::new(),
        };
        if let Some(parent) = parent {
            super::inheritance::hand_down(parent, &mut node);
        }
        node
    }

    fn can_have_group(&self, place: &Place, gid: u32) -> bool {
        self.disk.user.may_give(self.disk.user.uid, gid)
            || self.giver_of_group(place, gid).is_some()
    }

    /// Creates the directory at `place` and those above it. False if something is in the way.
    fn make_folder(&mut self, path: &RelPath, place: &Place, stage: &Stage) -> bool {
        if self.folder(place.bytes()).is_some() {
            return true;
        }
        if self
            .changed
            .get(place)
            .map_or(self.disk.obstacles.contains(place), Option::is_some)
        {
            self.findings.obstacle(path);
            return false;
        }
        if let Some((above, parent)) = path.parent().zip(place.parent())
            && !self.make_folder(&above, &parent, stage)
        {
            return false;
        }
        let mode = stage
            .after
            .records
            .iter()
            .find_map(|record| record.manifest().dirs.get(path))
            .copied();
        let exact = self
            .exact
            .and_then(|exact| exact.nodes.get(place))
            .filter(|node| node.entry.is_dir());
        let node = exact
            .cloned()
            .unwrap_or_else(|| self.fresh(place, Entry::Dir { mode }));
        let node = self.within_rights(path, place, node);
        self.push(path, place, None, Some(node));
        true
    }

    /// Gives up an owner or a capability that this user cannot grant, with a warning.
    fn within_rights(&mut self, path: &RelPath, place: &Place, mut node: Node) -> Node {
        let user = &self.disk.user;
        let keeps_group = self.can_have_group(place, node.gid);
        if !keeps_group || !user.may_give(node.uid, user.gid) {
            self.findings.owner_lost.push(path.clone());
            node.uid = user.uid;
            if !keeps_group {
                node.gid = user.gid;
            }
        }
        if user.uid != 0 {
            self.drop_capability(path, &mut node);
        }
        node
    }

    fn drop_capability(&mut self, path: &RelPath, node: &mut Node) {
        if node.xattrs.iter().any(|(name, _)| **name == *CAPABILITY) {
            self.findings.capability_dropped.push(path.clone());
        }
        node.xattrs
            .retain(|(name, _)| !BOUND_TO_CONTENT.contains(&&**name));
    }

    /// Makes `entry` be at the spot. What is there keeps its mode unless `sets_mode`.
    pub fn write(
        &mut self,
        path: &RelPath,
        spot: &Spot,
        entry: &Entry,
        sets_mode: bool,
        stage: &Stage,
    ) {
        let mut current = self.node(spot);
        let satisfied = |node: &Node| {
            node.entry.same_content(entry) && !(sets_mode && node.entry.mode_differs(entry))
        };
        if current.as_ref().is_some_and(satisfied) || !self.is_reachable(path, spot) {
            return;
        }
        if let Some(other) = current.take_if(|node| node.entry.is_dir() != entry.is_dir()) {
            if other.entry.is_dir()
                && (!self.is_empty(&spot.place)
                    || self
                        .folder(spot.place.bytes())
                        .is_some_and(|folder| folder.anchored))
            {
                return self.findings.occupied(path);
            }
            self.push(path, &spot.place, Some(other), None);
        }
        if let Some((above, parent)) = path.parent().zip(spot.place.parent())
            && !self.make_folder(&above, &parent, stage)
        {
            return;
        }
        let exact = self
            .exact
            .and_then(|exact| exact.nodes.get(&spot.place))
            .filter(|node| node.entry.same_content(entry));
        // What an earlier version of a series removed is still what this one continues.
        let earlier = current.as_ref().or(spot.node());
        let node = match (
            exact,
            earlier.filter(|node| node.entry.kind() == entry.kind()),
        ) {
            (Some(exact), _) => exact.clone(),
            (None, Some(old)) => {
                let mode = entry.mode().filter(|_| sets_mode).or(old.entry.mode());
                let mut node = Node {
                    entry: entry.clone().with_mode(mode),
                    mtime: None,
                    ..old.clone()
                };
                if !old.entry.same_content(entry) {
                    self.drop_capability(path, &mut node);
                }
                node
            }
            (None, None) => self.fresh(&spot.place, entry.clone()),
        };
        let node = self.within_rights(path, &spot.place, node);
        self.push(path, &spot.place, current, Some(node));
    }
}
