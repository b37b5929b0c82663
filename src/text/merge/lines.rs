//! The three-way merge of lines.

use std::ops::Range;

use super::terms::{Conflict, Doubt, Pick, Side, Three};
use crate::text::diff::{changes, lines};

const CONTEXT: usize = 2;

/// A run of lines that one side or both changed, or the unchanged lines between two such runs.
#[derive(Clone, Debug)]
struct Region {
    texts: Three<String>,
    /// The region's line numbers in each file.
    lines: Three<Range<usize>>,
    doubt: Option<Doubt>,
}

impl Region {
    fn is_conflict(&self) -> bool {
        let Three { base, mine, new } = &self.texts;
        self.doubt.is_some() || (mine != base && new != base && mine != new)
    }

    fn lines_of(&self, side: Side) -> &Range<usize> {
        self.lines.of(side)
    }

    /// The side that changed it, if only one did.
    fn author(&self) -> Option<Side> {
        match (
            self.texts.mine != self.texts.base,
            self.texts.new != self.texts.base,
        ) {
            (true, false) => Some(Side::Mine),
            (false, true) => Some(Side::New),
            _ => None,
        }
    }

    /// The lines `numbers` of a region that `side` added, as a region of their own.
    fn part(&self, side: Side, numbers: Range<usize>) -> Self {
        let (mut part, first) = (self.clone(), self.lines_of(side).start);
        let text = lines(self.texts.of(side))[numbers.start - first..numbers.end - first].concat();
        match side {
            Side::Mine => (part.texts.mine, part.lines.mine) = (text, numbers),
            Side::New => (part.texts.new, part.lines.new) = (text, numbers),
        }
        part
    }
}

#[derive(Clone, Debug)]
pub struct LineMerge {
    regions: Vec<Region>,
    /// Each side's own changes: lines of the base, and the lines that replace them.
    changes: Three<Vec<(Range<usize>, Range<usize>)>>,
}

/// One side's changes, and how far they have been merged.
struct Progress<'a> {
    lines: Vec<&'a str>,
    /// Lines of the base, and the lines that replace them. The next change is the last.
    changes: Vec<(Range<usize>, Range<usize>)>,
    /// How many more lines this side has than the base, up to the next change.
    growth: isize,
}

impl<'a> Progress<'a> {
    fn new(base: &[&str], text: &'a str) -> Self {
        let lines = lines(text);
        let mut changes = changes(base, &lines);
        changes.reverse();
        Self {
            lines,
            changes,
            growth: 0,
        }
    }

    fn next_start(&self) -> Option<usize> {
        self.changes.last().map(|(old, _)| old.start)
    }

    /// Takes the next change if it starts at or before line `end` of the base. Returns where it
    /// ends.
    fn take(&mut self, end: usize) -> Option<usize> {
        let (old, new) = self.changes.pop_if(|(old, _)| old.start <= end)?;
        self.growth += new.len() as isize - old.len() as isize;
        Some(old.end)
    }

    fn position(&self, in_base: usize) -> usize {
        in_base.saturating_add_signed(self.growth)
    }
}

impl LineMerge {
    /// Changes that touch each other conflict, as in git.
    pub fn of(texts: Three<&str>) -> Self {
        let base = lines(texts.base);
        let (mut mine, mut new) = (
            Progress::new(&base, texts.mine),
            Progress::new(&base, texts.new),
        );
        let in_order = |side: &Progress| side.changes.iter().rev().cloned().collect();
        let changes = Three {
            base: Vec::new(),
            mine: in_order(&mine),
            new: in_order(&new),
        };
        let mut regions = Vec::new();
        let mut done = Three::<usize>::default();
        let mut add = |end: usize, mine: &Progress, new: &Progress| {
            let lines = Three {
                base: done.base..end,
                mine: done.mine..mine.position(end),
                new: done.new..new.position(end),
            };
            done = lines.each().map(|lines| lines.end);
            let texts = Three {
                base: base[lines.base.clone()].concat(),
                mine: mine.lines[lines.mine.clone()].concat(),
                new: new.lines[lines.new.clone()].concat(),
            };
            regions.push(Region {
                texts,
                lines,
                doubt: None,
            });
        };
        while let Some(mut end) = mine.next_start().into_iter().chain(new.next_start()).min() {
            add(end, &mine, &new);
            while let Some(further) = mine.take(end).or_else(|| new.take(end)) {
                end = end.max(further);
            }
            add(end, &mine, &new);
        }
        add(base.len(), &mine, &new);
        Self { regions, changes }
    }

    /// The position of the region that has this line of a side. Changes that touch share a region.
    pub fn region_of(&self, side: Side, number: usize) -> usize {
        self.regions
            .partition_point(|region| region.lines_of(side).end <= number)
    }

    /// The lines of the base that a side replaced when it wrote this line.
    pub fn replaced_by(&self, side: Side, number: usize) -> Range<usize> {
        let changes = self.changes.of(side);
        let change = changes.get(changes.partition_point(|(_, own)| own.end <= number));
        change
            .filter(|(_, own)| own.contains(&number))
            .map_or(0..0, |(base, _)| base.clone())
    }

    /// Each line that only one side wrote: its number in that side's file, and in the result that
    /// has the operator's side of each conflict.
    pub fn changed_lines(&self) -> Vec<(Side, usize, usize)> {
        let (mut changed, mut done) = (Vec::new(), 0);
        for region in &self.regions {
            let (author, side) = (region.author(), region.author().unwrap_or(Side::Mine));
            let numbers = region.lines_of(side).clone();
            if author.is_some() {
                changed.extend(
                    numbers
                        .clone()
                        .zip(done..)
                        .map(|(own, now)| (side, own, now)),
                );
            }
            done += numbers.len();
        }
        changed
    }

    /// Turns a side's change at these lines into a conflict. If the change only adds lines, the
    /// conflict covers only `numbers`.
    pub fn ask_about(&mut self, side: Side, numbers: Range<usize>, doubt: Doubt) {
        let at = self.region_of(side, numbers.start);
        let Some(region) = self.regions.get_mut(at) else {
            return;
        };
        if region.is_conflict() {
            // In a conflict, a line that seems to come back may only be the other side's version.
            if doubt != Doubt::RemovedByTheOther {
                region.doubt.get_or_insert(doubt);
            }
        } else if region.author() == Some(side) && region.texts.base.is_empty() {
            let all = region.lines_of(side).clone();
            let end = numbers.end.min(all.end);
            let mut parts = [all.start..numbers.start, numbers.start..end, end..all.end]
                .map(|it| region.part(side, it));
            parts[1].doubt = Some(doubt);
            self.regions.splice(at..=at, parts);
        } else if region.author() == Some(side) {
            region.doubt = Some(doubt);
        }
    }

    pub fn conflicts(&self) -> Vec<Conflict> {
        let agreed = |regions: &mut dyn Iterator<Item = &Region>| -> Vec<String> {
            let agreed = regions.take_while(|it| !it.is_conflict()).take(2 * CONTEXT);
            agreed.map(|it| it.texts.each().merged().clone()).collect()
        };
        let mut conflicts = Vec::new();
        for (at, region) in self
            .regions
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_conflict())
        {
            let texts = region.texts.clone();
            let Three { base, mine, new } =
                texts.map(|text| Some(text).filter(|it| !it.is_empty()));
            let before: String = agreed(&mut self.regions[..at].iter().rev())
                .into_iter()
                .rev()
                .collect();
            let (before, after) = (
                lines(&before),
                agreed(&mut self.regions[at + 1..].iter()).concat(),
            );
            conflicts.push(Conflict {
                setting: None,
                allows_both: region.author().is_none(),
                doubt: region.doubt.clone(),
                base,
                mine,
                new,
                before: before[before.len().saturating_sub(CONTEXT)..].concat(),
                after: lines(&after).into_iter().take(CONTEXT).collect(),
            });
        }
        conflicts
    }

    /// The merged text. Conflicts that have no pick are written between markers.
    pub fn text(&self, picks: &[Pick]) -> String {
        let mut picks = picks.iter();
        let mut text = String::new();
        for region in &self.regions {
            let Three { mine, new, .. } = &region.texts;
            if !region.is_conflict() {
                text += region.texts.each().merged();
                continue;
            }
            match picks.next() {
                Some(Pick::Mine) => text += mine,
                Some(Pick::New) => text += new,
                Some(Pick::Both) => text += &format!("{mine}{new}"),
                None => text += &between_markers(mine, new),
            }
        }
        text
    }
}

fn between_markers(mine: &str, new: &str) -> String {
    format!("<<<<<<< mine\n{mine}=======\n{new}>>>>>>> new\n")
}

/// Combines two texts, with conflict markers wherever they differ.
pub fn with_markers(mine: &str, new: &str) -> String {
    let (mine, new) = (lines(mine), lines(new));
    let mut text = String::new();
    let mut done = 0;
    for (in_mine, in_new) in changes(&mine, &new) {
        text += &mine[done..in_mine.start].concat();
        done = in_mine.end;
        text += &between_markers(&mine[in_mine].concat(), &new[in_new].concat());
    }
    text + &mine[done..].concat()
}
