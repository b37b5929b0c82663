//! A diff laid out as lines. It is made off the screen's thread.

use std::ops::Range;

use crate::plan::sides::{Body, Sides};
use crate::report::diffs::remarks;
use crate::text::diff::{Hunk, Side, changed_words};

/// Past this many changed lines, the words within them are not compared.
const HIGHLIGHTED_LINES: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Remark,
    Heading,
    Line(Side),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    #[default]
    Unified,
    SideBySide,
}

/// A position for the old side and one for the new, where that side has one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pair {
    pub old: Option<usize>,
    pub new: Option<usize>,
}

impl Pair {
    fn both(at: usize) -> Self {
        Self {
            old: Some(at),
            new: Some(at),
        }
    }

    /// Those that are there, the old one first.
    fn present(self) -> impl Iterator<Item = usize> {
        self.old.into_iter().chain(self.new)
    }
}

pub struct Line {
    pub kind: Kind,
    /// In the old and the new file.
    pub numbers: Pair,
    pub text: String,
    pub changed: Vec<Range<usize>>,
    /// It is the file's last line, and has no line end.
    pub unterminated: bool,
}

impl Line {
    /// Where `search` is in it, without regard to case. An empty search is nowhere.
    pub fn matches(&self, search: &str) -> Vec<Range<usize>> {
        if search.is_empty() {
            return Vec::new();
        }
        // Lower-casing ASCII alone keeps every offset as it is.
        self.text
            .to_ascii_lowercase()
            .match_indices(&search.to_ascii_lowercase())
            .map(|(at, found)| at..at + found.len())
            .collect()
    }
}

#[derive(Default)]
pub struct Sheet {
    pub lines: Vec<Line>,
    /// The same lines side by side.
    pub pairs: Vec<Pair>,
    pub number_width: usize,
}

fn is_all_crlf(hunks: &[Hunk]) -> bool {
    let mut ended = hunks
        .iter()
        .flat_map(|hunk| &hunk.lines)
        .filter(|line| line.text.ends_with('\n'))
        .peekable();
    ended.peek().is_some() && ended.all(|line| line.text.ends_with("\r\n"))
}

impl Sheet {
    /// Remarks first, then each hunk under its heading.
    pub fn new(sides: &Sides, body: &Body) -> Self {
        let mut sheet = Self::default();
        let hunks = match body {
            Body::Text { diff, .. } => &diff.hunks[..],
            _ => &[],
        };
        for remark in remarks(sides, body) {
            sheet.push_across(Kind::Remark, remark);
        }
        // Where line ends are mixed, or are what changed, each carriage return is shown.
        let mut line_end = "\n";
        if is_all_crlf(hunks) {
            line_end = "\r\n";
            sheet.push_across(Kind::Remark, "Line ends: CRLF.".to_owned());
        }
        for hunk in hunks {
            sheet.push_hunk(hunk, line_end);
        }
        let numbers = sheet.lines.iter().flat_map(|line| line.numbers.present());
        sheet.number_width = numbers.max().map_or(0, |most| most.to_string().len());
        sheet
    }

    /// How many lines of the screen it takes.
    pub fn height(&self, layout: Layout) -> usize {
        match layout {
            Layout::Unified => self.lines.len(),
            Layout::SideBySide => self.pairs.len(),
        }
    }

    /// Its lines that are on one line of the screen, which must be within its height.
    pub fn lines_at(&self, layout: Layout, at: usize) -> impl Iterator<Item = usize> {
        match layout {
            Layout::Unified => Pair::both(at).present(),
            Layout::SideBySide => self.pairs[at].present(),
        }
    }

    fn push_across(&mut self, kind: Kind, text: String) {
        self.pairs.push(Pair::both(self.lines.len()));
        self.lines.push(Line {
            kind,
            numbers: Pair::default(),
            text,
            changed: Vec::new(),
            unterminated: false,
        });
    }

    fn push_hunk(&mut self, hunk: &Hunk, line_end: &str) {
        self.push_across(Kind::Heading, hunk.heading());
        let mut old_number = hunk.old_start;
        let mut new_number = hunk.new_start;
        let runs = hunk
            .lines
            .chunk_by(|a, b| a.side != Side::Both && b.side != Side::Both);
        for run in runs {
            let mut old_lines = Vec::new();
            let mut new_lines = Vec::new();
            for line in run {
                let mut numbers = Pair::default();
                if line.side != Side::New {
                    old_number += 1;
                    numbers.old = Some(old_number);
                    old_lines.push(self.lines.len());
                }
                if line.side != Side::Old {
                    new_number += 1;
                    numbers.new = Some(new_number);
                    new_lines.push(self.lines.len());
                }
                let text = line.text.strip_suffix(line_end);
                self.lines.push(Line {
                    kind: Kind::Line(line.side),
                    numbers,
                    unterminated: text.is_none(),
                    text: text.unwrap_or(&line.text).to_owned(),
                    changed: Vec::new(),
                });
            }
            for at in 0..old_lines.len().max(new_lines.len()) {
                self.push_pair(old_lines.get(at).copied(), new_lines.get(at).copied());
            }
        }
    }

    /// Puts two lines side by side, and marks the words in which they differ.
    fn push_pair(&mut self, old: Option<usize>, new: Option<usize>) {
        if let (Some(old), Some(new)) = (old, new)
            && old != new
            && self.pairs.len() < HIGHLIGHTED_LINES
        {
            let [in_old, in_new] = changed_words(&self.lines[old].text, &self.lines[new].text);
            self.lines[old].changed = in_old;
            self.lines[new].changed = in_new;
        }
        self.pairs.push(Pair { old, new });
    }
}
