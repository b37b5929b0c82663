//! Which of a listing's leading folders are not part of the package.

use super::Listing;
use crate::error::Result;
use crate::manifest::entry::check_nesting;
use crate::manifest::line_up::Known;
use crate::manifest::{Entry, Files, RelPath};
use crate::package::described::MANIFEST;
use crate::package::note::ReadingNote;

/// Which leading folders to drop.
#[derive(Clone, PartialEq, Eq)]
pub enum Stripping {
    Nothing,
    Packaging(RelPath),
    /// The number of folders that `--strip` gives.
    Depth(usize),
}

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

    /// Whether an archive's single top folder only wraps the package. It does if it holds a
    /// `refit.toml`, or if the other side has no such folder. Otherwise the better fit wins, since
    /// `app/app/main.py` installs a folder named like the top one.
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

    /// Chooses to drop `strip` leading folders. With `None`, only a top folder that wraps the
    /// package is dropped.
    pub fn stripping(&self, known: Known, strip: Option<usize>) -> Stripping {
        match strip {
            Some(depth) => Stripping::Depth(depth),
            None => self
                .top()
                .filter(|top| self.is_packaging(top, known))
                .map_or(Stripping::Nothing, Stripping::Packaging),
        }
    }

    pub fn strip(&self, stripping: &Stripping) -> Result<Stripped> {
        let mut notes = Vec::new();
        if self.litter > 0 {
            notes.push(ReadingNote::DroppedMacLitter(self.litter));
        }
        notes.extend(
            self.repositories
                .iter()
                .copied()
                .map(ReadingNote::LeftOutRepository),
        );
        let depth = match stripping {
            Stripping::Nothing => 0,
            Stripping::Packaging(top) => {
                notes.push(ReadingNote::DroppedTopFolder(top.clone()));
                1
            }
            Stripping::Depth(depth) => *depth,
        };
        let mut entries = Vec::with_capacity(self.entries.len());
        let mut installed = self.installed.keys().peekable();
        let mut shared = |path: RelPath| {
            while installed.next_if(|its| **its < path).is_some() {}
            installed.next_if_eq(&&path).cloned().unwrap_or(path)
        };
        for (path, entry) in &self.entries {
            match path.strip(depth) {
                Some(rest) => entries.push((shared(rest), entry.clone())),
                None if entry.is_dir() => {}
                None => return Err(format!("--strip {depth} would drop the file {path}").into()),
            }
        }
        let entries = if matches!(stripping, Stripping::Depth(_)) {
            checked_for_collisions(entries, depth)?
        } else {
            entries.into_iter().collect()
        };
        Ok(Stripped { entries, notes })
    }
}

/// `--strip` can bring together paths from different top folders.
fn checked_for_collisions(mut entries: Vec<(RelPath, Entry)>, depth: usize) -> Result<Files> {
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
