//! Compressed copies of text files as they were shipped, so that diff and merge outlive the package.
//!
//! A run adds one pack with the contents that are new to the root: a heading, a frame for each
//! content, an index of SHA-256 and frame length, and the number of index entries. A frame is
//! zstd's, or from format 2 on it may hold a deflate stream as it came in a zip.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::{Root, id_in, layout, names_in};
use crate::error::{Context, Result};
use crate::formats::{self, check_format};
use crate::limits::TEXT_BYTES;
use crate::manifest::Sha256;
use crate::manifest::by_digest::{ByDigest, Keyed};
use crate::manifest::checksum::Digest;
use crate::package::deflated::Deflated;
use crate::text::escape::shown;

pub const HEADING_BYTES: usize = 32;
const INDEX_ENTRY: usize = 36;
/// Starts a frame that goes on with the content's size and a deflate stream. No zstd frame does.
const DEFLATED: u8 = b'D';

#[derive(Clone, Copy)]
struct Span {
    length: u32,
    /// Its place in [`Pristine::packs`].
    pack: u32,
    start: u64,
}

#[derive(Default)]
pub struct Pristine {
    folder: PathBuf,
    packs: Vec<u64>,
    spans: ByDigest<Span>,
}

/// With the earliest format that can describe the pack.
pub fn heading(has_deflated_frames: bool) -> &'static [u8; HEADING_BYTES] {
    if has_deflated_frames {
        b"refit pristine pack\nformat = 2\n\n"
    } else {
        b"refit pristine pack\nformat = 1\n\n"
    }
}

pub fn deflated_frame(content: &Deflated) -> Vec<u8> {
    [
        &[DEFLATED][..],
        &content.size.to_le_bytes(),
        &content.stream,
    ]
    .concat()
}

fn content_of(frame: &[u8]) -> Option<Vec<u8>> {
    let [DEFLATED, a, b, c, d, stream @ ..] = frame else {
        return zstd::bulk::decompress(frame, TEXT_BYTES as usize).ok();
    };
    let size = u32::from_le_bytes([*a, *b, *c, *d]);
    let stream = (u64::from(size) <= TEXT_BYTES).then(|| stream.to_vec())?;
    Deflated { stream, size }.inflate().ok()
}

pub fn file_name(pack: u64) -> String {
    format!("{pack}.pack")
}

/// What follows the frames, given each one's digest and length in order.
pub fn trailer(frames: &[(Sha256, u32)]) -> Vec<u8> {
    let index = frames
        .iter()
        .flat_map(|(digest, length)| digest.0.into_iter().chain(length.to_le_bytes()));
    index.chain((frames.len() as u64).to_le_bytes()).collect()
}

fn read_at(file: &File, start: u64, length: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    file.read_exact_at(&mut bytes, start).ok().map(|()| bytes)
}

/// The stated format and the index. `None` for a damaged pack, whose loss only costs diffs.
fn read_index(path: &Path) -> Option<(u32, Vec<u8>)> {
    let file = File::open(path).ok()?;
    let heading = read_at(&file, 0, HEADING_BYTES)?;
    let (_, rest) = str::from_utf8(&heading).ok()?.split_once("format = ")?;
    let format = rest.lines().next()?.parse().ok()?;
    let index = || {
        let end = file.metadata().ok()?.len().checked_sub(8)?;
        let length = u64::from_le_bytes(read_at(&file, end, 8)?.try_into().ok()?)
            .checked_mul(INDEX_ENTRY as u64)?;
        read_at(&file, end.checked_sub(length)?, length as usize)
    };
    Some((format, index().unwrap_or_default()))
}

impl Pristine {
    /// Reads every pack's index. Passes over a damaged pack, and fails on a later format.
    pub fn load(root: &Root) -> Result<Self> {
        let mut pristine = Self {
            folder: root.state.join(layout::PRISTINE),
            ..Self::default()
        };
        let mut spans = Vec::new();
        for pack in names_in(&pristine.folder)?
            .iter()
            .filter_map(|name| id_in(name))
        {
            let path = pristine.folder.join(file_name(pack));
            let Some((format, index)) = read_index(&path) else {
                continue;
            };
            check_format(format, formats::PRISTINE_PACK)
                .context(|| format!("cannot read {}", shown(&path)))?;
            let entries = index.as_chunks::<INDEX_ENTRY>().0;
            spans.reserve(entries.len());
            let mut start = HEADING_BYTES as u64;
            for [digest @ .., a, b, c, d] in entries {
                let length = u32::from_le_bytes([*a, *b, *c, *d]);
                let span = Span {
                    length,
                    pack: pristine.packs.len() as u32,
                    start,
                };
                spans.push(Keyed::new(&Digest(*digest), span));
                start += u64::from(length);
            }
            pristine.packs.push(pack);
        }
        pristine.spans = ByDigest::new(spans);
        Ok(pristine)
    }

    pub fn pack_of(&self, digest: &Sha256) -> Option<u64> {
        Some(self.packs[self.spans.get(digest)?.pack as usize])
    }

    /// `None` unless a pack has the content, and it matches its digest.
    pub fn read(&self, digest: &Sha256) -> Option<Vec<u8>> {
        let span = self
            .spans
            .get(digest)
            .filter(|span| u64::from(span.length) < 2 * TEXT_BYTES)?;
        let name = file_name(self.packs[span.pack as usize]);
        let file = File::open(self.folder.join(name)).ok()?;
        let bytes = content_of(&read_at(&file, span.start, span.length as usize)?)?;
        (Sha256::of(&bytes) == *digest).then_some(bytes)
    }
}
