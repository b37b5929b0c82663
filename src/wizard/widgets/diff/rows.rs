//! A sheet's lines as rows of the screen, for one layout and width.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::line::{LineKind, Pair, PaneLine};
use super::sheet::{Layout, Sheet};
use crate::text::diff::DiffSide;
use crate::text::escape::visible;

const TAB: usize = 4;
pub const NO_NEWLINE: &str = " (no final newline)";

/// A position in a sheet, as a line and a byte. Unlike a row number, it means the same in every
/// layout and width.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowPosition {
    pub line: usize,
    pub byte: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub layout: Layout,
    /// The width of the pane, if lines wrap.
    pub wrap_at: Option<usize>,
}

/// What one row shows of a line.
pub struct Part {
    pub line: usize,
    pub bytes: Range<usize>,
    pub is_first: bool,
    pub is_last: bool,
}

pub struct Rows {
    pub shape: Shape,
    /// The lines on each row.
    pairs: Vec<Pair>,
    /// For each line, its first row.
    first_rows: Vec<usize>,
    /// For each line, the bytes at which its second and later rows begin.
    breaks: Vec<Vec<usize>>,
}

/// A character as it is shown at `column`: a tab expanded, and a control escaped.
pub fn shown(c: char, column: usize, kind: LineKind) -> String {
    if c != '\t' {
        return visible(c.encode_utf8(&mut [0; 4]));
    }
    // In a changed line, a tab must not pass for spaces.
    let mark = if kind == LineKind::Line(DiffSide::Both) {
        ""
    } else {
        "›"
    };
    format!("{mark:<width$}", width = TAB - column % TAB)
}

/// The columns that are left for a line's text in a pane of this width.
pub fn room(sheet: &Sheet, kind: LineKind, layout: Layout, width: usize) -> usize {
    let number = sheet.number_width + 1;
    match (kind, layout) {
        (LineKind::Line(_), Layout::Unified) => width.saturating_sub(2 * number + 3),
        (LineKind::Line(_), Layout::SideBySide) => {
            (width.saturating_sub(1) / 2).saturating_sub(number + 3)
        }
        _ => width.saturating_sub(1),
    }
}

fn breaks(line: &PaneLine, room: usize) -> Vec<usize> {
    let width_at = |c: char, column: usize| match c {
        ' '..='~' => 1,
        _ => shown(c, column, line.kind).width(),
    };
    let mut breaks = Vec::new();
    let mut column = 0;
    for (at, c) in line.text.char_indices() {
        if column > 0 && column + width_at(c, column) > room {
            breaks.push(at);
            column = 0;
        }
        column += width_at(c, column);
    }
    if line.unterminated && column + NO_NEWLINE.len() > room {
        breaks.push(line.text.len());
    }
    breaks
}

impl Rows {
    pub fn new(sheet: &Sheet, shape: Shape) -> Self {
        let breaks_of = |line: &PaneLine| match shape.wrap_at {
            Some(width) => breaks(line, room(sheet, line.kind, shape.layout, width)),
            None => Vec::new(),
        };
        let mut rows = Self {
            shape,
            pairs: Vec::new(),
            first_rows: vec![0; sheet.lines.len()],
            breaks: sheet.lines.iter().map(breaks_of).collect(),
        };
        match shape.layout {
            Layout::Unified => (0..sheet.lines.len()).for_each(|at| rows.push(Pair::both(at))),
            Layout::SideBySide => sheet.pairs.iter().for_each(|pair| rows.push(*pair)),
        }
        rows
    }

    fn push(&mut self, pair: Pair) {
        let first = self.pairs.len();
        let mut height = 1;
        for line in pair.present() {
            self.first_rows[line] = first;
            height = height.max(self.breaks[line].len() + 1);
        }
        self.pairs.resize(first + height, pair);
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// The row that shows a position.
    pub fn row_of(&self, position: RowPosition) -> usize {
        self.breaks.get(position.line).map_or(0, |breaks| {
            self.first_rows[position.line] + breaks.partition_point(|&at| at <= position.byte)
        })
    }

    /// What a row has on its old and its new side. In the unified layout they are the same.
    pub fn parts(&self, sheet: &Sheet, row: usize) -> [Option<Part>; 2] {
        let part = |line: usize| {
            let breaks = &self.breaks[line];
            let nth = row - self.first_rows[line];
            let start = if nth == 0 { 0 } else { *breaks.get(nth - 1)? };
            let end = breaks.get(nth).copied();
            Some(Part {
                line,
                bytes: start..end.unwrap_or(sheet.lines[line].text.len()),
                is_first: nth == 0,
                is_last: end.is_none(),
            })
        };
        let pair = self.pairs.get(row).copied().unwrap_or_default();
        [pair.old.and_then(part), pair.new.and_then(part)]
    }
}
