//! Finds which line of one text has become which line of another. A line is only ever paired
//! within its own block, so one that has left its block counts as removed and added.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::time::Instant;

use super::outline::{ActiveLine, LineTree, TOP};
use crate::text::diff::{TIME_ALLOWED, changes_by};
use crate::text::merge::best_match::clear_best;

/// If more changed lines than this share a first word, none is paired by likeness.
const MOST_COMPARED: usize = 100;

pub struct Pairing {
    /// For each line of the first text, its position in the second.
    pub to: Vec<Option<usize>>,
    pub from: Vec<Option<usize>>,
    /// For each line of the second text, whether it has changed places with others in its block.
    pub is_moved: Vec<bool>,
}

struct Level<'a> {
    old: &'a LineTree<'a>,
    new: &'a LineTree<'a>,
    pairing: &'a mut Pairing,
    /// The children of the two blocks.
    olds: &'a [usize],
    news: &'a [usize],
    deadline: Instant,
}

impl Pairing {
    pub fn of(old: &LineTree, new: &LineTree) -> Self {
        let mut pairing = Self {
            to: vec![None; old.lines.len()],
            from: vec![None; new.lines.len()],
            is_moved: vec![false; new.lines.len()],
        };
        pairing.join(TOP, TOP);
        let deadline = Instant::now() + TIME_ALLOWED;
        // A block comes before its lines, so it has been paired by the time that they are reached.
        for (at, line) in old.lines.iter().enumerate() {
            if let Some(other) = pairing.to[at].filter(|_| !line.children.is_empty()) {
                let mut level = Level {
                    old,
                    new,
                    pairing: &mut pairing,
                    olds: &line.children,
                    news: &new.lines[other].children,
                    deadline,
                };
                level.pair();
            }
        }
        pairing
    }

    fn join(&mut self, old: usize, new: usize) {
        (self.to[old], self.from[new]) = (Some(new), Some(old));
    }
}

fn by_spelling<'a>(outline: &'a LineTree, lines: &[usize]) -> HashMap<&'a [&'a str], Vec<usize>> {
    let mut groups: HashMap<&[&str], Vec<usize>> = HashMap::new();
    for &at in lines {
        groups
            .entry(&outline.lines[at].spelling)
            .or_default()
            .push(at);
    }
    groups
}

/// Words at the start count most, since that is where a line says what it is about.
fn likeness(a: &ActiveLine, b: &ActiveLine) -> usize {
    // The first line of an item names it. With another name, it is another item.
    if (a.is_item && !a.children.is_empty()) || (b.is_item && !b.children.is_empty()) {
        return usize::from(a.words == b.words);
    }
    let same_start = a
        .words
        .iter()
        .zip(&b.words)
        .take_while(|(a, b)| a == b)
        .count();
    let shared = a
        .words
        .iter()
        .take(50)
        .filter(|word| b.words.contains(word))
        .count();
    1 + 2 * same_start + shared
}

impl<'a> Level<'a> {
    fn pair(&mut self) {
        self.pair_unchanged();
        for (olds, news) in self.unpaired_by(|line| line.digest) {
            olds.into_iter()
                .zip(news)
                .for_each(|(old, new)| self.pairing.join(old, new));
        }
        let alike = self.unpaired_by(|line| &line.spelling);
        if !alike.is_empty() {
            let in_old = by_spelling(self.old, self.olds);
            let in_new = by_spelling(self.new, self.news);
            for (olds, news) in alike {
                let heading = &self.old.lines[olds[0]].spelling[..];
                match (&in_old[heading][..], &in_new[heading][..]) {
                    ([old], [new]) => self.pairing.join(*old, *new),
                    (all, _) => self.pair_alike(all, &olds, news.into()),
                }
            }
        }
        for (olds, news) in self.unpaired_by(|line| line.first_word().to_lowercase()) {
            if olds.len().max(news.len()) <= MOST_COMPARED {
                self.pair_changed(&olds, &news);
            }
        }
        self.note_moves();
    }

    fn pair_unchanged(&mut self) {
        let digests = |outline: &LineTree, lines: &[usize]| -> Vec<u64> {
            lines.iter().map(|at| outline.lines[*at].digest).collect()
        };
        let (olds, news) = (digests(self.old, self.olds), digests(self.new, self.news));
        let end = (olds.len()..olds.len(), news.len()..news.len());
        let (mut in_old, mut in_new) = (0, 0);
        for (gone, come) in changes_by(&olds, &news, self.deadline)
            .into_iter()
            .chain([end])
        {
            for (old, new) in (in_old..gone.start).zip(in_new..) {
                self.pairing.join(self.olds[old], self.news[new]);
            }
            (in_old, in_new) = (gone.end, come.end);
        }
    }

    /// The lines of both blocks that have no pair yet, in groups.
    fn unpaired_by<K: Hash + Eq>(
        &self,
        key: impl Fn(&'a ActiveLine<'a>) -> K,
    ) -> Vec<(Vec<usize>, Vec<usize>)> {
        let mut groups: HashMap<K, (Vec<usize>, Vec<usize>)> = HashMap::new();
        for &at in self
            .olds
            .iter()
            .filter(|at| self.pairing.to[**at].is_none())
        {
            groups
                .entry(key(&self.old.lines[at]))
                .or_default()
                .0
                .push(at);
        }
        for &at in self
            .news
            .iter()
            .filter(|at| self.pairing.from[**at].is_none())
        {
            groups
                .entry(key(&self.new.lines[at]))
                .or_default()
                .1
                .push(at);
        }
        let groups = groups.into_values();
        groups
            .filter(|(olds, news)| !olds.is_empty() && !news.is_empty())
            .collect()
    }

    /// Pairs blocks that share a heading. Each is identified by the first of its lines that no
    /// other block in `all` has.
    fn pair_alike(&mut self, all: &[usize], olds: &[usize], mut news: VecDeque<usize>) {
        let mut times: HashMap<&[&str], usize> = HashMap::new();
        for line in all.iter().flat_map(|at| self.old.inside(*at)) {
            *times.entry(&line.spelling).or_default() += 1;
        }
        for &old in olds.iter().take(MOST_COMPARED) {
            let Some(mark) = self
                .old
                .inside(old)
                .iter()
                .find(|it| times[&it.spelling[..]] == 1)
            else {
                continue;
            };
            let has_mark = |at: &usize| {
                self.new
                    .inside(*at)
                    .iter()
                    .any(|it| it.spelling == mark.spelling)
            };
            if let Some(new) = news
                .iter()
                .position(has_mark)
                .and_then(|at| news.remove(at))
            {
                self.pairing.join(old, new);
            }
        }
    }

    fn pair_changed(&mut self, olds: &[usize], news: &[usize]) {
        let score = |old: usize, new: usize| {
            let (old, new) = (&self.old.lines[old], &self.new.lines[new]);
            // Blocks with the same heading were already tried by `pair_alike`.
            if old.spelling == new.spelling {
                0
            } else {
                likeness(old, new)
            }
        };
        for &old in olds {
            if let Some(new) = clear_best(news, 1, |new| score(old, new))
                && clear_best(olds, 1, |old| score(old, new)) == Some(old)
            {
                self.pairing.join(old, new);
            }
        }
    }

    fn note_moves(&mut self) {
        let order: Vec<usize> = self
            .olds
            .iter()
            .filter_map(|at| self.pairing.to[*at])
            .collect();
        if order.is_sorted() {
            return;
        }
        let mut sorted = order.clone();
        sorted.sort_unstable();
        for (_, moved) in changes_by(&order, &sorted, self.deadline) {
            sorted[moved]
                .iter()
                .for_each(|at| self.pairing.is_moved[*at] = true);
        }
    }
}
