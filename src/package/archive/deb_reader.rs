//! A Debian package: an `ar` archive that holds a tar of control files and a tar of data.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::{Compression, Format, Visitor, damaged, fill, tar_reader};
use crate::error::{Error, Result};
use crate::progress::Progress;

const FIRST_MEMBER: u64 = 8;
const HEADER: usize = 60;
/// A `.deb` has three members, and a signed one has a few more.
const MOST_MEMBERS: usize = 16;

/// Walks the tar whose name starts with `wanted`.
pub fn walk(mut file: File, wanted: &str, progress: &Progress, visit: Visitor) -> Result<()> {
    let mut at = FIRST_MEMBER;
    for _ in 0..MOST_MEMBERS {
        let mut head = [0; HEADER + 512];
        file.seek(SeekFrom::Start(at))?;
        if fill(&mut file, &mut head)? < HEADER {
            break;
        }
        let size = str::from_utf8(&head[48..58])
            .ok()
            .and_then(|digits| digits.trim().parse::<u64>().ok());
        let size = size.ok_or_else(|| damaged("a member of the .deb has no size"))?;
        at += HEADER as u64;
        if head.starts_with(wanted.as_bytes()) {
            let compression: Compression = match Format::of_content(&head[HEADER..]) {
                Some(Format::Tar(compression)) => compression,
                _ => {
                    return Err(Error::input(format!(
                        "its {wanted} has a compression that refit does not read"
                    ))
                    .hint("unpack it with: dpkg-deb -x FILE FOLDER"));
                }
            };
            file.seek(SeekFrom::Start(at))?;
            return tar_reader::walk(file.take(size), compression, progress, visit);
        }
        at += size.next_multiple_of(2);
    }
    Err(damaged(format!("the .deb has no {wanted}")))
}
