//! The archive formats, and how each is known: by content for reading, by name for writing.

use std::path::Path;

use crate::error::{Error, Result};

/// The hint for a file that is no package.
pub const EXPECTED: &str = "a package is a folder, a tar (plain, gz, xz, zst or bz2), a zip, a \
                            .deb or a Symbian package; --as-file PATH installs any one file as it \
                            is";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Tar(Compression),
    Zip,
    Deb,
}

impl Format {
    /// The format of a file that starts with these bytes.
    pub fn of_content(head: &[u8]) -> Option<Self> {
        Some(match head {
            _ if head.starts_with(b"!<arch>\ndebian-binary") => Self::Deb,
            _ if is_tar(head) => Self::Tar(Compression::None),
            [0x1f, 0x8b, ..] => Self::Tar(Compression::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Tar(Compression::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Self::Tar(Compression::Zstd)
            }
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Tar(Compression::Bzip2),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            _ => return None,
        })
    }

    /// The format that a file with this name is to be written in.
    pub fn of_name(output: &Path) -> Result<Self> {
        let ending = output.extension().and_then(|ending| ending.to_str());
        match ending.unwrap_or_default() {
            "tar" => Ok(Self::Tar(Compression::None)),
            "gz" | "tgz" => Ok(Self::Tar(Compression::Gzip)),
            "xz" | "txz" => Ok(Self::Tar(Compression::Xz)),
            "zst" | "tzst" => Ok(Self::Tar(Compression::Zstd)),
            "bz2" | "tbz2" => Ok(Self::Tar(Compression::Bzip2)),
            "zip" => Ok(Self::Zip),
            _ => Err(Error::input("its name does not say which format to write")
                .hint("end it in .tar.gz, .tar.xz, .tar.zst, .tar.bz2, .tar or .zip")),
        }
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
