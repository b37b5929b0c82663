//! Symlinks among a path's folders: where they lead, and whether they may be passed.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustix::fs::FileType;

use super::{Resolved, Scanner, stat_path};
use crate::manifest::path::is_reserved;
use crate::manifest::{Entry, RelPath};
use crate::root::disk::{Escape, Passage};
use crate::root::place::Place;
use crate::text::escape::Bytes;

/// Each symlink that is followed in resolving `link`, with its target. The folders of `link` itself
/// must not be symlinks.
fn links_on_the_way(link: &Path) -> Vec<(PathBuf, PathBuf)> {
    /// Linux gives up after this many links too.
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

fn place_of(path: &Path) -> Place {
    Place::new(path.as_os_str().as_bytes())
}

impl Scanner {
    /// Resolves a folder that is a symlink. `None` unless `link` leads to a folder.
    pub(super) fn pass_link(
        &mut self,
        folder: &[u8],
        parent: &Resolved,
        link: &Place,
    ) -> Option<Resolved> {
        let link_path = link.on_disk(&self.root.path);
        let target = link_path.canonicalize().ok()?;
        let stat = stat_path(&target).ok()?;
        if stat.kind != FileType::Directory {
            return None;
        }
        let folder = RelPath::new(folder).ok()?;
        let (place, escape) = match target.strip_prefix(&self.root.path) {
            Ok(inside) if inside.iter().any(|name| is_reserved(name.as_bytes())) => {
                (place_of(inside), Some(Escape::IntoState(folder.clone())))
            }
            Ok(inside) => (self.resolve(inside.as_os_str().as_bytes()).place, None),
            Err(_) if self.may_follow(&folder, parent, link, &target) => (place_of(&target), None),
            Err(_) => (place_of(&target), Some(Escape::Outside(folder.clone()))),
        };
        let resolved = self.note_folder(place, &target, &stat, true);
        let passage = Passage {
            folder,
            leads_to: resolved.place.clone(),
            links: self.links_from(link),
            outer: parent.passage.clone(),
        };
        Some(Resolved {
            escape: escape.map(Arc::new),
            passage: Some(Arc::new(passage)),
            ..resolved
        })
    }

    fn links_from(&self, link: &Place) -> Vec<(Place, Bytes)> {
        let mut links = Vec::new();
        for (link, target) in links_on_the_way(&link.on_disk(&self.root.path)) {
            let place = place_of(link.strip_prefix(&self.root.path).unwrap_or(&link));
            links.push((place, target.as_path().into()));
        }
        links
    }

    /// The regular file that a scanned symlink leads to, if that is outside the root and the state.
    pub(in crate::root) fn file_behind(&self, path: &RelPath) -> Option<PathBuf> {
        let scanned = self.disk.scanned_paths.get(path)?;
        if scanned.escape.is_some() || !matches!(scanned.node()?.entry, Entry::Link(_)) {
            return None;
        }
        let target = scanned.place.on_disk(&self.root.path).canonicalize().ok()?;
        let is_outside =
            !target.starts_with(&self.root.path) && !target.starts_with(&self.root.state);
        (is_outside && target.is_file()).then_some(target)
    }

    /// The folder and the name of [`Self::file_behind`]. The folder's passage is the link.
    pub(in crate::root) fn resolve_file_link(
        &mut self,
        path: &RelPath,
    ) -> Option<(Resolved, RelPath)> {
        let target = self.file_behind(path)?;
        let name = RelPath::new(target.file_name()?.as_bytes()).ok()?;
        let folder = target.parent()?;
        let mut resolved =
            self.note_folder(place_of(folder), folder, &stat_path(folder).ok()?, true);
        let link = self.disk.scanned_paths.get(path)?;
        resolved.passage = Some(Arc::new(Passage {
            folder: path.clone(),
            leads_to: resolved.place.join(name.bytes()),
            links: self.links_from(&link.place),
            outer: link.passage.clone(),
        }));
        Some((resolved, name))
    }

    /// Whether the operator has allowed a link whose target is outside the root.
    fn may_follow(&self, folder: &RelPath, parent: &Resolved, link: &Place, target: &Path) -> bool {
        let names_link = |path: &RelPath| path == folder || path.bytes() == link.bytes();
        // Within a followed folder, a link that stays there needs no permission.
        let holds_target = |path: &RelPath| {
            let followed = self.root.path.join(path.as_path()).canonicalize();
            followed.is_ok_and(|top| target.starts_with(top))
        };
        let is_outside = parent.place.is_outside_root();
        self.follow
            .iter()
            .any(|path| names_link(path) || (is_outside && holds_target(path)))
    }

    /// From here on, paths under this scanned symlink are not looked for through it.
    pub(in crate::root) fn stop_at(&mut self, link: &RelPath) {
        let Some(scanned) = self.disk.scanned_paths.get(link) else {
            return;
        };
        if !scanned.leads_to_dir {
            return;
        }
        let dead_end = Resolved {
            place: scanned.place.clone(),
            escape: scanned.escape.clone(),
            passage: scanned.passage.clone(),
            ..Resolved::default()
        };
        self.disk.obstacles.insert(dead_end.place.clone());
        let is_behind = |path: &RelPath, _: &mut _| path.is_under(link.bytes());
        for (path, scanned) in self.disk.scanned_paths.extract_if(.., is_behind) {
            if scanned.passages().any(|passage| passage.folder == *link) {
                self.disk.behind_links.insert(path, scanned);
            }
        }
        let inside = [link.bytes(), b"/"].concat();
        self.resolved
            .retain(|folder, _| !folder.starts_with(&inside));
        self.resolved.insert(link.bytes().to_vec(), dead_end);
    }
}
