//! Pairs removals with additions that have the same or similar content.
//!
//! Both passes look things up by hash, so the work grows with the number of files and no faster.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use rayon::prelude::*;

use crate::limits::TEXT_BYTES;
use crate::manifest::entry::pairs;
use crate::manifest::path::components;
use crate::manifest::{Entry, Files, RelPath, Sha256};

/// The most that is read of each side to look for similar files. The budget counts work and not
/// time, so that the same packages give the same pairs on any machine.
const BUDGET_BYTES: u64 = 24 << 20;
const BUDGET_FILES: usize = 5000;
/// If more files than this share a line, that line does not help to pair them.
const MOST_FILES_WITH_A_LINE: usize = 8;
const CANDIDATES: usize = 3;
/// The share of their text that two files must have in common to be a move. The share is lower if
/// they have the same name.
const ALIKE_ENOUGH_WITH_ONE_NAME: f64 = 0.5;
const ALIKE_ENOUGH: f64 = 0.6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    pub from: RelPath,
    pub to: RelPath,
}

/// Gives a shipped file's content, if that can be had cheaply.
pub type Read<'a> = &'a (dyn Fn(&RelPath, &Entry) -> Option<Vec<u8>> + Sync);

type File<'a> = (&'a RelPath, &'a Entry);

/// Finds the moves. No path is in two of them. Removed files that are `urgent` are read first,
/// before the budget runs out.
pub fn find(
    old: &Files,
    new: &Files,
    read: Read,
    urgent: &dyn Fn(&RelPath, &Entry) -> bool,
) -> Vec<Move> {
    let has_content = |entry: &Entry| entry.sums().is_some() && entry.size() != Some(0);
    let mut removed: Vec<File> = Vec::new();
    let mut added: Vec<File> = Vec::new();
    for (path, old, new) in pairs(old, new) {
        match (old, new) {
            (Some(old), None) if has_content(old) => removed.push((path, old)),
            (None, Some(new)) if has_content(new) => added.push((path, new)),
            _ => {}
        }
    }
    let mut moves = Vec::new();
    // Among equal files, those that end in the same names belong together.
    for names in [3, 2, 1, 0] {
        moves.extend(take_identical(&mut removed, &mut added, names));
    }
    if !removed.is_empty() && !added.is_empty() {
        removed.sort_by_key(|(path, entry)| !urgent(path, entry));
        moves.extend(similar(&removed, &added, read));
    }
    moves
}

fn last_names(path: &RelPath, count: usize) -> Vec<&[u8]> {
    let names = components(path.bytes());
    let skipped = names.clone().count().saturating_sub(count);
    names.skip(skipped).collect()
}

/// Takes out the pairs of files that have the same content, and whose paths end in the same `names`
/// names. If `names` is 0, a pair is taken only if no other file has that content.
fn take_identical<'a>(
    removed: &mut Vec<File<'a>>,
    added: &mut Vec<File<'a>>,
    names: usize,
) -> Vec<Move> {
    #[derive(Default)]
    struct Group {
        removed: Vec<usize>,
        added: VecDeque<usize>,
    }
    // A removed file may have only an MD5, if it was adopted from a list and then edited.
    let by_md5: HashMap<_, Sha256> = added
        .iter()
        .filter_map(|(_, entry)| entry.sums()?.md5.zip(entry.sha256()))
        .collect();
    let digest = |entry: &Entry| {
        entry
            .sha256()
            .or_else(|| by_md5.get(&entry.sums()?.md5?).copied())
    };
    let mut groups: HashMap<(Sha256, Vec<&[u8]>), Group> = HashMap::default();
    for (at, (path, entry)) in added.iter().enumerate() {
        if let Some(digest) = digest(entry) {
            groups
                .entry((digest, last_names(path, names)))
                .or_default()
                .added
                .push_back(at);
        }
    }
    for (at, (path, entry)) in removed.iter().enumerate() {
        if let Some(group) =
            digest(entry).and_then(|digest| groups.get_mut(&(digest, last_names(path, names))))
        {
            group.removed.push(at);
        }
    }
    let mut moves = Vec::new();
    let mut removed_stays = vec![true; removed.len()];
    let mut added_stays = vec![true; added.len()];
    for group in groups.into_values() {
        if names == 0 && (group.removed.len() > 1 || group.added.len() > 1) {
            continue;
        }
        for (from, to) in group.removed.into_iter().zip(group.added) {
            removed_stays[from] = false;
            added_stays[to] = false;
            moves.push(Move {
                from: removed[from].0.clone(),
                to: added[to].0.clone(),
            });
        }
    }
    for (files, stays) in [(removed, removed_stays), (added, added_stays)] {
        let mut stays = stays.into_iter();
        files.retain(|_| stays.next().unwrap_or(true));
    }
    moves
}

/// A text file as the set of its lines.
struct Lines<'a> {
    path: &'a RelPath,
    /// Each line's hash and length, sorted.
    lines: Vec<(u64, usize)>,
    length: usize,
}

impl<'a> Lines<'a> {
    fn of(path: &'a RelPath, bytes: &[u8]) -> Option<Self> {
        if memchr::memchr(0, bytes).is_some() {
            return None;
        }
        let mut start = 0;
        let texts = memchr::memchr_iter(b'\n', bytes)
            .chain([bytes.len()])
            .map(|end| bytes[std::mem::replace(&mut start, end + 1)..end].trim_ascii())
            .filter(|text| !text.is_empty());
        let mut lines: Vec<_> = texts
            .map(|text| (FixedState::default().hash_one(text), text.len()))
            .collect();
        lines.sort_unstable_by_key(|&(hash, _)| hash);
        lines.dedup();
        let length = lines.iter().map(|(_, length)| length).sum();
        Some(Self {
            path,
            lines,
            length,
        })
    }

    /// An upper bound on the likeness: its value if the longer file had every line of the shorter.
    fn most_likeness(&self, other: &Self) -> f64 {
        2.0 * self.length.min(other.length) as f64 / (self.length + other.length).max(1) as f64
    }

    /// The share of their text that the two files have in common, from 0 to 1.
    fn likeness(&self, other: &Self) -> f64 {
        let (mut here, mut there, mut shared) = (0, 0, 0);
        while let (Some(one), Some(another)) = (self.lines.get(here), other.lines.get(there)) {
            // Without branches, since the order of two hashes cannot be predicted.
            shared += usize::from(one == another) * one.1;
            here += usize::from(one.0 <= another.0);
            there += usize::from(another.0 <= one.0);
        }
        2.0 * shared as f64 / (self.length + other.length).max(1) as f64
    }
}

fn read_within_budget<'a>(files: &[File<'a>], read: Read) -> Vec<Lines<'a>> {
    let mut spent = 0;
    let small = files
        .iter()
        .filter(|(_, entry)| entry.size() <= Some(TEXT_BYTES));
    let affordable = small.take(BUDGET_FILES).take_while(|(_, entry)| {
        spent += entry.size().unwrap_or(0);
        spent <= BUDGET_BYTES
    });
    let affordable: Vec<&File> = affordable.collect();
    affordable
        .par_iter()
        .filter_map(|(path, entry)| Lines::of(path, &read(path, entry)?))
        .collect()
}

fn similar(removed: &[File], added: &[File], read: Read) -> Vec<Move> {
    let (removed, added) = rayon::join(
        || read_within_budget(removed, read),
        || read_within_budget(added, read),
    );
    let mut holders: Vec<(u64, usize)> = Vec::new();
    for (at, file) in removed.iter().enumerate() {
        holders.extend(file.lines.iter().map(|(hash, _)| (*hash, at)));
    }
    holders.par_sort_unstable_by_key(|&(hash, _)| hash);
    let telling = holders
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|files| files.len() <= MOST_FILES_WITH_A_LINE);
    let mut by_line: HashMap<u64, &[(u64, usize)]> = HashMap::default();
    by_line.reserve(holders.len());
    by_line.extend(telling.map(|files| (files[0].0, files)));

    let alike_to = |(to, file): (usize, &Lines)| {
        let mut shared: HashMap<usize, usize> = HashMap::default();
        for (hash, length) in &file.lines {
            for (_, from) in by_line.get(hash).copied().unwrap_or_default() {
                *shared.entry(*from).or_default() += length;
            }
        }
        let mut likely: Vec<(usize, usize)> = shared.into_iter().collect();
        likely.sort_unstable_by_key(|&(from, length)| (std::cmp::Reverse(length), from));
        let mut alike = Vec::new();
        for (from, _) in likely.into_iter().take(CANDIDATES) {
            let enough = if removed[from].path.name() == file.path.name() {
                ALIKE_ENOUGH_WITH_ONE_NAME
            } else {
                ALIKE_ENOUGH
            };
            if removed[from].most_likeness(file) < enough {
                continue;
            }
            let margin = removed[from].likeness(file) - enough;
            if margin >= 0.0 {
                alike.push((margin, from, to));
            }
        }
        alike
    };
    let mut candidates: Vec<(f64, usize, usize)> = added
        .par_iter()
        .enumerate()
        .flat_map_iter(alike_to)
        .collect();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut moves = Vec::new();
    let mut has_gone = vec![false; removed.len()];
    let mut has_come = vec![false; added.len()];
    for (_, from, to) in candidates {
        if !has_gone[from] && !has_come[to] {
            has_gone[from] = true;
            has_come[to] = true;
            moves.push(Move {
                from: removed[from].path.clone(),
                to: added[to].path.clone(),
            });
        }
    }
    moves
}
