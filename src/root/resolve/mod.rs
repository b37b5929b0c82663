//! Finds the real folder behind each folder of a manifest: through symlinks, mounts and case
//! folding.

mod links;
mod spelling;
mod survey;

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rustix::fs::FileType;
use spelling::Spellings;
pub use spelling::as_spelled_on_disk;

use super::disk::{Disk, Escape, Folder, Free, Node, Passage, User};
use super::place::Place;
use super::{Root, nearest_existing};
use crate::error::{Context, Result};
use crate::manifest::path::split;
use crate::manifest::{Entry, Mode, RelPath};
use crate::sys::{self, Stat};
use crate::text::escape::shown;

#[derive(Clone, Default)]
pub(super) struct Resolved {
    pub place: Place,
    pub exists: bool,
    pub escape: Option<Arc<Escape>>,
    pub unreadable: Option<String>,
    pub passage: Option<Arc<Passage>>,
}

/// Fills in a [`Disk`], and remembers what it has seen so that nothing is looked at twice.
pub struct Scanner {
    pub(super) root: Root,
    follow: Vec<RelPath>,
    resolved: HashMap<Vec<u8>, Resolved>,
    spellings: Spellings,
    surveyed: HashSet<Place>,
    pub disk: Disk,
}

fn stat_path(path: &Path) -> std::io::Result<Stat> {
    sys::at_any_length(path, sys::stat)
}

/// Whether this user can add entries to the folder.
pub fn is_writable(folder: &Path) -> bool {
    stat_path(folder).is_ok_and(|stat| survey::unwritable(folder, &stat).is_none())
}

/// The room on the filesystem that `path` is or would be on. Unlimited where that is unknown.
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
    /// `follow` names the symlinks that may lead out of the root. The root need not exist.
    pub fn new(root: &Root, follow: &[RelPath]) -> Result<Self> {
        let top = nearest_existing(&root.path);
        let state = nearest_existing(&root.state);
        let top_stat = stat_path(top).context(|| format!("cannot read {}", shown(top)))?;
        let state_stat = stat_path(state).context(|| format!("cannot read {}", shown(state)))?;
        let disk = Disk {
            root: root.path.as_path().into(),
            state_volume: state_stat.volume,
            state_in_root: root.holds_its_state().then(|| root.state.as_path().into()),
            state_unwritable: survey::unwritable(state, &state_stat),
            free: HashMap::from_iter([(state_stat.volume, free_space(state))]),
            user: User::current(),
            ..Disk::default()
        };
        let mut scanner = Self {
            root: root.clone(),
            follow: follow.to_vec(),
            resolved: HashMap::default(),
            spellings: Spellings::default(),
            surveyed: HashSet::default(),
            disk,
        };
        let exists = top == root.path;
        let mut resolved = scanner.note_folder(Place::default(), top, &top_stat, true);
        resolved.exists = exists;
        // A root that is yet to be made will be this user's.
        if !exists && let Some(folder) = scanner.disk.folders.get_mut(&Place::default()) {
            folder.node.uid = scanner.disk.user.uid;
            if top_stat.mode & Mode::SET_GID == 0 {
                folder.node.gid = scanner.disk.user.gid;
            }
        }
        scanner.resolved.insert(Vec::new(), resolved);
        Ok(scanner)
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
            xattrs: Box::default(),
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

    /// Where a folder of a manifest really is. Notes each folder on the way.
    pub(super) fn resolve(&mut self, folder: &[u8]) -> Resolved {
        if let Some(known) = self.resolved.get(folder) {
            return known.clone();
        }
        let (above, name) = split(folder);
        let parent = self.resolve(above);
        let mut resolved = self.resolve_in(&parent, folder, name);
        resolved.escape = parent.escape.or(resolved.escape);
        resolved.passage = resolved.passage.or(parent.passage);
        if resolved
            .place
            .on_disk(&self.root.path)
            .starts_with(&self.root.state)
        {
            resolved.escape = RelPath::new(folder)
                .ok()
                .map(Escape::IntoState)
                .map(Arc::new);
        }
        self.resolved.insert(folder.to_vec(), resolved.clone());
        resolved
    }

    /// One step of [`Self::resolve`]: `folder` is `name` inside `parent`.
    fn resolve_in(&mut self, parent: &Resolved, folder: &[u8], name: &[u8]) -> Resolved {
        let place = self.place_in(&parent.place, name);
        let path = place.on_disk(&self.root.path);
        let absent = Resolved {
            place: place.clone(),
            exists: false,
            ..parent.clone()
        };
        let stat = if parent.exists {
            stat_path(&path)
        } else {
            Err(ErrorKind::NotFound.into())
        };
        match stat {
            Err(error) if error.kind() == ErrorKind::NotFound => Resolved {
                place: self.first_spelling_of_absent(place),
                ..absent
            },
            Err(error) => Resolved {
                unreadable: Some(error.to_string()),
                ..absent
            },
            Ok(stat) if stat.kind == FileType::Directory => {
                self.note_folder(place, &path, &stat, false)
            }
            Ok(_) => match self.pass_link(folder, parent, &place) {
                Some(resolved) => resolved,
                None => {
                    self.disk.obstacles.insert(place);
                    absent
                }
            },
        }
    }
}
