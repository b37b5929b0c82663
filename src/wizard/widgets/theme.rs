//! Colours and symbols: the terminal's own palette, and what is left without colour or UTF-8.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use crate::plan::row::Action;
use crate::plan::rules::Severity;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
pub const SELECTED: Style = Style::new().add_modifier(Modifier::REVERSED);
/// The words of a line that differ from its counterpart.
pub const CHANGED: Style = STRONG.add_modifier(Modifier::UNDERLINED);
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const CAUTION: Style = Style::new().fg(Color::Yellow);
pub const BAD: Style = Style::new().fg(Color::Red);
pub const ACCENT: Style = Style::new().fg(Color::Cyan);
pub const KEY: Style = ACCENT.add_modifier(Modifier::BOLD);
pub const COACH: Style = Style::new().fg(Color::Magenta);
// Syntax has few colours to use. Blue is hard to read on black, and yellow on white. Red and green
// mark removed and added lines.
pub const KEYWORD: Style = STRONG.fg(Color::Magenta);
pub const LITERAL: Style = ACCENT;

pub fn of_action(action: Action) -> Style {
    match action {
        Action::Add => GOOD,
        Action::Overwrite => CAUTION,
        Action::Remove => BAD,
        Action::Keep => PLAIN,
    }
}

pub fn of_severity(severity: Severity) -> Style {
    STRONG.patch(if severity == Severity::Error {
        BAD
    } else {
        CAUTION
    })
}

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub colour: bool,
    pub unicode: bool,
}

impl Theme {
    /// Reads `NO_COLOR` and the locale.
    pub fn from_environment() -> Self {
        let set = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(set)
            .unwrap_or_default();
        Self {
            colour: set("NO_COLOR").is_none(),
            unicode: locale.to_lowercase().replace('-', "").contains("utf8"),
        }
    }

    pub fn arrow(self) -> &'static str {
        if self.unicode { "→" } else { "->" }
    }

    /// Reduces a finished frame to what the terminal can show, so that no view has to care.
    pub fn reduce(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.colour {
                cell.fg = Color::Reset;
            }
            if !self.unicode && !cell.symbol().is_ascii() {
                cell.set_char(match cell.symbol() {
                    "▸" | "▌" | "→" | "›" => '>',
                    "‹" | "←" => '<',
                    "▾" | "↓" => 'v',
                    "↑" => '^',
                    "─" => '-',
                    "│" => '|',
                    "┌" | "┐" | "└" | "┘" => '+',
                    "✓" => '*',
                    "✗" => 'x',
                    "█" | "┃" => '#',
                    "•" => '*',
                    "░" | "·" => '.',
                    "…" => '~',
                    _ => '?',
                });
            }
        }
    }
}
