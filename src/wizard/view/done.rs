//! Done: what changed, or why nothing did.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::parts::{self, labelled, rule, split_off_top};
use crate::error::Failure;
use crate::report::text::done;
use crate::text::escape::visible_lines;
use crate::wizard::run::{Phase, lock};
use crate::wizard::state::App;
use crate::wizard::theme;

pub fn draw(frame: &mut Frame, mut area: Rect, app: &App) {
    rule(frame, split_off_top(&mut area, 1), "");
    let (Phase::Ended(result), Some(job)) = (&app.run.phase, app.subject.job()) else {
        return;
    };
    let mut lines = vec![Line::default()];
    let mut paragraphs = match result {
        Ok(applied) => done(&job.plan, applied, job.root(), app.setup.theme.arrow()),
        Err(error) => visible_lines(&error.message)
            .lines()
            .map(str::to_owned)
            .chain(error.hint.iter().map(|hint| format!("Next: {hint}")))
            .collect(),
    };
    let first = paragraphs
        .first_mut()
        .map(std::mem::take)
        .unwrap_or_default();
    let (sign, style) = match result {
        Ok(_) => ("✓ ", theme::GOOD),
        Err(error) if error.failure == Failure::Cancelled => ("✗ ", theme::CAUTION),
        Err(_) => ("✗ ", theme::BAD),
    };
    let capitalised: String = first
        .chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(first.chars().skip(1))
        .collect();
    lines.extend(labelled(
        sign,
        &capitalised,
        style.patch(theme::STRONG),
        area,
    ));
    lines.extend(
        paragraphs
            .iter()
            .flat_map(|paragraph| labelled("  ", paragraph, theme::PLAIN, area)),
    );
    let output = lock(&app.run.link.output);
    let failed: Vec<&str> = output
        .iter()
        .filter(|(step, _)| result.is_err() && *step == app.run.step)
        .map(|(_, line)| line.as_str())
        .collect();
    if !failed.is_empty() {
        lines.push(Line::default());
        lines.extend(labelled(
            "  Output  ",
            &failed.join("\n"),
            theme::PLAIN,
            area,
        ));
    }
    app.targets.borrow_mut().pane = area;
    parts::text(frame, area, lines, &app.detail);
}
