//! Draws Changes: the filters, the table, and the diff if there is room.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::columns::{Columns, checksums, of_group};
use super::table::{ChangesTable, TableItem};
use crate::plan::row::{Action, Row};
use crate::text::escape::visible;
use crate::text::words::{self, number};
use crate::wizard::screens::row::draw_diff;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::layout::{
    self, put, span_area, split_off_bottom, split_off_top, titled_rule,
};
use crate::wizard::widgets::per_action::PerAction;
use crate::wizard::widgets::{fit, list, theme};

const WIDE: u16 = 140;

/// Returns the area of each filter, for the mouse.
pub fn draw_filters(frame: &mut Frame, area: Rect, table: &ChangesTable) -> PerAction<Rect> {
    let mut areas = PerAction::default();
    let mut line = Line::from(" ");
    for action in Action::ALL {
        let rows = number(table.counts[action]);
        let text = format!("{} {rows} {}", action.symbol(), action.word());
        let span = if table.shown[action] {
            Span::styled(text, theme::of_action(action))
        } else {
            Span::styled(text + " (hidden)", theme::FAINT)
        };
        areas[action] = span_area(area, &line, &span);
        line.extend([span, Span::raw("   ")]);
    }
    put(frame, area, [line]);
    areas
}

/// Returns the area of the diff, which is empty on a narrow terminal.
pub fn draw(frame: &mut Frame, area: Rect, shared: &Shared, table: &ChangesTable) -> Rect {
    if area.width < WIDE {
        draw_table(frame, area, shared, table);
        return Rect::ZERO;
    }
    let [left, right] = layout::columns(frame, area, (area.width * 11 / 20).max(80));
    draw_table(frame, left, shared, table);
    draw_diff(frame, right, shared)
}

fn draw_table(frame: &mut Frame, mut area: Rect, shared: &Shared, table: &ChangesTable) {
    let top = split_off_top(&mut area, 1);
    titled_rule(frame, top, &title(shared, table), &position(shared, table));
    let columns = Columns::new(shared, area.width.into());
    put(frame, split_off_top(&mut area, 1), [columns.heading()]);
    let below = split_off_bottom(&mut area, 1);
    if let Some(row) = shared.selected_row() {
        put(frame, below, [path_and_checksums(shared, row, area)]);
    }
    if table.lines.is_empty() {
        let advice = if shared.searching.is_waiting() {
            ""
        } else if table.search.is_empty() && !shared.setup.filter.is_empty() {
            "     No shown row passes --only and --except. 1-4 show hidden rows."
        } else if table.search.is_empty() {
            "     No rows to show. 1-4 show the hidden ones."
        } else {
            "     No shown row matches. Esc clears the search; 1-4 show hidden rows."
        };
        put(frame, area, [Line::default(), Line::from(advice)]);
    }
    let item = |at: usize| match table.lines[at] {
        TableItem::Row(index) => columns.of_row(shared, table, index),
        TableItem::Folder(id) => columns.of_folder(shared, table, id),
        TableItem::Group(group) => of_group(table, group),
    };
    list::draw(frame, area, &table.cursor, table.lines.len(), item);
}

fn title(shared: &Shared, table: &ChangesTable) -> String {
    let versions = &shared.plan().by_version;
    let mut limits = Vec::new();
    if let Some(shown) = table.version.and_then(|at| versions.get(at)) {
        limits.push(format!("only version {}", shown.version));
    } else if !versions.is_empty() {
        limits.push("net effect of all versions".to_owned());
    }
    if !shared.setup.filter.is_empty() {
        limits.push("narrowed by --only or --except".to_owned());
    }
    let search = visible(&table.search);
    if shared.searching.is_waiting() {
        limits.push(format!("searching for \"{search}\"…"));
    } else if let Some(found) = &table.found {
        limits.push(format!("matching \"{search}\""));
        if found.unsearched > 0 {
            limits.push(format!(
                "{} with no diff to search",
                number(found.unsearched)
            ));
        }
    }
    if limits.is_empty() {
        return shared.counts().exceptions().to_owned();
    }
    words::list(limits)
}

fn position(shared: &Shared, table: &ChangesTable) -> String {
    let length = table.lines.len();
    let line = length.min(table.cursor.at + 1);
    let position = format!("{} of {}", number(line), number(length));
    let read = shared.ticks().changed_and_read;
    if shared.subject().is_review() || read > 0 {
        format!("{} read, {position}", number(read))
    } else {
        position
    }
}

fn path_and_checksums(shared: &Shared, row: &Row, area: Rect) -> Line<'static> {
    let sums = checksums(row, shared.setup.theme.arrow());
    let sums = format!("  MD5 {}", sums.trim());
    let width = usize::from(area.width).saturating_sub(sums.len());
    let path = fit::pad(&fit::path(&row.path.to_string(), width), width);
    Line::styled(format!(" {path}{sums}"), theme::FAINT)
}
