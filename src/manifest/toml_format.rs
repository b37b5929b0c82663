//! `refit.toml`, which is also how installed manifests are stored.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::files_table::{self, Cut};
use super::glob::Glob;
use super::{Entry, Files, Header, Manifest, Mode, RelPath, Sha256, When};
use crate::error::Result;
use crate::formats;
use crate::limits;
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

    /// Parses with no limit on entries. Partial upgrades can grow an installed manifest past the
    /// limit for one package.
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
                // Parse again with blank lines in place of the cut ones, so that the error names
                // the right line.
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
        let manifest = Self {
            header: document.package,
            parts: document.parts,
            private: document.private,
            run: document.run,
            dirs: document.dirs,
            files: Arc::new(by_path(entries)?),
        };
        Ok((manifest, listed))
    }

    /// Everything but `[files]`.
    pub fn head_toml(&self) -> String {
        let document = Document {
            format: formats::MANIFEST,
            package: self.header.clone(),
            parts: self.parts.clone(),
            private: self.private.clone(),
            run: self.run.clone(),
            dirs: self.dirs.clone(),
            files: None,
        };
        toml::to_string(&document).expect("strings and tables are always valid TOML")
    }

    /// The whole manifest, a piece at a time. Equal manifests give the same bytes.
    fn toml_pieces(&self) -> impl Iterator<Item = String> {
        const PIECE_BYTES: usize = 64 << 10;
        let mut files = self.files.iter();
        let lines = std::iter::from_fn(move || {
            let mut piece = String::with_capacity(PIECE_BYTES + 512);
            while piece.len() < PIECE_BYTES
                && let Some((path, entry)) = files.next()
            {
                files_table::write_line(&mut piece, path, entry);
            }
            (!piece.is_empty()).then_some(piece)
        });
        std::iter::once(self.head_toml() + FILES_HEADING).chain(lines)
    }

    pub fn to_toml(&self) -> String {
        self.toml_pieces().collect()
    }

    /// Writes the text of [`Self::to_toml`] in pieces. The whole text would take far more memory
    /// than the manifest does.
    pub fn write_toml(&self, to: &mut dyn Write) -> io::Result<()> {
        self.toml_pieces()
            .try_for_each(|piece| to.write_all(piece.as_bytes()))
    }

    /// The SHA-256 of [`Self::to_toml`].
    pub fn toml_digest(&self) -> Sha256 {
        Sha256::of_pieces(self.toml_pieces())
    }
}

fn by_path(mut entries: Vec<(RelPath, Entry)>) -> Result<Files> {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("[files] lists {} twice", pair[0].0).into());
    }
    Ok(entries.into_iter().collect())
}
