//! A page of text with a list to choose from: the menu of lessons, and their opening and closing.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::text::{Line, Span};

use super::keys::{self, Command, General};
use super::page::{self, OpenPage};
use super::screens::KeyScope;
use super::shared::{Player, Setup};
use super::widgets::layout::{hints, labelled, put, split_off_top};
use super::widgets::list::{self, Cursor};
use super::widgets::scroll::{self, Scroll};
use super::widgets::theme::{self, Theme};
use crate::error::Result;

/// How a page was left, other than by quitting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chosen {
    /// Enter, on the choice at this position. It is 0 on a page without choices.
    Item(usize),
    /// The key of one of the page's offers.
    Offer(char),
}

#[derive(Clone, Default)]
pub struct Page {
    pub title: String,
    pub text: String,
    /// The results of a lesson's checks: whether each passed, and its text.
    pub checks: Vec<(bool, String)>,
    /// Each choice's title, and a line that describes it.
    pub choices: Vec<(String, String)>,
    /// The choice that is selected at first.
    pub selected: usize,
    /// The footer's word for Enter, if it is not "go on".
    pub enter: Option<&'static str>,
    /// Other keys that leave the page, each with the footer's word for it.
    pub offers: Vec<(char, &'static str)>,
    /// Presses the keys, if the page plays by itself.
    pub player: Option<Player>,
}

fn footer(page: &Page) -> Line<'static> {
    if let Some(status) = page.player.as_ref().and_then(Player::status) {
        return status;
    }
    let letters = Vec::from_iter(page.offers.iter().map(|(key, _)| key.to_string()));
    let mut keys = Vec::new();
    if !page.choices.is_empty() {
        keys.push(("↑ ↓", "choose"));
    }
    for (letter, (_, word)) in letters.iter().zip(&page.offers) {
        keys.push((letter.as_str(), *word));
    }
    keys.extend([("Enter", page.enter.unwrap_or("go on")), ("q", "quit")]);
    hints(&keys)
}

pub(super) fn draw(frame: &mut Frame, page: &Page, cursor: &Cursor, scroll: &Scroll, theme: Theme) {
    let mut area = page::draw_frame(frame, &page.title, footer(page));
    area.width = area.width.min(100);

    let mut lines = vec![Line::default()];
    lines.extend(labelled("", &page.text, theme::PLAIN, area));
    for (good, text) in &page.checks {
        let (sign, style) = if *good {
            ("✓ ", theme::GOOD)
        } else {
            ("✗ ", theme::CAUTION)
        };
        lines.push(Line::default());
        lines.extend(labelled(sign, text, style, area));
    }
    if page.choices.is_empty() {
        scroll::draw(frame, area, lines, scroll);
    } else {
        put(frame, split_off_top(&mut area, lines.len() + 1), lines);
        let list_area = split_off_top(&mut area, page.choices.len());
        list::draw(frame, list_area, cursor, page.choices.len(), |at| {
            vec![Span::raw(format!("{:>2}  {}", at + 1, page.choices[at].0))]
        });
        split_off_top(&mut area, 1);
        put(
            frame,
            area,
            labelled("", &page.choices[cursor.at].1, theme::FAINT, area),
        );
    }
    theme.reduce(frame.buffer_mut());
}

struct Open {
    page: Page,
    cursor: Cursor,
    scroll: Scroll,
    /// The number typed so far, so that 1 and then 2 selects the twelfth choice.
    number: usize,
}

impl OpenPage for Open {
    /// `None` if the reader quits.
    type Answer = Option<Chosen>;

    fn draw(&self, frame: &mut Frame, theme: Theme) {
        draw(frame, &self.page, &self.cursor, &self.scroll, theme);
    }

    fn press(&mut self, key: KeyEvent) -> Option<Self::Answer> {
        let key = keys::is_plain_press(&key).then_some(key.code)?;
        let Self {
            page,
            cursor,
            scroll,
            number,
        } = self;
        let tens = std::mem::take(number) * 10;
        match (key, keys::commands(KeyScope::Everywhere, key).next()) {
            (KeyCode::Esc, _) | (_, Some(Command::General(General::Quit))) => return Some(None),
            (KeyCode::Enter, _) => return Some(Some(Chosen::Item(cursor.at))),
            (KeyCode::Char(letter), _) if page.offers.iter().any(|(key, _)| *key == letter) => {
                return Some(Some(Chosen::Offer(letter)));
            }
            (_, Some(Command::General(General::Move(motion)))) => {
                cursor.go(motion, page.choices.len());
                scroll.go(motion);
            }
            (KeyCode::Char(digit @ '0'..='9'), _) => {
                let units = digit as usize - '0' as usize;
                *number = if tens + units <= page.choices.len() {
                    tens + units
                } else {
                    units
                };
                cursor.at = number.checked_sub(1).unwrap_or(cursor.at);
                cursor.keep_within(page.choices.len());
            }
            _ => {}
        }
        None
    }

    fn player(&self) -> Option<(&Player, &str)> {
        Some((self.page.player.as_ref()?, &self.page.text))
    }
}

/// Shows the page until it is left. `None` if the reader quit.
pub fn show(setup: &Setup, page: Page) -> Result<Option<Chosen>> {
    let mut cursor = Cursor::default();
    cursor.at = page.selected;
    let open = Open {
        page,
        cursor,
        scroll: Scroll::default(),
        number: 0,
    };
    Ok(page::show(setup, open)?.flatten())
}
