//! One line of a sheet.

use std::ops::Range;

use super::syntax::SyntaxMatch;
use crate::plan::row::Action;
use crate::text::diff::DiffSide;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    Remark,
    Heading,
    /// An entry of an archive.
    Entry(Action),
    Line(DiffSide),
}

/// A position for the old side and one for the new, where that side has one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pair {
    pub old: Option<usize>,
    pub new: Option<usize>,
}

impl Pair {
    pub fn both(at: usize) -> Self {
        Self {
            old: Some(at),
            new: Some(at),
        }
    }

    /// The positions that exist, the old one first.
    pub fn present(self) -> impl Iterator<Item = usize> {
        self.old.into_iter().chain(self.new)
    }
}

pub struct PaneLine {
    pub kind: LineKind,
    /// The line's numbers in the old and the new file.
    pub numbers: Pair,
    pub text: String,
    pub changed: Vec<Range<usize>>,
    pub tokens: Vec<SyntaxMatch>,
    /// It is the file's last line, and has no line end.
    pub unterminated: bool,
}

impl PaneLine {
    pub fn new(kind: LineKind, text: String) -> Self {
        Self {
            kind,
            numbers: Pair::default(),
            text,
            changed: Vec::new(),
            tokens: Vec::new(),
            unterminated: false,
        }
    }

    /// A piece of the line, with an ellipsis at each end that is cut. It has no syntax tokens.
    pub fn cut(&self, bytes: Range<usize>, changed: impl Iterator<Item = Range<usize>>) -> Self {
        let mark = |is_cut| if is_cut { "…" } else { "" };
        let head = mark(bytes.start > 0);
        let tail = mark(bytes.end < self.text.len());
        let moved = |at: usize| at.clamp(bytes.start, bytes.end) - bytes.start + head.len();
        let changed = changed.map(|range| moved(range.start)..moved(range.end));
        Self {
            numbers: self.numbers,
            changed: changed.filter(|range| !range.is_empty()).collect(),
            unterminated: self.unterminated && tail.is_empty(),
            ..Self::new(self.kind, [head, &self.text[bytes.clone()], tail].concat())
        }
    }

    /// The matches of `search` that reach into `bytes`, in order and without regard to case. An
    /// empty search matches nothing.
    pub fn matches(&self, search: &str, bytes: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let first = (bytes.start + 1).saturating_sub(search.len());
        let starts = if search.is_empty() {
            0..0
        } else {
            first..bytes.end
        };
        starts.map(|at| at..at + search.len()).filter(|range| {
            let text = self.text.as_bytes().get(range.clone());
            text.is_some_and(|text| text.eq_ignore_ascii_case(search.as_bytes()))
        })
    }
}
