//! `refit.toml`, which is also how installed manifests are stored.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::files_table::{self, Cut};
use super::glob::Glob;
use super::{Entry, Files, Header, Manifest, Mode, RelPath, When};
use crate::error::Result;
use crate::formats;
use crate::limits;
use crate::text::escape::to_stored;
use crate::text::toml_file;
use crate::text::words::number;

const FILES_HEADING: &str = "\n[files]\n";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default = "formats::first")]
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
        Self::parse_up_to(text, limits::ENTRIES)
    }

    /// Partial upgrades can grow an installed manifest past the limit on one package.
    pub fn parse_installed(text: &str) -> Result<Self> {
        Ok(Self::parse_up_to(text, usize::MAX)?.0)
    }

    fn parse_up_to(text: &str, most_entries: usize) -> Result<(Self, bool)> {
        let check_count = |entries: usize| {
            if entries > most_entries {
                return Err(format!(
                    "[files] has more than the limit of {} entries",
                    number(most_entries)
                ));
            }
            Ok(())
        };
        let Cut {
            before,
            lines,
            mut entries,
            after,
        } = files_table::cut(text, most_entries)?;
        check_count(entries.len())?;
        let document: Document = toml_file::parse(&[before, after].concat(), formats::MANIFEST)
            .or_else(|_| {
                // Again with blank lines for those taken out, so that the error names the right line.
                toml_file::parse(
                    &[before, &"\n".repeat(lines), after].concat(),
                    formats::MANIFEST,
                )
            })?;
        let listed = document.files.is_some();
        for (spelling, entry) in document.files.unwrap_or_default() {
            entries.push((spelling.try_into()?, entry));
        }
        check_count(entries.len())?;
        let files = Arc::new(by_path(entries)?);
        let Document {
            package: header,
            parts,
            private,
            run,
            dirs,
            ..
        } = document;
        Ok((
            Self {
                header,
                parts,
                private,
                run,
                dirs,
                files,
            },
            listed,
        ))
    }

    /// Everything but `[files]`.
    pub fn head_toml(&self) -> String {
        let Self {
            header: package,
            parts,
            private,
            run,
            dirs,
            ..
        } = self.clone();
        let document = Document {
            format: formats::MANIFEST,
            package,
            parts,
            private,
            run,
            dirs,
            files: None,
        };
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
                    sums.sha256
                        .inspect(|sha256| _ = write!(out, " sha256 = \"{sha256}\","));
                    size.inspect(|size| _ = write!(out, " size = {size},"));
                }
                Entry::Link(target) => {
                    out.push_str(" link = ");
                    write_string(&mut out, target);
                    out.push(',');
                }
                Entry::Dir { .. } => out.push_str(" dir = true,"),
            }
            entry
                .mode()
                .inspect(|mode| _ = write!(out, " mode = \"{mode}\","));
            out.pop();
            out.push_str(" }\n");
        }
        out
    }
}

fn by_path(mut entries: Vec<(RelPath, Entry)>) -> Result<Files> {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("[files] lists {} twice", pair[0].0).into());
    }
    Ok(entries.into_iter().collect())
}

pub fn needs_escape(c: char) -> bool {
    c.is_control() || c == '"' || c == '\\'
}

fn write_string(out: &mut String, bytes: &[u8]) {
    out.push('"');
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains(needs_escape) => out.push_str(text),
        _ => to_stored(bytes)
            .chars()
            .for_each(|c| match needs_escape(c) {
                true => _ = write!(out, "\\u{:04x}", c as u32),
                false => out.push(c),
            }),
    }
    out.push('"');
}
