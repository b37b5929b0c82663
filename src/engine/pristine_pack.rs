//! Writes the pack of pristine copies that a run adds, and thins out earlier ones.
//! `root/pristine.rs` has the format.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{BufReader, Read, Write};

use rayon::prelude::*;
use zstd::bulk::Compressor;

use super::prune::Store;
use super::workspace::Workspace;
use super::{Control, Order};
use crate::error::Result;
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, Sha256};
use crate::package::fill;
use crate::plan::Transaction;
use crate::root::contents::Contents;
use crate::root::installed::Installed;
use crate::root::layout;
use crate::root::pristine::{self, Pack};
use crate::root::state::State;
use crate::text::decode::is_text;

/// How many contents are compressed between two writes. This bounds what is held in memory.
const BATCH: usize = 512;
/// What one content counts for on the progress bar, beside the bytes that are staged.
const WEIGHT: u64 = 4096;

/// The small contents of the run's packages and merges that no pack has yet.
struct Lacking {
    at_hand: Vec<Sha256>,
    /// The contents that take a pass over an archive.
    in_archives: HashSet<Sha256>,
}

fn lacking(order: &Order) -> Lacking {
    let contents = &order.contents;
    let entries = order.states().flat_map(Installed::pristine_entries);
    let small = entries
        .filter(|entry| entry.size() <= Some(TEXT_BYTES))
        .filter_map(Entry::sha256);
    // A merge's result is the base for rolling back a file that is edited afterwards.
    let written = order
        .ready
        .transactions()
        .iter()
        .flat_map(Transaction::written);
    let mut unpacked: Vec<Sha256> = small
        .chain(written.filter(|digest| contents.is_made(digest)))
        .filter(|digest| contents.pristine.pack_of(digest).is_none())
        .collect();
    unpacked.sort_unstable();
    unpacked.dedup();
    let mut lacking = Lacking {
        at_hand: Vec::new(),
        in_archives: HashSet::new(),
    };
    for digest in unpacked {
        if contents.is_made(&digest)
            || contents
                .payloads
                .iter()
                .any(|payload| payload.is_at_hand(&digest))
        {
            lacking.at_hand.push(digest);
        } else if contents.payloads.iter().any(|payload| payload.has(&digest)) {
            lacking.in_archives.insert(digest);
        }
    }
    // What was installed before and has no copy is binary, and not worth a pass over the archive.
    if !lacking.in_archives.is_empty() {
        for digest in order.stored.pristine_entries().filter_map(Entry::sha256) {
            lacking.in_archives.remove(&digest);
        }
    }
    lacking
}

/// zstd's level. It is 1.5 times as fast as level 1, and its packs are a fifth larger.
const LEVEL: i32 = -1;

/// Compresses a text. `None` for other content, or after a failure, which only costs a later diff.
fn frame(content: &mut dyn Read) -> Option<Vec<u8>> {
    // Making a new compressor or buffer costs more than compressing a small file.
    thread_local! {
        static COMPRESSOR: RefCell<Option<Compressor<'static>>> =
            RefCell::new(Compressor::new(LEVEL).ok());
        static BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; TEXT_BYTES as usize]);
    }
    BUFFER.with_borrow_mut(|buffer| {
        let length = fill(content, buffer).ok()?;
        let text = Some(&buffer[..length]).filter(|bytes| is_text(bytes))?;
        COMPRESSOR.with_borrow_mut(|compressor| compressor.as_mut()?.compress(text).ok())
    })
}

/// What came deflated in a zip is not compressed again.
fn frame_at_hand(contents: &Contents, digest: &Sha256) -> Option<Vec<u8>> {
    let mut payloads = contents.payloads.iter();
    match payloads.find_map(|payload| payload.deflated_text(digest)) {
        Some(deflated) => Some(pristine::deflated_frame(&deflated)),
        None => frame(&mut contents.open(digest)?.ok()?),
    }
}

/// The index of the run's pack: each content, and the length of its frame.
#[derive(Default)]
pub struct Packed(Vec<(Sha256, u32)>);

impl Packed {
    pub fn digests(&self) -> HashSet<Sha256> {
        self.0.iter().map(|(digest, _)| *digest).collect()
    }
}

/// Writes the run's pack again with more contents, which must be at hand. No committed state
/// lists it yet.
pub fn extend(
    workspace: &Workspace,
    order: &Order,
    packed: &mut Packed,
    more: &[Sha256],
) -> Result<()> {
    let io = &workspace.io;
    let folder = io.ensure_dir(&workspace.state, layout::PRISTINE)?;
    let name = pristine::file_name(workspace.run.first);
    let at = folder.at(&name);
    let earlier = at.exists()?.then(|| at.open()).transpose()?;
    io.delete(at)?;
    let mut pack = io.create_buffered(at)?;
    match earlier {
        Some(earlier) => {
            let frames: u64 = packed.0.iter().map(|(_, length)| u64::from(*length)).sum();
            std::io::copy(
                &mut earlier.take(pristine::HEADING_BYTES as u64 + frames),
                &mut pack,
            )?;
        }
        None => pack.write_all(pristine::heading(false))?,
    }
    for digest in more {
        if let Some(content) = order.contents.open(digest)
            && let Some(frame) = frame(&mut content?)
        {
            packed.0.push((*digest, frame.len() as u32));
            pack.write_all(&frame)?;
        }
    }
    pack.write_all(&pristine::trailer(&packed.0))?;
    Ok(pack.flush()?)
}

/// Adds a pack with the text files that are new to the root.
pub fn write(workspace: &Workspace, order: &Order, control: &Control) -> Result<Packed> {
    let Lacking {
        at_hand,
        mut in_archives,
    } = lacking(order);
    if at_hand.is_empty() && in_archives.is_empty() {
        return Ok(Packed::default());
    }
    let folder = workspace
        .io
        .ensure_dir(&workspace.state, layout::PRISTINE)?;
    let name = pristine::file_name(workspace.run.first);
    let mut pack = workspace.io.create_buffered(folder.at(&name))?;
    let contents = &order.contents;
    let is_deflated = |digest| {
        let mut payloads = contents.payloads.iter();
        payloads.any(|payload| payload.has_deflated_text(digest))
    };
    pack.write_all(pristine::heading(at_hand.iter().any(is_deflated)))?;

    let mut index: Vec<(Sha256, u32)> = Vec::new();
    let mut append = |digest, frame: Option<Vec<u8>>| -> Result<()> {
        control.check()?;
        control.progress.advance(WEIGHT);
        if let Some(frame) = frame {
            index.push((digest, frame.len() as u32));
            pack.write_all(&frame)?;
        }
        Ok(())
    };
    control
        .progress
        .add_to_total(WEIGHT * (at_hand.len() + in_archives.len()) as u64);
    for batch in at_hand.chunks(BATCH) {
        let frames: Vec<_> = batch
            .par_iter()
            .with_min_len(8)
            .map(|digest| frame_at_hand(contents, digest))
            .collect();
        for (digest, frame) in batch.iter().zip(frames) {
            append(*digest, frame)?;
        }
    }

    contents.stream(&mut in_archives, &mut |digest, content| {
        append(digest, frame(content))
    })?;
    pack.write_all(&pristine::trailer(&index))?;
    pack.flush()?;
    Ok(Packed(index))
}

/// Writes each pack again without the contents that nothing needs, under its own name.
pub fn compact(store: Store, state: &State) -> Result<()> {
    let Some(folder) = store.state.child(layout::PRISTINE)? else {
        return Ok(());
    };
    let (io, needed) = (store.io, pristine::needed(store.root, state)?);
    let draft = store.state.at(layout::DISCARDED);
    for pack in Pack::all(store.root)? {
        let name = pristine::file_name(pack.id);
        let mut staying = pack.frames.clone();
        staying.retain(|(digest, _)| needed.contains(digest));
        if staying.is_empty() {
            io.delete(folder.at(&name))?;
        } else if staying.len() < pack.frames.len() {
            let write = || -> Result<()> {
                let mut old = BufReader::new(folder.at(&name).open()?);
                let mut new = io.create_buffered(draft)?;
                std::io::copy(
                    &mut (&mut old).take(pristine::HEADING_BYTES as u64),
                    &mut new,
                )?;
                for (digest, length) in &pack.frames {
                    if needed.contains(digest) {
                        std::io::copy(&mut (&mut old).take((*length).into()), &mut new)?;
                    } else {
                        old.seek_relative((*length).into())?;
                    }
                }
                new.write_all(&pristine::trailer(&staying))?;
                new.flush()?;
                new.get_ref().sync()?;
                io.rename_over(draft, folder.at(&name))
            };
            io.delete(draft)?;
            write().inspect_err(|_| _ = io.delete(draft))?;
        }
    }
    Ok(())
}
