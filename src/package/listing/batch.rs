//! Consecutive members of an archive, read into memory so that another thread can hash them.

use std::io::Read;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::manifest::checksum::Md5;
use crate::manifest::{Sha256, Sums};
use crate::package::archive::{self, BAD_CRC, Content, Member, MemberKind, damaged};
use crate::package::deflated;
use crate::package::known_contents::Stream;
use crate::package::reader::Reader;
use crate::package::spool::SpoolForm;
use crate::text::decode::is_text;
use crate::text::escape::visible;

/// Small enough to stay in a core's cache between the reading and the hashing.
const FULL_BYTES: usize = 512 << 10;
const FULL_MEMBERS: usize = 256;
/// How much longer than its content a deflate stream may be, and still be kept as it is.
const STREAM_SLACK: u64 = 1024;

pub fn wrong_size(name: &[u8]) -> Error {
    damaged(format!("{} is not of its stated size", visible(name)))
}

/// A small file's place in [`Batch::bytes`].
struct Stored {
    range: Range<usize>,
    size: u32,
    /// If the bytes are still deflated, the CRC of what they should inflate to.
    crc: Option<u32>,
}

pub struct Hashed {
    pub sums: Sums,
    /// Where the content is in the batch, and in what form. `None` if it need not be set aside.
    pub unknown_contents: Option<(Range<usize>, SpoolForm)>,
    pub stream: Option<Stream>,
}

pub struct Waiting {
    pub member: Member,
    stored: Option<Stored>,
    /// A file's checksums, once the batch has been hashed.
    pub hashed: Option<Result<Hashed>>,
}

#[derive(Default)]
pub struct Batch {
    pub members: Vec<Waiting>,
    /// This buffer only grows, and a later batch reuses it. Zeroing a new one costs as much as
    /// reading.
    pub bytes: Vec<u8>,
    used: usize,
    inflated: Vec<u8>,
    /// The total bytes of the names, the link targets and the inflated contents.
    weight: usize,
}

impl Batch {
    pub fn is_full(&self) -> bool {
        self.weight >= FULL_BYTES || self.members.len() >= FULL_MEMBERS
    }

    pub fn clear(&mut self) {
        self.members.clear();
        (self.used, self.weight) = (0, 0);
    }

    /// Adds a member that has no content, or whose checksums are known.
    pub fn add(&mut self, member: Member, sums: Option<Sums>) {
        let hashed = sums.map(|sums| Hashed {
            sums,
            unknown_contents: None,
            stream: None,
        });
        self.push(member, None, hashed);
    }

    /// Adds a file that is small enough to be held in memory.
    pub fn read(&mut self, member: Member, size: u32, content: &mut Content) -> Result<()> {
        let (range, crc) = match content {
            Content::Deflated(member) if member.stream_length <= u64::from(size) + STREAM_SLACK => {
                let length = member.stream_length as usize;
                (self.fill(&mut member.stream, length)?, Some(member.crc))
            }
            // Ask for one byte more than stated, since a zip's CRC is checked only at the end.
            _ => (self.fill(content, size as usize + 1)?, None),
        };
        if crc.is_none() && range.len() != size as usize {
            return Err(wrong_size(&member.name));
        }
        self.weight += size as usize;
        self.push(member, Some(Stored { range, size, crc }), None);
        Ok(())
    }

    fn fill(&mut self, from: &mut dyn Read, most: usize) -> Result<Range<usize>> {
        let start = self.used;
        let room = at_least(&mut self.bytes, start + most);
        self.used += archive::fill(from, &mut room[start..]).map_err(damaged)?;
        Ok(start..self.used)
    }

    fn push(&mut self, member: Member, stored: Option<Stored>, hashed: Option<Hashed>) {
        self.weight += member.name.len();
        if let MemberKind::Symlink(target) | MemberKind::HardLink(target) = &member.kind {
            self.weight += target.len();
        }
        self.members.push(Waiting {
            member,
            stored,
            hashed: hashed.map(Ok),
        });
    }

    pub fn hash(&mut self, reader: &Reader) {
        for waiting in &mut self.members {
            let Some(stored) = &waiting.stored else {
                continue;
            };
            let bytes = &self.bytes[stored.range.clone()];
            waiting.hashed = Some(match stored.crc {
                None => Ok(stored.hashed(bytes, reader)),
                Some(crc) => {
                    let name = &waiting.member.name;
                    stored.inflated_and_hashed(name, bytes, crc, &mut self.inflated, reader)
                }
            });
        }
    }
}

/// The first `length` bytes of a buffer that grows as needed.
fn at_least(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}

fn known_contents(digest: Sha256, reader: &Reader) -> Option<Hashed> {
    let sums = Sums {
        md5: Some(*reader.known_contents.md5s.get(&digest)?),
        sha256: Some(digest),
    };
    Some(Hashed {
        sums,
        unknown_contents: None,
        stream: None,
    })
}

impl Stored {
    fn hashed(&self, content: &[u8], reader: &Reader) -> Hashed {
        let digest = Sha256::of(content);
        known_contents(digest, reader).unwrap_or_else(|| {
            let form = self.crc.map_or(SpoolForm::Plain, |_| SpoolForm::Deflated {
                size: self.size,
                is_text: is_text(content),
            });
            Hashed {
                sums: Sums {
                    md5: Some(Md5::of(content)),
                    sha256: Some(digest),
                },
                unknown_contents: Some((self.range.clone(), form)),
                stream: None,
            }
        })
    }

    fn inflated_and_hashed(
        &self,
        name: &[u8],
        bytes: &[u8],
        crc: u32,
        buffer: &mut Vec<u8>,
        reader: &Reader,
    ) -> Result<Hashed> {
        let streams = &reader.known_contents.streams;
        let stream = (reader.notes_streams || !streams.is_empty()).then(|| Stream {
            digest: Sha256::of(bytes),
            crc,
            size: self.size,
        });
        if let Some(hashed) =
            stream.and_then(|stream| known_contents(*streams.get(&stream)?, reader))
        {
            return Ok(hashed);
        }
        let content = at_least(buffer, self.size as usize);
        if !deflated::fills(bytes, content).map_err(damaged)? {
            return Err(wrong_size(name));
        }
        if libdeflater::crc32(content) != crc {
            return Err(damaged(BAD_CRC));
        }
        Ok(Hashed {
            stream: stream.filter(|_| reader.notes_streams),
            ..self.hashed(content, reader)
        })
    }
}
