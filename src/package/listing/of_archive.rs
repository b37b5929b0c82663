//! Lists an archive in one pass, and keeps its new content at hand for staging.
//!
//! One thread reads members into batches, and other threads hash the batches. The first thread then
//! files the results, in the archive's order.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use foldhash::HashMap;

use super::batch::{Batch, Hashed, Waiting, wrong_size};
use super::workers::Workers;
use super::{Collector, Listing};
use crate::error::{Error, Result};
use crate::manifest::by_digest::{ByDigest, Keyed};
use crate::manifest::checksum::{Hashes, hash};
use crate::manifest::{Entry, RelPath, Sha256, Size, Sums};
use crate::package::archive::{self, Content, Format, Member, MemberKind, damaged};
use crate::package::known_contents::Stream;
use crate::package::payload::{Archived, Payload};
use crate::package::reader::Reader;
use crate::package::spool::{LARGEST_FILE, SpoolWriter};
use crate::text::escape::{Bytes, shown, visible};
use crate::text::words::size;

/// `name` is what the operator calls the archive at `path`.
pub fn of_archive(name: &Path, path: &Path, format: Format, reader: &Reader) -> Result<Listing> {
    let file_name = shown(Path::new(name.file_name().unwrap_or_default()));
    reader
        .progress
        .begin(format!("Reading {file_name}"), path.metadata()?.len());
    let hash = |batch: &mut Batch| batch.hash(reader);
    let filed = std::thread::scope(|scope| {
        let mut pass = Pass {
            room: reader.room,
            expanded: 0,
            batch: Batch::default(),
            workers: Workers::start(scope, &hash),
            filed: Filed::new(),
            has_failed: false,
        };
        let walked = archive::walk(path, format, &reader.progress, &mut |member, content| {
            pass.add(member, content)?;
            Ok(ControlFlow::Continue(()))
        });
        // Report the error of the earliest member, however far ahead the reading was.
        pass.catch_up().and(walked).map(|()| pass.filed)
    })?;
    let archive = Archived {
        path: std::path::absolute(path)?,
        format,
        members: ByDigest::new(filed.members),
    };
    let listing = filed.collector.finish(Payload {
        spool: filed.spool.finish(),
        archive: Some(archive),
        ..Payload::default()
    })?;
    Ok(Listing {
        streams: filed.streams,
        installed: reader.installed_files.clone(),
        ..listing
    })
}

struct Pass {
    room: u64,
    /// The sum of the stated sizes of the files so far.
    expanded: u64,
    /// The batch that is being filled.
    batch: Batch,
    workers: Workers<Batch>,
    filed: Filed,
    /// Whether a member has been refused, so that those after it no longer matter.
    has_failed: bool,
}

impl Pass {
    fn add(&mut self, member: Member, content: &mut Content) -> Result<()> {
        if let MemberKind::File { size } = member.kind {
            self.add_file(member, size, content)?;
        } else {
            self.batch.add(member, None);
        }
        if self.batch.is_full() {
            let spare = if self.workers.are_busy() {
                self.file_oldest()?
            } else {
                None
            };
            let full = std::mem::replace(&mut self.batch, spare.unwrap_or_default());
            self.workers.give(full);
        }
        Ok(())
    }

    /// Fails if the file would take the archive's expanded size past `room`.
    fn add_file(&mut self, member: Member, stated: u64, content: &mut Content) -> Result<()> {
        self.expanded = self.expanded.saturating_add(stated);
        if self.expanded > self.room {
            let room = size(self.room);
            return Err(Error::input(format!(
                "it expands to more than {room}, the limit that the free space sets (no-space)"
            )));
        }
        if stated <= LARGEST_FILE {
            return self.batch.read(member, stated as u32, content);
        }
        // Hashing a large file may take minutes, so first see whether an earlier member is refused.
        self.catch_up()?;
        // Ask for one byte more than stated, since a zip's CRC is checked only at the end.
        let mut content = content.take(stated.saturating_add(1));
        let (sums, length) = hash(&mut content, Hashes::Both).map_err(damaged)?;
        if length != stated {
            return Err(wrong_size(&member.name));
        }
        self.batch.add(member, Some(sums));
        Ok(())
    }

    /// Files the members of the oldest batch, and returns that batch emptied. `None` if the workers
    /// have no batch.
    fn file_oldest(&mut self) -> Result<Option<Batch>> {
        let Some(mut batch) = self.workers.take() else {
            return Ok(None);
        };
        let Batch { members, bytes, .. } = &mut batch;
        let filing = members
            .drain(..)
            .try_for_each(|waiting| self.filed.add(waiting, bytes));
        self.has_failed = filing.is_err();
        batch.clear();
        filing.map(|()| Some(batch))
    }

    /// Files every member that has been read.
    fn catch_up(&mut self) -> Result<()> {
        self.workers.give(std::mem::take(&mut self.batch));
        while !self.has_failed && self.file_oldest()?.is_some() {}
        Ok(())
    }
}

/// The members that have been hashed and checked.
struct Filed {
    collector: Collector,
    spool: SpoolWriter,
    /// Each content's position among the members.
    members: Vec<Keyed<u32>>,
    streams: HashMap<Stream, Sha256>,
}

impl Filed {
    fn new() -> Self {
        Self {
            collector: Collector::default(),
            spool: SpoolWriter::new(),
            members: Vec::new(),
            streams: HashMap::default(),
        }
    }

    /// `bytes` is the buffer of the member's batch.
    fn add(&mut self, waiting: Waiting, bytes: &[u8]) -> Result<()> {
        let Member { name, kind, mode } = waiting.member;
        let entry = match kind {
            MemberKind::Dir => Entry::Dir { mode },
            MemberKind::Symlink(target) => Entry::Link(Bytes::new(target)),
            MemberKind::HardLink(target) => self.linked_entry(&name, &target)?,
            MemberKind::File { size } => {
                let hashed = waiting
                    .hashed
                    .expect("a batch is hashed before it is filed");
                Entry::File {
                    sums: self.note_content(hashed?, bytes),
                    size: Size::of(size),
                    mode,
                }
            }
        };
        self.collector.add(&name, entry)
    }

    fn note_content(&mut self, hashed: Hashed, bytes: &[u8]) -> Sums {
        if let Some(digest) = hashed.sums.sha256 {
            self.members
                .push(Keyed::new(&digest, self.collector.seen as u32));
            self.streams
                .extend(hashed.stream.map(|stream| (stream, digest)));
            if let Some((range, form)) = hashed.unknown_contents {
                self.spool.keep(digest, &bytes[range], form);
            }
        }
        hashed.sums
    }

    fn linked_entry(&self, name: &[u8], target: &[u8]) -> Result<Entry> {
        if let Ok(path) = RelPath::new(target)
            && let Some(entry) = self.collector.entries.get(&path)
            && !entry.is_dir()
        {
            return Ok(entry.clone());
        }
        Err(Error::input(format!(
            "{} is a hard link to {}, which is not a file in the archive",
            visible(name),
            visible(target)
        )))
    }
}
