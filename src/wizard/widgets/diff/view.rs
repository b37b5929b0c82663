//! Draws the diff pane, unified or side by side.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::pane::DiffPane;
use super::sheet::{self, Kind, Layout, Pair, Sheet};
use crate::text::diff::Side;
use crate::text::escape::visible;
use crate::text::words::{list, number};
use crate::wizard::widgets::layout::{columns, put, rule, split_off_top, titled_rule};
use crate::wizard::widgets::theme;

const TAB: usize = 4;

/// Draws the diff under a line with its path and `what` it compares. Once the diff is there,
/// `notes` and the reader's position follow. Returns the area below that line.
pub fn draw(
    frame: &mut Frame,
    mut area: Rect,
    pane: &DiffPane,
    layout: Layout,
    what: &str,
    mut notes: Vec<String>,
) -> Rect {
    let top = split_off_top(&mut area, 1);
    let Some(wanted) = &pane.wanted else {
        rule(frame, top, "");
        return area;
    };
    let path = wanted.path.to_string();
    let Some(sheet) = &pane.sheet else {
        titled_rule(frame, top, &path, what);
        put(frame, area, [Line::styled(" Comparing…", theme::FAINT)]);
        return area;
    };
    let length = sheet.height(layout);
    let window = pane.scroll.window(length, area.height.into());
    notes.insert(0, what.to_owned());
    if pane.column > 0 {
        notes.push(format!("from column {}", pane.column + 1));
    }
    if window.len() < length {
        notes.push(format!("{}/{}", number(window.end), number(length)));
    }
    titled_rule(frame, top, &path, &list(notes));
    match layout {
        Layout::Unified => {
            let lines = window.map(|at| line(sheet, at, Side::Both, pane, area));
            put(frame, area, lines);
        }
        Layout::SideBySide => {
            for (row, pair) in area.rows().zip(&sheet.pairs[window]) {
                draw_pair(frame, row, sheet, *pair, pane);
            }
        }
    }
    area
}

fn draw_pair(frame: &mut Frame, row: Rect, sheet: &Sheet, pair: Pair, pane: &DiffPane) {
    if let Some(at) = pair.old
        && matches!(sheet.lines[at].kind, Kind::Remark | Kind::Heading)
    {
        return put(frame, row, [line(sheet, at, Side::Both, pane, row)]);
    }
    let [left, right] = columns(frame, row, row.width / 2);
    let old = pair.old.map(|at| line(sheet, at, Side::Old, pane, left));
    let new = pair.new.map(|at| line(sheet, at, Side::New, pane, right));
    put(frame, left, old);
    put(frame, right, new);
}

/// `numbered` says whose line numbers to show.
fn line(sheet: &Sheet, at: usize, numbered: Side, pane: &DiffPane, area: Rect) -> Line<'static> {
    let line = &sheet.lines[at];
    let side = match line.kind {
        Kind::Remark => return Line::from(format!(" {}", line.text)),
        Kind::Heading => return Line::styled(format!(" {}", line.text), theme::ACCENT),
        Kind::Line(side) => side,
    };
    let style = match side {
        Side::Both => theme::PLAIN,
        Side::Old => theme::BAD,
        Side::New => theme::GOOD,
    };
    let cell = |number: Option<usize>| {
        let digits = number.map(|number| number.to_string()).unwrap_or_default();
        format!(" {digits:>width$}", width = sheet.number_width)
    };
    let gutter = match numbered {
        Side::Both => cell(line.numbers.old) + &cell(line.numbers.new),
        Side::Old => cell(line.numbers.old),
        Side::New => cell(line.numbers.new),
    };
    let width = usize::from(area.width).saturating_sub(gutter.len() + 3);
    let mut spans = vec![
        Span::styled(gutter, theme::FAINT),
        Span::styled(format!(" {} ", side.sign()), style),
    ];
    spans.extend(clipped(line, pane, width, style));
    Line::from(spans)
}

/// A character as it is shown at `column`: a tab expanded, and a control escaped.
fn shown(c: char, column: usize, kind: Kind) -> String {
    if c != '\t' {
        return visible(c.encode_utf8(&mut [0; 4]));
    }
    // In a changed line, a tab must not pass for spaces.
    let mark = if kind == Kind::Line(Side::Both) {
        ""
    } else {
        "›"
    };
    format!("{mark:<width$}", width = TAB - column % TAB)
}

/// The columns of a line that are in view.
fn clipped(line: &sheet::Line, pane: &DiffPane, width: usize, base: Style) -> Vec<Span<'static>> {
    let found = line.matches(&pane.search);
    let mut spans: Vec<Span> = Vec::new();
    let mut column = 0;
    for (at, c) in line.text.char_indices() {
        let mut text = shown(c, column, line.kind);
        let start = column;
        column += text.width();
        // Only the last character may take the column of the ellipsis.
        let is_last = at + c.len_utf8() == line.text.len();
        let room = if is_last {
            width
        } else {
            width.saturating_sub(1)
        };
        if column > pane.column + room {
            spans.push(Span::styled("…", theme::KEY));
            return spans;
        }
        if start < pane.column {
            if column <= pane.column {
                continue;
            }
            text = " ".repeat(column - pane.column);
        }
        let is_in = |ranges: &[Range<usize>]| ranges.iter().any(|range| range.contains(&at));
        let style = if is_in(&found) {
            theme::KEY.patch(theme::SELECTED)
        } else if is_in(&line.changed) {
            base.patch(theme::SELECTED)
        } else if c.is_control() {
            base.patch(theme::FAINT)
        } else {
            base
        };
        match spans.last_mut() {
            Some(last) if last.style == style => last.content.to_mut().push_str(&text),
            _ => spans.push(Span::styled(text, style)),
        }
    }
    if line.unterminated {
        spans.push(Span::styled(" (no final newline)", theme::FAINT));
    }
    spans
}
