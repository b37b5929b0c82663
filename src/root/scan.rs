//! Looks at the disk: resolves each path to its place, and hashes what is there.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rayon::prelude::*;
use rustix::fs::{Access, AtFlags, CWD, FileType, OFlags};
use rustix::io::Errno;

use super::disk::{Disk, Escape, Folder, Found, Free, Node, Spot, User};
use super::place::Place;
use super::{Root, nearest_existing};
use crate::error::{Context, Result};
use crate::manifest::RelPath;
use crate::manifest::checksum::Hashes;
use crate::manifest::path::{is_reserved, split};
use crate::progress::Progress;
use crate::sys::{self, Stat, Volume};
use crate::text::escape::shown;

/// A folder of the manifest, on the disk.
#[derive(Clone, Default)]
struct Resolved {
    place: Place,
    exists: bool,
    escape: Option<Escape>,
    unreadable: Option<String>,
    folds_case: bool,
}

pub struct Scanner {
    root: Root,
    follow: Vec<RelPath>,
    resolved: HashMap<Vec<u8>, Resolved>,
    /// The first spelling of each inode that has one name, to see through any case folding.
    spellings: HashMap<(Volume, u64), Place>,
    /// The same for names that do not exist yet, in directories known to ignore case.
    folded: HashMap<(Place, String), Place>,
    pub disk: Disk,
}

fn stat_path(path: &Path) -> std::io::Result<Stat> {
    sys::stat(CWD, path.as_os_str().as_bytes())
}

fn unwritable(path: &Path, stat: &Stat) -> Option<&'static str> {
    match rustix::fs::accessat(CWD, path, Access::WRITE_OK | Access::EXEC_OK, AtFlags::EACCESS) {
        _ if stat.pinned => Some("is immutable or append-only"),
        Ok(()) => None,
        Err(Errno::ROFS) => Some("is on a read-only filesystem"),
        Err(_) => Some("is not writable"),
    }
}

pub fn free_space(path: &Path) -> Free {
    match rustix::fs::statvfs(nearest_existing(path)) {
        // Some network and memory filesystems report no size at all.
        Ok(stats) if stats.f_blocks > 0 => Free {
            bytes: stats.f_bavail.saturating_mul(stats.f_frsize),
            inodes: (stats.f_files > 0).then_some(stats.f_favail),
        },
        _ => Free { bytes: u64::MAX, inodes: None },
    }
}

impl Scanner {
    pub fn new(root: &Root, follow: &[RelPath]) -> Result<Self> {
        let (top, state) = (nearest_existing(&root.path), nearest_existing(&root.state));
        let [top_stat, state_stat] = [top, state]
            .map(|path| stat_path(path).context(|| format!("cannot read {}", shown(path))));
        let (top_stat, state_stat) = (top_stat?, state_stat?);
        let disk = Disk {
            state_volume: state_stat.volume,
            state_unwritable: unwritable(state, &state_stat),
            free: HashMap::from([(state_stat.volume, free_space(state))]),
            user: User::current(),
            ..Disk::default()
        };
        let (resolved, spellings, folded) = Default::default();
        let mut scanner =
            Self { root: root.clone(), follow: follow.to_vec(), resolved, spellings, folded, disk };
        let exists = top == root.path;
        let mut resolved = scanner.note_folder(Place::default(), top, &top_stat, true);
        resolved.exists = exists;
        if let Some(folder) = scanner.disk.folders.get_mut(&Place::default()).filter(|_| !exists) {
            (folder.node.uid, folder.node.gid) = (scanner.disk.user.uid, scanner.disk.user.gid);
        }
        scanner.resolved.insert(Vec::new(), resolved);
        Ok(scanner)
    }

    fn first_spelling(&mut self, inode: (Volume, u64), place: Place) -> Place {
        let first = self.spellings.entry(inode).or_insert_with(|| place.clone());
        // Some filesystems make up inode numbers, so the names must agree too.
        let lower = |place: &Place| String::from_utf8_lossy(place.bytes()).to_lowercase();
        if *first != place && lower(first) == lower(&place) { first.clone() } else { place }
    }

    fn note_folder(&mut self, place: Place, path: &Path, stat: &Stat, anchored: bool) -> Resolved {
        let place = self.first_spelling((stat.volume, stat.inode), place);
        let above = place.parent().and_then(|parent| self.disk.folders.get(&parent));
        let anchored = anchored || above.is_none_or(|above| above.volume != stat.volume);
        self.disk.free.entry(stat.volume).or_insert_with(|| free_space(path));
        if let Some(known) = self.disk.folders.get_mut(&place) {
            known.anchored |= anchored;
        } else if let Ok(Some(node)) =
            Node::read(CWD, path.as_os_str().as_bytes(), stat, Hashes::Sha256)
        {
            let folder = Folder {
                node,
                volume: stat.volume,
                unwritable: unwritable(path, stat),
                children: None,
                anchored,
            };
            self.disk.folders.insert(place.clone(), folder);
        }
        let folds_case = File::open(path).is_ok_and(|dir| sys::folds_case(dir.as_fd()));
        Resolved { place, exists: true, folds_case, ..Resolved::default() }
    }

    fn child(&mut self, parent: &Resolved, name: &[u8]) -> Place {
        let place = parent.place.join(name);
        match str::from_utf8(name) {
            Ok(name) if parent.folds_case => self
                .folded
                .entry((parent.place.clone(), name.to_lowercase()))
                .or_insert(place)
                .clone(),
            _ => place,
        }
    }

    fn resolve(&mut self, folder: &[u8]) -> Resolved {
        if let Some(known) = self.resolved.get(folder) {
            return known.clone();
        }
        let (above, name) = split(folder);
        let parent = self.resolve(above);
        let place = self.child(&parent, name);
        let path = place.on_disk(&self.root.path);
        let absent = Resolved { place: place.clone(), exists: false, ..parent.clone() };
        let mut resolved = match parent.exists.then(|| stat_path(&path)) {
            None => absent,
            Some(Err(error)) if error.kind() == ErrorKind::NotFound => absent,
            Some(Err(error)) => Resolved { unreadable: Some(error.to_string()), ..absent },
            Some(Ok(stat)) if stat.kind == FileType::Directory => {
                self.note_folder(place, &path, &stat, false)
            }
            Some(Ok(_)) => self.pass_link(folder, &parent, &place).unwrap_or_else(|| {
                self.disk.obstacles.insert(place);
                absent
            }),
        };
        resolved.escape = parent.escape.or(resolved.escape);
        if resolved.place.on_disk(&self.root.path).starts_with(&self.root.state) {
            resolved.escape = RelPath::new(folder).ok().map(Escape::IntoState);
        }
        self.resolved.insert(folder.to_vec(), resolved.clone());
        resolved
    }

    /// `None` unless `link` leads to a directory.
    fn pass_link(&mut self, folder: &[u8], parent: &Resolved, link: &Place) -> Option<Resolved> {
        let target = link.on_disk(&self.root.path).canonicalize().ok()?;
        let stat = stat_path(&target).ok().filter(|stat| stat.kind == FileType::Directory)?;
        let name = RelPath::new(folder).ok()?;
        let (place, escape) = match target.strip_prefix(&self.root.path) {
            Ok(inside) if inside.iter().any(|name| is_reserved(name.as_bytes())) => {
                (Place::new(inside.as_os_str().as_bytes()), Some(Escape::IntoState(name)))
            }
            Ok(inside) => (self.resolve(inside.as_os_str().as_bytes()).place, None),
            Err(_) => {
                let named = |path: &RelPath| *path == name || path.bytes() == link.bytes();
                // Within a followed directory, a link that stays there needs no permission.
                let within = |path: &RelPath| {
                    self.root
                        .path
                        .join(path.as_path())
                        .canonicalize()
                        .is_ok_and(|top| target.starts_with(top))
                };
                let outside = parent.place.bytes().starts_with(b"/");
                let allowed =
                    self.follow.iter().any(|path| named(path) || (outside && within(path)));
                (
                    Place::new(target.as_os_str().as_bytes()),
                    (!allowed).then_some(Escape::Outside(name)),
                )
            }
        };
        Some(Resolved { escape, ..self.note_folder(place, &target, &stat, true) })
    }

    /// From here on, paths under this scanned symlink are not looked for through it.
    pub fn stop_at(&mut self, link: &RelPath) {
        let Some(Spot { place, escape, .. }) =
            self.disk.spots.get(link).filter(|spot| spot.leads_to_dir).cloned()
        else {
            return;
        };
        self.disk.obstacles.insert(place.clone());
        self.resolved.retain(|folder, _| {
            !folder.strip_prefix(link.bytes()).is_some_and(|rest| rest.starts_with(b"/"))
        });
        self.resolved
            .insert(link.bytes().to_vec(), Resolved { place, escape, ..Resolved::default() });
    }

    /// Finds what is at each path that has not been looked at yet.
    pub fn scan<'a>(
        &mut self,
        paths: impl Iterator<Item = (&'a RelPath, Hashes)>,
        progress: &Progress,
    ) -> Result<()> {
        let mut by_folder: BTreeMap<&[u8], Vec<(&RelPath, Hashes)>> = BTreeMap::new();
        for wanted in paths.filter(|(path, _)| !self.disk.spots.contains_key(*path)) {
            by_folder.entry(split(wanted.0.bytes()).0).or_default().push(wanted);
        }
        let total: usize = by_folder.values().map(Vec::len).sum();
        progress.begin("Hashing the installed files", total as u64);
        let mut groups = Vec::with_capacity(by_folder.len());
        for (folder, paths) in by_folder {
            let resolved = self.resolve(folder);
            let direct = resolved.place.bytes() == folder && !resolved.folds_case;
            let placed = paths.into_iter().map(|(path, hashes)| {
                (
                    path,
                    if direct { path.into() } else { self.child(&resolved, path.name()) },
                    hashes,
                )
            });
            groups.push((placed.collect::<Vec<_>>(), resolved));
        }
        let top = nearest_existing(&self.root.path);
        let top = File::open(top).context(|| format!("cannot open {}", shown(top)))?;
        let look_in = |(paths, folder): &(Vec<(&RelPath, Place, Hashes)>, Resolved)| {
            let dir = folder.exists.then(|| folder.place.open_dir(top.as_fd(), sys::SEARCH_ONLY));
            let volume = self.disk.folders.get(&folder.place).map(|folder| folder.volume);
            let spots = paths.par_iter().with_min_len(32).map(|(path, place, hashes)| {
                let mut spot = Spot {
                    place: place.clone(),
                    found: Found::Nothing,
                    escape: folder.escape.clone(),
                    pinned: false,
                    mounted: false,
                    leads_to_dir: false,
                };
                let mut inode = None;
                match &dir {
                    Some(Ok(dir)) => inode = look(dir.as_fd(), volume, *hashes, &mut spot),
                    Some(Err(error)) => spot.found = Found::Unreadable(error.to_string()),
                    None => {
                        spot.found =
                            folder.unreadable.clone().map_or(Found::Nothing, Found::Unreadable)
                    }
                }
                ((*path).clone(), spot, inode)
            });
            let spots: Vec<_> = spots.collect();
            progress.advance(spots.len() as u64);
            spots
        };
        let found: Vec<_> = groups.par_iter().map(look_in).collect();
        self.disk.spots.reserve(total);
        for (path, mut spot, inode) in found.into_iter().flatten() {
            if spot.node().is_some_and(|node| node.entry.is_dir()) {
                let resolved = self.resolve(path.bytes());
                (spot.place, spot.escape) = (resolved.place, resolved.escape);
                self.count_children(&spot.place);
            } else if let Some(inode) = inode {
                spot.place = self.first_spelling(inode, spot.place);
            }
            self.disk.spots.insert(path, spot);
        }
        Ok(())
    }

    fn count_children(&mut self, place: &Place) {
        if let Some(folder) =
            self.disk.folders.get_mut(place).filter(|folder| folder.children.is_none())
        {
            folder.children = place.on_disk(&self.root.path).read_dir().ok().map(Iterator::count);
        }
    }

    /// Counts what is in the folders above a scanned path, which its removal could leave empty.
    pub fn survey_above(&mut self, path: &RelPath) {
        let Some(spot) = self.disk.spots.get(path) else { return };
        for place in spot.place.ancestors() {
            self.count_children(&place);
        }
    }

    /// The files, links and empty directories inside a real directory, or the directory if empty.
    pub fn list(&mut self, folder: &RelPath) -> Result<Vec<RelPath>> {
        let top = self.root.path.join(folder.as_path());
        if !top.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            return Ok(Vec::new());
        }
        let mut paths: Vec<RelPath> = Vec::new();
        for entry in walkdir::WalkDir::new(&top).same_file_system(true) {
            let entry = entry
                .map_err(|error| error.to_string())
                .context(|| format!("cannot list {folder}"))?;
            let path = RelPath::new(
                entry
                    .path()
                    .strip_prefix(&self.root.path)
                    .unwrap_or(entry.path())
                    .as_os_str()
                    .as_bytes(),
            )?;
            // A directory comes just before what it holds.
            paths.pop_if(|last| path.is_under(last.bytes()));
            paths.push(path);
        }
        Ok(paths)
    }
}

/// Fills in `spot`, and returns its inode if that has no other name.
fn look(
    dir: BorrowedFd,
    volume: Option<Volume>,
    hashes: Hashes,
    spot: &mut Spot,
) -> Option<(Volume, u64)> {
    let mut inode = None;
    let name = spot.place.name();
    let found = sys::stat(dir, name).and_then(|stat| {
        spot.pinned = stat.pinned;
        inode = (stat.links == 1).then_some((stat.volume, stat.inode));
        if stat.kind == FileType::Symlink {
            let target = rustix::fs::openat(
                dir,
                name,
                sys::SEARCH_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC,
                rustix::fs::Mode::empty(),
            );
            spot.leads_to_dir = target.is_ok();
        }
        // Mount ids, not devices: on an overlay, a file's device is not its directory's.
        spot.mounted = volume.is_some_and(|volume| volume.mount != stat.volume.mount);
        Node::read(dir, name, &stat, hashes)
    });
    spot.found = match found {
        Ok(node) => node.map_or(Found::Special, Found::Node),
        Err(error) if error.kind() == ErrorKind::NotFound => Found::Nothing,
        Err(error) => Found::Unreadable(error.to_string()),
    };
    inode
}
