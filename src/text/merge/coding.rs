//! Decodes a merge's three files into one form of text, and encodes the result.
//!
//! No encoding is guessed. If one file is neither UTF-8 nor UTF-16, all three are merged as raw
//! bytes.

use super::terms::{Three, Unmergeable};
use crate::text::decode::{Encoding, decode};
use crate::text::line_ends::{LineEnd, is_script};

/// Added to a raw byte over 127 to make it a character. Every parser takes the result for a letter.
const SHIFT: u32 = 0x100;
const BOM: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Debug)]
pub struct Coding {
    /// `Latin1` stands for bytes that are kept as they are.
    encoding: Encoding,
    has_bom: bool,
    /// `None` if the files keep the line ends that they have.
    line_end: Option<LineEnd>,
    ends_in_newline: bool,
    /// One side has been converted to UTF-8.
    is_converted: bool,
}

fn bytes_as_text(bytes: &[u8]) -> String {
    let character = |&byte: &u8| {
        if byte.is_ascii() {
            Some(char::from(byte))
        } else {
            char::from_u32(u32::from(byte) + SHIFT)
        }
    };
    bytes
        .strip_prefix(BOM)
        .unwrap_or(bytes)
        .iter()
        .filter_map(character)
        .collect()
}

impl Coding {
    /// Chooses the coding and decodes the three files. Each text that is not empty ends in a
    /// newline.
    pub fn of(files: Three<&[u8]>) -> Result<(Self, Three<String>), Unmergeable> {
        let texts = files.map(decode).all_some().ok_or(Unmergeable::Binary)?;
        let encodings = texts.each().map(|text| text.encoding);
        let is_unknown = encodings.map(|encoding| encoding == Encoding::Latin1);
        let is_wide = |encoding| {
            !matches!(
                encoding,
                Encoding::Utf8 | Encoding::Utf8Bom | Encoding::Latin1
            )
        };
        let keeps_bytes = is_unknown.all().contains(&true);
        if keeps_bytes && encodings.all().into_iter().any(is_wide) {
            return Err(Unmergeable::Encoding);
        }
        let is_utf8_with_accents = |file: &[u8]| !file.is_ascii() && str::from_utf8(file).is_ok();
        let ends = texts
            .each()
            .map(|text| LineEnd::of(text.content.as_bytes()));
        let is_mixed = |text: &str| text.contains('\n') && LineEnd::of(text.as_bytes()).is_none();
        let any_mixed = texts
            .each()
            .all()
            .iter()
            .any(|text| is_mixed(&text.content));
        let coding = Self {
            encoding: if keeps_bytes {
                Encoding::Latin1
            } else {
                encodings.merged()
            },
            has_bom: files.map(|file| file.starts_with(BOM)).merged(),
            line_end: if any_mixed {
                None
            } else if is_script(files.new) && ends.new == Some(LineEnd::Lf) {
                ends.new
            } else {
                ends.merged().or(ends.new).or(ends.mine)
            },
            ends_in_newline: texts
                .each()
                .map(|text| text.content.is_empty() || text.content.ends_with('\n'))
                .merged(),
            is_converted: is_unknown.base
                && (is_utf8_with_accents(files.mine) || is_utf8_with_accents(files.new)),
        };
        let texts = files
            .map(|file| coding.text(file))
            .all_some()
            .ok_or(Unmergeable::Binary)?;
        Ok((coding, texts))
    }

    /// `None` for binary content.
    pub fn text(&self, bytes: &[u8]) -> Option<String> {
        let mut text = if self.encoding == Encoding::Latin1 {
            bytes_as_text(bytes)
        } else {
            decode(bytes)?.content
        };
        if self.line_end.is_some() {
            text = text.replace("\r\n", "\n");
        }
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        Some(text)
    }

    fn narrow(&self, text: &str) -> Vec<u8> {
        text.chars()
            .map(|character| (u32::from(character) % SHIFT) as u8)
            .collect()
    }

    pub fn bytes(&self, text: &str) -> Vec<u8> {
        let text = if self.ends_in_newline {
            text
        } else {
            text.strip_suffix('\n').unwrap_or(text)
        };
        let text = if self.line_end == Some(LineEnd::CrLf) {
            &text.replace('\n', "\r\n")
        } else {
            text
        };
        if self.encoding != Encoding::Latin1 {
            return self
                .encoding
                .encode(text)
                .expect("Unicode encodings have every character");
        }
        [if self.has_bom { BOM } else { b"" }, &self.narrow(text)].concat()
    }

    /// A piece of a text, as the operator would read it.
    pub fn readable(&self, piece: &str) -> String {
        if self.encoding != Encoding::Latin1 {
            return piece.to_owned();
        }
        decode(&self.narrow(piece)).map_or_else(|| piece.to_owned(), |text| text.content)
    }

    pub fn is_mixed(&self, result: &[u8]) -> bool {
        let has_utf8 = || result.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        self.is_converted && str::from_utf8(result).is_err() && has_utf8()
    }
}
