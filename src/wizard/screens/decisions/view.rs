//! Draws Decisions: the rows with their choices, and the diff.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::plan::decision::{Choice, Decided};
use crate::plan::row::{Action, Mark};
use crate::text::words::number;
use crate::wizard::screens::row::{draw_diff, lead};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::layout::{split_off_top, titled_rule};
use crate::wizard::widgets::list::{self, Cursor};
use crate::wizard::widgets::{fit, theme};

pub fn badge(shared: &Shared) -> Span<'static> {
    match shared.summary().open {
        0 => Span::raw(" ✓"),
        open => Span::styled(format!(" {}", number(open)), theme::CAUTION),
    }
}

pub fn draw(frame: &mut Frame, mut area: Rect, shared: &Shared, cursor: &Cursor) -> Rect {
    let listed = &shared.summary().decisions;
    let decided = listed.len() - shared.summary().open;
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
        spans.push(choice(shared.decided(row)));
        spans
    });
    draw_diff(frame, area, shared)
}

fn choice(decided: Decided) -> Span<'static> {
    let row = decided.row;
    let words = match decided.choice() {
        None => return Span::styled("? undecided", theme::CAUTION.patch(theme::STRONG)),
        _ if row.mark == Some(Mark::Protected) => "✓ protected",
        Some(Choice::TakeNew) if row.action == Action::Remove => "✓ remove it",
        Some(Choice::TakeNew | Choice::Restore) => "✓ use the new",
        Some(Choice::KeepMine) => "✓ keep my own",
        Some(Choice::Merge) => "✓ merge",
    };
    Span::styled(words, theme::GOOD)
}
