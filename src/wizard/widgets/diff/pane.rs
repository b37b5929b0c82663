//! Which diff is shown, and where the reader is in it.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::line::{LineKind, PaneLine};
use super::rows::{Part, RowPosition, Rows, Shape};
use super::sheet::{Layout, Sheet};
use crate::manifest::RelPath;
use crate::plan::sides::{Sides, View};
use crate::text::diff::DiffSide;
use crate::wizard::widgets::motion::Motion;

/// The columns that one step sideways moves.
const SIDEWAYS: usize = 16;
/// A match before this column is taken to be in view without scrolling sideways.
const NEAR_COLUMNS: usize = 50;

/// Which diff is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WantedView {
    pub path: RelPath,
    pub view: View,
    pub sides: Sides,
}

/// A place in a diff.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// This line of the new file.
    Line(usize),
    /// The changed line that has the most of these words, which are in lower case.
    Words(Vec<String>),
}

impl Place {
    fn line_in(&self, sheet: &Sheet) -> Option<usize> {
        let score = |line: &PaneLine| match self {
            Self::Line(number) => usize::from(line.numbers.new == Some(*number)),
            Self::Words(words) if matches!(line.kind, LineKind::Line(side) if side != DiffSide::Both) =>
            {
                let text = line.text.to_lowercase();
                words
                    .iter()
                    .filter(|word| text.contains(*word))
                    .map(String::len)
                    .sum()
            }
            Self::Words(_) => 0,
        };
        let (best, at) = sheet
            .lines
            .iter()
            .map(score)
            .zip(0..sheet.lines.len())
            .rev()
            .max_by_key(|(score, _)| *score)?;
        (best > 0).then_some(at)
    }
}

/// Where to look for a hunk or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seek {
    Next,
    Previous,
    /// As `Next`, but the current line counts.
    FromHere,
}

/// How the pane was last drawn. Motions use this layout and size.
#[derive(Clone, Copy, Default)]
pub(super) struct Drawn {
    pub layout: Layout,
    pub width: usize,
    pub height: usize,
}

#[derive(Default)]
pub struct DiffPane {
    pub(super) wanted: Option<WantedView>,
    /// `None` while the diff is being computed.
    pub(super) sheet: Option<Sheet>,
    /// Kept until the layout or the width changes.
    rows: RefCell<Option<Arc<Rows>>>,
    drawn: Cell<Drawn>,
    /// Where the reader is. That is the top row, except after a jump to near the end of the diff.
    position: RowPosition,
    /// Where to go once the diff of this path is there.
    aim: Option<(RelPath, Place)>,
    /// The line that was gone to.
    pub(super) marked: Option<usize>,
    wraps: bool,
    pub(super) column: usize,
    pub search: String,
}

impl DiffPane {
    pub fn wanted(&self) -> Option<&WantedView> {
        self.wanted.as_ref()
    }

    /// Turns to the top of another diff, whose sheet is yet to come.
    pub fn want(&mut self, wanted: Option<WantedView>) {
        self.wanted = wanted;
        self.sheet = None;
        self.rows.take();
        self.position = RowPosition::default();
        self.marked = None;
        self.column = 0;
    }

    /// Takes a sheet, unless the reader has moved on from it.
    pub fn receive(&mut self, wanted: &WantedView, sheet: Sheet) {
        if self.wanted() == Some(wanted) {
            self.sheet = Some(sheet);
            self.rows.take();
            self.follow_aim();
        }
    }

    /// Goes to a place in the diff of `path`, now or when that diff comes.
    pub fn aim_at(&mut self, path: RelPath, place: Place) {
        self.aim = Some((path, place));
        self.follow_aim();
    }

    fn follow_aim(&mut self) {
        const LINES_ABOVE: usize = 3;
        if let Some((sheet, wanted)) = self.sheet.as_ref().zip(self.wanted.as_ref())
            && let Some((_, place)) = self.aim.take_if(|(path, _)| *path == wanted.path)
        {
            self.marked = place.line_in(sheet);
            let line = self.marked.unwrap_or(0).saturating_sub(LINES_ABOVE);
            self.position = RowPosition { line, byte: 0 };
        }
    }

    #[cfg(test)]
    pub fn is_waiting(&self) -> bool {
        self.wanted.is_some() && self.sheet.is_none()
    }

    pub fn wraps(&self) -> bool {
        self.wraps
    }

    /// Turns wrapping on or off, for later diffs too.
    pub fn switch_wrapping(&mut self) {
        self.wraps = !self.wraps;
        self.column = 0;
    }

    pub(super) fn set_drawn(&self, drawn: Drawn) {
        self.drawn.set(drawn);
    }

    /// The rows of this pane's sheet, at the width last drawn.
    pub(super) fn rows(&self, sheet: &Sheet, layout: Layout) -> Arc<Rows> {
        let shape = Shape {
            layout,
            wrap_at: self.wraps.then_some(self.drawn.get().width),
        };
        let mut kept = self.rows.borrow_mut();
        kept.take_if(|rows| rows.shape != shape);
        kept.get_or_insert_with(|| Arc::new(Rows::new(sheet, shape)))
            .clone()
    }

    /// The rows in view.
    pub(super) fn window(&self, rows: &Rows) -> Range<usize> {
        let height = self.drawn.get().height;
        let top = rows
            .row_of(self.position)
            .min(rows.count().saturating_sub(height));
        top..rows.count().min(top + height)
    }

    pub fn go(&mut self, motion: Motion) {
        let Some(sheet) = &self.sheet else {
            return;
        };
        let Drawn { layout, height, .. } = self.drawn.get();
        let rows = self.rows(sheet, layout);
        let last = rows.count().saturating_sub(height);
        let top = motion.from(self.window(&rows).start, last, height);
        if let Some(part) = rows.parts(sheet, top).into_iter().flatten().next() {
            self.position = RowPosition {
                line: part.line,
                byte: part.bytes.start,
            };
        }
    }

    /// Goes to the nearest row in which `find` gives a byte. False if there is none that way.
    fn jump(
        &mut self,
        layout: Layout,
        seek: Seek,
        find: impl Fn(&PaneLine, &Part) -> Option<usize>,
    ) -> bool {
        let Some(sheet) = &self.sheet else {
            return false;
        };
        let rows = self.rows(sheet, layout);
        let hit = |row: usize| {
            rows.parts(sheet, row).iter().flatten().find_map(|part| {
                let byte = find(&sheet.lines[part.line], part)?;
                Some(RowPosition {
                    line: part.line,
                    byte,
                })
            })
        };
        let from = rows.row_of(self.position);
        let found = match seek {
            Seek::Next => (from + 1..rows.count()).find_map(hit),
            Seek::Previous => (0..from).rev().find_map(hit),
            Seek::FromHere => (from..rows.count()).find_map(hit),
        };
        self.position = found.unwrap_or(self.position);
        found.is_some()
    }

    /// False, with nothing moved, if there is no hunk that way.
    pub fn go_to_hunk(&mut self, layout: Layout, seek: Seek) -> bool {
        self.jump(layout, seek, |line, part| {
            (line.kind == LineKind::Heading && part.is_first).then_some(0)
        })
    }

    /// Brings a match of the search into view. False, with nothing moved, if none is that way.
    pub fn go_to_match(&mut self, layout: Layout, seek: Seek) -> bool {
        let search = self.search.clone();
        let first_match = |line: &PaneLine, part: &Part| {
            let mut starts = line
                .matches(&search, part.bytes.clone())
                .map(|found| found.start);
            starts.find(|start| part.bytes.contains(start))
        };
        if !self.jump(layout, seek, first_match) {
            return false;
        }
        let column = self.sheet.as_ref().map_or(0, |sheet| {
            sheet.lines[self.position.line].text[..self.position.byte]
                .chars()
                .count()
        });
        self.column = if self.wraps || column < NEAR_COLUMNS {
            0
        } else {
            column - SIDEWAYS
        };
        true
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
            .saturating_add_signed(direction * SIDEWAYS as isize)
            .min(longest.unwrap_or(0) / SIDEWAYS * SIDEWAYS);
    }

    pub fn go_to_first_column(&mut self) {
        self.column = 0;
    }
}
