//! Recognises a package by its content. The file's extension is not trusted.

use std::io::Read;
use std::path::Path;

use super::archive::format::{EXPECTED, Format};
use super::symbian::is_sis;
use crate::error::{Error, Result};
use crate::limits::MANIFEST_BYTES;
use crate::text::decode::decode;
use crate::text::words::size;

pub enum InputKind {
    Directory,
    Archive(Format),
    Manifest(Vec<u8>),
    Pkg(Vec<u8>),
    Sis,
    ChecksumList(Vec<u8>),
}

pub fn content(path: &Path) -> Result<InputKind> {
    let metadata = std::fs::metadata(path)?;
    if metadata.is_dir() {
        return Ok(InputKind::Directory);
    }
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    file.by_ref().take(4096).read_to_end(&mut bytes)?;
    if let Some(format) = Format::of_content(&bytes) {
        return Ok(InputKind::Archive(format));
    }
    if is_sis(&bytes) {
        return Ok(InputKind::Sis);
    }

    if let Some((what, advice)) = other_format(&bytes) {
        return Err(Error::input(format!("it is {what}")).hint(advice));
    }
    if metadata.len() > MANIFEST_BYTES
        || file.take(MANIFEST_BYTES).read_to_end(&mut bytes)? as u64 == MANIFEST_BYTES
    {
        return refuse(&format!(
            "not an archive, and larger than the limit of {} for a manifest",
            size(MANIFEST_BYTES)
        ));
    }
    text_content(bytes)
}

fn refuse(what: &str) -> Result<InputKind> {
    Err(Error::input(format!("it is {what}")).hint(EXPECTED))
}

fn is_symbian_header(line: &str) -> bool {
    line.strip_prefix('#')
        .is_some_and(|rest| rest.trim_start().starts_with('{'))
}

fn looks_like_toml(line: &str) -> bool {
    line.starts_with('[')
        || line
            .split_once('=')
            .is_some_and(|(key, _)| key.trim() == "format" || key.starts_with("package"))
}

fn text_content(bytes: Vec<u8>) -> Result<InputKind> {
    let Some(text) = decode(&bytes) else {
        return refuse("neither an archive nor text");
    };
    let mut lines = text
        .content
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    match lines.clone().next() {
        None => refuse("empty"),
        Some(first) if first.starts_with('<') => {
            Err(Error::input("it is an HTML or XML page, not a package")
                .hint("a failed download often saves the server's error page. Download it again"))
        }
        Some(first) if first.starts_with("version https://git-lfs") => {
            refuse("a Git LFS pointer, not the file itself")
        }
        _ if lines.clone().any(is_symbian_header) => Ok(InputKind::Pkg(bytes)),
        _ if lines.any(looks_like_toml) => Ok(InputKind::Manifest(bytes)),
        _ => Ok(InputKind::ChecksumList(bytes)),
    }
}

/// For a format that refit does not read: its name, and advice on how to make a package of it.
fn other_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const AS_FILE: &str = "to install it as it is, add --as-file PATH";
    const BSDTAR: &str = "convert it with: bsdtar -cf app.tar @FILE";
    const KNOWN: &[(&[u8], &str, &str)] = &[
        (b"!<arch>\n", "an ar archive, and no Debian package", BSDTAR),
        (
            b"\xed\xab\xee\xdb",
            "an RPM package",
            "convert it with: bsdtar -cf app.tar @FILE.rpm, and give that with --strip 0",
        ),
        (b"7z\xbc\xaf", "a 7-Zip archive", BSDTAR),
        (b"Rar!\x1a", "a RAR archive", BSDTAR),
        (b"MSCF\0", "a Windows cabinet", BSDTAR),
        (b"070701000", "a cpio archive", BSDTAR),
        (b"xar!", "a macOS installer or xar archive", BSDTAR),
        (b"\x04\x22\x4d\x18", "compressed with lz4", BSDTAR),
        (b"LZIP", "compressed with lzip", BSDTAR),
        (b"\x1f\x9d", "compressed with compress", BSDTAR),
        (
            b"hsqs",
            "a snap or SquashFS image",
            "unpack it with: unsquashfs -d FOLDER FILE",
        ),
        (
            b"\xd0\xcf\x11\xe0",
            "a Windows installer or Office file",
            "unpack it with: msiextract -C FOLDER FILE",
        ),
        (b"\x7fELF", "an executable", AS_FILE),
        (b"MZ\x90\0", "a Windows executable", AS_FILE),
        (b"#!", "a script", AS_FILE),
        (b"%PDF-", "a PDF document", EXPECTED),
    ];
    KNOWN
        .iter()
        .find(|(magic, ..)| head.starts_with(magic))
        .map(|(_, what, advice)| (*what, *advice))
}
