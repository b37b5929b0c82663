//! The mouse selects and scrolls. It never decides a row or confirms a step.

use super::keys::{Command, Place};
use super::state::{App, Motion, Overlay, Screen};
use super::update::{Effect, go, is_available, perform, scroll_pane, show, tick_part};
use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

pub fn click(app: &mut App, mouse: MouseEvent) -> Option<Effect> {
    if app.help.is_some()
        || matches!(
            app.overlay,
            Some(Overlay::Typing(..) | Overlay::ConfirmQuit)
        )
    {
        return None;
    }
    let (at, targets) = (Position::new(mouse.column, mouse.row), app.targets.take());
    match mouse.kind {
        MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => {
            let direction = if mouse.kind == MouseEventKind::ScrollUp {
                -1
            } else {
                1
            };
            if targets.pane.contains(at) {
                scroll_pane(app, direction * 3)
            } else {
                go(app, Motion::By(direction))
            }
        }
        MouseEventKind::Down(MouseButton::Left) if app.overlay.is_none() => {
            if let Some((_, screen)) = targets.tabs.iter().find(|(area, screen)| {
                area.contains(at) && !app.is_empty(*screen) && !app.run.has_started()
            }) {
                show(app, *screen);
            } else if let Some((_, action)) =
                targets.filters.iter().find(|(area, _)| area.contains(at))
            {
                perform(app, Command::Filter(*action));
            } else if targets.list.contains(at) {
                let line = app.cursor().top() + usize::from(at.y - targets.list.y);
                if line == app.cursor().at
                    && matches!(app.place(), Place::Changes | Place::Decisions)
                    && is_available(app, Command::Open)
                {
                    perform(app, Command::Open);
                } else if line < app.length(app.screen) {
                    go(app, Motion::By(line as isize - app.cursor().at as isize));
                }
                if app.screen == Screen::Overview
                    && line == app.cursor().at
                    && is_available(app, Command::TickPart)
                {
                    tick_part(app);
                }
            }
        }
        _ => {}
    }
    app.targets.replace(targets);
    None
}
