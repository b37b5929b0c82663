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
use super::widgets::scroll::{self, Scroll};
use super::widgets::settings::SettingsTable;
use super::widgets::theme::{self, Theme};
use crate::error::Result;
use crate::text::merge::SettingRow;

const LABEL_WIDTH: usize = 14;

/// A page of the home. Every text in it must be safe to print.
#[derive(Clone, Default)]
pub struct HomePage {
    pub title: String,
    /// Each fact with its label, which may be empty. On a page without items, the facts scroll.
    pub facts: Vec<(&'static str, String)>,
    pub items: Vec<HomeItem>,
    /// The item that is selected at first.
    pub selected: usize,
    pub body: Body,
    /// The first page has nothing to go back to.
    pub is_first: bool,
}

/// What stands under a page's facts.
#[derive(Clone, Default)]
pub enum Body {
    #[default]
    Items,
    /// The settings of a merge. There must be one at least.
    Table(Vec<SettingRow>),
    /// The lines of a unified diff.
    Diff(String),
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
    Back,
    Quit,
}

/// A page, and where the reader is on it.
#[derive(Default)]
pub(super) struct Open {
    page: HomePage,
    cursor: Cursor,
    scroll: Scroll,
}

impl Open {
    pub(super) fn new(page: HomePage) -> Self {
        let mut cursor = Cursor::default();
        cursor.at = page.selected;
        Self {
            page,
            cursor,
            ..Self::default()
        }
    }

    fn footer(&self) -> Line<'static> {
        let page = &self.page;
        let keys = [
            (
                true,
                (
                    "↑ ↓",
                    if page.items.is_empty() && !matches!(page.body, Body::Table(_)) {
                        "scroll"
                    } else {
                        "choose"
                    },
                ),
            ),
            (!page.items.is_empty(), ("Enter", "open")),
            (!page.is_first, ("Esc", "back")),
            (true, ("q", "quit")),
        ];
        hints(&Vec::from_iter(
            keys.into_iter()
                .filter(|(is_shown, _)| *is_shown)
                .map(|(_, key)| key),
        ))
    }
}

/// Each fact after its label.
pub(super) fn fact_lines(facts: &[(&str, String)], area: Rect) -> Vec<Line<'static>> {
    let lines = |(label, text): &(&str, String)| {
        let label = fit::pad(label, if label.is_empty() { 0 } else { LABEL_WIDTH });
        labelled(&label, text, theme::PLAIN, area)
    };
    facts.iter().flat_map(lines).collect()
}

/// Draws the items, and at the bottom the selected one's command.
pub(super) fn draw_items(frame: &mut Frame, mut area: Rect, items: &[&HomeItem], cursor: &Cursor) {
    let command = items
        .get(cursor.at)
        .map(|it| &it.command)
        .filter(|it| !it.is_empty());
    let command = command.map_or(Vec::new(), |it| labelled("$ ", it, theme::FAINT, area));
    put(
        frame,
        split_off_bottom(&mut area, command.len().clamp(2, 3)),
        command,
    );
    let width = usize::from(area.width).saturating_sub(5);
    list::draw(frame, area, cursor, items.len(), |at| {
        let key = items[at]
            .key
            .map_or(String::new(), |key| format!("{key}  "));
        let text = fit::cut(&items[at].text, width.saturating_sub(key.len()));
        vec![Span::styled(key, theme::KEY), Span::raw(text)]
    });
}

fn diff_lines(line: &str, area: Rect) -> Vec<Line<'static>> {
    let style = match line.chars().next() {
        Some('+') => theme::GOOD,
        Some('-') => theme::BAD,
        Some('@') => theme::ACCENT,
        _ => theme::PLAIN,
    };
    labelled("", line, style, area)
}

impl OpenPage for Open {
    type Answer = HomeAnswer;

    fn draw(&self, frame: &mut Frame, theme: Theme) {
        let mut area = page::draw_frame(frame, &self.page.title, self.footer());
        let mut lines = fact_lines(&self.page.facts, area);
        if let Body::Diff(diff) = &self.page.body {
            lines.extend(diff.lines().flat_map(|line| diff_lines(line, area)));
        }
        if let Body::Table(rows) = &self.page.body {
            // The log has no secret to show.
            let table = SettingsTable {
                rows,
                shows_secrets: true,
            };
            table.draw(frame, area, &self.cursor, None, &self.scroll);
        } else if self.page.items.is_empty() {
            scroll::draw(frame, area, lines, &self.scroll);
        } else {
            let height = lines.len().min(usize::from(area.height) / 2);
            put(frame, split_off_top(&mut area, height), lines);
            split_off_top(&mut area, 1);
            draw_items(frame, area, &Vec::from_iter(&self.page.items), &self.cursor);
        }
        theme.reduce(frame.buffer_mut());
    }

    fn press(&mut self, key: KeyEvent) -> Option<HomeAnswer> {
        let key = keys::is_plain_press(&key).then_some(key.code)?;
        let items = &self.page.items;
        match (key, keys::commands(KeyScope::Everywhere, key).next()) {
            (_, Some(Command::General(General::Quit))) => return Some(HomeAnswer::Quit),
            (KeyCode::Esc, _) if !self.page.is_first => return Some(HomeAnswer::Back),
            (KeyCode::Enter, _) if items.is_empty() => return Some(HomeAnswer::Back),
            (KeyCode::Enter, _) => return Some(HomeAnswer::Item(self.cursor.at)),
            (_, Some(Command::General(General::Move(motion)))) => match &self.page.body {
                Body::Table(rows) if !motion.is_by_page() => {
                    self.cursor.go(motion, rows.len());
                    self.scroll = Scroll::default();
                }
                _ if items.is_empty() => self.scroll.go(motion),
                _ => self.cursor.go(motion, items.len()),
            },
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
}

pub fn show(setup: &Setup, page: HomePage) -> Result<HomeAnswer> {
    Ok(page::show(setup, Open::new(page))?.unwrap_or(HomeAnswer::Quit))
}
