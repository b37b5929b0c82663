//! A line of text that is being typed.

use crossterm::event::KeyCode;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::layout::hints;
use super::{fit, theme};
use crate::text::escape::visible;

pub struct TextPrompt {
    label: &'static str,
    text: String,
}

/// What a key did to a prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Typed {
    Changed,
    Submitted,
    Cancelled,
    Nothing,
}

impl TextPrompt {
    pub fn new(label: &'static str, text: &str) -> Self {
        Self {
            label,
            text: text.to_owned(),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Cancelling also empties the text.
    pub fn press(&mut self, key: KeyCode) -> Typed {
        match key {
            KeyCode::Char(c) => {
                self.text.push(c);
                Typed::Changed
            }
            KeyCode::Backspace => {
                self.text.pop();
                Typed::Changed
            }
            KeyCode::Esc => {
                self.text.clear();
                Typed::Cancelled
            }
            KeyCode::Enter => Typed::Submitted,
            _ => Typed::Nothing,
        }
    }

    /// Leaves out control characters, so that a paste submits nothing.
    pub fn paste(&mut self, text: &str) {
        self.text.extend(text.chars().filter(|c| !c.is_control()));
    }

    /// The label, the text, and the keys that submit or cancel.
    pub fn line(&self, area: Rect) -> Line<'static> {
        let label = format!(" {}: ", self.label);
        let room = usize::from(area.width).saturating_sub(label.len() + 26);
        let text = fit::path(&visible(&self.text), room);
        let mut line = Line::from(vec![
            Span::styled(label, theme::STRONG),
            Span::raw(text),
            Span::styled(" ", theme::SELECTED),
            Span::raw("  "),
        ]);
        line.extend(hints(&[("Enter", "done"), ("Esc", "cancel")]).spans);
        line
    }
}
