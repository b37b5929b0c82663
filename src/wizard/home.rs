//! The pages of the home: a few facts, a list of things to do, and the command that does each.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::keys::{self, Command, General};
use super::page::{self, OpenPage};
use super::screens::KeyScope;
use super::shared::Setup;
use super::widgets::fit;
use super::widgets::layout::{hints, labelled, put, split_off_bottom, split_off_top};
use super::widgets::list::{self, Cursor};
use super::widgets::prompt::{TextPrompt, Typed};
use super::widgets::scroll::{self, Scroll};
use super::widgets::theme::{self, Theme};
use crate::error::Result;

const LABEL_WIDTH: usize = 14;

/// A page of the home. Every text in it must be safe to print.
#[derive(Clone, Default)]
pub struct HomePage {
    pub title: String,
    /// Each fact with its label, which may be empty. On a page without items, the facts scroll.
    pub facts: Vec<(&'static str, String)>,
    pub items: Vec<HomeItem>,
    /// Whether `/` starts the typing of a path.
    pub takes_path: bool,
    /// The first page has nothing to go back to.
    pub is_first: bool,
}

#[derive(Clone, Default)]
pub struct HomeItem {
    pub key: Option<char>,
    pub text: String,
    /// The command line that does the same.
    pub command: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HomeAnswer {
    Item(usize),
    Path(String),
    Back,
    Quit,
}

/// A page, and where the reader is on it.
#[derive(Default)]
pub(super) struct Open {
    page: HomePage,
    cursor: Cursor,
    scroll: Scroll,
    typing: Option<TextPrompt>,
}

impl Open {
    pub(super) fn new(page: HomePage) -> Self {
        Self {
            page,
            ..Self::default()
        }
    }

    fn footer(&self) -> Line<'static> {
        if let Some(typing) = &self.typing {
            return Line::from(vec![
                Span::styled(" Path: ", theme::KEY),
                Span::raw(format!("{}_", typing.text())),
            ]);
        }
        let page = &self.page;
        let keys = [
            (
                true,
                (
                    "↑ ↓",
                    if page.items.is_empty() {
                        "scroll"
                    } else {
                        "choose"
                    },
                ),
            ),
            (!page.items.is_empty(), ("Enter", "open")),
            (page.takes_path, ("/", "type a path")),
            (!page.is_first, ("Esc", "back")),
            (true, ("q", "quit")),
        ];
        hints(&Vec::from_iter(
            keys.into_iter()
                .filter(|(is_shown, _)| *is_shown)
                .map(|(_, key)| key),
        ))
    }

    fn draw_items(&self, frame: &mut Frame, mut area: Rect) {
        let items = &self.page.items;
        let command = &items[self.cursor.at].command;
        let command = if command.is_empty() {
            Vec::new()
        } else {
            labelled("$ ", command, theme::FAINT, area)
        };
        put(
            frame,
            split_off_bottom(&mut area, command.len().clamp(2, 3)),
            command,
        );
        let width = usize::from(area.width).saturating_sub(7);
        list::draw(frame, area, &self.cursor, items.len(), |at| {
            let key = items[at]
                .key
                .map_or(String::new(), |key| format!("{key}  "));
            vec![
                Span::styled(key, theme::KEY),
                Span::raw(fit::cut(&items[at].text, width)),
            ]
        });
    }
}

impl OpenPage for Open {
    type Answer = HomeAnswer;

    fn draw(&self, frame: &mut Frame, theme: Theme) {
        let mut area = page::draw_frame(frame, &self.page.title, self.footer());
        let mut lines = Vec::new();
        for (label, text) in &self.page.facts {
            let label = if label.is_empty() {
                String::new()
            } else {
                fit::pad(label, LABEL_WIDTH)
            };
            lines.extend(labelled(&label, text, theme::PLAIN, area));
        }
        if self.page.items.is_empty() {
            scroll::draw(frame, area, lines, &self.scroll);
        } else {
            let height = lines.len().min(usize::from(area.height) / 2);
            put(frame, split_off_top(&mut area, height), lines);
            split_off_top(&mut area, 1);
            self.draw_items(frame, area);
        }
        theme.reduce(frame.buffer_mut());
    }

    fn press(&mut self, key: KeyEvent) -> Option<HomeAnswer> {
        if let Some(typing) = &mut self.typing {
            match typing.press(key) {
                Typed::Submitted => return Some(HomeAnswer::Path(typing.text().to_owned())),
                Typed::Cancelled => self.typing = None,
                Typed::Changed | Typed::Nothing => {}
            }
            return None;
        }
        let key = keys::is_plain_press(&key).then_some(key.code)?;
        let items = &self.page.items;
        match (key, keys::commands(KeyScope::Everywhere, key).next()) {
            (_, Some(Command::General(General::Quit))) => return Some(HomeAnswer::Quit),
            (KeyCode::Esc, _) if !self.page.is_first => return Some(HomeAnswer::Back),
            (KeyCode::Enter, _) if items.is_empty() => return Some(HomeAnswer::Back),
            (KeyCode::Enter, _) => return Some(HomeAnswer::Item(self.cursor.at)),
            (_, Some(Command::General(General::Move(motion)))) => {
                self.cursor.go(motion, items.len());
                self.scroll.go(motion);
            }
            (KeyCode::Char(start @ ('/' | '~')), _) if self.page.takes_path => {
                self.typing = Some(TextPrompt::new("Path", &start.to_string()))
            }
            (KeyCode::Char(key), _) => {
                return items
                    .iter()
                    .position(|item| item.key == Some(key))
                    .map(HomeAnswer::Item);
            }
            _ => {}
        }
        None
    }

    fn paste(&mut self, text: &str) {
        if self.page.takes_path {
            let typing = self
                .typing
                .get_or_insert_with(|| TextPrompt::new("Path", ""));
            typing.paste(text);
        }
    }
}

pub fn show(setup: &Setup, page: HomePage) -> Result<HomeAnswer> {
    Ok(page::show(setup, Open::new(page))?.unwrap_or(HomeAnswer::Quit))
}
