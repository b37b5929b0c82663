//! Tells text from binary, and decodes it so that encoding again gives the same bytes.

use std::io::Read;
use std::path::Path;

use encoding_rs::WINDOWS_1252;
use serde::{Deserialize, Serialize};

use super::escape::shown;
use super::words::size;
use crate::error::{Context, Error, Result};
use crate::limits::MANIFEST_BYTES;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    #[default]
    Utf8,
    Utf8Bom,
    Utf16Le,
    Utf16Be,
    Utf16LeBom,
    Utf16BeBom,
    /// Windows-1252, which agrees with Latin-1 on every printable character.
    Latin1,
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf8Bom => "UTF-8 with BOM",
            Self::Utf16Le => "UTF-16LE",
            Self::Utf16Be => "UTF-16BE",
            Self::Utf16LeBom => "UTF-16LE with BOM",
            Self::Utf16BeBom => "UTF-16BE with BOM",
            Self::Latin1 => "Latin-1",
        }
    }

    /// `None` if the encoding lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let marked = matches!(self, Self::Utf8Bom | Self::Utf16LeBom | Self::Utf16BeBom);
        let text = [if marked { "\u{feff}" } else { "" }, text].concat();
        let units = text.encode_utf16();
        match self {
            Self::Utf8 | Self::Utf8Bom => Some(text.into_bytes()),
            Self::Utf16Le | Self::Utf16LeBom => Some(units.flat_map(u16::to_le_bytes).collect()),
            Self::Utf16Be | Self::Utf16BeBom => Some(units.flat_map(u16::to_be_bytes).collect()),
            Self::Latin1 => {
                let (bytes, _, lossy) = WINDOWS_1252.encode(&text);
                if lossy {
                    return None;
                }
                Some(bytes.into_owned())
            }
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub content: String,
    pub encoding: Encoding,
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else {
        return None;
    };
    let text: Option<String> = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
        .map(|c| c.ok())
        .collect();
    text.filter(|text| !text.contains('\0'))
}

/// Without a byte order mark, bytes count as UTF-16 only if they are mostly printable ASCII.
fn unmarked_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let printable = |c: &char| c.is_ascii_graphic() || c.is_ascii_whitespace();
    let likely = |text: &String| text.chars().filter(printable).count() * 4 >= bytes.len().max(8);
    utf16(bytes, unit).filter(likely)
}

/// Reads any bytes as Windows-1252.
pub fn latin1(bytes: &[u8]) -> String {
    WINDOWS_1252
        .decode_without_bom_handling(bytes)
        .0
        .into_owned()
}

/// `None` for binary content.
pub fn decode(bytes: &[u8]) -> Option<Text> {
    let (content, encoding) = match bytes {
        [0xff, 0xfe, rest @ ..] => (utf16(rest, u16::from_le_bytes)?, Encoding::Utf16LeBom),
        [0xfe, 0xff, rest @ ..] => (utf16(rest, u16::from_be_bytes)?, Encoding::Utf16BeBom),
        [0, ..] => (
            unmarked_utf16(bytes, u16::from_be_bytes)?,
            Encoding::Utf16Be,
        ),
        [_, 0, ..] => (
            unmarked_utf16(bytes, u16::from_le_bytes)?,
            Encoding::Utf16Le,
        ),
        _ if bytes.contains(&0) => return None,
        _ => match str::from_utf8(bytes) {
            Ok(text) => match text.strip_prefix('\u{feff}') {
                Some(unmarked) => (unmarked.to_owned(), Encoding::Utf8Bom),
                None => (text.to_owned(), Encoding::Utf8),
            },
            Err(_) => (latin1(bytes), Encoding::Latin1),
        },
    };
    Some(Text { content, encoding })
}

/// Whether [`decode`] would succeed. Bytes without a NUL, the usual case, are not copied.
pub fn is_text(bytes: &[u8]) -> bool {
    !bytes.contains(&0) || decode(bytes).is_some()
}

/// The content of a file that must be text.
pub fn require_text(bytes: &[u8]) -> Result<String> {
    let text = decode(bytes).ok_or_else(|| Error::input("it is binary or damaged, not text"))?;
    Ok(text.content)
}

/// Reads a whole file or pipe. Fails if it has more than `limit` bytes.
pub fn read_bounded(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let mut bytes = Vec::new();
        let stated = file.metadata()?.len();
        if stated > limit || file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(Error::input(format!(
                "it is larger than the limit of {}",
                size(limit)
            )));
        }
        Ok(bytes)
    };
    read().context(|| format!("cannot read {}", shown(path)))
}

/// A text file in any encoding that [`decode`] knows, up to the size limit of a manifest.
pub fn read_text(path: &Path) -> Result<String> {
    require_text(&read_bounded(path, MANIFEST_BYTES)?).context(|| shown(path))
}
