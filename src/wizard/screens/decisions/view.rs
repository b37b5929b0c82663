//! Draws Decisions: the rows with their choices, and the diff.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::plan::decision::Choice;
use crate::plan::row::{Action, Mark, Row};
use crate::text::words::number;
use crate::wizard::screens::row::{draw_diff, lead};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::layout::{put, split_off_bottom, split_off_top, titled_rule};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::{fit, theme};

pub fn badge(shared: &Shared) -> Span<'static> {
    match shared.counts().open {
        0 => Span::raw(" ✓"),
        open => Span::styled(format!(" {}", number(open)), theme::CAUTION),
    }
}

pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, cursor: &Cursor) -> Rect {
    let listed = &shared.counts().decisions;
    let decided = listed.len() - shared.counts().open;
    let progress = format!("{} of {} decided", number(decided), number(listed.len()));
    let title = "Local work that this plan would replace";
    titled_rule(frame, split_off_top(&mut area, 1), title, &progress);
    let height = listed.len().min(usize::from(area.height) / 3).max(1);
    let list_area = split_off_top(&mut area, height);
    let width = usize::from(list_area.width).saturating_sub(44).min(70);
    list::draw(frame, list_area, cursor, listed.len(), |at| {
        let row = &shared.plan().rows[listed[at]];
        let path = fit::pad(&fit::path(&row.path.to_string(), width), width);
        let on_disk = row.disk.as_ref().map_or("", |disk| disk.word());
        let mut spans = lead(shared, row);
        spans.push(Span::raw(format!("{path} {on_disk:<11}")));
        spans.push(choice(shared, row));
        spans
    });
    let summary = merge_summary(shared, area);
    put(frame, split_off_bottom(&mut area, summary.len()), summary);
    draw_diff(frame, area, shared)
}

/// A few lines on the selected row's merge, which leave most of `area` to the diff.
fn merge_summary(shared: &Shared, area: Rect) -> Vec<Line<'static>> {
    let Some(merge) = shared.selected_row().and_then(|row| shared.merge_of(row)) else {
        return Vec::new();
    };
    let line = |text| fit::cut(&format!(" {text}"), area.width.into());
    let texts = merge.carried.iter().chain(&merge.defaults);
    texts
        .take(usize::from(area.height) / 3)
        .map(|text| Line::styled(line(text), theme::ACCENT))
        .collect()
}

fn choice(shared: &Shared, row: &Row) -> Span<'static> {
    if shared
        .merge_of(row)
        .is_some_and(|merge| merge.warning.is_some())
    {
        return Span::styled("! flawed edit", theme::CAUTION.patch(theme::STRONG));
    }
    let words = match shared.decided(row).choice() {
        None => return Span::styled("? undecided", theme::CAUTION.patch(theme::STRONG)),
        _ if row.mark == Some(Mark::Protected) => "✓ protected",
        Some(Choice::TakeNew) if row.action == Action::Remove => "✓ remove it",
        Some(Choice::TakeNew | Choice::Restore) => "✓ use the new",
        Some(Choice::KeepMine) => "✓ keep my own",
        Some(Choice::Merge) => "✓ merge",
    };
    Span::styled(words, theme::GOOD)
}
