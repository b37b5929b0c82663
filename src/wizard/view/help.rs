//! The `?` overlay: the keys of the current screen.

use ratatui::Frame;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear};

use super::parts;
use crate::wizard::keys::{self, Command};
use crate::wizard::state::{App, Scroll};
use crate::wizard::update::is_available;
use crate::wizard::{fit, theme};

pub fn draw(frame: &mut Frame, app: &App, scroll: &Scroll) {
    // These two belong to a review, and would only puzzle anywhere else.
    let belongs =
        |command: Command| !matches!(command, Command::Sign | Command::TickRead) || app.is_review();
    let bindings = keys::at(app.place())
        .filter(|binding| binding.keys.iter().all(|(_, command)| belongs(*command)));
    let lines = bindings.map(|binding| {
        let works = binding
            .keys
            .first()
            .is_none_or(|(_, command)| is_available(app, *command));
        let [key, text] = if works {
            [theme::KEY, theme::PLAIN]
        } else {
            [theme::FAINT; 2]
        };
        Line::from(vec![
            Span::styled(format!(" {}", fit::pad(binding.name, 11)), key),
            Span::styled(binding.long, text),
        ])
    });
    let lines: Vec<Line> = lines.collect();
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
    parts::text(frame, inner, lines, scroll);
}
