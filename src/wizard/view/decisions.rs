//! Decisions: every row that would destroy local work, with the selected one's diff below.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::parts::{self, split_off_top, titled_rule};
use super::{changes, diff};
use crate::plan::decision::{Choice, Decided};
use crate::plan::row::{Action, Mark};
use crate::text::words::number;
use crate::wizard::state::App;
use crate::wizard::{fit, theme};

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

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    let rows = &app.summary.decisions;
    let progress = format!(
        "{} of {} decided",
        number(rows.len() - app.summary.open),
        number(rows.len())
    );
    titled_rule(
        frame,
        split_off_top(&mut area, 1),
        "Local work that this plan would replace",
        &progress,
    );
    let height = rows.len().min(usize::from(area.height) / 3).max(1);
    let list = split_off_top(&mut area, height);
    let width = usize::from(list.width).saturating_sub(44).min(70);
    app.targets.borrow_mut().list = list;
    parts::list(frame, list, app.cursor(), rows.len(), |at| {
        let row = &app.plan().rows[rows[at]];
        let facts = format!(
            "{} {:<11}",
            fit::pad(&fit::path(&row.path.to_string(), width), width),
            row.disk.as_ref().map_or("", |disk| disk.word())
        );
        changes::lead(app, row)
            .into_iter()
            .chain([Span::raw(facts), choice(app.decided(row))])
            .collect()
    });
    diff::draw(frame, area, app);
}
