//! Which diff is shown, and where the reader is in it.

use super::sheet::{Kind, Layout, Line, Sheet};
use crate::manifest::RelPath;
use crate::plan::sides::{Sides, View};
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

/// The columns that one step sideways moves.
const SIDEWAYS: usize = 16;
/// A match before this column is taken to be in view without scrolling sideways.
const NEAR_COLUMNS: usize = 50;

/// Which diff is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    pub path: RelPath,
    pub view: View,
    pub sides: Sides,
}

/// Where to look for a hunk or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seek {
    Next,
    Previous,
    /// As `Next`, but the current line counts.
    FromHere,
}

#[derive(Default)]
pub struct DiffPane {
    pub(super) wanted: Option<Wanted>,
    /// `None` while it is being computed.
    pub(super) sheet: Option<Sheet>,
    pub(super) scroll: Scroll,
    pub(super) column: usize,
    pub search: String,
    /// The line that the last jump went to, which near the end is not the top one.
    focus: Option<usize>,
}

impl DiffPane {
    pub fn wanted(&self) -> Option<&Wanted> {
        self.wanted.as_ref()
    }

    /// Turns to the top of another diff, whose sheet is yet to come.
    pub fn want(&mut self, wanted: Option<Wanted>) {
        self.wanted = wanted;
        self.sheet = None;
        self.scroll = Scroll::default();
        self.column = 0;
        self.focus = None;
    }

    /// Takes a sheet, unless the reader has moved on from it.
    pub fn receive(&mut self, wanted: &Wanted, sheet: Sheet) {
        if self.wanted() == Some(wanted) {
            self.sheet = Some(sheet);
        }
    }

    #[cfg(test)]
    pub fn is_waiting(&self) -> bool {
        self.wanted.is_some() && self.sheet.is_none()
    }

    pub fn go(&mut self, motion: Motion) {
        self.scroll.go(motion);
        self.focus = None;
    }

    /// Keeps the same line at the top when the layout changes.
    pub fn switch_layout(&mut self, from: Layout, to: Layout) {
        self.scroll.top = self.top_after_switch(from, to).unwrap_or(0);
        self.focus = None;
    }

    fn top_after_switch(&self, from: Layout, to: Layout) -> Option<usize> {
        let sheet = self.sheet.as_ref()?;
        if self.scroll.top >= sheet.height(from) {
            return None;
        }
        let top = sheet.lines_at(from, self.scroll.top).next()?;
        (0..sheet.height(to)).find(|&at| sheet.lines_at(to, at).any(|line| line == top))
    }

    /// Goes to the nearest line that passes `test`.
    fn jump(&mut self, layout: Layout, seek: Seek, test: impl Fn(&Line) -> bool) -> Option<&Line> {
        let sheet = self.sheet.as_ref()?;
        let hit = |at: usize| {
            let mut lines = sheet.lines_at(layout, at).map(|line| &sheet.lines[line]);
            Some((at, lines.find(|line| test(line))?))
        };
        let height = sheet.height(layout);
        let from = self.focus.unwrap_or(self.scroll.top).min(height);
        let (at, line) = match seek {
            Seek::Next => (from + 1..height).find_map(hit)?,
            Seek::Previous => (0..from).rev().find_map(hit)?,
            Seek::FromHere => (from..height).find_map(hit)?,
        };
        self.scroll.top = at;
        self.focus = Some(at);
        Some(line)
    }

    /// False, with nothing moved, if there is no hunk that way.
    pub fn go_to_hunk(&mut self, layout: Layout, seek: Seek) -> bool {
        self.jump(layout, seek, |line| line.kind == Kind::Heading)
            .is_some()
    }

    /// Brings a match of the search into view. False, with nothing moved, if none is that way.
    pub fn go_to_match(&mut self, layout: Layout, seek: Seek) -> bool {
        let search = self.search.clone();
        let Some(line) = self.jump(layout, seek, |line| !line.matches(&search).is_empty()) else {
            return false;
        };
        let start = line.matches(&search).first().map_or(0, |found| found.start);
        let column = line.text[..start].chars().count();
        self.column = if column < NEAR_COLUMNS {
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
