//! Draws the diff pane, unified or side by side.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::line::{self, LineKind};
use super::pane::{DiffPane, Drawn};
use super::rows::{NO_NEWLINE, Part, room, shown};
use super::sheet::{Layout, Sheet};
use super::syntax::Token;
use crate::text::diff::DiffSide;
use crate::text::words::{list, number};
use crate::wizard::widgets::layout::{columns, put, rule, split_off_top, titled_rule};
use crate::wizard::widgets::theme;

/// Draws the diff under a title line with its path and `what` it compares. Once the diff is
/// computed, that line also has `notes` and the reader's position. Returns the area below it.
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
    let width = usize::from(area.width);
    pane.set_drawn(Drawn {
        layout,
        width,
        height: area.height.into(),
    });
    let rows = pane.rows(sheet, layout);
    let length = rows.count();
    let window = pane.window(&rows);
    notes.insert(0, what.to_owned());
    if pane.column > 0 {
        notes.push(format!("from column {}", pane.column + 1));
    }
    if window.len() < length {
        notes.push(format!("{}/{}", number(window.end), number(length)));
    }
    titled_rule(frame, top, &path, &list(notes));
    let line = |part: Part, numbered| {
        let room = room(sheet, sheet.lines[part.line].kind, layout, width);
        line(sheet, &part, numbered, pane, room)
    };
    for (row, at) in area.rows().zip(window) {
        let [old, new] = rows.parts(sheet, at);
        let is_across = |part: &Part| !matches!(sheet.lines[part.line].kind, LineKind::Line(_));
        if layout == Layout::Unified || old.as_ref().is_some_and(is_across) {
            put(frame, row, old.map(|part| line(part, DiffSide::Both)));
        } else {
            let [left, right] = columns(frame, row, row.width / 2);
            put(frame, left, old.map(|part| line(part, DiffSide::Old)));
            put(frame, right, new.map(|part| line(part, DiffSide::New)));
        }
    }
    area
}

/// `numbered` says whose line numbers to show.
fn line(
    sheet: &Sheet,
    part: &Part,
    numbered: DiffSide,
    pane: &DiffPane,
    room: usize,
) -> Line<'static> {
    let line = &sheet.lines[part.line];
    let whole = || format!(" {}", &line.text[part.bytes.clone()]);
    let side = match line.kind {
        LineKind::Remark => return Line::from(whole()),
        LineKind::Heading => return Line::styled(whole(), theme::ACCENT),
        LineKind::Entry(action) => {
            let mut spans = vec![Span::raw(" ")];
            spans.extend(clipped(line, part, pane, room, theme::of_action(action)));
            return Line::from(spans);
        }
        LineKind::Line(side) => side,
    };
    let style = match side {
        DiffSide::Both => theme::PLAIN,
        DiffSide::Old => theme::BAD,
        DiffSide::New => theme::GOOD,
    };
    // A wrapped line has its sign on every row, and its numbers on the first.
    let cell = |number: Option<usize>| {
        let digits = match number {
            Some(number) if part.is_first => number.to_string(),
            _ => String::new(),
        };
        format!(" {digits:>width$}", width = sheet.number_width)
    };
    let gutter = match numbered {
        DiffSide::Both => cell(line.numbers.old) + &cell(line.numbers.new),
        DiffSide::Old => cell(line.numbers.old),
        DiffSide::New => cell(line.numbers.new),
    };
    let mut spans = vec![
        Span::styled(
            gutter,
            if pane.marked == Some(part.line) {
                theme::KEY.patch(theme::SELECTED)
            } else {
                theme::FAINT
            },
        ),
        Span::styled(format!(" {} ", side.sign()), style),
    ];
    spans.extend(clipped(line, part, pane, room, style));
    Line::from(spans)
}

/// Whether one of the ranges, which are in order, has the byte.
fn is_in(ranges: &[Range<usize>], at: usize) -> bool {
    let next = ranges.partition_point(|range| range.end <= at);
    ranges.get(next).is_some_and(|range| range.contains(&at))
}

/// An added or removed line keeps its one colour, so there a token changes only the weight.
fn with_syntax(line: &line::PaneLine, at: usize, base: Style) -> Style {
    let next = line.tokens.partition_point(|found| found.bytes.end <= at);
    let style = match line.tokens.get(next) {
        Some(found) if found.bytes.contains(&at) => match found.token {
            Token::Comment => theme::FAINT,
            Token::Keyword => theme::KEYWORD,
            Token::String | Token::Number => theme::LITERAL,
        },
        _ => theme::PLAIN,
    };
    style.patch(base)
}

/// The columns of a line's part that are in view.
fn clipped(
    line: &line::PaneLine,
    part: &Part,
    pane: &DiffPane,
    width: usize,
    base: Style,
) -> Vec<Span<'static>> {
    let mut spans: Vec<Span> = Vec::new();
    let mut column = 0;
    for (offset, c) in line.text[part.bytes.clone()].char_indices() {
        let at = part.bytes.start + offset;
        let mut text = shown(c, column, line.kind);
        let start = column;
        column += text.width();
        // Only the last character may take the column of the ellipsis.
        let is_last = at + c.len_utf8() == part.bytes.end;
        let room = if is_last || pane.wraps() {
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
        let style = if line.matches(&pane.search, at..at + 1).next().is_some() {
            theme::KEY.patch(theme::SELECTED)
        } else if is_in(&line.changed, at) {
            base.patch(theme::CHANGED)
        } else if c.is_control() {
            base.patch(theme::FAINT)
        } else {
            with_syntax(line, at, base)
        };
        match spans.last_mut() {
            Some(last) if last.style == style => last.content.to_mut().push_str(&text),
            _ => spans.push(Span::styled(text, style)),
        }
    }
    if line.unterminated && part.is_last {
        spans.push(Span::styled(NO_NEWLINE, theme::FAINT));
    }
    spans
}
