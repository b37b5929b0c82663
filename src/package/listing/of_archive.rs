//! Lists an archive in one pass, and keeps its new content at hand for staging.

use std::collections::HashMap;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::{Collector, Listing};
use crate::error::{Error, Result};
use crate::manifest::checksum::{Hashes, Md5, hash};
use crate::manifest::{Entry, RelPath, Sha256, Sums};
use crate::package::archive::{self, Format, Member, MemberKind, damaged};
use crate::package::payload::{Archived, Payload, Spool};
use crate::package::reader::Reader;
use crate::text::escape::{Bytes, shown, visible};
use crate::text::words::size;

/// `name` is what the operator calls the archive at `path`.
pub fn of_archive(name: &Path, path: &Path, format: Format, reader: &Reader) -> Result<Listing> {
    let file_name = shown(Path::new(name.file_name().unwrap_or_default()));
    reader
        .progress
        .begin(format!("Reading {file_name}"), path.metadata()?.len());
    let mut pass = Pass {
        reader,
        collector: Collector::default(),
        spool: Spool::new(),
        members: HashMap::new(),
        expanded: 0,
        buffer: Vec::new(),
    };
    archive::walk(path, format, &reader.progress, &mut |member, content| {
        pass.add(member, content)?;
        Ok(ControlFlow::Continue(()))
    })?;
    let archive = Archived {
        path: std::path::absolute(path)?,
        format,
        members: pass.members,
    };
    pass.collector.finish(Payload {
        spool: pass.spool,
        archive: Some(archive),
        ..Payload::default()
    })
}

struct Pass<'a> {
    reader: &'a Reader,
    collector: Collector,
    spool: Spool,
    /// Each content's position among the members.
    members: HashMap<Sha256, usize>,
    /// The stated sizes so far.
    expanded: u64,
    /// Only ever grown: `read_to_end` would zero it again for each file.
    buffer: Vec<u8>,
}

impl Pass<'_> {
    fn add(&mut self, member: Member, content: &mut dyn Read) -> Result<()> {
        let Member { name, kind, mode } = member;
        let entry = match kind {
            MemberKind::Dir => Entry::Dir { mode },
            MemberKind::Symlink(target) => Entry::Link(Bytes::new(target)),
            MemberKind::HardLink(target) => self.linked_entry(&name, &target)?,
            MemberKind::File { size } => Entry::File {
                sums: self.read_file(&name, size, content)?,
                size: Some(size),
                mode,
            },
        };
        self.collector.add(&name, entry)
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

    /// Fails unless the content has the stated size, and there is room for it.
    fn read_file(&mut self, name: &[u8], stated: u64, content: &mut dyn Read) -> Result<Sums> {
        self.expanded = self.expanded.saturating_add(stated);
        if self.expanded > self.reader.room {
            let room = size(self.reader.room);
            return Err(Error::input(format!(
                "it expands to more than {room}, the limit that the free space sets (no-space)"
            )));
        }
        // One byte more than stated: reaching the end is what checks a zip's CRC.
        let mut content = content.take(stated.saturating_add(1));
        let (sums, length) = if stated > Spool::LARGEST_FILE {
            hash(&mut content, Hashes::Both).map_err(damaged)?
        } else {
            self.hash_and_spool(stated, &mut content)?
        };
        if length != stated {
            return Err(damaged(format!(
                "{} is not of its stated size",
                visible(name)
            )));
        }
        if let Some(digest) = sums.sha256 {
            self.members.insert(digest, self.collector.seen);
        }
        Ok(sums)
    }

    fn hash_and_spool(&mut self, stated: u64, content: &mut dyn Read) -> Result<(Sums, u64)> {
        let needed = stated as usize + 1;
        if self.buffer.len() < needed {
            self.buffer.resize(needed, 0);
        }
        let length = archive::fill(content, &mut self.buffer).map_err(damaged)?;
        let bytes = &self.buffer[..length];
        let digest = Sha256::of(bytes);
        let md5 = match self.reader.installed.get(&digest) {
            Some(known) => *known,
            None => {
                self.spool.keep(digest, bytes);
                Md5::of(bytes)
            }
        };
        let sums = Sums {
            md5: Some(md5),
            sha256: Some(digest),
        };
        Ok((sums, length as u64))
    }
}
