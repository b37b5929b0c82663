//! Reads and writes the `[files]` table of a `refit.toml` a line at a time.
//!
//! The TOML parser needs tens of times a document's size in memory, and this table is nearly all
//! of a large one. So its lines are taken out, and the parser gets only what is left.

use std::collections::BTreeMap;
use std::fmt::Write;

use toml::Spanned;

use super::checksum::Digest;
use super::{Entry, Mode, RelPath, Size, Sums};
use crate::error::Result;
use crate::text::escape::to_stored;

/// A document cut in three: the text up to `[files]`, the simple lines after it, and the rest. A
/// simple line holds one whole entry, or is blank or a comment.
pub struct Cut<'a> {
    /// The text up to and including the `[files]` heading.
    pub before: &'a str,
    pub lines: usize,
    pub entries: Vec<(RelPath, Entry)>,
    /// The text from the first line that is not simple. It may hold more of the table.
    pub after: &'a str,
}

/// Stops taking lines once it has found more than `most_entries` entries.
pub fn cut(text: &str, most_entries: usize) -> Result<Cut<'_>> {
    let (before, after) = text.split_at(end_of_heading(text).unwrap_or(text.len()));
    let mut cut = Cut {
        before,
        lines: 0,
        entries: Vec::new(),
        after,
    };
    for line in after.split_inclusive('\n') {
        if let Some(entry) = line.strip_suffix('\n').and_then(read_file_line) {
            cut.entries.push(entry);
        } else {
            match parse_line(line) {
                Line::Entry(spelling, entry) => cut.entries.push((spelling.try_into()?, entry)),
                Line::Empty => {}
                Line::Other => break,
            }
        }
        cut.lines += 1;
        cut.after = &cut.after[line.len()..];
        if cut.entries.len() > most_entries {
            break;
        }
    }
    Ok(cut)
}

fn end_of_heading(text: &str) -> Option<usize> {
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        let code = line.split('#').next()?.trim();
        let name = code
            .strip_prefix('[')
            .and_then(|code| code.strip_suffix(']'));
        if name.is_some_and(|name| name.trim() == "files") {
            // A `[files]` inside a multi-line string is not a heading. In that case the text up to
            // it does not parse.
            return match toml::de::DeTable::parse(&text[..end]) {
                Ok(_) => Some(end),
                Err(_) => None,
            };
        }
    }
    None
}

enum Line {
    Entry(String, Entry),
    /// Blank, or a comment.
    Empty,
    Other,
}

fn parse_line(line: &str) -> Line {
    let Ok(mut table) = toml::from_str::<BTreeMap<String, Spanned<Entry>>>(line) else {
        return Line::Other;
    };
    match table.pop_first() {
        None => Line::Empty,
        Some((spelling, entry)) if line[entry.span()].starts_with('{') => {
            Line::Entry(spelling, entry.into_inner())
        }
        // With dotted keys, an entry can go on in later lines.
        Some(_) => Line::Other,
    }
}

/// Reads a file's line in the exact form that refit writes. This is many times faster than the TOML
/// parser. `None` for any other line.
fn read_file_line(line: &str) -> Option<(RelPath, Entry)> {
    let (path, rest) = line.strip_prefix('"')?.split_once('"')?;
    let (md5, rest) = rest.strip_prefix(" = { md5 = \"")?.split_at_checked(32)?;
    let (sha256, rest) = rest.strip_prefix("\", sha256 = \"")?.split_at_checked(64)?;
    let rest = rest.strip_prefix("\", size = ")?.strip_suffix(" }")?;
    let (size, mode) = match rest.split_once(',') {
        Some((size, rest)) => {
            let digits = rest.strip_prefix(" mode = \"")?.strip_suffix('"')?;
            (size, Some(Mode::parse(digits)?))
        }
        None => (rest, None),
    };
    let sums = Sums {
        md5: Some(Digest::from_hex(md5.as_bytes())?),
        sha256: Some(Digest::from_hex(sha256.as_bytes())?),
    };
    if path.contains(needs_escape) {
        return None;
    }
    let entry = Entry::File {
        sums,
        size: Size::of(size.parse::<u64>().ok()?),
        mode,
    };
    Some((RelPath::new(path).ok()?, entry))
}

/// Adds an entry's line, in the form that [`read_file_line`] counts on.
pub fn write_line(out: &mut String, path: &RelPath, entry: &Entry) {
    write_string(out, path.bytes());
    out.push_str(" = {");
    match entry {
        Entry::File { sums, size, .. } => {
            if let Some(md5) = sums.md5 {
                _ = write!(out, " md5 = \"{md5}\",");
            }
            if let Some(sha256) = sums.sha256 {
                _ = write!(out, " sha256 = \"{sha256}\",");
            }
            if let Some(size) = size.get() {
                _ = write!(out, " size = {size},");
            }
        }
        Entry::Link(target) => {
            out.push_str(" link = ");
            write_string(out, target);
            out.push(',');
        }
        Entry::Dir { .. } => out.push_str(" dir = true,"),
    }
    if let Some(mode) = entry.mode() {
        _ = write!(out, " mode = \"{mode}\",");
    }
    // The last field takes no comma.
    out.pop();
    out.push_str(" }\n");
}

fn needs_escape(c: char) -> bool {
    c.is_control() || c == '"' || c == '\\'
}

fn write_string(out: &mut String, bytes: &[u8]) {
    out.push('"');
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains(needs_escape) => out.push_str(text),
        _ => {
            for c in to_stored(bytes).chars() {
                if needs_escape(c) {
                    _ = write!(out, "\\u{:04x}", c as u32);
                } else {
                    out.push(c);
                }
            }
        }
    }
    out.push('"');
}
