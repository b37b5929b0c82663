//! Whether a folder that the link has left can be deleted.

use std::path::PathBuf;

use super::Root;
use super::beside::OldFolder;
use super::copy::leaving_links;
use super::listing::{Listing, can_be_copied, changed_at, have_same_content};
use super::place::Place;
use super::usage::bytes_in;
use crate::error::Result;
use crate::manifest::path::STATE_DIR;
use crate::text::escape::Bytes;

/// Why an old folder may be more than an earlier version.
pub enum InUse {
    /// These files changed after the switch, and differ from the root's.
    Written(Vec<Place>),
    /// These symlinks of the root lead into it.
    Linked(Vec<Place>),
    /// These folders are mount points, cannot be read, or hold a state.
    Foreign(Vec<Place>),
}

pub struct SurplusFolder {
    pub name: Bytes,
    pub path: PathBuf,
    pub bytes: u64,
    /// A folder that is in use stays.
    pub in_use: Option<InUse>,
}

impl OldFolder {
    /// `None` unless a real folder, other than the root, has its name.
    pub fn on_disk(&self, root: &Root) -> Option<PathBuf> {
        let path = root.sibling(&self.name);
        let is_folder = path.symlink_metadata().is_ok_and(|it| it.is_dir());
        (is_folder && path != root.path && path.parent() == root.path.parent()).then_some(path)
    }
}

/// Looks at old folders whose undo records are gone or going.
pub fn examine(root: &Root, folders: &[&OldFolder]) -> Result<Vec<SurplusFolder>> {
    if folders.is_empty() {
        return Ok(Vec::new());
    }
    let links = leaving_links(&root.path, &Listing::of(&root.path)?);
    let mut found = Vec::new();
    for (folder, path) in folders
        .iter()
        .filter_map(|it| Some((it, it.on_disk(root)?)))
    {
        let listing = Listing::of(&path)?;
        let mut foreign = [listing.mounts(), listing.unreadable.clone()].concat();
        foreign.extend(
            (path.join(STATE_DIR).is_dir() && !path.join(STATE_DIR).is_symlink())
                .then(|| Place::new(STATE_DIR.as_bytes())),
        );
        let inward = links
            .iter()
            .filter(|it| it.real.starts_with(&path) || it.named.starts_with(&path));
        let linked = Vec::from_iter(inward.map(|it| it.place.clone()));
        let mut written =
            Vec::from_iter(listing.places(|it| can_be_copied(it) && changed_at(it) >= folder.left));
        written.retain(|it| {
            !listing.is_dir(it) && !have_same_content(&it.on_disk(&path), &it.on_disk(&root.path))
        });
        let in_use = if !foreign.is_empty() {
            Some(InUse::Foreign(foreign))
        } else if !linked.is_empty() {
            Some(InUse::Linked(linked))
        } else {
            (!written.is_empty()).then_some(InUse::Written(written))
        };
        found.push(SurplusFolder {
            name: folder.name.clone(),
            bytes: bytes_in(&path),
            path,
            in_use,
        });
    }
    Ok(found)
}
