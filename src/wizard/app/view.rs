//! Draws a whole frame: the bars, the screen in front, and the help over it.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::state::{App, Overlay, Targets};
use super::{bars, coaching, footer, help};
use crate::progress::Progress;
use crate::wizard::shared::Player;
use crate::wizard::widgets::layout::{hints, labelled, put, rule, split_off_bottom, split_off_top};
use crate::wizard::widgets::{progress, theme};

/// The lines that the coach's words must leave free, so that a small screen still shows its
/// question.
const LEAST_LINES: usize = 7;

/// What is shown until there is an [`App`].
pub fn draw_loading(frame: &mut Frame, progress: &Progress, is_rehearsal: bool) {
    let mut area = frame.area();
    let title = Line::from(bars::name(is_rehearsal));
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
    let player = app.shared.setup.coach.player.as_ref();
    let playing = player.and_then(Player::status);
    put(
        frame,
        split_off_bottom(&mut area, playing.iter().len()),
        playing,
    );
    let footer = footer::lines(app, area);
    put(frame, split_off_bottom(&mut area, footer.len()), footer);
    let message = message(app, area);
    put(frame, split_off_bottom(&mut area, message.len()), message);
    rule(frame, split_off_bottom(&mut area, 1), "");
    let pane = match &app.overlay {
        Some(Overlay::Commands(form)) => {
            form.draw(frame, area);
            Rect::ZERO
        }
        _ => app.screens.front().draw(frame, area, &app.shared),
    };
    app.targets.replace(Targets { tabs, pane });
    if let Some(Overlay::Help(scroll)) = &app.overlay {
        help::draw(frame, app, scroll);
    }
}

/// The lines above the footer: a merge's progress, or feedback on the last key and the coach.
fn message(app: &App, area: Rect) -> Vec<Line<'static>> {
    if let Some(merging) = &app.shared.merging {
        return vec![progress::line(&merging.progress, area)];
    }
    let mut lines = match app.shared.feedback() {
        Some(feedback) => labelled("", feedback, theme::STRONG, area),
        None => Vec::new(),
    };
    let room = usize::from(area.height).saturating_sub(LEAST_LINES + lines.len());
    lines.extend(coaching::lines(app, area).into_iter().take(room));
    lines
}
