//! Checksum lists as `md5sum`, `sha256sum`, BSD, OpenSSL, Debian and PowerShell write them.
//!
//! A skipped line would become a deleted file, so a line is either understood or an error.

use super::Sums;
use super::checksum::Digest;
use crate::error::{Error, Result};
use crate::limits;
use crate::text::decode::{Encoding, decode};
use crate::text::escape::visible;

/// One line of a checksum list. The name is as it was written, and `line_up` turns it into a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    pub line: usize,
    pub name: Vec<u8>,
    pub sums: Sums,
}

const BOM: &[u8] = b"\xef\xbb\xbf";

/// The lines that are neither blank nor a comment, each with its number.
fn numbered_lines(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let separator = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let lines = bytes.split(move |&byte| byte == separator).map(|line| {
        // Lists that were joined with `cat` can have a byte order mark in the middle.
        let line = line.strip_prefix(BOM).unwrap_or(line).trim_ascii_start();
        line.strip_suffix(b"\r").unwrap_or(line)
    });
    (1..)
        .zip(lines)
        .filter(|(_, line)| !matches!(line, [] | [b'#' | b';', ..]))
}

/// Every line of a list, in order. An empty list is an error.
pub fn parse(bytes: &[u8]) -> Result<Vec<Listed>> {
    let text = decode(bytes)
        .ok_or_else(|| Error::input("it is binary or damaged, not a checksum list"))?;
    // Only UTF-16 is converted: in any other list, a byte may be a real part of a name.
    let bytes = if text.encoding == Encoding::Latin1 {
        bytes
    } else {
        text.content.as_bytes()
    };
    let mut lines = numbered_lines(bytes).peekable();
    let columns = lines.peek().and_then(|(_, line)| Columns::find(line));
    if columns.is_some() {
        lines.next();
    }
    let mut listed = Vec::new();
    for (number, line) in lines {
        let parsed = match &columns {
            Some(columns) => columns.read(line),
            None => parse_line(line),
        };
        let (name, sums) = parsed.map_err(|cause| {
            let start = visible(&line[..line.len().min(60)]);
            Error::input(format!("line {number}: {cause}: {start}"))
        })?;
        listed.push(Listed {
            line: number,
            name,
            sums,
        });
        if listed.len() > limits::ENTRIES {
            return Err(
                format!("it lists more than the limit of {} files", limits::ENTRIES).into(),
            );
        }
    }
    if listed.is_empty() {
        return Err(Error::input("the checksum list is empty"));
    }
    Ok(listed)
}

type Parsed = std::result::Result<(Vec<u8>, Sums), &'static str>;

fn sums(digits: &[u8]) -> std::result::Result<Sums, &'static str> {
    let sums = Sums {
        md5: Digest::from_hex(digits),
        sha256: Digest::from_hex(digits),
    };
    match digits.len() {
        _ if sums.md5.is_some() || sums.sha256.is_some() => Ok(sums),
        _ if !digits.iter().all(u8::is_ascii_hexdigit) => Err("not a checksum and a name"),
        40 | 56 | 96 | 128 => Err("only MD5 and SHA-256 checksums are read"),
        _ => Err("the checksum is cut off or has the wrong length"),
    }
}

fn parse_line(line: &[u8]) -> Parsed {
    let (escaped, line) = match line.strip_prefix(b"\\") {
        Some(rest) => (true, rest),
        None => (false, line),
    };
    let (name, sums) = tagged(line).unwrap_or_else(|| untagged(line))?;
    if name.is_empty() {
        return Err("the line is cut off before the name");
    }
    Ok((if escaped { unescape(&name)? } else { name }, sums))
}

fn untagged(line: &[u8]) -> Parsed {
    let end = line
        .iter()
        .position(|byte| b" \t".contains(byte))
        .unwrap_or(line.len());
    let name = match &line[end..] {
        [b' ', b' ' | b'*', name @ ..] | [b'\t', b'*', name @ ..] | [_, name @ ..] | name => name,
    };
    Ok((name.to_vec(), sums(&line[..end])?))
}

/// `MD5 (name) = sum`, and OpenSSL's `SHA2-256(name)= sum`.
fn tagged(line: &[u8]) -> Option<Parsed> {
    let open = line.iter().position(|&byte| byte == b'(')?;
    let tag = line[..open].trim_ascii_end();
    if tag.len() > 12
        || !tag
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || *byte == b'-')
    {
        return None;
    }
    let parse = || {
        const CUT: &str = "the line is cut off";
        let equals = line.iter().rposition(|&byte| byte == b'=').ok_or(CUT)?;
        let name = line
            .get(open + 1..equals)
            .and_then(|name| name.trim_ascii_end().strip_suffix(b")"));
        Ok((
            name.ok_or(CUT)?.to_vec(),
            sums_by(tag, line[equals + 1..].trim_ascii())?,
        ))
    };
    Some(parse())
}

fn sums_by(algorithm: &[u8], digits: &[u8]) -> std::result::Result<Sums, &'static str> {
    let length = match algorithm.to_ascii_uppercase().as_slice() {
        b"MD5" => 32,
        b"SHA256" | b"SHA-256" | b"SHA2-256" => 64,
        _ => return Err("only MD5 and SHA-256 checksums are read"),
    };
    if digits.len() == length {
        sums(digits)
    } else {
        Err("the checksum is cut off or has the wrong length")
    }
}

fn unescape(name: &[u8]) -> std::result::Result<Vec<u8>, &'static str> {
    let mut bytes = name.iter();
    let mut out = Vec::new();
    while let Some(&byte) = bytes.next() {
        if byte != b'\\' {
            out.push(byte);
            continue;
        }
        out.push(match bytes.next() {
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b'\\') => b'\\',
            _ => return Err("the name has an unknown escape"),
        });
    }
    Ok(out)
}

/// The header of `Get-FileHash | Export-Csv`.
struct Columns {
    delimiter: u8,
    count: usize,
    algorithm: Option<usize>,
    hash: usize,
    path: usize,
}

fn csv_fields(line: &[u8], delimiter: u8) -> Option<csv::ByteRecord> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .has_headers(false)
        .buffer_capacity(512)
        .delimiter(delimiter)
        .from_reader(line);
    reader.into_byte_records().next()?.ok()
}

impl Columns {
    fn find(line: &[u8]) -> Option<Self> {
        b",;\t".iter().find_map(|&delimiter| {
            let fields = csv_fields(line, delimiter)?;
            let at = |name: &[u8]| {
                fields
                    .iter()
                    .position(|field| field.trim_ascii().eq_ignore_ascii_case(name))
            };
            Some(Self {
                delimiter,
                count: fields.len(),
                algorithm: at(b"algorithm"),
                hash: at(b"hash")?,
                path: at(b"path")?,
            })
        })
    }

    fn read(&self, line: &[u8]) -> Parsed {
        let closed = line.iter().filter(|&&byte| byte == b'"').count() % 2 == 0;
        let fields = csv_fields(line, self.delimiter)
            .filter(|fields| closed && fields.len() == self.count && !fields[self.path].is_empty())
            .ok_or("the row is cut off or does not fit the header")?;
        let digits = fields[self.hash].trim_ascii();
        let sums = match self.algorithm {
            Some(at) => sums_by(fields[at].trim_ascii(), digits)?,
            None => sums(digits)?,
        };
        Ok((fields[self.path].to_vec(), sums))
    }
}
