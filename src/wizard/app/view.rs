//! Draws a whole frame: the bars, the screen in front, and the help over it.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::state::{App, Overlay, Targets};
use super::{bars, footer, help};
use crate::progress::Progress;
use crate::wizard::screens::Scope;
use crate::wizard::widgets::layout::{hints, labelled, put, rule, split_off_bottom, split_off_top};
use crate::wizard::widgets::{progress, theme};

/// What the coach leaves to a screen, so that a small one still shows its question.
const LEAST_LINES: usize = 7;

/// What is shown until there is an [`App`].
pub fn draw_loading(frame: &mut Frame, progress: &Progress) {
    let mut area = frame.area();
    let title = Line::styled(" refit", theme::KEY);
    put(frame, split_off_top(&mut area, 2), [title]);
    rule(frame, split_off_top(&mut area, 1), "");
    let keys = hints(&[("q", "quit")]);
    put(frame, split_off_bottom(&mut area, 1), [keys]);
    rule(frame, split_off_bottom(&mut area, 1), "");
    let lines = [
        Line::default(),
        progress::line(progress, area),
        Line::default(),
        Line::styled(" Nothing is changed until you confirm it.", theme::FAINT),
    ];
    put(frame, area, lines);
}

/// Fills the frame, whatever its size, and notes what the mouse can hit.
pub fn draw(frame: &mut Frame, app: &App) {
    let mut area = frame.area();
    bars::draw_title(frame, split_off_top(&mut area, 1), &app.shared);
    let tabs = bars::draw_tabs(frame, split_off_top(&mut area, 1), app);
    let footer = footer::lines(app, area);
    put(frame, split_off_bottom(&mut area, footer.len()), footer);
    let message = message(app, area);
    put(frame, split_off_bottom(&mut area, message.len()), message);
    rule(frame, split_off_bottom(&mut area, 1), "");
    let pane = app.screens.front().draw(frame, area, &app.shared);
    app.targets.replace(Targets { tabs, pane });
    if let Some(Overlay::Help(scroll)) = &app.overlay {
        help::draw(frame, app, scroll);
    }
}

/// The lines above the footer: a merge's progress, feedback on the last key, or the coach's words.
fn message(app: &App, area: Rect) -> Vec<Line<'static>> {
    if let Some(merging) = &app.shared.merging {
        return vec![progress::line(&merging.progress, area)];
    }
    if let Some(feedback) = app.shared.feedback() {
        return labelled("", feedback, theme::STRONG, area);
    }
    // The coach gives way to the operator's own reading of a diff.
    if matches!(app.screens.scope(), Scope::Diff | Scope::Merge) {
        return Vec::new();
    }
    let Some(words) = app.shared.setup.coach.get(&app.screen()) else {
        return Vec::new();
    };
    let mut lines = labelled("Coach: ", words, theme::COACH, area);
    lines.truncate(usize::from(area.height).saturating_sub(LEAST_LINES));
    lines
}
