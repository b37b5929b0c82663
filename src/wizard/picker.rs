//! A page for choosing a file. Its list follows what is typed.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::text::{Line, Span};

use super::home::{HomeItem, draw_items, fact_lines};
use super::page::{self, OpenPage};
use super::shared::Setup;
use super::widgets::layout::{hints, put, split_off_top};
use super::widgets::list::Cursor;
use super::widgets::motion::Motion;
use super::widgets::prompt::{TextPrompt, Typed};
use super::widgets::theme::{self, Theme};
use crate::error::Result;

pub struct PickerItem<T> {
    pub item: HomeItem,
    /// What one would type to name it, if anything.
    pub spelling: Option<String>,
    /// `None` for a folder to look into. Choosing that types its spelling.
    pub answer: Option<T>,
}

/// Gives the items for what has been typed.
pub type Lister<T> = Box<dyn Fn(&str) -> Vec<PickerItem<T>> + Send>;

pub enum PickerAnswer<T> {
    Chosen(T),
    Back,
    Quit,
}

pub struct PickerPage<T> {
    title: String,
    facts: Vec<(&'static str, String)>,
    list: Lister<T>,
    typed: TextPrompt,
    items: Vec<PickerItem<T>>,
    cursor: Cursor,
}

fn common_start<'a>(one: &'a str, other: &str) -> &'a str {
    let shared = one.chars().zip(other.chars()).take_while(|(a, b)| a == b);
    &one[..shared.map(|(a, _)| a.len_utf8()).sum()]
}

impl<T: Send + 'static> PickerPage<T> {
    /// The title and the facts must be safe to print.
    pub fn new(title: String, facts: Vec<(&'static str, String)>, list: Lister<T>) -> Self {
        Self {
            title,
            facts,
            items: list(""),
            list,
            typed: TextPrompt::default(),
            cursor: Cursor::default(),
        }
    }

    pub fn show(self, setup: &Setup) -> Result<PickerAnswer<T>> {
        Ok(page::show(setup, self)?.unwrap_or(PickerAnswer::Quit))
    }

    fn follow_typing(&mut self) {
        self.items = (self.list)(self.typed.text());
        self.cursor = Cursor::default();
    }

    fn type_in_place(&mut self, text: &str) {
        self.typed = TextPrompt::new("", text);
        self.follow_typing();
    }

    /// As far as all the items agree, or else the selected one.
    fn completion(&self) -> Option<String> {
        let typed = self.typed.text();
        let spellings = self.items.iter().filter_map(|it| it.spelling.as_deref());
        let shared = spellings
            .filter(|it| it.starts_with(typed))
            .reduce(common_start);
        match shared.filter(|it| it.len() > typed.len() && self.cursor.at == 0) {
            Some(shared) => Some(shared.to_owned()),
            None => self.items.get(self.cursor.at)?.spelling.clone(),
        }
    }
}

impl<T: Send + 'static> OpenPage for PickerPage<T> {
    type Answer = PickerAnswer<T>;

    fn draw(&self, frame: &mut Frame, theme: Theme) {
        let escape = if self.typed.text().is_empty() {
            "back"
        } else {
            "clear"
        };
        let keys = hints(&[
            ("↑ ↓", "choose"),
            ("Enter", "take it"),
            ("Tab", "complete"),
            ("Esc", escape),
        ]);
        let mut area = page::draw_frame(frame, &self.title, keys);
        let mut lines = fact_lines(&self.facts, area);
        lines.truncate(usize::from(area.height) / 3);
        let mut typed = Line::from(Span::styled(" › ", theme::KEY));
        typed.extend(self.typed.spans(usize::from(area.width).saturating_sub(4)));
        if self.typed.text().is_empty() {
            typed.push_span(Span::styled("Type part of a name, or a path", theme::FAINT));
        }
        lines.extend([Line::default(), typed, Line::default()]);
        lines.extend(
            self.items
                .is_empty()
                .then(|| Line::from("   Nothing matches.")),
        );
        put(frame, split_off_top(&mut area, lines.len()), lines);
        draw_items(
            frame,
            area,
            &Vec::from_iter(self.items.iter().map(|it| &it.item)),
            &self.cursor,
        );
        theme.reduce(frame.buffer_mut());
    }

    fn press(&mut self, key: KeyEvent) -> Option<Self::Answer> {
        let length = self.items.len();
        match key.code {
            KeyCode::Up => self.cursor.go(Motion::By(-1), length),
            KeyCode::Down => self.cursor.go(Motion::By(1), length),
            KeyCode::PageUp => self.cursor.go(Motion::Pages(-1), length),
            KeyCode::PageDown => self.cursor.go(Motion::Pages(1), length),
            KeyCode::Tab => self.type_in_place(&self.completion()?),
            KeyCode::Esc if self.typed.text().is_empty() => return Some(PickerAnswer::Back),
            KeyCode::Enter => {
                let chosen = self.items.get_mut(self.cursor.at)?;
                if let Some(answer) = chosen.answer.take() {
                    return Some(PickerAnswer::Chosen(answer));
                }
                let folder = chosen.spelling.clone()?;
                self.type_in_place(&folder);
            }
            _ if self.typed.press(key) != Typed::Nothing => self.follow_typing(),
            _ => {}
        }
        None
    }

    fn paste(&mut self, text: &str) {
        self.typed.paste(text);
        self.follow_typing();
    }
}
