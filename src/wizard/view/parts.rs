//! The pieces that screens are built from.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::progress::Progress;
use crate::wizard::state::{Cursor, Scroll};
use crate::wizard::{fit, theme};

fn at_most(lines: usize, area: &Rect) -> u16 {
    lines.min(area.height.into()) as u16
}

pub fn split_off_top(area: &mut Rect, lines: usize) -> Rect {
    let top = Rect {
        height: at_most(lines, area),
        ..*area
    };
    (area.y, area.height) = (area.y + top.height, area.height - top.height);
    top
}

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
    }
    .intersection(area);
    put(
        frame,
        divider,
        std::iter::repeat(Line::styled("│", theme::FAINT)),
    );
    [
        left,
        Rect {
            x: left.right() + 1,
            width: area.width.saturating_sub(left.width + 1),
            ..area
        },
    ]
}

pub fn put<'a>(frame: &mut Frame, area: Rect, lines: impl IntoIterator<Item = Line<'a>>) {
    for (row, line) in area.rows().filter(|_| !area.is_empty()).zip(lines) {
        frame.render_widget(line, row);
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
    let note = spaced(note.to_owned());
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

pub fn rule(frame: &mut Frame, area: Rect, title: &str) {
    titled_rule(frame, area, title, "");
}

pub fn hints(keys: &[(&str, &str)]) -> Line<'static> {
    let spans = keys.iter().enumerate().flat_map(|(at, (key, meaning))| {
        [
            Span::raw(if at == 0 { " " } else { "   " }),
            Span::styled(key.to_string(), theme::KEY),
            Span::raw(format!(" {meaning}")),
        ]
    });
    spans.collect()
}

/// Wrapped text that hangs from its label.
pub fn labelled(label: &str, text: &str, style: Style, area: Rect) -> Vec<Line<'static>> {
    let lines = fit::wrap(
        text,
        usize::from(area.width).saturating_sub(label.width() + 2),
    )
    .into_iter()
    .enumerate();
    let line = |(at, text)| {
        Line::from(vec![
            Span::styled(
                format!(
                    " {}",
                    fit::pad(if at == 0 { label } else { "" }, label.width())
                ),
                style.patch(theme::STRONG),
            ),
            Span::styled(text, style),
        ])
    };
    lines.map(line).collect()
}

/// Draws only the visible items, the selected one in reverse.
pub fn list<'a>(
    frame: &mut Frame,
    area: Rect,
    cursor: &Cursor,
    length: usize,
    item: impl Fn(usize) -> Vec<Span<'a>>,
) {
    let line = |at: usize| {
        let spans = item(at);
        if at != cursor.at {
            return std::iter::once(Span::raw("   ")).chain(spans).collect();
        }
        let text: String = spans.iter().map(|span| &*span.content).collect();
        Line::from(vec![
            Span::styled(" ▌", theme::ACCENT),
            Span::styled(
                fit::pad(
                    &format!(" {}", text.trim_end()),
                    usize::from(area.width).saturating_sub(2),
                ),
                theme::SELECTED,
            ),
        ])
    };
    put(
        frame,
        area,
        cursor.window(length, area.height.into()).map(line),
    );
}

/// Scrollable text, which says when there is more.
pub fn text(frame: &mut Frame, area: Rect, lines: Vec<Line>, scroll: &Scroll) {
    let length = lines.len();
    let mut lines: Vec<Option<Line>> = lines.into_iter().map(Some).collect();
    long_text(frame, area, length, scroll, |at| {
        lines[at].take().unwrap_or_default()
    });
}

pub fn long_text<'a>(
    frame: &mut Frame,
    mut area: Rect,
    length: usize,
    scroll: &Scroll,
    line: impl FnMut(usize) -> Line<'a>,
) {
    let overflows = length > area.height.into() && area.height > 1;
    let last = split_off_bottom(&mut area, overflows.into());
    let window = scroll.window(length, area.height.into());
    let more = if window.end < length {
        format!(
            " ↓ {} more (PgDn)",
            crate::text::words::number(length - window.end)
        )
    } else {
        " ↑ more (PgUp)".to_owned()
    };
    put(frame, last, [Line::styled(more, theme::FAINT)]);
    put(frame, area, window.map(line));
}

pub fn progress(progress: &Progress, area: Rect) -> Line<'static> {
    let reading = progress.read();
    let label = if reading.label.is_empty() {
        "Working"
    } else {
        &reading.label
    };
    let mut line = Line::from(format!(" {label}… "));
    if reading.total > 0 {
        let (share, width) = (
            reading.done as f64 / reading.total as f64,
            usize::from(area.width)
                .saturating_sub(line.width() + 7)
                .min(40),
        );
        let filled = (share * width as f64) as usize;
        line.extend([
            Span::styled("█".repeat(filled), theme::ACCENT),
            Span::styled("░".repeat(width - filled), theme::FAINT),
            Span::raw(format!(" {:.0}%", share * 100.0)),
        ]);
    }
    line
}
