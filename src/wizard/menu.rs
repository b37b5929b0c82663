//! A page of text with a list to choose from: the menu of lessons, and their opening and closing.

use std::sync::Arc;

use crossterm::event::{Event as Input, KeyCode};
use ratatui::Frame;
use ratatui::text::{Line, Span};

use super::keys::{self, Command, General, is_control};
use super::screens::Scope;
use super::shared::Setup;
use super::terminal::{Tty, supervise};
use super::widgets::layout::{hints, labelled, put, rule, split_off_bottom, split_off_top};
use super::widgets::list::{self, Cursor};
use super::widgets::scroll::{self, Scroll};
use super::widgets::theme::{self, Theme};
use crate::error::Result;

#[derive(Clone, Default)]
pub struct Page {
    pub title: String,
    pub text: String,
    /// Findings, each good or not.
    pub checks: Vec<(bool, String)>,
    /// Each with a line about it.
    pub choices: Vec<(String, String)>,
}

pub(super) fn draw(frame: &mut Frame, page: &Page, cursor: &Cursor, scroll: &Scroll, theme: Theme) {
    let mut area = frame.area();
    let title = Line::from(vec![
        Span::styled(" refit  ", theme::KEY),
        Span::styled(page.title.clone(), theme::STRONG),
    ]);
    put(frame, split_off_top(&mut area, 1), [title]);
    rule(frame, split_off_top(&mut area, 1), "");
    let keys: &[_] = if page.choices.is_empty() {
        &[("Enter", "go on"), ("q", "quit")]
    } else {
        &[("↑ ↓", "choose"), ("Enter", "start"), ("q", "quit")]
    };
    put(frame, split_off_bottom(&mut area, 1), [hints(keys)]);
    rule(frame, split_off_bottom(&mut area, 1), "");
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
            vec![Span::raw(format!("{}  {}", at + 1, page.choices[at].0))]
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

fn converse(tty: &mut Tty, page: &Page, theme: Theme) -> Result<Option<usize>> {
    let mut cursor = Cursor::default();
    let mut scroll = Scroll::default();
    while !tty.is_interrupted() {
        tty.draw("q quits.", |frame| {
            draw(frame, page, &cursor, &scroll, theme)
        })?;
        let Some(input) = tty.pending()? else {
            tty.wait(None)?;
            continue;
        };
        if is_control(&input, 'c') {
            break;
        }
        if is_control(&input, 'z') {
            tty.suspend()?;
            continue;
        }
        let Input::Key(key) = input else { continue };
        match (key.code, keys::commands(Scope::Everywhere, key.code).next()) {
            (KeyCode::Esc, _) | (_, Some(Command::General(General::Quit))) => break,
            _ if tty.is_too_small() => {}
            (KeyCode::Enter, _) => return Ok(Some(cursor.at)),
            (_, Some(Command::General(General::Move(motion)))) => {
                cursor.go(motion, page.choices.len());
                scroll.go(motion);
            }
            (KeyCode::Char(digit @ '1'..='9'), _) => {
                cursor.at = digit as usize - '1' as usize;
                cursor.keep_within(page.choices.len());
            }
            _ => {}
        }
    }
    Ok(None)
}

/// The position chosen, which is 0 on a page without choices. `None` if the reader quit.
pub fn show(setup: &Setup, page: Page) -> Result<Option<usize>> {
    let theme = setup.theme;
    let chosen = supervise(&Arc::default(), false, move |tty| {
        converse(tty, &page, theme)
    })?;
    Ok(chosen.flatten())
}
