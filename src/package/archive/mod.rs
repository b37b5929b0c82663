//! One way to walk every kind of archive, as a stream.

mod content;
mod deb_reader;
pub mod format;
mod pax;
mod tar_reader;
mod zip_reader;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

pub use content::{BAD_CRC, Content};
pub use format::{Compression, Format};

use crate::error::{Error, Result};
use crate::manifest::Mode;
use crate::progress::Progress;

pub enum MemberKind {
    File {
        size: u64,
    },
    Dir,
    Symlink(Vec<u8>),
    /// Another name for an earlier member.
    HardLink(Vec<u8>),
}

pub struct Member {
    pub name: Vec<u8>,
    pub kind: MemberKind,
    pub mode: Option<Mode>,
}

pub type Visitor<'a> = &'a mut dyn FnMut(Member, &mut Content) -> Result<ControlFlow<()>>;

/// Calls `visit` for each member, in order. Unless `visit` breaks off, the archive's end and its
/// checksum trailers are verified.
pub fn walk(path: &Path, format: Format, progress: &Progress, visit: Visitor) -> Result<()> {
    let file = File::open(path)?;
    match format {
        Format::Tar(compression) => {
            tar_reader::walk(file.take(u64::MAX), compression, progress, visit)
        }
        Format::Deb => deb_reader::walk(file, "data.tar", progress, visit),
        Format::Zip => zip_reader::walk(file, progress, visit),
    }
}

/// Walks the control files of a Debian package.
pub fn walk_control(path: &Path, visit: Visitor) -> Result<()> {
    deb_reader::walk(
        File::open(path)?,
        "control.tar",
        &Progress::default(),
        visit,
    )
}

/// Reads until the buffer is full or the input ends, and returns the length read.
pub fn fill(from: &mut dyn Read, buffer: &mut [u8]) -> std::io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match from.read(&mut buffer[filled..])? {
            0 => break,
            length => filled += length,
        }
    }
    Ok(filled)
}

pub fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the archive is truncated or corrupt ({cause})"))
        .hint("download or copy it again")
}
