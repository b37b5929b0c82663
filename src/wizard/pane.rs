//! The diff pane: a diff laid out as lines, and where the reader is in it.

use std::ops::Range;

use super::state::Scroll;
use crate::manifest::RelPath;
use crate::plan::sides::{Body, Sides, View};
use crate::text::diff::{Hunk, Side, changed_words};

/// Past this many changed lines, the words within them are not compared.
const HIGHLIGHTED_LINES: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Remark,
    Heading,
    Line(Side),
}

pub struct Line {
    pub kind: Kind,
    /// In the old and the new file.
    pub numbers: [Option<usize>; 2],
    pub text: String,
    pub changed: Vec<Range<usize>>,
    /// It is the file's last line, and has no line end.
    pub unterminated: bool,
}

#[derive(Default)]
pub struct Sheet {
    pub lines: Vec<Line>,
    /// The same lines side by side.
    pub pairs: Vec<[Option<usize>; 2]>,
    pub number_width: usize,
}

impl Sheet {
    pub fn new(sides: &Sides, body: &Body) -> Self {
        let mut sheet = Self::default();
        let hunks = if let Body::Text { diff, .. } = body {
            &diff.hunks[..]
        } else {
            &[]
        };
        let mut ended = hunks
            .iter()
            .flat_map(|hunk| &hunk.lines)
            .filter(|line| line.text.ends_with('\n'))
            .peekable();
        // Where line ends are mixed, or are what changed, each carriage return is shown.
        let all_crlf = ended.peek().is_some() && ended.all(|line| line.text.ends_with("\r\n"));
        for remark in crate::report::diffs::remarks(sides, body)
            .into_iter()
            .chain(all_crlf.then(|| "Line ends: CRLF.".to_owned()))
        {
            sheet.push_across(Kind::Remark, [None; 2], remark);
        }
        hunks
            .iter()
            .for_each(|hunk| sheet.push_hunk(hunk, if all_crlf { "\r\n" } else { "\n" }));
        sheet.number_width = sheet
            .lines
            .iter()
            .flat_map(|line| line.numbers)
            .flatten()
            .max()
            .map_or(0, |most| most.to_string().len());
        sheet
    }

    fn push_across(&mut self, kind: Kind, numbers: [Option<usize>; 2], text: String) {
        self.pairs.push([Some(self.lines.len()); 2]);
        self.lines.push(Line {
            kind,
            numbers,
            text,
            changed: Vec::new(),
            unterminated: false,
        });
    }

    fn push_hunk(&mut self, hunk: &Hunk, line_end: &str) {
        self.push_across(Kind::Heading, [None; 2], hunk.heading());
        let mut numbers = [hunk.old_start, hunk.new_start];
        for run in hunk
            .lines
            .chunk_by(|a, b| a.side != Side::Both && b.side != Side::Both)
        {
            let mut sides = [Vec::new(), Vec::new()];
            for line in run {
                let mut at = [None; 2];
                for side in (0..2).filter(|&side| line.side != [Side::New, Side::Old][side]) {
                    numbers[side] += 1;
                    at[side] = Some(numbers[side]);
                    sides[side].push(self.lines.len());
                }
                let text = line.text.strip_suffix(line_end);
                self.lines.push(Line {
                    kind: Kind::Line(line.side),
                    numbers: at,
                    unterminated: text.is_none(),
                    text: text.unwrap_or(&line.text).to_owned(),
                    changed: Vec::new(),
                });
            }
            for at in 0..sides[0].len().max(sides[1].len()) {
                let pair = [0, 1].map(|side| sides[side].get(at).copied());
                if let [Some(old), Some(new)] = pair
                    && old != new
                    && self.pairs.len() < HIGHLIGHTED_LINES
                {
                    [self.lines[old].changed, self.lines[new].changed] =
                        changed_words(&self.lines[old].text, &self.lines[new].text);
                }
                self.pairs.push(pair);
            }
        }
    }
}

/// Which diff is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    pub path: RelPath,
    pub view: View,
    pub sides: Sides,
}

#[derive(Default)]
pub struct Pane {
    pub wanted: Option<Wanted>,
    /// `None` while it is being computed.
    pub sheet: Option<Sheet>,
    /// The reader's choice, for the rows that have that view.
    pub view: Option<View>,
    pub side_by_side: bool,
    pub scroll: Scroll,
    pub column: usize,
    pub search: String,
    /// The line that the last jump went to, which near the end is not the top one.
    focus: Option<usize>,
}

pub fn matches(text: &str, search: &str) -> Vec<Range<usize>> {
    // Lower-casing ASCII alone keeps every offset as it is.
    let (text, search) = (text.to_ascii_lowercase(), search.to_ascii_lowercase());
    text.match_indices(&search)
        .filter(|_| !search.is_empty())
        .map(|(at, found)| at..at + found.len())
        .collect()
}

impl Pane {
    pub fn show(&mut self, wanted: Option<Wanted>) {
        (
            self.wanted,
            self.sheet,
            self.scroll,
            self.column,
            self.focus,
        ) = (wanted, None, Scroll::default(), 0, None);
    }

    pub fn go(&mut self, motion: super::state::Motion) {
        self.scroll.go(motion);
        self.focus = None;
    }

    /// The sheet's lines on each line of the screen.
    fn screen_lines(&self) -> Vec<[Option<usize>; 2]> {
        let Some(sheet) = &self.sheet else {
            return Vec::new();
        };
        if self.side_by_side {
            sheet.pairs.clone()
        } else {
            (0..sheet.lines.len()).map(|at| [Some(at); 2]).collect()
        }
    }

    pub fn switch_layout(&mut self) {
        let top = self
            .screen_lines()
            .get(self.scroll.top)
            .and_then(|[old, new]| old.or(*new));
        self.side_by_side = !self.side_by_side;
        self.scroll.top = self
            .screen_lines()
            .iter()
            .position(|pair| pair.contains(&top))
            .filter(|_| top.is_some())
            .unwrap_or(0);
        self.focus = None;
    }

    /// Goes to the nearest line in `direction` that passes `test`. Direction 0 includes this one.
    fn jump(&mut self, direction: isize, test: impl Fn(&Line) -> bool) -> Option<&Line> {
        let (lines, sheet) = (self.screen_lines(), self.sheet.as_ref()?);
        let hit = |at: usize| {
            Some((
                at,
                lines[at]
                    .iter()
                    .flatten()
                    .map(|&line| &sheet.lines[line])
                    .find(|line| test(line))?,
            ))
        };
        let from = self.focus.unwrap_or(self.scroll.top).min(lines.len());
        let (at, line) = if direction < 0 {
            (0..from).rev().find_map(hit)
        } else {
            (from + direction as usize..lines.len()).find_map(hit)
        }?;
        (self.scroll.top, self.focus) = (at, Some(at));
        Some(line)
    }

    pub fn next_hunk(&mut self, direction: isize) -> bool {
        self.jump(direction, |line| line.kind == Kind::Heading)
            .is_some()
    }

    pub fn next_match(&mut self, direction: isize) -> bool {
        let search = self.search.clone();
        let found = self.jump(direction, |line| !matches(&line.text, &search).is_empty());
        let column = found.and_then(|line| {
            Some(
                line.text[..matches(&line.text, &search).first()?.start]
                    .chars()
                    .count(),
            )
        });
        self.column = column.map_or(
            self.column,
            |column| if column < 50 { 0 } else { column - 16 },
        );
        column.is_some()
    }

    /// Scrolls by a few columns, but not past the longest line.
    pub fn sideways(&mut self, direction: isize) {
        let longest = self
            .sheet
            .iter()
            .flat_map(|sheet| &sheet.lines)
            .map(|line| line.text.len() + 3 * line.text.matches('\t').count())
            .max();
        self.column = self
            .column
            .saturating_add_signed(direction * 16)
            .min(longest.unwrap_or(0) / 16 * 16);
    }
}
