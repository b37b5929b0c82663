//! Compressed copies of text files as shipped, so that diff and merge outlive the package.
//!
//! A run adds one pack with the contents that are new to the root: a heading, a frame for each
//! content, an index of SHA-256 and frame length, and the number of index entries. A frame is
//! zstd's, or from format 2 on it may hold a deflate stream as it came in a zip.

use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use super::installed::Record;
use super::journal::Journal;
use super::state::State;
use super::{Root, id_in, layout, names_in};
use crate::error::{Context, Result};
use crate::formats::{self, check_format};
use crate::limits::TEXT_BYTES;
use crate::manifest::by_digest::{ByDigest, Keyed};
use crate::manifest::checksum::Digest;
use crate::manifest::{Entry, RelPath, Sha256};
use crate::package::deflated::Deflated;
use crate::text::escape::shown;

pub const HEADING_BYTES: usize = 32;
const INDEX_ENTRY: usize = 36;
/// The first byte of a frame that holds the content's size and a deflate stream. No zstd frame
/// starts with it.
const DEFLATED: u8 = b'D';

#[derive(Clone, Copy)]
struct Span {
    length: u32,
    /// The pack's index in [`Pristine::packs`].
    pack: u32,
    start: u64,
}

#[derive(Default)]
pub struct Pristine {
    folder: PathBuf,
    packs: Vec<u64>,
    spans: ByDigest<Span>,
    /// Why packs could not be read. Without them, some diffs and merges lack their old side.
    pub failures: Vec<String>,
}

/// A pack's heading, with the earliest format that can describe the pack.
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

/// The end of a pack: its index and the number of frames. `frames` has each frame's digest and
/// length, in order.
pub fn trailer(frames: &[(Sha256, u32)]) -> Vec<u8> {
    let index = frames
        .iter()
        .flat_map(|(digest, length)| digest.0.into_iter().chain(length.to_le_bytes()));
    index.chain((frames.len() as u64).to_le_bytes()).collect()
}

fn read_at(file: &File, start: u64, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    file.read_exact_at(&mut bytes, start).map(|()| bytes)
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged")
}

fn read_format(file: &File) -> io::Result<u32> {
    let heading = read_at(file, 0, HEADING_BYTES)?;
    let heading = String::from_utf8_lossy(&heading);
    let stated = heading
        .split_once("format = ")
        .and_then(|(_, rest)| rest.lines().next());
    stated.and_then(|it| it.parse().ok()).ok_or_else(damaged)
}

fn read_index(file: &File) -> io::Result<Vec<u8>> {
    let end = file.metadata()?.len().checked_sub(8).ok_or_else(damaged)?;
    let mut count = [0; 8];
    file.read_exact_at(&mut count, end)?;
    let length = u64::from_le_bytes(count).saturating_mul(INDEX_ENTRY as u64);
    read_at(
        file,
        end.checked_sub(length).ok_or_else(damaged)?,
        length as usize,
    )
}

/// One pack's index.
pub struct Pack {
    pub id: u64,
    /// Each content's digest, and the length of its frame.
    pub frames: Vec<(Sha256, u32)>,
}

impl Pack {
    /// Every pack of the root. Skips a pack that cannot be read, and fails on a later format.
    pub fn all(root: &Root) -> Result<Vec<Self>> {
        Self::readable(root, &mut Vec::new())
    }

    fn readable(root: &Root, failures: &mut Vec<String>) -> Result<Vec<Self>> {
        let (folder, mut packs) = (root.state.join(layout::PRISTINE), Vec::new());
        for id in names_in(&folder)?.iter().filter_map(|name| id_in(name)) {
            let path = folder.join(file_name(id));
            let failed = || format!("cannot read {}", shown(&path));
            let opened = File::open(&path).and_then(|file| Ok((read_format(&file)?, file)));
            if let Ok((format, _)) = opened {
                check_format(format, formats::PRISTINE_PACK).context(failed)?;
            }
            let index = match opened
                .and_then(|(_, file)| read_index(&file))
                .context(failed)
            {
                Ok(index) => index,
                Err(error) => {
                    failures.push(error.message);
                    continue;
                }
            };
            let frame = |&[digest @ .., a, b, c, d]: &[u8; INDEX_ENTRY]| {
                (Digest(digest), u32::from_le_bytes([a, b, c, d]))
            };
            let frames = index.as_chunks().0.iter().map(frame).collect();
            packs.push(Self { id, frames });
        }
        Ok(packs)
    }
}

/// Calls `visit` with each group of files whose pristine copies a state needs. Each package that is
/// installed, or that a rollback would bring back, is a group. So are the files written by each
/// transaction that can be rolled back.
pub fn visit_needed(
    root: &Root,
    state: &State,
    mut visit: impl FnMut(Option<&Record>, &mut dyn Iterator<Item = (&RelPath, &Entry)>),
) -> Result<()> {
    let mut packages_of = |state: &State| -> Result<()> {
        for record in &state.installed(root)?.records {
            visit(Some(record), &mut record.pristine_files());
        }
        Ok(())
    };
    packages_of(state)?;
    for &id in &state.undo {
        packages_of(&State::before(root, id)?)?;
    }
    for &id in &state.undo {
        let ops = Journal::load(root, id)?.map_or(Vec::new(), |journal| journal.ops);
        let mut written = ops
            .iter()
            .filter_map(|op| Some((&op.path, &op.after.as_ref()?.entry)));
        visit(None, &mut written);
    }
    Ok(())
}

/// The digests of all that [`visit_needed`] gives.
pub fn needed(root: &Root, state: &State) -> Result<HashSet<Sha256>> {
    let mut digests = HashSet::new();
    visit_needed(root, state, |_, files| {
        digests.extend(files.filter_map(|(_, entry)| entry.sha256()));
    })?;
    Ok(digests)
}

impl Pristine {
    pub fn load(root: &Root) -> Result<Self> {
        let (mut packs, mut spans, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for Pack { id, frames } in Pack::readable(root, &mut failures)? {
            spans.reserve(frames.len());
            let (pack, mut start) = (packs.len() as u32, HEADING_BYTES as u64);
            for (digest, length) in frames {
                spans.push(Keyed::new(
                    &digest,
                    Span {
                        length,
                        pack,
                        start,
                    },
                ));
                start += u64::from(length);
            }
            packs.push(id);
        }
        Ok(Self {
            folder: root.state.join(layout::PRISTINE),
            packs,
            failures,
            spans: ByDigest::new(spans),
        })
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
        let bytes = content_of(&read_at(&file, span.start, span.length as usize).ok()?)?;
        (Sha256::of(&bytes) == *digest).then_some(bytes)
    }
}
