//! Whether a folder that the link has left can be deleted.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Root;
use super::beside::OldFolder;
use super::contents::Contents;
use super::copy::leaving_links;
use super::journal::Journal;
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
    /// These symlinks, in the root or beside it, lead into it.
    Linked(Vec<Place>),
    /// These folders are mount points, cannot be read, or hold a state.
    Foreign(Vec<Place>),
}

pub struct SurplusFolder {
    pub name: Bytes,
    pub path: PathBuf,
    pub bytes: u64,
    /// Its files that the root lacks, apart from those that a run has removed.
    pub own_files: Vec<Place>,
    /// A folder that is in use stays.
    pub in_use: Option<InUse>,
}

impl OldFolder {
    /// `None` if it is gone, or something else has its name.
    pub fn on_disk(&self, root: &Root) -> Option<PathBuf> {
        let path = root.sibling(&self.name);
        let is_folder = path.symlink_metadata().is_ok_and(|it| it.is_dir());
        let is_the_same = self.witness.as_ref().is_none_or(|(file, digest)| {
            Contents::read_file(&path.join(file.as_path()), digest, u64::MAX - 1).is_some()
        });
        (is_folder && is_the_same && path != root.path && path.parent() == root.path.parent())
            .then_some(path)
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
        let beside = [root.path.parent(), root.known_as().parent()]
            .into_iter()
            .flatten();
        let beside = beside
            .flat_map(|it| it.read_dir().into_iter().flatten().flatten())
            .map(|it| it.path());
        let beside = beside.filter(|it| {
            it.is_symlink() && it.canonicalize().is_ok_and(|it| it.starts_with(&path))
        });
        let beside =
            BTreeSet::from_iter(beside.map(|it| Place::new(it.as_os_str().as_encoded_bytes())));
        let linked = Vec::from_iter(inward.map(|it| it.place.clone()).chain(beside));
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
        let journals = (folder.transactions.0..=folder.transactions.1)
            .filter_map(|id| Journal::load(root, id).ok()?);
        let removed = BTreeSet::from_iter(journals.flat_map(|it| it.ops).map(|op| op.place));
        let mut own_files = Vec::from_iter(listing.places(can_be_copied));
        own_files.retain(|it| {
            !listing.is_dir(it)
                && !removed.contains(it)
                && it.on_disk(&root.path).symlink_metadata().is_err()
        });
        found.push(SurplusFolder {
            own_files,
            name: folder.name.clone(),
            bytes: bytes_in(&path),
            path,
            in_use,
        });
    }
    Ok(found)
}
