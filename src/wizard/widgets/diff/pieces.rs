//! The changed pieces of lines that are too long to read, as in a minified file.

use std::ops::Range;
use std::time::Instant;

use super::line::PaneLine;
use crate::text::diff::{self, DiffSide, changes_by};
use crate::text::words::number;

/// The bytes that are shown on each side of a change.
const CONTEXT: usize = 24;
/// Once a piece has this many bytes, it ends at the next large enough gap between changes.
const FULL: usize = 120;

/// A piece of one side's text, and what changed in it. The ranges are byte offsets in the whole
/// text.
pub struct Excerpt {
    pub shown: Range<usize>,
    pub changed: Vec<Range<usize>>,
}

/// One side of a run of changed lines, as one text.
pub struct Joined<'a> {
    pub text: String,
    lines: Vec<&'a PaneLine>,
    /// Where each line begins in the text.
    starts: Vec<usize>,
    /// The byte up to which columns have been counted, so that each line is counted only once.
    counted_to: usize,
    column: usize,
}

impl<'a> Joined<'a> {
    /// `lines` has one entry for each line of `run`. `run` must have at least one line of `side`.
    pub fn new(run: &[diff::Line], lines: &'a [PaneLine], side: DiffSide) -> Self {
        let mut joined = Self {
            text: String::new(),
            lines: Vec::new(),
            starts: Vec::new(),
            counted_to: 0,
            column: 1,
        };
        for (whole, line) in run.iter().zip(lines) {
            if whole.side == side {
                joined.starts.push(joined.text.len());
                joined.lines.push(line);
                joined.text.push_str(&whole.text);
            }
        }
        joined
    }

    fn line_at(&self, byte: usize) -> usize {
        self.starts.partition_point(|&start| start <= byte) - 1
    }

    /// Says where an excerpt's first change is. Excerpts must come in order.
    pub fn heading(&mut self, excerpt: &Excerpt) -> String {
        let byte = excerpt.changed[0].start;
        let at = self.line_at(byte);
        if self.counted_to < self.starts[at] {
            self.counted_to = self.starts[at];
            self.column = 1;
        }
        self.column += self.text[self.counted_to..byte].chars().count();
        self.counted_to = byte;
        let line = self.lines[at].numbers.present().next().unwrap_or(0);
        format!("@@ line {line}, column {} @@", number(self.column))
    }

    /// What an excerpt shows of each line.
    pub fn lines_in(&self, excerpt: &Excerpt) -> impl Iterator<Item = PaneLine> {
        let shown = &excerpt.shown;
        (self.line_at(shown.start)..=self.line_at(shown.end - 1)).map(|at| {
            let line = self.lines[at];
            let start = self.starts[at];
            let within = |byte: usize| byte.saturating_sub(start).min(line.text.len());
            let first = excerpt.changed.partition_point(|range| range.end <= start);
            let changed = excerpt.changed[first..]
                .iter()
                .take_while(|range| range.start < start + line.text.len())
                .map(|range| within(range.start)..within(range.end));
            line.cut(within(shown.start)..within(shown.end), changed)
        })
    }
}

/// Splits a text into words and single other characters, and drops nothing.
fn words(text: &str) -> Vec<&[u8]> {
    let letter = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let bytes = text.as_bytes();
    bytes.chunk_by(|a, b| letter(a) && letter(b)).collect()
}

/// Where each word starts, and where the last one ends.
fn offsets(words: &[&[u8]]) -> Vec<usize> {
    let mut offsets = vec![0];
    for word in words {
        offsets.push(offsets[offsets.len() - 1] + word.len());
    }
    offsets
}

fn shared_bytes(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
    let shared = a.zip(b).take_while(|(a, b)| a == b);
    shared.map(|(c, _)| c.len_utf8()).sum()
}

/// Trims the common start and end from a long change. Encoded data would otherwise be one changed
/// word.
fn narrowed(texts: [&str; 2], change: [Range<usize>; 2]) -> [Range<usize>; 2] {
    if change.iter().any(|range| range.len() < FULL) {
        return change;
    }
    let [old, new] = [0, 1].map(|side| &texts[side][change[side].clone()]);
    let head = shared_bytes(old.chars(), new.chars());
    let tail = shared_bytes(old[head..].chars().rev(), new[head..].chars().rev());
    change.map(|range| range.start + head..range.end - tail)
}

fn excerpt(text: &str, changed: Vec<Range<usize>>) -> Excerpt {
    let start = changed[0].start.saturating_sub(CONTEXT);
    let end = changed[changed.len() - 1].end + CONTEXT;
    Excerpt {
        shown: text.floor_char_boundary(start)..text.ceil_char_boundary(end),
        changed,
    }
}

/// Every change from the old text to the new, as an old and a new excerpt. Past the deadline no
/// change is lost, but the pieces are larger than they need be.
pub fn between(texts: [&str; 2], deadline: Instant) -> Vec<[Excerpt; 2]> {
    let [old_words, new_words] = texts.map(words);
    let old_at = offsets(&old_words);
    let new_at = offsets(&new_words);
    let mut groups: Vec<[Vec<Range<usize>>; 2]> = Vec::new();
    for (old, new) in changes_by(&old_words, &new_words, deadline) {
        let old = old_at[old.start]..old_at[old.end];
        let new = new_at[new.start]..new_at[new.end];
        let [old, new] = narrowed(texts, [old, new]);
        match groups.last_mut() {
            Some([olds, news]) if belongs_with(olds, &old) => {
                olds.push(old);
                news.push(new);
            }
            _ => groups.push([vec![old], vec![new]]),
        }
    }
    let excerpts = |[old, new]: [_; 2]| [excerpt(texts[0], old), excerpt(texts[1], new)];
    groups.into_iter().map(excerpts).collect()
}

/// A change within another's context must join it, or it would be shown there as unchanged.
fn belongs_with(group: &[Range<usize>], change: &Range<usize>) -> bool {
    let gap = change.start - group[group.len() - 1].end;
    let is_full = change.start - group[0].start >= FULL;
    gap < CONTEXT + char::MAX_LEN_UTF8 || (gap < 2 * CONTEXT && !is_full)
}
