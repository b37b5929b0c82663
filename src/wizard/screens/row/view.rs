//! The start of a row's line in a list, and the selected row's diff.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::plan::row::{Row, RowKind};
use crate::plan::sides::View;
use crate::report::text::{movement, status};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::diff::{self, Layout};
use crate::wizard::widgets::layout::{labelled, put, split_off_bottom};
use crate::wizard::widgets::theme;

/// The start of a row's line: a mark if it has been read or breaks a rule, and then its action.
pub fn lead(shared: &Shared, row: &Row) -> Vec<Span<'static>> {
    let mark = if shared.is_read(row) {
        Span::styled("✓ ", theme::GOOD)
    } else if let Some(severity) = shared.counts().flagged.get(&row.path) {
        Span::styled("! ", theme::of_severity(*severity))
    } else {
        Span::raw("  ")
    };
    let action = format!("{} {:<10}", row.action.symbol(), row.action.word());
    vec![mark, Span::styled(action, theme::of_action(row.action))]
}

/// Draws the selected row's diff beside or below its list. Returns the area of its lines.
pub fn draw_diff(frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
    draw(frame, area, shared, Layout::Unified, Vec::new())
}

/// As [`draw_diff`], but with the row's status too, since the diff covers the list that shows it.
pub fn draw_zoomed_diff(frame: &mut Frame, area: Rect, shared: &Shared, layout: Layout) -> Rect {
    let mut notes = Vec::new();
    if let Some(row) = shared.selected_row() {
        let status = status(shared.decided(row));
        if !status.is_empty() {
            notes.push(status);
        }
    }
    draw(frame, area, shared, layout, notes)
}

fn draw(
    frame: &mut Frame,
    mut area: Rect,
    shared: &Shared,
    layout: Layout,
    mut notes: Vec<String>,
) -> Rect {
    let merge = shared.selected_row().and_then(|row| shared.merge_of(row));
    if let Some(warning) = merge.and_then(|merge| merge.warning.as_ref()) {
        let lines = labelled("Warning: ", warning, theme::CAUTION, area);
        put(frame, split_off_bottom(&mut area, lines.len()), lines);
    }
    let pane = &shared.browser.pane;
    let mut what = String::new();
    if let Some(row) = shared.selected_row()
        && let Some(wanted) = pane.wanted()
    {
        what = what_is_compared(shared, row, wanted.view);
        if row.kind != RowKind::Shipped {
            notes.push(movement(row));
        }
        if shared.is_read(row) {
            notes.push("read".to_owned());
        }
    }
    diff::draw(frame, area, pane, layout, &what, notes)
}

/// The row's views, with the one that is shown in capitals.
fn what_is_compared(shared: &Shared, row: &Row, shown: View) -> String {
    let name = |view: View| {
        let name = match view {
            View::Mine => "your change",
            View::Vendor => "vendor's",
            View::Result if shared.decided(row).is_open() => "if you use the new",
            View::Result => "result",
        };
        if view == shown {
            name.to_uppercase()
        } else {
            name.to_owned()
        }
    };
    match &shared.browser.views(row)[..] {
        [_] => row.action.word().to_owned(),
        views => Vec::from_iter(views.iter().copied().map(name)).join(" ▸ "),
    }
}
