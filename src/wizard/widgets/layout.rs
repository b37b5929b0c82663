//! Divides the screen, and puts lines and labelled text on it.

use std::iter::repeat;
use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::{fit, theme};

fn at_most(lines: usize, area: &Rect) -> u16 {
    lines.min(area.height.into()) as u16
}

/// Takes `lines` from the top of `area`, or as many as it has.
pub fn split_off_top(area: &mut Rect, lines: usize) -> Rect {
    let height = at_most(lines, area);
    let top = Rect { height, ..*area };
    area.y += height;
    area.height -= height;
    top
}

/// Takes `lines` from the bottom of `area`, or as many as it has.
pub fn split_off_bottom(area: &mut Rect, lines: usize) -> Rect {
    let height = at_most(lines, area);
    area.height -= height;
    Rect {
        y: area.y + area.height,
        height,
        ..*area
    }
}

/// Splits side by side, and draws the line between.
pub fn columns(frame: &mut Frame, area: Rect, left_width: u16) -> [Rect; 2] {
    let left = Rect {
        width: left_width.min(area.width),
        ..area
    };
    let divider = Rect {
        x: left.right(),
        width: 1,
        ..area
    };
    let right = Rect {
        x: left.right() + 1,
        width: area.width.saturating_sub(left.width + 1),
        ..area
    };
    let bar = Line::styled("│", theme::FAINT);
    put(frame, divider.intersection(area), repeat(bar));
    [left, right]
}

/// Draws as many of the lines as fit, from the top.
pub fn put<'a>(frame: &mut Frame, area: Rect, lines: impl IntoIterator<Item = Line<'a>>) {
    if area.is_empty() {
        return;
    }
    for (row, line) in area.rows().zip(lines) {
        frame.render_widget(line, row);
    }
}

/// Draws a scrollbar at the right if `window` is not all of `length`. Returns the area beside it.
pub fn draw_scrollbar(frame: &mut Frame, area: Rect, window: &Range<usize>, length: usize) -> Rect {
    if window.len() >= length || area.is_empty() {
        return area;
    }
    let height = usize::from(area.height);
    let size = (height * height / length).max(1);
    let start = window.start * (height - size) / (length - window.len());
    let piece = |row: usize| match (start..start + size).contains(&row) {
        true => Line::from("┃"),
        false => Line::styled("│", theme::FAINT),
    };
    let bar = Rect {
        x: area.right() - 1,
        width: 1,
        ..area
    };
    put(frame, bar, (0..height).map(piece));
    Rect {
        width: area.width - 1,
        ..area
    }
}

/// Where `span` will be if it is added to `line`.
pub fn span_area(area: Rect, line: &Line, span: &Span) -> Rect {
    Rect {
        x: area.x.saturating_add(line.width() as u16),
        width: span.width() as u16,
        ..area
    }
    .intersection(area)
}

/// A line across, with a title at its left and a note at its right.
pub fn titled_rule(frame: &mut Frame, area: Rect, title: &str, note: &str) {
    let width = usize::from(area.width);
    let spaced = |text: String| {
        if text.is_empty() {
            text
        } else {
            format!(" {text} ")
        }
    };
    // The title keeps enough room to be recognised.
    let note = spaced(fit::cut(
        note,
        width.saturating_sub(title.width().min(width / 3) + 7),
    ));
    let title = spaced(fit::path(title, width.saturating_sub(note.width() + 5)));
    let fill = "─".repeat(width.saturating_sub(title.width() + note.width() + 2));
    let faint = |text: String| Span::styled(text, theme::FAINT);
    put(
        frame,
        area,
        [Line::from(vec![
            faint("─".into()),
            Span::styled(title, theme::STRONG),
            faint(fill),
            Span::raw(note),
            faint("─".into()),
        ])],
    );
}

/// A line across, with a title unless that is empty.
pub fn rule(frame: &mut Frame, area: Rect, title: &str) {
    titled_rule(frame, area, title, "");
}

/// A footer's line of keys, each with its meaning.
pub fn hints(keys: &[(&str, &str)]) -> Line<'static> {
    let mut line = Line::default();
    for (at, (key, meaning)) in keys.iter().enumerate() {
        line.extend([
            Span::raw(if at == 0 { " " } else { "   " }),
            Span::styled(key.to_string(), theme::KEY),
            Span::raw(format!(" {meaning}")),
        ]);
    }
    line
}

/// A label and wrapped text. Later lines are indented to where the text begins.
pub fn labelled(label: &str, text: &str, style: Style, area: Rect) -> Vec<Line<'static>> {
    let room = usize::from(area.width).saturating_sub(label.width() + 2);
    let mut lines = Vec::new();
    for text in fit::wrap(text, room) {
        let shown = if lines.is_empty() { label } else { "" };
        let margin = format!(" {}", fit::pad(shown, label.width()));
        lines.push(Line::from(vec![
            Span::styled(margin, style.patch(theme::STRONG)),
            Span::styled(text, style),
        ]));
    }
    lines
}
