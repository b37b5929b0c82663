//! Recognises a package by its content. The file's extension is not trusted.

use std::io::Read;
use std::path::Path;

use super::archive::{Compression, Format};
use crate::error::{Error, Result};
use crate::limits::MANIFEST_BYTES;
use crate::text::decode::decode;
use crate::text::words::size;

pub enum Content {
    Directory,
    Archive(Format),
    Manifest(Vec<u8>),
    Symbian(Vec<u8>),
    ChecksumList(Vec<u8>),
}

pub const EXPECTED: &str =
    "a package is a directory, a tar (plain, gz, xz, zst or bz2), a zip or a Symbian .pkg file";

pub fn content(path: &Path) -> Result<Content> {
    let metadata = std::fs::metadata(path)?;
    if metadata.is_dir() {
        return Ok(Content::Directory);
    }
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    file.by_ref().take(4096).read_to_end(&mut bytes)?;
    if let Some(format) = archive_format(&bytes) {
        return match metadata.is_file() {
            true => Ok(Content::Archive(format)),
            false => Err(
                Error::input("an archive must be a regular file, not a pipe")
                    .hint("save it to a file first"),
            ),
        };
    }
    let refuse = |what: &str| Err(Error::input(format!("it is {what}")).hint(EXPECTED));
    if let Some(other) = other_format(&bytes) {
        return refuse(other);
    }
    if metadata.len() > MANIFEST_BYTES
        || file.take(MANIFEST_BYTES).read_to_end(&mut bytes)? as u64 == MANIFEST_BYTES
    {
        return refuse(&format!(
            "not an archive, and larger than the limit of {} for a manifest",
            size(MANIFEST_BYTES)
        ));
    }
    let Some(text) = decode(&bytes) else {
        return refuse("neither an archive nor text");
    };
    let mut lines = text
        .content
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let symbian = |line: &str| {
        line.strip_prefix('#')
            .is_some_and(|rest| rest.trim_start().starts_with('{'))
    };
    let toml = |line: &str| {
        line.starts_with('[')
            || line
                .split_once('=')
                .is_some_and(|(key, _)| key.trim() == "format" || key.starts_with("package"))
    };
    match lines.clone().next() {
        None => refuse("empty"),
        Some(first) if first.starts_with('<') => {
            Err(Error::input("it is an HTML or XML page, not a package")
                .hint("a failed download often saves the server's error page; download it again"))
        }
        Some(first) if first.starts_with("version https://git-lfs") => {
            refuse("a Git LFS pointer, not the file itself")
        }
        _ if lines.clone().any(symbian) => Ok(Content::Symbian(bytes)),
        _ if lines.any(toml) => Ok(Content::Manifest(bytes)),
        _ => Ok(Content::ChecksumList(bytes)),
    }
}

pub fn is_tar(head: &[u8]) -> bool {
    let Some(block) = head.get(..512) else {
        return false;
    };
    let mut header = tar::Header::from_byte_slice(block).clone();
    let stated = header.cksum().ok();
    header.set_cksum();
    block[257..].starts_with(b"ustar") || (stated.is_some() && stated == header.cksum().ok())
}

fn archive_format(head: &[u8]) -> Option<Format> {
    Some(match head {
        _ if is_tar(head) => Format::Tar(Compression::None),
        [0x1f, 0x8b, ..] => Format::Tar(Compression::Gzip),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Format::Tar(Compression::Xz),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Format::Tar(Compression::Zstd)
        }
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Format::Tar(Compression::Bzip2),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Zip,
        _ => return None,
    })
}

fn other_format(head: &[u8]) -> Option<&'static str> {
    const KNOWN: [(&[u8], &str); 7] = [
        (b"!<arch>\n", "a Debian package or an ar archive"),
        (b"\xed\xab\xee\xdb", "an RPM package"),
        (b"7z\xbc\xaf", "a 7-Zip archive"),
        (b"Rar!\x1a", "a RAR archive"),
        (b"\x7fELF", "an executable"),
        (b"%PDF-", "a PDF document"),
        (b"\x7a\x1a\x20\x10", "a compiled Symbian SIS file"),
    ];
    KNOWN
        .iter()
        .find(|(magic, _)| head.starts_with(magic))
        .map(|(_, name)| *name)
}
