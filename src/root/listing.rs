//! Every entry of a folder, at any depth. Two listings tell what has changed between them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use jiff::{SignedDuration, Timestamp};
use rayon::prelude::*;
use rustix::fs::{FileType, OFlags};

use super::disk::read_entry;
use super::place::Place;
use crate::error::{Context, Result};
use crate::manifest::checksum::Hashes;
use crate::manifest::path::{SIDE_PREFIX, STATE_DIR};
use crate::sys::{self, Stat};
use crate::text::escape::shown;

/// How the name of a throwaway copy starts. A folder with such a name is deleted unless it is locked.
pub const COPY_PREFIX: &str = ".refit-copy-";
/// How the name of a folder of rescued files ends, where that folder is in the tree.
pub const RESCUED_ENDING: &str = "-rescued";

/// The longest that the kernel's clock for file times stands still.
pub const TICK: SignedDuration = SignedDuration::from_millis(11);

#[derive(Default)]
pub struct Listing {
    /// The top folder is at the empty place. A folder comes before what it holds.
    pub entries: BTreeMap<Place, Stat>,
    /// The folders that this user cannot list.
    pub unreadable: Vec<Place>,
}

/// Whether the prefix is followed by so many hexadecimal digits.
fn is_token(name: &[u8], prefix: &str, digits: usize) -> bool {
    let token = name
        .strip_prefix(prefix.as_bytes())
        .and_then(|it| it.get(..digits));
    token.is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit))
}

pub fn is_throwaway(name: &[u8]) -> bool {
    name.len() == COPY_PREFIX.len() + 16 && is_token(name, COPY_PREFIX, 16)
}

/// The state and a run's temporary entries belong to no copy.
fn is_refits(place: &Place, stat: &Stat) -> bool {
    let name = place.name();
    (place.bytes() == STATE_DIR.as_bytes() && stat.kind == FileType::Directory)
        || is_throwaway(name)
        || (is_token(name, SIDE_PREFIX, 8) && !name.ends_with(RESCUED_ENDING.as_bytes()))
}

fn read_folder(top: BorrowedFd, folder: &Place) -> io::Result<Vec<(Place, Stat)>> {
    let dir = folder.open_dir(top, OFlags::RDONLY)?;
    let mut found = Vec::new();
    for entry in rustix::fs::Dir::read_from(&dir)? {
        let entry = entry?;
        let name = entry.file_name().to_bytes();
        if matches!(name, b"." | b"..") {
            continue;
        }
        match sys::stat(dir.as_fd(), name) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            stat => found.push((folder.join(name), stat?)),
        }
    }
    found.retain(|(place, stat)| !is_refits(place, stat));
    Ok(found)
}

pub fn changed_at(stat: &Stat) -> Timestamp {
    Timestamp::new(stat.ctime.0, stat.ctime.1 as i32).unwrap_or(Timestamp::MAX)
}

/// Whether two files or symlinks have the same content. False if either cannot be read.
pub fn have_same_content(one: &Path, other: &Path) -> bool {
    let entry = |path: &Path| {
        sys::at_any_length(path, |dir, name| {
            read_entry(dir, name, &sys::stat(dir, name)?, Hashes::Sha256)
        })
        .ok()?
    };
    entry(one)
        .is_some_and(|(one, _)| entry(other).is_some_and(|(other, _)| one.same_content(&other)))
}

/// Whether it is a file, a folder or a symlink.
pub fn can_be_copied(stat: &Stat) -> bool {
    matches!(
        stat.kind,
        FileType::RegularFile | FileType::Directory | FileType::Symlink
    )
}

impl Listing {
    /// Follows no symlink, and enters other filesystems.
    pub fn of(folder: &Path) -> Result<Self> {
        let failed = || format!("cannot list {}", shown(folder));
        let top = sys::open_path(folder, OFlags::RDONLY | OFlags::DIRECTORY).context(failed)?;
        let mut entries = vec![(
            Place::default(),
            sys::stat(top.as_fd(), b".").context(failed)?,
        )];
        let (mut level, mut unreadable) = (vec![Place::default()], Vec::new());
        while !level.is_empty() {
            let read: Vec<_> = level
                .par_iter()
                .with_min_len(16)
                .map(|it| read_folder(top.as_fd(), it))
                .collect();
            for (folder, found) in std::mem::take(&mut level).into_iter().zip(read) {
                match found {
                    Ok(found) => {
                        let folders = found
                            .iter()
                            .filter(|(_, stat)| stat.kind == FileType::Directory);
                        level.extend(folders.map(|(place, _)| place.clone()));
                        entries.extend(found);
                    }
                    Err(error)
                        if matches!(
                            error.kind(),
                            ErrorKind::NotFound | ErrorKind::NotADirectory
                        ) => {}
                    Err(_) => unreadable.push(folder),
                }
            }
        }
        Ok(Self {
            entries: entries.into_iter().collect(),
            unreadable,
        })
    }

    /// As [`Self::of`], but any write after it returns shows in the next listing. File times advance
    /// in ticks, so it waits for the tick of the latest change to pass.
    pub fn settled(folder: &Path) -> Result<Self> {
        let listing = Self::of(folder)?;
        let times = listing.entries.values().map(changed_at);
        if let Some(latest) = times.max() {
            let left = TICK
                - latest
                    .duration_until(Timestamp::now())
                    .max(SignedDuration::ZERO);
            std::thread::sleep(left.try_into().unwrap_or_default());
        }
        Ok(listing)
    }

    /// The places that only one listing has, or that have changed.
    pub fn differences(&self, later: &Self) -> BTreeSet<Place> {
        let stamp = |it: &Stat| (it.inode, it.size, it.mtime, it.ctime);
        let changed = later
            .entries
            .iter()
            .filter(|(place, now)| self.entries.get(*place).map(stamp) != Some(stamp(now)));
        let gone = self
            .entries
            .keys()
            .filter(|it| !later.entries.contains_key(*it));
        changed
            .map(|(place, _)| place)
            .chain(gone)
            .cloned()
            .collect()
    }

    /// The mount points. A btrfs subvolume counts as one.
    pub fn mounts(&self) -> Vec<Place> {
        let is_mount = |place: &Place, stat: &Stat| {
            let above = self
                .entries
                .get(place.folder())
                .map_or(stat.volume, |it| it.volume);
            // On an overlay, a file reports the device of its layer.
            above.mount != stat.volume.mount
                || (stat.kind == FileType::Directory && above != stat.volume)
        };
        let mounts = self
            .entries
            .iter()
            .filter(|(place, stat)| is_mount(place, stat));
        mounts.map(|(place, _)| place.clone()).collect()
    }

    /// The places whose entries pass the test.
    pub fn places(&self, test: impl Fn(&Stat) -> bool) -> BTreeSet<Place> {
        let passing = self.entries.iter().filter(|(_, stat)| test(stat));
        passing.map(|(place, _)| place.clone()).collect()
    }

    pub fn is_dir(&self, place: &Place) -> bool {
        self.entries
            .get(place)
            .is_some_and(|it| it.kind == FileType::Directory)
    }

    /// The size of the regular files.
    pub fn bytes(&self) -> u64 {
        let files = self
            .entries
            .values()
            .filter(|it| it.kind == FileType::RegularFile);
        files.map(|it| it.size).sum()
    }
}
