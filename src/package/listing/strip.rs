//! Which of a listing's leading folders are not part of the package.

use super::Listing;
use crate::error::Result;
use crate::manifest::entry::check_nesting;
use crate::manifest::line_up::Known;
use crate::manifest::{Entry, Files, RelPath};
use crate::package::described::MANIFEST;
use crate::package::note::ReadingNote;

pub struct Stripped {
    pub entries: Files,
    pub notes: Vec<ReadingNote>,
}

impl Listing {
    fn top(&self) -> Option<RelPath> {
        let last = self.entries.keys().next_back()?;
        let top = RelPath::new(last.ancestors().next()?).ok()?;
        let holds_all = self
            .entries
            .keys()
            .all(|path| *path == top || path.is_under(top.bytes()));
        holds_all.then_some(top)
    }

    pub fn top_folder(&self) -> Option<String> {
        self.top()
            .map(|top| String::from_utf8_lossy(top.bytes()).into_owned())
    }

    /// An archive's single top folder is packaging, unless the other side has that folder too.
    /// Then the better fit wins, since `app/app/main.py` installs a folder named like the top one.
    fn is_packaging(&self, top: &RelPath, known: Known) -> bool {
        let described = [top.bytes(), MANIFEST.as_bytes()].join(&b'/');
        let fit = |strip| {
            let files = self.entries.iter().filter(|(_, entry)| !entry.is_dir());
            let sample = files.step_by(self.entries.len().div_ceil(500));
            sample
                .filter_map(|(path, _)| path.strip(strip))
                .filter(known)
                .count()
        };
        self.payload.archive.is_some()
            && (self.entries.contains_key(&described[..]) || !known(top) || fit(1) > fit(0))
    }

    /// Drops `strip` leading folders, or without it a top folder that is only packaging.
    pub fn strip(&self, known: Known, strip: Option<usize>) -> Result<Stripped> {
        let mut notes = Vec::new();
        if self.litter > 0 {
            notes.push(ReadingNote::DroppedMacLitter(self.litter));
        }
        let depth = if let Some(depth) = strip {
            depth
        } else if let Some(top) = self.top()
            && self.is_packaging(&top, known)
        {
            notes.push(ReadingNote::DroppedTopFolder(top));
            1
        } else {
            0
        };
        let mut entries = Vec::with_capacity(self.entries.len());
        for (path, entry) in &self.entries {
            match path.strip(depth) {
                Some(rest) => entries.push((rest, entry.clone())),
                None if entry.is_dir() => {}
                None => return Err(format!("--strip {depth} would drop the file {path}").into()),
            }
        }
        let entries = if strip.is_some() {
            checked_for_clashes(entries, depth)?
        } else {
            entries.into_iter().collect()
        };
        Ok(Stripped { entries, notes })
    }
}

/// `--strip` can bring together paths from different top folders.
fn checked_for_clashes(mut entries: Vec<(RelPath, Entry)>, depth: usize) -> Result<Files> {
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    for [(path, entry), (next_path, next_entry)] in entries.array_windows() {
        if path == next_path && !(entry.is_dir() && next_entry.is_dir()) {
            return Err(format!("--strip {depth} gives the duplicate path {path}").into());
        }
    }
    let entries = entries.into_iter().collect();
    check_nesting(&entries)?;
    Ok(entries)
}
