//! Finds the real directory behind each folder of a manifest: through symlinks, mounts and case folding.

use std::fs::File;
use std::io::ErrorKind;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rustix::fs::{Access, AtFlags, FileType, OFlags};

use super::disk::{Disk, Escape, Folder, Free, Node, Passage, Spot, Unwritable, User};
use super::place::Place;
use super::{Root, nearest_existing};
use crate::error::{Context, Result};
use crate::manifest::checksum::Hashes;
use crate::manifest::path::{is_reserved, split};
use crate::manifest::{Entry, Mode, RelPath};
use crate::sys::{self, Stat, Volume};
use crate::text::escape::shown;

#[derive(Clone, Default)]
pub(super) struct Resolved {
    pub place: Place,
    pub exists: bool,
    pub escape: Option<Escape>,
    pub unreadable: Option<String>,
    pub passage: Option<Arc<Passage>>,
}

pub struct Scanner {
    pub(super) root: Root,
    follow: Vec<RelPath>,
    resolved: HashMap<Vec<u8>, Resolved>,
    /// The first spelling of each inode that has one name, to see through any case folding.
    spellings: HashMap<(Volume, u64), Place>,
    /// The same for places that do not exist yet, under directories known to ignore case.
    folded: HashMap<String, Place>,
    folds_case: HashMap<Place, bool>,
    surveyed: HashSet<Place>,
    pub disk: Disk,
}

fn stat_path(path: &Path) -> std::io::Result<Stat> {
    sys::at_any_length(path, sys::stat)
}

fn count_entries(folder: &Path) -> Option<usize> {
    let dir = sys::open_path(folder, OFlags::RDONLY | OFlags::DIRECTORY).ok()?;
    let mut count = 0;
    for entry in rustix::fs::Dir::new(dir).ok()? {
        if !matches!(entry.ok()?.file_name().to_bytes(), b"." | b"..") {
            count += 1;
        }
    }
    Some(count)
}

fn unwritable(path: &Path, stat: &Stat) -> Option<Unwritable> {
    let wanted = Access::WRITE_OK | Access::EXEC_OK;
    match sys::at_any_length(path, |dir, rest| {
        Ok(rustix::fs::accessat(dir, rest, wanted, AtFlags::EACCESS)?)
    }) {
        _ if stat.pinned => Some(Unwritable::Immutable),
        Ok(()) => None,
        Err(error) if error.kind() == ErrorKind::ReadOnlyFilesystem => {
            Some(Unwritable::ReadOnlyFilesystem)
        }
        Err(_) => Some(Unwritable::NoPermission),
    }
}

/// Each symlink that is followed in resolving `link`, with its target. Its folders are real.
fn links_on_the_way(link: &Path) -> Vec<(PathBuf, PathBuf)> {
    /// Linux gives up at as many.
    const MOST: usize = 40;
    fn walk(mut here: PathBuf, path: &Path, links: &mut Vec<(PathBuf, PathBuf)>) -> PathBuf {
        for component in path.components() {
            if component == Component::ParentDir {
                here.pop();
                continue;
            }
            here.push(component);
            if let Ok(target) = here.read_link()
                && links.len() < MOST
            {
                links.push((here.components().collect(), target.clone()));
                here.pop();
                here = walk(here, &target, links);
            }
        }
        here
    }
    let mut links = Vec::new();
    walk(PathBuf::new(), link, &mut links);
    links
}

pub fn free_space(path: &Path) -> Free {
    match rustix::fs::statvfs(nearest_existing(path)) {
        // Some network and memory filesystems report no size at all.
        Ok(stats) if stats.f_blocks > 0 => Free {
            bytes: stats.f_bavail.saturating_mul(stats.f_frsize),
            inodes: (stats.f_files > 0).then_some(stats.f_favail),
        },
        _ => Free {
            bytes: u64::MAX,
            inodes: None,
        },
    }
}

impl Scanner {
    pub fn new(root: &Root, follow: &[RelPath]) -> Result<Self> {
        let (top, state) = (nearest_existing(&root.path), nearest_existing(&root.state));
        let [top_stat, state_stat] = [top, state]
            .map(|path| stat_path(path).context(|| format!("cannot read {}", shown(path))));
        let (top_stat, state_stat) = (top_stat?, state_stat?);
        let disk = Disk {
            root: root.path.as_path().into(),
            state_volume: state_stat.volume,
            state_unwritable: unwritable(state, &state_stat),
            free: HashMap::from_iter([(state_stat.volume, free_space(state))]),
            user: User::current(),
            ..Disk::default()
        };
        let (resolved, spellings, folded, folds_case, surveyed) = Default::default();
        let mut scanner = Self {
            root: root.clone(),
            follow: follow.to_vec(),
            resolved,
            spellings,
            folded,
            folds_case,
            surveyed,
            disk,
        };
        let exists = top == root.path;
        let mut resolved = scanner.note_folder(Place::default(), top, &top_stat, true);
        resolved.exists = exists;
        if let Some(folder) = scanner
            .disk
            .folders
            .get_mut(&Place::default())
            .filter(|_| !exists)
        {
            folder.node.uid = scanner.disk.user.uid;
            if top_stat.mode & Mode::SET_GID == 0 {
                folder.node.gid = scanner.disk.user.gid;
            }
        }
        scanner.resolved.insert(Vec::new(), resolved);
        Ok(scanner)
    }

    pub(super) fn first_spelling(&mut self, inode: (Volume, u64), place: Place) -> Place {
        let first = self.spellings.entry(inode).or_insert_with(|| place.clone());
        // Some filesystems make up inode numbers, so the names must agree too.
        let lower = |place: &Place| String::from_utf8_lossy(place.bytes()).to_lowercase();
        if *first != place && lower(first) == lower(&place) {
            first.clone()
        } else {
            place
        }
    }

    /// The first spelling of a place where nothing is.
    pub(super) fn absent(&mut self, place: Place) -> Place {
        let Some(nearest) = place
            .ancestors()
            .find(|folder| self.disk.folders.contains_key(folder))
        else {
            return place;
        };
        let probe = |folder: &Place| {
            File::open(folder.on_disk(&self.root.path))
                .is_ok_and(|dir| sys::folds_case(dir.as_fd()))
        };
        match str::from_utf8(place.bytes()).map(str::to_lowercase) {
            Ok(lower) if *self.folds_case.entry(nearest).or_insert_with_key(probe) => {
                self.folded.entry(lower).or_insert(place).clone()
            }
            _ => place,
        }
    }

    fn note_folder(&mut self, place: Place, path: &Path, stat: &Stat, anchored: bool) -> Resolved {
        let place = self.first_spelling((stat.volume, stat.inode), place);
        let anchored = anchored
            || self
                .disk
                .folders
                .get(place.folder())
                .is_none_or(|above| above.volume != stat.volume);
        self.disk
            .free
            .entry(stat.volume)
            .or_insert_with(|| free_space(path));
        let node = Node {
            entry: Entry::Dir {
                mode: Some(Mode(stat.mode)),
            },
            uid: stat.uid,
            gid: stat.gid,
            mtime: Some(stat.mtime),
            xattrs: Vec::new(),
        };
        let folder = Folder {
            node,
            volume: stat.volume,
            unwritable: None,
            children: None,
            anchored,
        };
        self.disk
            .folders
            .entry(place.clone())
            .or_insert(folder)
            .anchored |= anchored;
        Resolved {
            place,
            exists: true,
            ..Resolved::default()
        }
    }

    pub(super) fn resolve(&mut self, folder: &[u8]) -> Resolved {
        if let Some(known) = self.resolved.get(folder) {
            return known.clone();
        }
        let (above, name) = split(folder);
        let parent = self.resolve(above);
        let place = parent.place.join(name);
        let path = place.on_disk(&self.root.path);
        let absent = Resolved {
            place: place.clone(),
            exists: false,
            ..parent.clone()
        };
        let mut resolved = match parent.exists.then(|| stat_path(&path)) {
            Some(Err(error)) if error.kind() != ErrorKind::NotFound => Resolved {
                unreadable: Some(error.to_string()),
                ..absent
            },
            None | Some(Err(_)) => Resolved {
                place: self.absent(place),
                ..absent
            },
            Some(Ok(stat)) if stat.kind == FileType::Directory => {
                self.note_folder(place, &path, &stat, false)
            }
            Some(Ok(_)) => self.pass_link(folder, &parent, &place).unwrap_or_else(|| {
                self.disk.obstacles.insert(place);
                absent
            }),
        };
        resolved.escape = parent.escape.or(resolved.escape);
        resolved.passage = resolved.passage.or(parent.passage);
        if resolved
            .place
            .on_disk(&self.root.path)
            .starts_with(&self.root.state)
        {
            resolved.escape = RelPath::new(folder).ok().map(Escape::IntoState);
        }
        self.resolved.insert(folder.to_vec(), resolved.clone());
        resolved
    }

    /// `None` unless `link` leads to a directory.
    fn pass_link(&mut self, folder: &[u8], parent: &Resolved, link: &Place) -> Option<Resolved> {
        let target = link.on_disk(&self.root.path).canonicalize().ok()?;
        let stat = stat_path(&target)
            .ok()
            .filter(|stat| stat.kind == FileType::Directory)?;
        let name = RelPath::new(folder).ok()?;
        let folder = name.clone();
        let (place, escape) = match target.strip_prefix(&self.root.path) {
            Ok(inside) if inside.iter().any(|name| is_reserved(name.as_bytes())) => (
                Place::new(inside.as_os_str().as_bytes()),
                Some(Escape::IntoState(name)),
            ),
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
                let allowed = self
                    .follow
                    .iter()
                    .any(|path| named(path) || (outside && within(path)));
                (
                    Place::new(target.as_os_str().as_bytes()),
                    (!allowed).then_some(Escape::Outside(name)),
                )
            }
        };
        let resolved = self.note_folder(place, &target, &stat, true);
        let links = links_on_the_way(&link.on_disk(&self.root.path))
            .into_iter()
            .map(|(link, target)| {
                let place = link.strip_prefix(&self.root.path).unwrap_or(&link);
                (
                    Place::new(place.as_os_str().as_bytes()),
                    target.as_path().into(),
                )
            });
        let passage = Passage {
            folder,
            leads_to: resolved.place.clone(),
            links: links.collect(),
            outer: parent.passage.clone(),
        };
        Some(Resolved {
            escape,
            passage: Some(Arc::new(passage)),
            ..resolved
        })
    }

    /// From here on, paths under this scanned symlink are not looked for through it.
    pub(super) fn stop_at(&mut self, link: &RelPath) {
        let Some(Spot {
            place,
            escape,
            passage,
            ..
        }) = self
            .disk
            .spots
            .get(link)
            .filter(|spot| spot.leads_to_dir)
            .cloned()
        else {
            return;
        };
        self.disk.obstacles.insert(place.clone());
        let behind = self
            .disk
            .spots
            .extract_if(|path, _| path.is_under(link.bytes()));
        self.disk.behind_links.extend(
            behind.filter(|(_, spot)| spot.passages().any(|passage| passage.folder == *link)),
        );
        self.resolved.retain(|folder, _| {
            !folder
                .strip_prefix(link.bytes())
                .is_some_and(|rest| rest.starts_with(b"/"))
        });
        self.resolved.insert(
            link.bytes().to_vec(),
            Resolved {
                place,
                escape,
                passage,
                ..Resolved::default()
            },
        );
    }

    /// Finds out whether the directories around a scanned path can be changed. If the path may go,
    /// also what it takes to know that one is left empty, and to put it back.
    pub(super) fn survey(&mut self, path: &RelPath, may_go: bool) {
        let Some(spot) = self.disk.spots.get(path) else {
            return;
        };
        for place in std::iter::once(spot.place.clone()).chain(spot.place.ancestors()) {
            let counted = may_go || place == spot.place;
            let Some(folder) = self.disk.folders.get_mut(&place) else {
                continue;
            };
            if !self.surveyed.insert(place.clone()) && (folder.children.is_some() || !counted) {
                // Those above it were surveyed with it, though not always counted.
                if may_go { continue } else { break }
            }
            let path = place.on_disk(&self.root.path);
            let path = if place.bytes().is_empty() {
                nearest_existing(&path)
            } else {
                &path
            };
            let Ok(stat) = stat_path(path) else { continue };
            folder.unwritable = unwritable(path, &stat);
            if let Ok(Some(node)) = sys::at_any_length(path, |dir, rest| {
                Node::read(dir, rest, &stat, Hashes::Sha256)
            }) {
                folder.node.xattrs = node.xattrs;
            }
            if counted {
                folder.children = count_entries(path);
            }
        }
    }
}
