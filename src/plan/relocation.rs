//! Folders that a release moves, and folders of the operator's that it now ships itself.

use std::collections::{BTreeMap, BTreeSet};

use super::moves::Move;
use super::route::Route;
use super::route::beside::dropped_folders;
use crate::manifest::RelPath;
use crate::manifest::entry::{differences, under};
use crate::manifest::layout::{FolderMap, Layout};
use crate::manifest::path::split;
use crate::root::disk::Disk;

/// For each folder of the old release, how many of its files move to which folder and keep their
/// paths inside it. The empty folder is the top.
fn tally<'a>(route: &Route, moves: &'a [Move]) -> BTreeMap<(&'a [u8], &'a [u8]), usize> {
    let mut tally = BTreeMap::new();
    for Move { from, to } in moves
        .iter()
        .filter(|it| route.first().old.contains_key(&it.from))
    {
        let (mut from, mut to) = (split(from.bytes()), split(to.bytes()));
        while from.1 == to.1 && !from.1.is_empty() {
            *tally.entry((from.0, to.0)).or_default() += 1;
            (from, to) = (split(from.0), split(to.0));
        }
    }
    tally
}

/// The folder into which the release moves over half of its files, and how many those are.
pub fn new_top<'a>(route: &Route, moves: &'a [Move]) -> Option<(&'a [u8], usize)> {
    let mut from_the_top = tally(route, moves)
        .into_iter()
        .filter(|((from, _), _)| from.is_empty());
    let ((_, to), files) = from_the_top.find(|(_, files)| files * 2 > route.first().old.len())?;
    Some((to, files))
}

/// The folders that the release drops, each with where over half of its files go.
pub fn moved_folders(route: &Route, moves: &[Move]) -> Layout {
    let dropped = dropped_folders(route.first(), route.last());
    let takes_most = |((from, to), files): &((&[u8], &[u8]), usize)| {
        dropped.contains(from)
            && !to.is_empty()
            && files * 2 > under(&route.first().old, from).count()
    };
    let maps = tally(route, moves).into_iter().filter(takes_most);
    Layout {
        maps: maps
            .map(|((from, to), _)| FolderMap::new(from, to))
            .collect(),
        inner: None,
    }
}

/// The folders that are new in the release, and in which the root has another copy of what the
/// release puts there. One file in common does not show that.
pub fn bundled_folders(route: &Route, disk: &Disk) -> Vec<RelPath> {
    const FEWEST_IN_COMMON: usize = 2;
    /// Any folder of uploads may have these.
    const GUARDS: [&[u8]; 6] = [
        b".htaccess",
        b"web.config",
        b"index.php",
        b"index.html",
        b".gitkeep",
        b".gitignore",
    ];
    let (first, new) = (route.first(), &route.last().new);
    let mut in_common: BTreeMap<&[u8], usize> = BTreeMap::new();
    for (path, old, _) in differences(&first.old, new).filter(|_| !first.old.is_empty()) {
        if old.is_none()
            && !GUARDS.contains(&path.name())
            && disk.node_at(path).is_some_and(|node| !node.entry.is_dir())
        {
            *in_common.entry(split(path.bytes()).0).or_default() += 1;
        }
    }
    let is_new = |folder: &[u8]| {
        first
            .before
            .records
            .iter()
            .all(|it| under(&it.manifest().files, folder).next().is_none())
    };
    let is_mostly_shipped = |folder: &[u8], shared: usize| {
        let beside = disk
            .entries
            .keys()
            .filter(|path| split(path.bytes()).0 == folder);
        shared * 2
            >= beside
                .filter(|path| under(new, path.bytes()).next().is_none())
                .count()
    };
    in_common.retain(|folder, shared| {
        *shared >= FEWEST_IN_COMMON && is_new(folder) && is_mostly_shipped(folder, *shared)
    });
    let folders = BTreeSet::from_iter(
        in_common
            .into_keys()
            .filter_map(|folder| RelPath::new(folder).ok()),
    );
    let outermost = folders
        .iter()
        .filter(|folder| !folder.ancestors().any(|above| folders.contains(above)));
    outermost.cloned().collect()
}
