//! The `?` overlay: the keys of the current screen.

use ratatui::Frame;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear};

use super::commands::for_key;
use super::state::App;
use crate::wizard::keys::{self, KeyBinding};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::{fit, theme};

/// Whether any of the binding's keys would do what the binding says.
fn works(app: &App, binding: &KeyBinding) -> bool {
    let means_it = |&(key, command): &_| for_key(app, key) == Some(command);
    binding.keys.is_empty() || binding.keys.iter().any(means_it)
}

fn line(binding: &KeyBinding) -> Line<'static> {
    Line::from(vec![
        Span::styled(format!(" {}", fit::pad(binding.name, 11)), theme::KEY),
        Span::raw(binding.long),
    ])
}

pub fn draw(frame: &mut Frame, app: &App, scroll: &Scroll) {
    let lines: Vec<Line> = keys::bindings(app.screens.scope())
        .filter(|binding| works(app, binding))
        .map(line)
        .collect();
    let above_footer = Rect {
        height: frame.area().height.saturating_sub(1),
        ..frame.area()
    };
    let area = above_footer.centered(
        Constraint::Length(66),
        Constraint::Length(lines.len() as u16 + 2),
    );
    let title = if app.shared.setup.is_rehearsal {
        " Keys (REHEARSAL) "
    } else {
        " Keys "
    };
    let block = Block::bordered().title(Span::styled(title, theme::STRONG));
    let inner = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    scroll::draw(frame, inner, lines, scroll);
}
