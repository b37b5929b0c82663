//! `refit.toml`, which is also how installed manifests are stored.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::checksum::Digest;
use super::glob::Glob;
use super::{Entry, Files, Header, Manifest, Mode, RelPath, Sums, When};
use crate::error::Result;
use crate::text::escape::{to_stored, visible};
use crate::text::toml_file::{self, FORMAT, current_format};

const FILES_HEADING: &str = "\n[files]\n";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default = "current_format")]
    format: u32,
    #[serde(default)]
    package: Header,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    parts: BTreeMap<String, Vec<Glob>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    private: BTreeMap<RelPath, RelPath>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    run: BTreeMap<RelPath, When>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    dirs: BTreeMap<RelPath, Mode>,
    /// Keyed by spelling, so that `a` beside `./a` is noticed.
    #[serde(skip_serializing)]
    files: Option<BTreeMap<String, Entry>>,
}

impl Manifest {
    /// The manifest as written, and whether it has a `[files]` table.
    pub fn parse(text: &str) -> Result<(Self, bool)> {
        // The TOML parser needs some thirty times a table's size in memory, so the lines that
        // refit writes itself are read directly. Anything else goes to the parser.
        let direct = text.split_once(FILES_HEADING).and_then(|(head, table)| {
            let document: Document = toml_file::parse(head).ok()?;
            Some((read_table(table).filter(|_| document.files.is_none())?, document))
        });
        let (files, document) = match direct {
            Some((files, document)) => (Some(files), document),
            None => {
                let mut document: Document = toml_file::parse(text)?;
                (document.files.take().map(by_path).transpose()?, document)
            }
        };
        let Document { package: header, parts, private, run, dirs, .. } = document;
        let listed = files.is_some();
        Ok((
            Self { header, parts, private, run, dirs, files: Arc::new(files.unwrap_or_default()) },
            listed,
        ))
    }

    /// Everything but `[files]`.
    pub fn head_toml(&self) -> String {
        let Self { header: package, parts, private, run, dirs, .. } = self.clone();
        let document = Document { format: FORMAT, package, parts, private, run, dirs, files: None };
        toml::to_string(&document).expect("strings and tables are always valid TOML")
    }

    pub fn to_toml(&self) -> String {
        let mut out = self.head_toml() + FILES_HEADING;
        out.reserve(self.files.len() * 220);
        for (path, entry) in self.files.iter() {
            write_string(&mut out, path.bytes());
            out.push_str(" = {");
            match entry {
                Entry::File { sums, size, .. } => {
                    sums.md5.inspect(|md5| _ = write!(out, " md5 = \"{md5}\","));
                    sums.sha256.inspect(|sha256| _ = write!(out, " sha256 = \"{sha256}\","));
                    size.inspect(|size| _ = write!(out, " size = {size},"));
                }
                Entry::Link(target) => {
                    out.push_str(" link = ");
                    write_string(&mut out, target);
                    out.push(',');
                }
                Entry::Dir { .. } => out.push_str(" dir = true,"),
            }
            entry.mode().inspect(|mode| _ = write!(out, " mode = \"{mode}\","));
            out.pop();
            out.push_str(" }\n");
        }
        out
    }
}

fn by_path(spelled: BTreeMap<String, Entry>) -> Result<Files> {
    let mut files = Files::new();
    for (spelling, entry) in spelled {
        if files.insert(spelling.clone().try_into()?, entry).is_some() {
            return Err(format!("[files] lists {} twice", visible(&spelling)).into());
        }
    }
    Ok(files)
}

fn needs_escape(c: char) -> bool {
    c.is_control() || c == '"' || c == '\\'
}

fn write_string(out: &mut String, bytes: &[u8]) {
    out.push('"');
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains(needs_escape) => out.push_str(text),
        _ => to_stored(bytes).chars().for_each(|c| match needs_escape(c) {
            true => _ = write!(out, "\\u{:04x}", c as u32),
            false => out.push(c),
        }),
    }
    out.push('"');
}

/// `None` unless the table is in order and each line is one entry.
fn read_table(table: &str) -> Option<Files> {
    let mut files: Vec<(RelPath, Entry)> = Vec::new();
    for line in table.lines() {
        let (path, entry) = read_file_line(line).or_else(|| {
            let one: Files = toml::from_str(line).ok().filter(|_| line.starts_with('"'))?;
            one.into_iter().next()
        })?;
        if files.last().is_some_and(|last| last.0 >= path) {
            return None;
        }
        files.push((path, entry));
    }
    Some(files.into_iter().collect())
}

fn read_file_line(line: &str) -> Option<(RelPath, Entry)> {
    let (path, rest) = line.strip_prefix('"')?.split_once('"')?;
    let (md5, rest) = rest.strip_prefix(" = { md5 = \"")?.split_at_checked(32)?;
    let (sha256, rest) = rest.strip_prefix("\", sha256 = \"")?.split_at_checked(64)?;
    let rest = rest.strip_prefix("\", size = ")?.strip_suffix(" }")?;
    let (size, mode) = match rest.split_once(',') {
        Some((size, mode)) => {
            (size, Some(Mode::parse(mode.strip_prefix(" mode = \"")?.strip_suffix('"')?)?))
        }
        None => (rest, None),
    };
    let sums = Sums {
        md5: Some(Digest::from_hex(md5.as_bytes())?),
        sha256: Some(Digest::from_hex(sha256.as_bytes())?),
    };
    let path = RelPath::new(path).ok().filter(|_| !path.contains(needs_escape))?;
    Some((path, Entry::File { sums, size: Some(size.parse().ok()?), mode }))
}
