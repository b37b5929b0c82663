//! A line of text that is being typed, with the usual keys for editing it.

use crossterm::event::{Event, KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use tui_input::backend::crossterm::to_input_request;
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthStr;

use super::layout::hints;
use super::{fit, theme};
use crate::text::escape::visible;

#[derive(Clone, Default)]
pub struct TextPrompt {
    pub label: &'static str,
    input: Input,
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
            input: text.into(),
        }
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    /// Cancelling also empties the text.
    pub fn press(&mut self, key: KeyEvent) -> Typed {
        match key.code {
            KeyCode::Esc => {
                self.input.reset();
                Typed::Cancelled
            }
            KeyCode::Enter => Typed::Submitted,
            _ => match to_input_request(&Event::Key(key)).and_then(|it| self.input.handle(it)) {
                Some(change) if change.value => Typed::Changed,
                _ => Typed::Nothing,
            },
        }
    }

    /// Leaves out control characters, so that a paste submits nothing.
    pub fn paste(&mut self, text: &str) {
        for character in text.chars().filter(|c| !c.is_control()) {
            self.input.handle(InputRequest::InsertChar(character));
        }
    }

    /// The text around the cursor, in at most `room` columns.
    pub fn spans(&self, room: usize) -> Vec<Span<'static>> {
        let mut characters = self.text().chars();
        let before = visible(String::from_iter(
            characters.by_ref().take(self.input.cursor()),
        ));
        let at_cursor = visible(characters.next().unwrap_or(' ').to_string());
        let before = fit::end(&before, room.saturating_sub(at_cursor.width()));
        let after = fit::cut(
            &visible(characters.as_str()),
            room.saturating_sub(before.width() + at_cursor.width()),
        );
        vec![
            Span::raw(before),
            Span::styled(at_cursor, theme::SELECTED),
            Span::raw(after),
        ]
    }

    /// The label, the text, and the keys that submit or cancel.
    pub fn line(&self, area: Rect) -> Line<'static> {
        let label = format!(" {}: ", self.label);
        let keys = hints(&[("Enter", "done"), ("Esc", "cancel")]);
        let room = usize::from(area.width).saturating_sub(label.len() + keys.width() + 2);
        let mut line = Line::from(Span::styled(label, theme::STRONG));
        line.extend(self.spans(room));
        line.push_span("  ");
        line.extend(keys.spans);
        line
    }
}
