//! The three-way merge of lines.

use std::ops::Range;

use super::terms::{Conflict, Pick, Three};
use crate::text::diff::{changes, lines};

const CONTEXT: usize = 2;

#[derive(Clone, Debug)]
enum Region {
    Agreed(String),
    Conflict(Three<String>),
}

#[derive(Clone, Debug)]
pub struct LineMerge(Vec<Region>);

/// One side's changes, and how far they have been merged.
struct Side<'a> {
    lines: Vec<&'a str>,
    /// Lines of the base, and the lines that replace them. The next change is the last.
    changes: Vec<(Range<usize>, Range<usize>)>,
    /// How many more lines than the base it has, up to the next change.
    growth: isize,
}

impl<'a> Side<'a> {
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

    /// Takes the next change if it touches the base up to `end`, and gives where it ends.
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
        let (mut mine, mut new) = (Side::new(&base, texts.mine), Side::new(&base, texts.new));
        let mut regions = Vec::new();
        let mut done = 0;
        while let Some(start) = mine.next_start().into_iter().chain(new.next_start()).min() {
            regions.push(Region::Agreed(base[done..start].concat()));
            let (mine_start, new_start) = (mine.position(start), new.position(start));
            done = start;
            while let Some(end) = mine.take(done).or_else(|| new.take(done)) {
                done = done.max(end);
            }
            let texts = Three {
                base: base[start..done].concat(),
                mine: mine.lines[mine_start..mine.position(done)].concat(),
                new: new.lines[new_start..new.position(done)].concat(),
            };
            let clashes =
                texts.mine != texts.base && texts.new != texts.base && texts.mine != texts.new;
            regions.push(if clashes {
                Region::Conflict(texts)
            } else {
                Region::Agreed(texts.merged())
            });
        }
        regions.push(Region::Agreed(base[done..].concat()));
        Self(regions)
    }

    pub fn conflicts(&self) -> Vec<Conflict> {
        let agreed = |at: usize| match self.0.get(at) {
            Some(Region::Agreed(text)) => lines(text),
            _ => Vec::new(),
        };
        let mut conflicts = Vec::new();
        for (at, region) in self.0.iter().enumerate() {
            if let Region::Conflict(texts) = region {
                let Three { base, mine, new } = texts
                    .clone()
                    .map(|text| Some(text).filter(|text| !text.is_empty()));
                let before = agreed(at - 1);
                let before = before[before.len().saturating_sub(CONTEXT)..].concat();
                let after = agreed(at + 1).into_iter().take(CONTEXT).collect();
                conflicts.push(Conflict {
                    setting: None,
                    allows_both: true,
                    base,
                    mine,
                    new,
                    before,
                    after,
                });
            }
        }
        conflicts
    }

    /// Conflicts beyond `picks` stand between markers.
    pub fn text(&self, picks: &[Pick]) -> String {
        let mut picks = picks.iter();
        let mut text = String::new();
        for region in &self.0 {
            match region {
                Region::Agreed(lines) => text += lines,
                Region::Conflict(Three { mine, new, .. }) => match picks.next() {
                    Some(Pick::Mine) => text += mine,
                    Some(Pick::New) => text += new,
                    Some(Pick::Both) => text += &format!("{mine}{new}"),
                    None => text += &between_markers(mine, new),
                },
            }
        }
        text
    }
}

fn between_markers(mine: &str, new: &str) -> String {
    format!("<<<<<<< mine\n{mine}=======\n{new}>>>>>>> new\n")
}

/// One text for two, with markers wherever they differ.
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
