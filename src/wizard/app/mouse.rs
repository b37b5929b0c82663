//! The mouse selects and scrolls. It never decides a row or confirms a step.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::commands::PANE_STEP;
use super::state::App;
use crate::wizard::screens::KeyScope;
use crate::wizard::shared::{Effect, Screen};
use crate::wizard::widgets::motion::Motion;

pub fn input(app: &mut App, event: MouseEvent) -> Option<Effect> {
    let position = Position::new(event.column, event.row);
    match event.kind {
        MouseEventKind::ScrollUp => wheel(app, position, -1),
        MouseEventKind::ScrollDown => wheel(app, position, 1),
        MouseEventKind::Down(MouseButton::Left) => return click(app, position),
        _ => {}
    }
    None
}

fn wheel(app: &mut App, position: Position, direction: isize) {
    let front = app.screens.front_mut();
    if app.targets.borrow().pane.contains(position) {
        front.scroll_pane(&mut app.shared, direction * PANE_STEP);
    } else {
        front.go(&mut app.shared, Motion::By(direction));
    }
}

fn click(app: &mut App, position: Position) -> Option<Effect> {
    // Turning to another screen would throw the picks of a merge away.
    if let Some(screen) = tab_at(app, position)
        && app.can_turn_to(screen)
        && app.screens.scope() != KeyScope::Merge
    {
        app.screens.show(&mut app.shared, screen);
        return None;
    }
    let reply = app.screens.front_mut().click(&mut app.shared, position)?;
    app.take_reply(reply)
}

fn tab_at(app: &App, position: Position) -> Option<Screen> {
    let tabs = &app.targets.borrow().tabs;
    let (_, screen) = tabs.iter().find(|(area, _)| area.contains(position))?;
    Some(*screen)
}
