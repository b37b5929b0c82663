//! An unnamed temporary file with an archive's new contents, which saves a second pass over it.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;

use foldhash::HashMap;

use super::deflated::Deflated;
use crate::manifest::Sha256;

/// The largest file that is set aside. A file is held whole in memory on its way to the spool.
pub const LARGEST_FILE: u64 = 8 << 20;

/// How a content is set aside.
#[derive(Clone, Copy)]
pub enum SpoolForm {
    Plain,
    /// Still deflated, as its zip had it. `size` is the inflated size.
    Deflated {
        size: u32,
        is_text: bool,
    },
}

#[derive(Clone, Copy)]
struct Held {
    start: u32,
    length: u32,
    form: SpoolForm,
}

#[derive(Default)]
pub struct Spool {
    file: Option<File>,
    held: HashMap<Sha256, Held>,
}

impl Spool {
    pub fn has(&self, digest: &Sha256) -> bool {
        self.held.contains_key(digest)
    }

    pub fn form(&self, digest: &Sha256) -> Option<SpoolForm> {
        Some(self.held.get(digest)?.form)
    }

    /// The bytes that were set aside, in their [`Self::form`].
    pub fn stored(&self, digest: &Sha256) -> Option<io::Result<Vec<u8>>> {
        let (file, held) = self.file.as_ref().zip(self.held.get(digest))?;
        let mut bytes = vec![0; held.length as usize];
        let read = file.read_exact_at(&mut bytes, held.start.into());
        Some(read.map(|()| bytes))
    }

    pub fn read(&self, digest: &Sha256) -> Option<io::Result<Vec<u8>>> {
        let stored = self.stored(digest)?;
        Some(match self.form(digest)? {
            SpoolForm::Plain => stored,
            SpoolForm::Deflated { size, .. } => {
                stored.and_then(|stream| Deflated { stream, size }.inflate())
            }
        })
    }
}

pub struct SpoolWriter {
    file: Option<BufWriter<File>>,
    held: HashMap<Sha256, Held>,
    used: u32,
    capacity: u32,
}

impl SpoolWriter {
    /// Uses at most a quarter of the temporary folder's free space. If no temporary file can be
    /// made, the writer keeps nothing.
    pub fn new() -> Self {
        let file = tempfile::tempfile().ok();
        let stats = file
            .as_ref()
            .and_then(|file| rustix::fs::fstatvfs(file).ok());
        let free = stats.map_or(0, |stats| stats.f_bavail.saturating_mul(stats.f_frsize));
        Self {
            file: file.map(|file| BufWriter::with_capacity(256 << 10, file)),
            held: HashMap::default(),
            used: 0,
            capacity: (free / 4).min(1 << 30) as u32,
        }
    }

    pub fn keep(&mut self, digest: Sha256, bytes: &[u8], form: SpoolForm) {
        let Some(file) = &mut self.file else { return };
        let is_full = self.used as usize + bytes.len() > self.capacity as usize;
        if is_full || self.held.contains_key(&digest) {
            return;
        }
        if file.write_all(bytes).is_err() {
            // Part of it may have been written, so the next content's start is unknown. Keep no
            // more.
            self.capacity = 0;
            return;
        }
        let (start, length) = (self.used, bytes.len() as u32);
        self.used += length;
        let held = Held {
            start,
            length,
            form,
        };
        self.held.insert(digest, held);
    }

    /// Forgets any content that did not reach the file. Such a content is read from the archive
    /// again.
    pub fn finish(mut self) -> Spool {
        let Some(mut buffered) = self.file else {
            return Spool::default();
        };
        _ = buffered.flush();
        let (file, _) = buffered.into_parts();
        let written = file.metadata().map_or(0, |metadata| metadata.len());
        self.held
            .retain(|_, held| u64::from(held.start + held.length) <= written);
        Spool {
            file: Some(file),
            held: self.held,
        }
    }
}
