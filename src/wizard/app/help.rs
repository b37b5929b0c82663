//! The `?` overlay: the keys of the current screen.

use ratatui::Frame;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear};

use super::commands::is_available;
use super::state::App;
use crate::wizard::keys::{self, KeyBinding, Tag};
use crate::wizard::widgets::scroll::{self, Scroll};
use crate::wizard::widgets::{fit, theme};

/// One line of the help. It is faint if the binding does nothing now.
fn line(app: &App, binding: &KeyBinding) -> Line<'static> {
    let works = binding
        .keys
        .first()
        .is_none_or(|(_, command)| is_available(app, *command));
    let key_style = if works { theme::KEY } else { theme::FAINT };
    let text_style = if works { theme::PLAIN } else { theme::FAINT };
    Line::from(vec![
        Span::styled(format!(" {}", fit::pad(binding.name, 11)), key_style),
        Span::styled(binding.long, text_style),
    ])
}

pub fn draw(frame: &mut Frame, app: &App, scroll: &Scroll) {
    let subject = app.shared.subject();
    let lines: Vec<Line> = keys::bindings(app.screens.scope())
        .filter(|binding| subject.is_for_reading() || !binding.tags.contains(&Tag::ReviewOnly))
        .map(|binding| line(app, binding))
        .collect();
    let above_footer = Rect {
        height: frame.area().height.saturating_sub(1),
        ..frame.area()
    };
    let area = above_footer.centered(
        Constraint::Length(66),
        Constraint::Length(lines.len() as u16 + 2),
    );
    let block = Block::bordered().title(Span::styled(" Keys ", theme::STRONG));
    let inner = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    scroll::draw(frame, inner, lines, scroll);
}
