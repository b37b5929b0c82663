//! Turns a checksum list's names into paths, by looking at the other side of the comparison.
//!
//! A list may have been made one folder up, with absolute paths, or on Windows. A backslash or a
//! byte that is not UTF-8 may also be a real part of a name, so only the other side can tell.

use std::collections::btree_map::{BTreeMap, Entry as Slot};

use super::checksum_list::Listed;
use super::entry::check_nesting;
use super::path::components;
use super::{Entry, Files, RelPath, Size, Sums};
use crate::error::{Error, Result};
use crate::text::decode::latin1;

/// Says whether the other side has a path.
pub type Known<'a> = &'a dyn Fn(&RelPath) -> bool;

/// About this many names are sampled to score a way of reading a list.
const SAMPLE: usize = 500;

#[derive(Clone, Copy, Default, PartialEq)]
struct Reading {
    backslash_separates: bool,
    windows_1252: bool,
    /// Spaces around a name are not part of it.
    padded: bool,
}

impl Reading {
    /// Every way of reading a name, the most literal first.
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
        let mut name = if recode {
            latin1(name).into_bytes()
        } else {
            name.to_vec()
        };
        if self.backslash_separates {
            for byte in &mut name {
                if *byte == b'\\' {
                    *byte = b'/';
                }
            }
        }
        name
    }

    fn path(self, name: &[u8], strip: usize) -> std::result::Result<RelPath, String> {
        let spelled = self.spell(name);
        let kept: Vec<&[u8]> = components(&spelled).skip(strip).collect();
        RelPath::new(kept.join(&b'/'))
    }
}

/// Whether the name can be read in more than one way.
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

/// The reading that the list itself suggests. A list made on Windows has no forward slash.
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
    let mut common = folders.next().unwrap_or_default();
    for names in folders {
        let shared = common.iter().zip(&names).take_while(|(a, b)| a == b);
        common.truncate(shared.count());
    }
    common
}

/// The most folders that could be dropped from the front of every name.
pub fn most_to_strip(list: &[Listed]) -> usize {
    common_folders(list, apparent(list)).len()
}

/// How many names of a sample the other side has, when they are read this way.
fn score(list: &[Listed], known: Known, reading: Reading, strip: usize) -> usize {
    let sample = list.iter().step_by(list.len().div_ceil(SAMPLE).max(1));
    let paths = sample.filter_map(|listed| reading.path(&listed.name, strip).ok());
    paths.filter(known).count()
}

/// The way of reading a whole list that agrees best with the other side.
struct Fit {
    reading: Reading,
    strip: usize,
    score: usize,
}

impl Fit {
    /// If several fits are equally good, the first that is tried wins.
    fn best(list: &[Listed], known: Known, forced_strip: Option<usize>) -> Self {
        let fit = |reading, strip| Self {
            reading,
            strip,
            score: score(list, known, reading, strip),
        };
        let mut readings = vec![apparent(list)];
        if list.iter().any(|listed| is_doubtful(&listed.name)) {
            readings.extend(Reading::all());
        }
        let mut best = fit(readings[0], forced_strip.unwrap_or(0));
        for reading in readings {
            let depths = match forced_strip {
                Some(depth) => depth..=depth,
                None => 0..=common_folders(list, reading).len(),
            };
            for depth in depths {
                let other = fit(reading, depth);
                if other.score > best.score {
                    best = other;
                }
            }
        }
        best
    }

    /// The readings that would spell this name differently.
    fn other_readings(&self, name: &[u8]) -> Vec<Reading> {
        if !is_doubtful(name) {
            return Vec::new();
        }
        let usual = self.reading.spell(name);
        Reading::all()
            .filter(|other| other.spell(name) != usual)
            .collect()
    }

    /// The path that one name stands for, and whether another path would fit as well.
    fn read_name(
        &self,
        name: &[u8],
        list: &[Listed],
        known: Known,
    ) -> std::result::Result<(RelPath, bool), String> {
        let usual_path = self.reading.path(name, self.strip);
        let others = self.other_readings(name);
        if others.is_empty() {
            return Ok((usual_path?, false));
        }
        let other_paths = others
            .iter()
            .filter_map(|other| other.path(name, self.strip).ok());
        let candidates = usual_path.iter().cloned().chain(other_paths);
        let mut matches: Vec<RelPath> = candidates.filter(known).collect();
        matches.dedup();
        if let Some(first) = matches.first() {
            return Ok((first.clone(), matches.len() > 1));
        }
        // The other side has none of the candidates, so only the rest of the list can tell.
        let fits_as_well = |&other: &Reading| score(list, known, other, self.strip) >= self.score;
        Ok((usual_path?, others.iter().any(fits_as_well)))
    }
}

struct Seen {
    first_line: usize,
    sums: Sums,
}

/// The list as entries, under the paths that agree best with the other side. `strip` forces the
/// number of leading folders to drop.
pub fn line_up(list: &[Listed], known: Known, strip: Option<usize>) -> Result<LinedUp> {
    let fit = Fit::best(list, known, strip);
    let mut notes = Vec::new();
    if let Some(dropped) = common_folders(list, fit.reading).get(..fit.strip)
        && !dropped.is_empty()
    {
        notes.push(ListNote::DroppedFolders(dropped.join(&b'/')));
    }
    let mut seen: BTreeMap<RelPath, Seen> = BTreeMap::new();
    for listed in list {
        let at_line = |cause: String| Error::input(format!("line {}: {cause}", listed.line));
        let (path, is_ambiguous) = fit.read_name(&listed.name, list, known).map_err(at_line)?;
        if is_ambiguous {
            notes.push(ListNote::Ambiguous {
                line: listed.line,
                name: listed.name.clone(),
                read_as: path.clone(),
            });
        }
        match seen.entry(path) {
            Slot::Vacant(slot) => {
                slot.insert(Seen {
                    first_line: listed.line,
                    sums: listed.sums,
                });
            }
            Slot::Occupied(slot) if slot.get().sums.same(&listed.sums) == Some(false) => {
                return Err(at_line(format!(
                    "{} is also on line {}, with another checksum",
                    slot.key(),
                    slot.get().first_line
                )));
            }
            Slot::Occupied(mut slot) => slot.get_mut().sums = listed.sums.or(slot.get().sums),
        }
    }
    let entry = |sums| Entry::File {
        sums,
        size: Size::default(),
        mode: None,
    };
    let files: Files = seen
        .into_iter()
        .map(|(path, seen)| (path, entry(seen.sums)))
        .collect();
    check_nesting(&files)?;
    Ok(LinedUp { files, notes })
}
