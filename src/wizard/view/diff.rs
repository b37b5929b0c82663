//! The diff pane, unified or side by side.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::parts::{self, put, split_off_top, titled_rule};
use crate::plan::sides::View;
use crate::text::diff::Side;
use crate::text::escape::visible;
use crate::text::words::{list, number};
use crate::wizard::pane::{self, Kind, Pane, Sheet};
use crate::wizard::state::App;
use crate::wizard::theme;

const TAB: usize = 4;

/// The columns of a line that are in view, with tabs expanded and controls escaped.
fn clipped(line: &pane::Line, pane: &Pane, width: usize, base: Style) -> Vec<Span<'static>> {
    let found = pane::matches(&line.text, &pane.search);
    let (mut spans, mut column) = (Vec::<Span>::new(), 0);
    for (at, c) in line.text.char_indices() {
        let shown = match c {
            // In a changed line, a tab must not pass for spaces.
            '\t' => format!(
                "{:<1$}",
                if line.kind == Kind::Line(Side::Both) {
                    ""
                } else {
                    "›"
                },
                TAB - column % TAB
            ),
            _ => visible(c.encode_utf8(&mut [0; 4])),
        };
        let start = column;
        column += shown.width();
        if column
            > pane.column + width - usize::from(at + c.len_utf8() < line.text.len()).min(width)
        {
            spans.push(Span::styled("…", theme::KEY));
            return spans;
        } else if column <= pane.column && start < pane.column {
            continue;
        }
        let style = match [&found, &line.changed]
            .map(|ranges| ranges.iter().any(|range| range.contains(&at)))
        {
            [true, _] => theme::KEY.patch(theme::SELECTED),
            [_, true] => base.patch(theme::SELECTED),
            _ if c.is_control() => base.patch(theme::FAINT),
            _ => base,
        };
        let shown = if start < pane.column {
            " ".repeat(column - pane.column)
        } else {
            shown
        };
        match spans.last_mut() {
            Some(last) if last.style == style => last.content.to_mut().push_str(&shown),
            _ => spans.push(Span::styled(shown, style)),
        }
    }
    spans.extend(
        line.unterminated
            .then(|| Span::styled(" (no final newline)", theme::FAINT)),
    );
    spans
}

/// `sides` says which of the two line numbers to show.
fn line(sheet: &Sheet, at: usize, sides: &[usize], pane: &Pane, area: Rect) -> Line<'static> {
    let line = &sheet.lines[at];
    let (side, style) = match line.kind {
        Kind::Remark => return Line::from(format!(" {}", line.text)),
        Kind::Heading => return Line::styled(format!(" {}", line.text), theme::ACCENT),
        Kind::Line(side) => (side, [theme::PLAIN, theme::BAD, theme::GOOD][side as usize]),
    };
    let number = |&side: &usize| {
        format!(
            " {:>1$}",
            line.numbers[side]
                .map(|number| number.to_string())
                .unwrap_or_default(),
            sheet.number_width
        )
    };
    let gutter: String = sides.iter().map(number).collect();
    let width = usize::from(area.width).saturating_sub(gutter.len() + 3);
    [
        Span::styled(gutter, theme::FAINT),
        Span::styled(format!(" {} ", side.sign()), style),
    ]
    .into_iter()
    .chain(clipped(line, pane, width, style))
    .collect()
}

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let (pane, top) = (&app.pane, split_off_top(&mut area, 1));
    app.targets.borrow_mut().pane = area;
    let Some((wanted, row)) = pane.wanted.as_ref().zip(app.selected_row()) else {
        return parts::rule(frame, top, "");
    };
    let views = View::all_for(row);
    let what = match views
        .iter()
        .position(|view| *view == wanted.view)
        .filter(|_| views.len() > 1)
    {
        Some(at) if wanted.view == View::Result && app.decided(row).is_open() => {
            format!("if you use the new file ({}/{})", at + 1, views.len())
        }
        Some(at) => format!(
            "{} ({}/{})",
            crate::report::diffs::view_title(wanted.view),
            at + 1,
            views.len()
        ),
        None => row.action.word().to_owned(),
    };
    let Some(sheet) = &pane.sheet else {
        titled_rule(frame, top, &wanted.path.to_string(), &what);
        return put(frame, area, [Line::styled(" Comparing…", theme::FAINT)]);
    };
    let side_by_side = pane.side_by_side && app.zoomed;
    let length = if side_by_side {
        sheet.pairs.len()
    } else {
        sheet.lines.len()
    };
    let window = pane.scroll.window(length, area.height.into());
    let notes = [
        Some(what),
        Some(crate::report::text::status(app.decided(row)))
            .filter(|status| app.zoomed && !status.is_empty()),
        app.read.contains(&row.path).then(|| "read".to_owned()),
        (pane.column > 0).then(|| format!("from column {}", pane.column + 1)),
        (window.len() < length).then(|| format!("{}/{}", number(window.end), number(length))),
    ];
    titled_rule(
        frame,
        top,
        &wanted.path.to_string(),
        &list(notes.into_iter().flatten()),
    );
    if !side_by_side {
        return put(
            frame,
            area,
            window.map(|at| line(sheet, at, &[0, 1], pane, area)),
        );
    }
    for (row, pair) in area.rows().zip(&sheet.pairs[window]) {
        match pair[0].filter(|&at| !matches!(sheet.lines[at].kind, Kind::Line(_))) {
            Some(across) => put(frame, row, [line(sheet, across, &[], pane, row)]),
            None => {
                for (side, half) in parts::columns(frame, row, row.width / 2)
                    .into_iter()
                    .enumerate()
                {
                    put(
                        frame,
                        half,
                        pair[side].map(|at| line(sheet, at, &[side], pane, half)),
                    );
                }
            }
        }
    }
}
