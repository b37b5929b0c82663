//! Everything in a folder or an archive, hashed and checked, before it is read as a package.

mod batch;
mod of_archive;
mod of_directory;
mod strip;
mod workers;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
pub use of_archive::of_archive;
pub use of_directory::of_directory;
pub use strip::Stripping;

use super::known_contents::{KnownContents, Stream};

use super::payload::Payload;
use crate::error::{Context, Result};
use crate::limits;
use crate::manifest::checksum::{Hashes, hash};
use crate::manifest::entry::check_nesting;
use crate::manifest::path::components;
use crate::manifest::{Entry, Files, RelPath, Sha256, Sums};
use crate::text::escape::{shown, visible};
use crate::text::words::{number, size};

pub struct Listing {
    /// Here a folder is an entry whether it is empty or not.
    entries: Files,
    /// How many `__MACOSX` and `._*` items were dropped.
    litter: usize,
    /// The kinds of repository that were left out of a folder.
    repositories: Vec<&'static str>,
    /// The digest of what each zip member inflates to. Empty unless `Reader::notes_streams` is set.
    streams: HashMap<Stream, Sha256>,
    /// The installed files. A path that is among them is shared with them, to save memory.
    installed: Arc<Files>,
    pub payload: Arc<Payload>,
}

impl Listing {
    /// The contents that were set aside as an archive was read. `None` for a folder.
    pub fn known_contents(&self) -> Option<KnownContents> {
        self.payload.archive.as_ref()?;
        let sums = self.entries.values().filter_map(Entry::sums);
        let mut md5s = HashMap::default();
        md5s.reserve(self.entries.len());
        md5s.extend(
            sums.filter_map(|sums| sums.sha256.zip(sums.md5))
                .filter(|(digest, _)| self.payload.is_at_hand(digest)),
        );
        Some(KnownContents {
            md5s,
            streams: self.streams.clone(),
        })
    }
}

#[derive(Default)]
struct Collector {
    entries: Files,
    litter: usize,
    name_bytes: usize,
    seen: usize,
}

impl Collector {
    fn count_against_limits(&mut self, name: &[u8], entry: &Entry) -> Result<()> {
        self.seen += 1;
        self.name_bytes += name.len();
        if let Entry::Link(target) = entry {
            self.name_bytes += target.len();
            if target.is_empty() || target.len() > limits::PATH_BYTES || target.contains(&0) {
                return Err(
                    format!("the symlink {} has an impossible target", visible(name)).into(),
                );
            }
        }
        if self.seen > limits::ENTRIES {
            return Err(format!(
                "it has more than the limit of {} entries",
                number(limits::ENTRIES)
            )
            .into());
        }
        if self.name_bytes > limits::LISTING_BYTES {
            return Err(format!(
                "its names are past the limit of {} in all",
                size(limits::LISTING_BYTES as u64)
            )
            .into());
        }
        Ok(())
    }

    fn add(&mut self, name: &[u8], entry: Entry) -> Result<()> {
        self.count_against_limits(name, &entry)?;
        let is_dir = entry.is_dir();
        if is_dir && components(name).next().is_none() {
            return Ok(());
        }
        let path = RelPath::new(name)?;
        if is_mac_litter(&path, is_dir) {
            self.litter += 1;
            return Ok(());
        }
        // `find | tar -T -` stores each file twice, so an identical duplicate is allowed.
        match self.entries.insert(path.clone(), entry.clone()) {
            Some(earlier) if earlier != entry && !(is_dir && earlier.is_dir()) => {
                Err(format!("it has the duplicate path {path}").into())
            }
            _ => Ok(()),
        }
    }

    fn finish(self, payload: Payload) -> Result<Listing> {
        check_nesting(&self.entries)?;
        Ok(Listing {
            entries: self.entries,
            litter: self.litter,
            repositories: Vec::new(),
            streams: HashMap::default(),
            installed: Arc::default(),
            payload: Arc::new(payload),
        })
    }
}

fn is_mac_litter(path: &RelPath, is_dir: bool) -> bool {
    components(path.bytes()).next() == Some(b"__MACOSX")
        || (!is_dir && path.name().starts_with(b"._"))
}

/// A file's MD5, SHA-256 and size. Follows symlinks.
pub fn hash_file(path: &Path) -> Result<(Sums, u64)> {
    File::open(path)
        .and_then(|mut file| hash(&mut file, Hashes::Both))
        .context(|| shown(path))
}
