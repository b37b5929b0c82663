//! Walks a zip file.

use std::fs::File;
use std::io::{BufReader, Read};

use rustix::fs::FileType;
use zip::result::ZipError;
use zip::{System, ZipArchive};

use super::archive::{Member, MemberKind, Visitor, damaged};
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

pub fn walk(file: File, progress: &Progress, visit: Visitor) -> Result<()> {
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(explain)?;
    if archive.has_duplicate_names() {
        return Err(Error::input("the zip has a duplicate path"));
    }
    // A cut zip that holds a stored zip would otherwise be read as that inner one.
    if archive.offset() != 0 {
        return Err(damaged("its directory does not describe the start of the file"));
    }
    let has_slashes = archive.file_names_raw().any(|name| name.contains(&b'/'));
    for index in 0..archive.len() {
        if archive.by_index_data(index).map_err(explain)?.encrypted() {
            return Err(Error::input("it is an encrypted zip")
                .hint("unpack it with its password, and give refit the directory"));
        }
        let mut entry = archive.by_index(index).map_err(explain)?;
        progress.advance(entry.compressed_size());
        // `unix_mode` invents modes for DOS entries and drops setuid, so the field is read here.
        let unix = entry.system() == System::Unix;
        let bits = if unix { entry.external_attributes() >> 16 } else { 0 };
        // On Unix a name is bytes. Elsewhere, one that is not UTF-8 is code page 437.
        let mut name = match unix {
            true => entry.name_raw().to_vec(),
            false => entry.name().map_err(explain)?.as_bytes().to_vec(),
        };
        if !unix || !has_slashes {
            name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        let kind = match FileType::from_raw_mode(bits as _) {
            _ if name.ends_with(b"/") => MemberKind::Dir,
            FileType::Directory => MemberKind::Dir,
            FileType::Symlink => {
                let mut target = Vec::new();
                entry
                    .by_ref()
                    .take(limits::PATH_BYTES as u64 + 1)
                    .read_to_end(&mut target)
                    .map_err(damaged)?;
                MemberKind::Symlink(target)
            }
            // `zip` marks what it read from a pipe as a pipe, with the content stored.
            FileType::RegularFile | FileType::Unknown | FileType::Fifo => {
                MemberKind::File { size: entry.size() }
            }
            _ => {
                return Err(format!(
                    "{} is a device or socket, which a package cannot hold",
                    visible(&name)
                )
                .into());
            }
        };
        let mode = (bits & 0o777 != 0).then(|| Mode::new(bits));
        if visit(Member { name, kind, mode }, &mut entry)?.is_break() {
            break;
        }
    }
    Ok(())
}
