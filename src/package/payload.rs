//! A package's file contents, found by SHA-256.
//!
//! An archive can only be read from its start. So the pass that lists it also copies content that
//! is new into an unnamed temporary file, and a second pass is needed only for what did not fit.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::archive::{self, Content, Format};
use super::deflated::Deflated;
use super::spool::{Spool, SpoolForm};
use crate::error::{Context, Error, Result};
use crate::manifest::Sha256;
use crate::manifest::by_digest::ByDigest;
use crate::progress::Progress;
use crate::text::escape::shown;

#[derive(Default)]
pub struct Payload {
    pub(super) spool: Spool,
    /// Content that is a file of its own.
    pub(super) files: HashMap<Sha256, PathBuf>,
    /// Content that is a stretch of a `.sis` file.
    pub(super) spans: HashMap<Sha256, SpoolSpan>,
    pub(super) archive: Option<Archived>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct SpoolSpan {
    pub file: Arc<Path>,
    pub bytes: Range<u64>,
    /// Whether the bytes are a zlib stream.
    pub is_deflated: bool,
}

impl SpoolSpan {
    pub fn open(&self) -> Result<Box<dyn Read>> {
        let start = SeekFrom::Start(self.bytes.start);
        let file = File::open(&self.file)
            .and_then(|mut file| file.seek(start).map(|_| file))
            .context(|| format!("cannot read {}", shown(&self.file)))?;
        let bytes = file.take(self.bytes.end - self.bytes.start);
        Ok(if self.is_deflated {
            Box::new(ZlibDecoder::new(bytes))
        } else {
            Box::new(bytes)
        })
    }
}

pub(super) struct Archived {
    pub path: PathBuf,
    pub format: Format,
    /// Each content's position among the members.
    pub members: ByDigest<u32>,
}

/// Receives one content. It must check the digest, because the package may have changed since it
/// was listed.
pub type Receiver<'a> = &'a mut dyn FnMut(Sha256, &mut dyn Read) -> Result<()>;

impl Payload {
    /// True of a checksum list or a bare manifest, which have no content to give.
    pub fn is_empty(&self) -> bool {
        self.archive.is_none() && self.files.is_empty() && self.spans.is_empty()
    }

    pub fn has(&self, digest: &Sha256) -> bool {
        self.is_at_hand(digest)
            || self
                .archive
                .as_ref()
                .is_some_and(|archive| archive.members.get(digest).is_some())
    }

    /// Whether the content can be read without a pass over the archive.
    pub fn is_at_hand(&self, digest: &Sha256) -> bool {
        self.spool.has(digest) || self.files.contains_key(digest) || self.spans.contains_key(digest)
    }

    /// Whether the content is text, and was set aside still deflated as its zip had it.
    pub fn has_deflated_text(&self, digest: &Sha256) -> bool {
        matches!(self.spool.form(digest), Some(SpoolForm::Deflated { is_text, .. }) if is_text)
    }

    /// The content, if [`Self::has_deflated_text`]. It was checked as it was set aside.
    pub fn deflated_text(&self, digest: &Sha256) -> Option<Deflated> {
        let SpoolForm::Deflated {
            size,
            is_text: true,
        } = self.spool.form(digest)?
        else {
            return None;
        };
        let stream = self.spool.stored(digest)?.ok()?;
        Some(Deflated { stream, size })
    }

    /// Opens a content. `None` unless it [is at hand](Self::is_at_hand).
    pub fn open(&self, digest: &Sha256) -> Option<Result<Box<dyn Read>>> {
        if let Some(bytes) = self.spool.read(digest) {
            let bytes = bytes.context(|| "cannot read refit's temporary file");
            return Some(bytes.map(|bytes| Box::new(io::Cursor::new(bytes)) as _));
        }
        if let Some(span) = self.spans.get(digest) {
            return Some(span.open());
        }
        let path = self.files.get(digest)?;
        Some(
            File::open(path)
                .map(|file| Box::new(file) as _)
                .context(|| format!("cannot read {}", shown(path))),
        )
    }

    /// Gives `receive` each `wanted` content that the archive has, in one pass. Each is then
    /// removed from `wanted`.
    pub fn stream(&self, wanted: &mut HashSet<Sha256>, receive: Receiver) -> Result<()> {
        let Some(archive) = &self.archive else {
            return Ok(());
        };
        let position = |digest: &Sha256| Some((*archive.members.get(digest)?, *digest));
        let mut at: HashMap<u32, Sha256> = wanted.iter().filter_map(position).collect();
        if at.is_empty() {
            return Ok(());
        }
        let mut position = 0;
        let mut visit = |_, content: &mut Content| {
            if let Some(digest) = at.remove(&position) {
                receive(digest, content)?;
                wanted.remove(&digest);
            }
            position += 1;
            if at.is_empty() {
                Ok(ControlFlow::Break(()))
            } else {
                Ok(ControlFlow::Continue(()))
            }
        };
        archive::walk(
            &archive.path,
            archive.format,
            &Progress::default(),
            &mut visit,
        )
    }

    /// A small content, checked against its digest.
    pub fn read(&self, digest: &Sha256, limit: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut take = |_, content: &mut dyn Read| {
            Ok(content.take(limit).read_to_end(&mut bytes).map(drop)?)
        };
        match self.open(digest) {
            Some(content) => take(*digest, &mut content?)?,
            None => self.stream(&mut HashSet::from([*digest]), &mut take)?,
        }
        if Sha256::of(&bytes) != *digest {
            return Err(Error::input("the package changed while it was being read"));
        }
        Ok(bytes)
    }
}
