//! Walks a zip file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use flate2::{Crc, Decompress, FlushDecompress, Status};
use rustix::fs::FileType;
use zip::result::ZipError;
use zip::{CompressionMethod, System, ZipArchive};

use super::{Member, MemberKind, Visitor, damaged};
use crate::error::{Error, Result};
use crate::limits;
use crate::manifest::Mode;
use crate::progress::Progress;
use crate::text::escape::visible;

fn explain(error: ZipError) -> Error {
    match error {
        ZipError::Io(_) | ZipError::InvalidArchive(_) => damaged(error),
        _ => Error::input(format!("this kind of zip cannot be read: {error}")),
    }
}

/// Inflates a member with a decompressor that all members share. The zip crate makes one for
/// each, and glibc's heap then grows by some 17 kB a member, which it never gets back.
struct Inflated<'a, R> {
    raw: R,
    state: &'a mut Decompress,
    crc: Crc,
    expected: u32,
    ended: bool,
}

impl<R: BufRead> Read for Inflated<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.ended && !buffer.is_empty() {
            let used_before = self.state.total_in();
            let made_before = self.state.total_out();
            let status =
                self.state
                    .decompress(self.raw.fill_buf()?, buffer, FlushDecompress::None)?;
            let used = self.state.total_in() - used_before;
            let made = (self.state.total_out() - made_before) as usize;
            self.raw.consume(used as usize);
            self.crc.update(&buffer[..made]);
            self.ended = status == Status::StreamEnd;
            if self.ended && self.crc.sum() != self.expected {
                return Err(io::Error::other("a member fails its checksum"));
            } else if made > 0 {
                return Ok(made);
            } else if used == 0 && !self.ended {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}

pub fn walk(file: File, progress: &Progress, visit: Visitor) -> Result<()> {
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(explain)?;
    if archive.has_duplicate_names() {
        return Err(Error::input("the zip has a duplicate path"));
    }
    // A cut zip that holds a stored zip would otherwise be read as that inner one.
    if archive.offset() != 0 {
        return Err(damaged(
            "its directory does not describe the start of the file",
        ));
    }
    let has_slashes = archive.file_names_raw().any(|name| name.contains(&b'/'));
    let mut state = Decompress::new(false);
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index).map_err(explain)?;
        if entry.encrypted() {
            return Err(Error::input("it is an encrypted zip")
                .hint("unpack it with its password, and give refit the directory"));
        }
        progress.advance(entry.compressed_size());
        // `unix_mode` invents modes for DOS entries and drops setuid, so the field is read here.
        let unix = entry.system() == System::Unix;
        let bits = if unix {
            entry.external_attributes() >> 16
        } else {
            0
        };
        // On Unix a name is bytes. Elsewhere, one that is not UTF-8 is code page 437.
        let mut name = if unix {
            entry.name_raw().to_vec()
        } else {
            entry.name().map_err(explain)?.as_bytes().to_vec()
        };
        if !unix || !has_slashes {
            turn_backslashes(&mut name);
        }
        let size = entry.size();
        let expected = entry.crc32();
        let mut content: Box<dyn Read> = if entry.compression() == CompressionMethod::Deflated {
            state.reset(false);
            let raw = BufReader::new(archive.by_index_raw(index).map_err(explain)?);
            Box::new(Inflated {
                raw,
                state: &mut state,
                crc: Crc::new(),
                expected,
                ended: false,
            })
        } else {
            Box::new(archive.by_index(index).map_err(explain)?)
        };
        let kind = member_kind(&name, bits, size, &mut content)?;
        let mode = if bits & 0o777 == 0 {
            None
        } else {
            Some(Mode::new(bits))
        };
        if visit(Member { name, kind, mode }, &mut content)?.is_break() {
            break;
        }
    }
    Ok(())
}

fn turn_backslashes(name: &mut [u8]) {
    for byte in name {
        if *byte == b'\\' {
            *byte = b'/';
        }
    }
}

/// A symlink's target is its content, which is read here.
fn member_kind(name: &[u8], bits: u32, size: u64, content: &mut dyn Read) -> Result<MemberKind> {
    Ok(match FileType::from_raw_mode(bits as _) {
        _ if name.ends_with(b"/") => MemberKind::Dir,
        FileType::Directory => MemberKind::Dir,
        FileType::Symlink => {
            let mut target = Vec::new();
            content
                .take(limits::PATH_BYTES as u64 + 1)
                .read_to_end(&mut target)
                .map_err(damaged)?;
            MemberKind::Symlink(target)
        }
        // `zip` marks what it read from a pipe as a pipe, with the content stored.
        FileType::RegularFile | FileType::Unknown | FileType::Fifo => MemberKind::File { size },
        _ => {
            return Err(format!(
                "{} is a device or socket, which a package cannot hold",
                visible(name)
            )
            .into());
        }
    })
}
