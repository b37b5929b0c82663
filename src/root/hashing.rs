//! Hashes what is at each path.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;

use rayon::prelude::*;
use rustix::fs::{FileType, OFlags};

use super::disk::{Found, Node, ScannedPath};
use super::nearest_existing;
use super::resolve::{Resolved, Scanner};
use crate::error::{Context, Result};
use crate::manifest::RelPath;
use crate::manifest::checksum::Hashes;
use crate::manifest::path::split;
use crate::progress::Progress;
use crate::sys::{self, Volume};
use crate::text::escape::shown;

/// How many folders are hashed before their results are recorded. This bounds the memory that holds
/// results twice.
const BATCH: usize = 512;

impl Scanner {
    /// Finds what is at each path that has not been looked at yet.
    pub fn hash<'a>(
        &mut self,
        paths: impl Iterator<Item = (&'a RelPath, Hashes)>,
        progress: &Progress,
    ) -> Result<()> {
        let mut by_folder: BTreeMap<&[u8], Vec<(&RelPath, Hashes)>> = BTreeMap::new();
        for wanted in paths.filter(|(path, _)| !self.disk.scanned_paths.contains_key(*path)) {
            by_folder
                .entry(split(wanted.0.bytes()).0)
                .or_default()
                .push(wanted);
        }
        let total: usize = by_folder.values().map(Vec::len).sum();
        progress.begin("Hashing the installed files", total as u64);
        self.disk.scanned_paths.reserve(total);
        let groups: Vec<_> = by_folder
            .into_iter()
            .map(|(folder, paths)| (self.resolve(folder), paths))
            .collect();
        let top = nearest_existing(&self.root.path);
        let top = File::open(top).context(|| format!("cannot open {}", shown(top)))?;

        for batch in groups.chunks(BATCH) {
            let found: Vec<_> = batch
                .par_iter()
                .map(|(folder, paths)| self.look_in(top.as_fd(), folder, paths, progress))
                .collect();
            let paths = batch.iter().flat_map(|(_, paths)| paths);
            for (&(path, _), (scanned, inode)) in paths.zip(found.into_iter().flatten()) {
                self.record_scanned(path, scanned, inode);
            }
        }
        Ok(())
    }

    /// If the scanned path is a symlink to a file outside the root, makes it stand for that file.
    pub fn pass_file_link(&mut self, path: &RelPath, progress: &Progress) {
        let (Some((folder, name)), Ok(top)) =
            (self.resolve_file_link(path), File::open(&self.root.path))
        else {
            return;
        };
        for (scanned, _) in self.look_in(top.as_fd(), &folder, &[(&name, Hashes::Both)], progress) {
            self.disk.scanned_paths.insert(path.clone(), scanned);
        }
    }

    /// Records a path under the one place that all its spellings share.
    fn record_scanned(
        &mut self,
        path: &RelPath,
        mut scanned: ScannedPath,
        inode: Option<(Volume, u64)>,
    ) {
        if scanned.node().is_some_and(|node| node.entry.is_dir()) {
            let resolved = self.resolve(path.bytes());
            scanned.place = resolved.place;
            scanned.escape = resolved.escape;
        } else if let Some(inode) = inode {
            scanned.place = self.first_spelling(inode, scanned.place);
        } else if matches!(scanned.found, Found::Nothing) {
            scanned.place = self.first_spelling_of_absent(scanned.place);
        }
        self.disk.scanned_paths.insert(path.clone(), scanned);
    }

    fn look_in(
        &self,
        top: BorrowedFd,
        folder: &Resolved,
        paths: &[(&RelPath, Hashes)],
        progress: &Progress,
    ) -> Vec<(ScannedPath, Option<(Volume, u64)>)> {
        let dir = if folder.exists {
            Some(folder.place.open_dir(top, sys::SEARCH_ONLY))
        } else {
            None
        };
        let volume = self
            .disk
            .folders
            .get(&folder.place)
            .map(|folder| folder.volume);
        let one = |&(path, hashes): &(&RelPath, Hashes)| {
            let place = if folder.place.bytes() == split(path.bytes()).0 && path.name().is_ascii() {
                path.into()
            } else {
                self.place_in(&folder.place, path.name())
            };
            let mut scanned = ScannedPath {
                passage: folder.passage.clone(),
                place,
                found: Found::Nothing,
                escape: folder.escape.clone(),
                pinned: false,
                mounted: false,
                leads_to_dir: false,
            };
            let mut inode = None;
            match &dir {
                Some(Ok(dir)) => inode = look(dir.as_fd(), volume, hashes, &mut scanned),
                Some(Err(error)) => scanned.found = Found::Unreadable(error.to_string()),
                None => {
                    if let Some(cause) = &folder.unreadable {
                        scanned.found = Found::Unreadable(cause.clone());
                    }
                }
            }
            progress.advance(1);
            (scanned, inode)
        };
        let mut found: Vec<_> = paths.par_iter().with_min_len(32).map(one).collect();
        // Inodes serve only to see through case folding, and would take memory for each file.
        let mut present = found.iter().filter(|(_, inode)| inode.is_some());
        if let Some(Ok(dir)) = &dir
            && present
                .find_map(|(scanned, _)| in_other_case(scanned.place.name()))
                .is_some_and(|name| is_absent(dir.as_fd(), &name))
        {
            found.iter_mut().for_each(|(_, inode)| *inode = None);
        }
        found
    }

    /// The files, links and empty folders inside a real folder, or the folder itself if it is
    /// empty.
    pub fn list(&mut self, folder: &RelPath) -> Result<Vec<RelPath>> {
        let top = self.root.path.join(folder.as_path());
        if !top
            .symlink_metadata()
            .is_ok_and(|metadata| metadata.is_dir())
        {
            return Ok(Vec::new());
        }
        let mut paths: Vec<RelPath> = Vec::new();
        for entry in walkdir::WalkDir::new(&top).same_file_system(true) {
            let entry = entry
                .map_err(|error| error.to_string())
                .context(|| format!("cannot list {folder}"))?;
            let inside = entry.path().strip_prefix(&self.root.path);
            let path = RelPath::new(inside.unwrap_or(entry.path()).as_os_str().as_bytes())?;
            // A folder comes just before what it holds.
            paths.pop_if(|last| path.is_under(last.bytes()));
            paths.push(path);
        }
        Ok(paths)
    }
}

/// The name in upper case, or else in lower case. `None` if it has no ASCII letter.
fn in_other_case(name: &[u8]) -> Option<Vec<u8>> {
    [name.to_ascii_uppercase(), name.to_ascii_lowercase()]
        .into_iter()
        .find(|other| other != name)
}

fn is_absent(dir: BorrowedFd, name: &[u8]) -> bool {
    sys::stat(dir, name).is_err_and(|error| error.kind() == ErrorKind::NotFound)
}

/// Fills in `scanned`, and returns its inode if that has no other name.
fn look(
    dir: BorrowedFd,
    volume: Option<Volume>,
    hashes: Hashes,
    scanned: &mut ScannedPath,
) -> Option<(Volume, u64)> {
    let mut inode = None;
    let name = scanned.place.name();
    let found = sys::stat(dir, name).and_then(|stat| {
        scanned.pinned = stat.pinned;
        if stat.links == 1 {
            inode = Some((stat.volume, stat.inode));
        }
        if stat.kind == FileType::Symlink {
            let target = rustix::fs::openat(
                dir,
                name,
                sys::SEARCH_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC,
                rustix::fs::Mode::empty(),
            );
            scanned.leads_to_dir = target.is_ok();
        }
        // Mount ids, not devices: on an overlay, a file's device is not its folder's.
        scanned.mounted = volume.is_some_and(|volume| volume.mount != stat.volume.mount);
        Node::read(dir, name, &stat, hashes)
    });
    scanned.found = match found {
        Ok(node) => node.map_or(Found::Special, Found::Node),
        Err(error) if error.kind() == ErrorKind::NotFound => Found::Nothing,
        Err(error) => Found::Unreadable(error.to_string()),
    };
    inode
}
