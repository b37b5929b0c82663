//! What takes the room in a root's state.

use std::collections::{BTreeMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::{Root, data, layout};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holding {
    UndoRecords,
    SavedData,
    Rescued,
    PristineCopies,
    Manifests,
    Log,
    Other,
}

impl Holding {
    fn of(inside: &Path) -> Self {
        let mut names = inside.iter().map(|name| name.to_str().unwrap_or_default());
        match names.next().unwrap_or_default() {
            layout::UNDO if names.nth(1) == Some(data::FOLDER) => Self::SavedData,
            layout::UNDO => Self::UndoRecords,
            layout::PRISTINE => Self::PristineCopies,
            layout::MANIFESTS => Self::Manifests,
            layout::LOG | layout::SHARED_LOG => Self::Log,
            name if name.starts_with(layout::RESCUED) => Self::Rescued,
            _ => Self::Other,
        }
    }
}

/// Calls `count` with the blocks of each entry, in bytes. A file with several names counts once.
/// Says whether all of the folder could be read.
fn walk(top: &Path, mut count: impl FnMut(&Path, u64)) -> bool {
    let (mut seen, mut is_whole) = (HashSet::new(), true);
    for found in walkdir::WalkDir::new(top) {
        let found = found.ok();
        let Some((metadata, entry)) =
            found.and_then(|it| Some((it.path().symlink_metadata().ok()?, it)))
        else {
            is_whole = false;
            continue;
        };
        if metadata.is_dir()
            || metadata.nlink() == 1
            || seen.insert((metadata.dev(), metadata.ino()))
        {
            let inside = entry.path().strip_prefix(top).unwrap_or(entry.path());
            count(inside, 512 * metadata.blocks());
        }
    }
    is_whole
}

/// The room that a folder takes, as `du` has it.
pub fn bytes_in(folder: &Path) -> u64 {
    let mut total = 0;
    walk(folder, |_, bytes| total += bytes);
    total
}

pub struct Usage {
    pub parts: BTreeMap<Holding, u64>,
    /// False if this user may not read all of the state.
    pub is_whole: bool,
}

impl Usage {
    pub fn of(root: &Root) -> Self {
        let mut parts = BTreeMap::new();
        let add = |inside: &Path, bytes| *parts.entry(Holding::of(inside)).or_default() += bytes;
        let is_whole = walk(&root.state, add);
        Self { parts, is_whole }
    }

    pub fn total(&self) -> u64 {
        self.parts.values().sum()
    }
}
