//! Every content that a plan can draw on, found by SHA-256, wherever it is kept.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};

use super::place::Place;
use super::pristine::Pristine;
use crate::error::{Context, Result};
use crate::limits::TEXT_BYTES;
use crate::manifest::Sha256;
use crate::package::payload::{Payload, Receiver};
use crate::sys;
use crate::text::escape::{Bytes, shown};

#[derive(Default)]
pub struct Contents {
    pub payloads: Vec<Arc<Payload>>,
    pub pristine: Pristine,
    /// Files in the undo store.
    files: RwLock<HashMap<Sha256, PathBuf>>,
    /// Files in the tree or the ROM: good for a diff, but too likely to change to be staged from.
    readable: RwLock<HashMap<Sha256, Place>>,
    /// The root that the places in `readable` are relative to.
    root: PathBuf,
    /// Merge results.
    made: RwLock<HashMap<Sha256, Bytes>>,
}

fn get<T: Clone>(map: &RwLock<HashMap<Sha256, T>>, digest: &Sha256) -> Option<T> {
    map.read().ok()?.get(digest).cloned()
}

fn put<T>(map: &RwLock<HashMap<Sha256, T>>, digest: Sha256, value: T) {
    if let Ok(mut map) = map.write() {
        map.insert(digest, value);
    }
}

impl Contents {
    pub fn new(payloads: Vec<Arc<Payload>>, pristine: Pristine) -> Self {
        Self {
            payloads,
            pristine,
            ..Self::default()
        }
    }

    /// The contents for one root, whose own files can then be offered for reading.
    pub fn of_root(root: &Path, pristine: Pristine) -> Self {
        Self {
            root: root.to_owned(),
            ..Self::new(Vec::new(), pristine)
        }
    }

    /// Makes a file of the undo store available, for staging too.
    pub fn offer_file(&self, digest: Sha256, path: PathBuf) {
        put(&self.files, digest, path);
    }

    /// Makes a file of the tree or the ROM available to [`Self::read`], but not for staging.
    pub fn offer_for_reading(&self, digest: Sha256, place: Place) {
        put(&self.readable, digest, place);
    }

    /// Makes a merge result available under its digest.
    pub fn offer_bytes(&self, bytes: &Bytes) {
        put(&self.made, Sha256::of(bytes), bytes.clone());
    }

    /// Whether refit made this content itself, as it does a merge result.
    pub fn is_made(&self, digest: &Sha256) -> bool {
        get(&self.made, digest).is_some()
    }

    /// Whether the content can be staged, if need be by a pass over an archive.
    pub fn has(&self, digest: &Sha256) -> bool {
        self.payloads.iter().any(|payload| payload.has(digest)) || self.is_at_hand(digest)
    }

    /// Whether the content is at hand: it can be opened without a pass over an archive.
    pub fn is_at_hand(&self, digest: &Sha256) -> bool {
        self.payloads
            .iter()
            .any(|payload| payload.is_at_hand(digest))
            || self.pristine.pack_of(digest).is_some()
            || get(&self.made, digest).is_some()
            || get(&self.files, digest).is_some()
    }

    /// Opens a content that is at hand. The caller checks it against the digest.
    pub fn open(&self, digest: &Sha256) -> Option<Result<Box<dyn Read>>> {
        for payload in &self.payloads {
            if let Some(content) = payload.open(digest) {
                return Some(content);
            }
        }
        if let Some(path) = get(&self.files, digest) {
            let file = File::open(&path).context(|| format!("cannot read {}", shown(&path)));
            return Some(file.map(|file| Box::new(file) as _));
        }
        let bytes = match get(&self.made, digest) {
            Some(bytes) => bytes.to_vec(),
            None => self.pristine.read(digest)?,
        };
        Some(Ok(Box::new(Cursor::new(bytes))))
    }

    /// Passes each content of `wanted` that an archive has to `receive`, and removes it from the
    /// set.
    pub fn stream(&self, wanted: &mut HashSet<Sha256>, receive: Receiver) -> Result<()> {
        for payload in &self.payloads {
            payload.stream(wanted, receive)?;
        }
        Ok(())
    }

    /// As [`Self::read`], but never from the tree or by a pass over an archive.
    pub fn read_at_hand(&self, digest: &Sha256) -> Option<Vec<u8>> {
        self.read_at_hand_up_to(digest, TEXT_BYTES)
    }

    pub fn read_at_hand_up_to(&self, digest: &Sha256, limit: u64) -> Option<Vec<u8>> {
        read_checked(digest, &mut self.open(digest)?.ok()?, limit)
    }

    /// The file at `path`, if it has this digest and at most `limit` bytes.
    pub fn read_file(path: &Path, digest: &Sha256, limit: u64) -> Option<Vec<u8>> {
        let mut file = sys::at_any_length(path, sys::open_to_read).ok()?;
        read_checked(digest, &mut file, limit)
    }

    /// A content small enough to diff, checked against its digest.
    pub fn read(&self, digest: &Sha256) -> Option<Vec<u8>> {
        self.read_up_to(digest, TEXT_BYTES)
    }

    /// A content of at most `limit` bytes, checked against its digest.
    pub fn read_up_to(&self, digest: &Sha256, limit: u64) -> Option<Vec<u8>> {
        if let Some(Ok(mut content)) = self.open(digest)
            && let Some(bytes) = read_checked(digest, &mut content, limit)
        {
            return Some(bytes);
        }
        if let Some(place) = get(&self.readable, digest)
            && let Ok(mut file) = sys::at_any_length(&place.on_disk(&self.root), sys::open_to_read)
            && let Some(bytes) = read_checked(digest, &mut file, limit)
        {
            return Some(bytes);
        }
        self.payloads
            .iter()
            .find_map(|payload| payload.read(digest, limit).ok())
    }
}

fn read_checked(digest: &Sha256, content: &mut dyn Read, limit: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    content.take(limit).read_to_end(&mut bytes).ok()?;
    (Sha256::of(&bytes) == *digest).then_some(bytes)
}
