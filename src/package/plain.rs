//! Packages that are all payload, and whose name and version must be guessed.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::folders::split_folders;
use super::listing::hash_file;
use super::note::ReadingNote;
use super::payload::Payload;
use super::{Form, Package};
use crate::error::{Error, Result};
use crate::manifest::{Entry, Files, Header, Manifest, Mode, RelPath, Size};

pub fn read(
    header: Header,
    mut entries: Files,
    payload: Arc<Payload>,
    mut notes: Vec<ReadingNote>,
) -> Result<Package> {
    if entries.is_empty() {
        return Err(Error::input("it holds no files"));
    }
    if undo_builder_umask(&mut entries) {
        notes.push(ReadingNote::DroppedBuildersUmask);
    }
    let (files, dirs) = split_folders(entries);
    let manifest = Manifest {
        header,
        files: Arc::new(files),
        dirs,
        ..Manifest::default()
    };
    Ok(Package::without_scripts(
        Form::Plain,
        manifest,
        payload,
        notes,
    ))
}

/// A package that installs the file at `bytes` to `path`, without unpacking it. A program or script
/// is made executable.
pub fn of_one_file(header: Header, bytes: &Path, path: &RelPath) -> Result<Package> {
    const PROGRAMS: [&[u8]; 4] = [
        b"\x7fELF",
        b"#!",
        b"\xcf\xfa\xed\xfe",
        b"\xca\xfe\xba\xbe\0",
    ];
    if bytes.is_dir() {
        return Err(Error::input("it is a folder, and --as-file takes one file"));
    }
    let mut head = Vec::new();
    File::open(bytes)?.take(512).read_to_end(&mut head)?;
    let start = head.trim_ascii_start().to_ascii_lowercase();
    let is_page = start.starts_with(b"<!doctype html") || start.starts_with(b"<html");
    if head.is_empty() || (is_page && !path.to_string().contains("htm")) {
        return Err(Error::input("it is empty or an HTML page")
            .hint("a failed download often leaves one. Download it again"));
    }
    let mode = if PROGRAMS.iter().any(|magic| head.starts_with(magic)) {
        Mode(0o755)
    } else {
        Mode::FILE
    };
    let (sums, size) = hash_file(bytes)?;
    let files = sums
        .sha256
        .map(|digest| Ok::<_, Error>((digest, std::path::absolute(bytes)?)))
        .into_iter()
        .collect::<Result<_>>()?;
    let entry = Entry::File {
        sums,
        size: Size::of(size),
        mode: Some(mode),
    };
    read(
        header,
        Files::from([(path.clone(), entry)]),
        Arc::new(Payload {
            files,
            ..Payload::default()
        }),
        Vec::new(),
    )
}

/// Takes group write off a plain package in which nearly every file has it. Returns whether it did.
///
/// Such a bit comes from the builder's umask, and is not a choice. Django 4.2 was built with 022
/// and 5.1 with 002. Without this, that upgrade would overwrite every unchanged file to make it
/// group-writable.
fn undo_builder_umask(entries: &mut Files) -> bool {
    const GROUP_WRITE: u16 = 0o020;
    const FEWEST: usize = 20;
    let modes = || {
        entries
            .values()
            .filter(|entry| !entry.is_dir())
            .filter_map(Entry::mode)
    };
    let writable = modes().filter(|mode| mode.0 & 0o022 == GROUP_WRITE).count();
    let is_umask = writable >= FEWEST && writable * 10 >= modes().count() * 9;
    if !is_umask {
        return false;
    }
    for entry in entries.values_mut() {
        let mode = entry.mode().map(|mode| Mode(mode.0 & !GROUP_WRITE));
        *entry = entry.clone().with_mode(mode);
    }
    true
}
