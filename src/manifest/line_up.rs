//! Turns a checksum list's names into paths, by looking at the other side of the comparison.
//!
//! A list may have been made one folder up, with absolute paths, or on Windows. A backslash or a
//! byte that is not UTF-8 may also be a real part of a name, so only the other side can tell.

use std::collections::btree_map::{BTreeMap, Entry as Slot};

use super::checksum_list::Listed;
use super::path::components;
use super::{Entry, Files, RelPath, Sums};
use crate::error::{Error, Result};
use crate::text::decode::latin1;

/// Says whether the other side has a path.
pub type Known<'a> = &'a dyn Fn(&RelPath) -> bool;

/// Enough names to judge a reading by.
const SAMPLE: usize = 500;

#[derive(Clone, Copy, Default, PartialEq)]
struct Reading {
    backslash_separates: bool,
    windows_1252: bool,
    /// Spaces around a name are not part of it.
    padded: bool,
}

impl Reading {
    /// The most literal first.
    fn all() -> impl Iterator<Item = Self> {
        (0..8).map(|n| Self {
            backslash_separates: n & 1 != 0,
            windows_1252: n & 2 != 0,
            padded: n & 4 != 0,
        })
    }

    fn spell(self, name: &[u8]) -> Vec<u8> {
        let name = if self.padded { name.trim_ascii() } else { name };
        let recode = self.windows_1252 && str::from_utf8(name).is_err();
        let name = if recode {
            latin1(name).into_bytes()
        } else {
            name.to_vec()
        };
        name.into_iter()
            .map(|byte| {
                if byte == b'\\' && self.backslash_separates {
                    b'/'
                } else {
                    byte
                }
            })
            .collect()
    }

    fn path(self, name: &[u8], strip: usize) -> std::result::Result<RelPath, String> {
        RelPath::new(
            components(&self.spell(name))
                .skip(strip)
                .collect::<Vec<_>>()
                .join(&b'/'),
        )
    }
}

/// Whether there is more than one way to read it.
fn is_doubtful(name: &[u8]) -> bool {
    name.contains(&b'\\') || str::from_utf8(name).is_err() || name.trim_ascii() != name
}

/// What was assumed in reading a list's names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ListNote {
    DroppedFolders(Vec<u8>),
    Ambiguous {
        line: usize,
        name: Vec<u8>,
        read_as: RelPath,
    },
}

pub struct LinedUp {
    pub files: Files,
    pub notes: Vec<ListNote>,
}

/// The list's own evidence: a name made on Windows never has a forward slash.
fn apparent(list: &[Listed]) -> Reading {
    let has = |byte| list.iter().any(|listed| listed.name.contains(&byte));
    let windows = has(b'\\') && !has(b'/');
    Reading {
        backslash_separates: windows,
        windows_1252: windows,
        padded: false,
    }
}

/// The folders that every name starts with.
fn common_folders(list: &[Listed], reading: Reading) -> Vec<Vec<u8>> {
    let mut folders = list.iter().map(|listed| {
        let mut names: Vec<_> = components(&reading.spell(&listed.name))
            .map(<[u8]>::to_vec)
            .collect();
        names.pop();
        names
    });
    let first = folders.next().unwrap_or_default();
    folders.fold(first, |mut common, names| {
        common.truncate(
            common
                .iter()
                .zip(&names)
                .take_while(|(a, b)| a == b)
                .count(),
        );
        common
    })
}

/// The most folders that could be dropped from the front of every name.
pub fn most_to_strip(list: &[Listed]) -> usize {
    common_folders(list, apparent(list)).len()
}

/// `strip` forces the number of leading folders to drop.
pub fn line_up(list: &[Listed], known: Known, strip: Option<usize>) -> Result<LinedUp> {
    let sample = || list.iter().step_by(list.len().div_ceil(SAMPLE).max(1));
    let score = |reading: Reading, strip| {
        sample()
            .filter(|listed| {
                reading
                    .path(&listed.name, strip)
                    .is_ok_and(|path| known(&path))
            })
            .count()
    };
    let apparent = apparent(list);
    let mut best = (
        score(apparent, strip.unwrap_or(0)),
        apparent,
        strip.unwrap_or(0),
    );
    for reading in std::iter::once(apparent)
        .chain(Reading::all().filter(|_| list.iter().any(|listed| is_doubtful(&listed.name))))
    {
        for depth in strip.map_or_else(|| 0..=common_folders(list, reading).len(), |n| n..=n) {
            let score = score(reading, depth);
            if score > best.0 {
                best = (score, reading, depth);
            }
        }
    }
    let (best_score, usual, strip) = best;

    let mut notes = Vec::new();
    let folders = common_folders(list, usual);
    if let Some(dropped) = folders.get(..strip).filter(|dropped| !dropped.is_empty()) {
        notes.push(ListNote::DroppedFolders(dropped.join(&b'/')));
    }
    let mut seen: BTreeMap<RelPath, (usize, Sums)> = BTreeMap::new();
    for listed in list {
        let at_line = |cause: String| Error::input(format!("line {}: {cause}", listed.line));
        let usual_path = usual.path(&listed.name, strip);
        let mut others: Vec<Reading> = Vec::new();
        if is_doubtful(&listed.name) {
            others.extend(
                Reading::all()
                    .filter(|other| other.spell(&listed.name) != usual.spell(&listed.name)),
            );
        }
        let mut matches: Vec<RelPath> = usual_path
            .iter()
            .cloned()
            .chain(
                others
                    .iter()
                    .filter_map(|other| other.path(&listed.name, strip).ok()),
            )
            .filter(known)
            .collect();
        matches.dedup();
        let path = matches
            .first()
            .cloned()
            .map_or(usual_path, Ok)
            .map_err(at_line)?;
        let settled_by_list =
            matches.is_empty() && others.iter().all(|&other| score(other, strip) < best_score);
        if !others.is_empty() && matches.len() != 1 && !settled_by_list {
            notes.push(ListNote::Ambiguous {
                line: listed.line,
                name: listed.name.clone(),
                read_as: path.clone(),
            });
        }
        match seen.entry(path) {
            Slot::Vacant(slot) => _ = slot.insert((listed.line, listed.sums)),
            Slot::Occupied(slot) if slot.get().1.same(&listed.sums) == Some(false) => {
                return Err(at_line(format!(
                    "{} is also on line {}, with another checksum",
                    slot.key(),
                    slot.get().0
                )));
            }
            Slot::Occupied(mut slot) => slot.get_mut().1 = listed.sums.or(slot.get().1),
        }
    }
    let files: Files = seen
        .into_iter()
        .map(|(path, (_, sums))| {
            (
                path,
                Entry::File {
                    sums,
                    size: None,
                    mode: None,
                },
            )
        })
        .collect();
    super::entry::check_nesting(&files)?;
    Ok(LinedUp { files, notes })
}
