//! Walks a zip file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::Decompress;
use rustix::fs::FileType;
use zip::result::ZipError;
use zip::{CompressionMethod, System, ZipArchive};

use super::content::{Content, Inflating};
use super::{Member, MemberKind, Visitor, damaged};
use crate::error::{Error, Result};
use crate::limits;
use crate::manifest::Mode;
use crate::progress::Progress;
use crate::text::escape::visible;

const UNPACK_IT: &str = "unpack it with another tool, such as 7z, and give refit the folder";

fn explain(error: ZipError) -> Error {
    match error {
        ZipError::Io(_) | ZipError::InvalidArchive(_) => damaged(error),
        _ => Error::input(format!("this kind of zip cannot be read: {error}")).hint(UNPACK_IT),
    }
}

/// A reader that keeps its buffer across a seek. The zip crate seeks twice for each member, and a
/// plain `BufReader` would refill its buffer each time.
struct Buffered {
    file: BufReader<File>,
    at: u64,
}

impl Read for Buffered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.at += length as u64;
        Ok(length)
    }
}

impl Seek for Buffered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(by) => self.at.checked_add_signed(by),
            SeekFrom::End(_) => None,
        };
        let by = target.and_then(|target| target.checked_signed_diff(self.at));
        self.at = match target.zip(by) {
            Some((target, by)) => self.file.seek_relative(by).map(|()| target)?,
            None => self.file.seek(to)?,
        };
        Ok(self.at)
    }
}

pub fn walk(file: File, progress: &Progress, visit: Visitor) -> Result<()> {
    let file = BufReader::with_capacity(32 << 10, file);
    let mut archive = ZipArchive::new(Buffered { file, at: 0 }).map_err(explain)?;
    if archive.has_duplicate_names() {
        return Err(Error::input("the zip has a duplicate path"));
    }
    // Without this check, a truncated zip that holds a stored zip would be read as the inner zip.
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
                .hint("unpack it with its password, and give refit the folder"));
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
        let (stream_length, crc) = (entry.compressed_size(), entry.crc32());
        let mut stored;
        let mut content = if entry.compression() == CompressionMethod::Deflated {
            stored = archive.by_index_raw(index).map_err(explain)?;
            Content::Deflated(Inflating::new(&mut stored, stream_length, crc, &mut state))
        } else {
            #[allow(
                deprecated,
                reason = "the zip crate has no other name for an unknown method"
            )]
            if let CompressionMethod::Unsupported(method) = entry.compression() {
                let message =
                    format!("it uses zip's compression method {method}, which refit lacks");
                return Err(Error::input(message).hint(UNPACK_IT));
            }
            stored = archive.by_index(index).map_err(explain)?;
            Content::Plain(&mut stored)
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
