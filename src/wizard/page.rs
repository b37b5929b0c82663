//! The frame and the event loop of a page outside the wizard: a lesson's menu, or the home.

use std::sync::Arc;
use std::time::Duration;

use crossterm::event::{Event as Input, KeyCode, KeyEvent};
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::keys::is_control;
use super::shared::{Player, Setup};
use super::terminal::{Tty, supervise};
use super::widgets::layout::{put, rule, split_off_bottom, split_off_top};
use super::widgets::theme::{self, Theme};
use crate::error::Result;

/// How often a page that plays by itself looks at the clock.
const TICK: Duration = Duration::from_millis(100);

/// A page that is on the screen, with the reader's position on it.
pub(super) trait OpenPage: Send + 'static {
    type Answer: Send + 'static;

    fn draw(&self, frame: &mut Frame, theme: Theme);

    /// An answer closes the page.
    fn press(&mut self, key: KeyEvent) -> Option<Self::Answer>;

    fn paste(&mut self, _text: &str) {}

    /// If the page plays by itself: its player, and the text that the viewer needs time to read.
    fn player(&self) -> Option<(&Player, &str)> {
        None
    }
}

/// Draws the title and the footer, and returns the area between them.
pub(super) fn draw_frame(frame: &mut Frame, title: &str, footer: Line<'static>) -> Rect {
    let mut area = frame.area();
    let title = Line::from(vec![
        Span::styled(" refit  ", theme::KEY),
        Span::styled(title.to_owned(), theme::STRONG),
    ]);
    put(frame, split_off_top(&mut area, 1), [title]);
    rule(frame, split_off_top(&mut area, 1), "");
    put(frame, split_off_bottom(&mut area, 1), [footer]);
    rule(frame, split_off_bottom(&mut area, 1), "");
    area
}

/// The next input from the reader, or from the player while that has the keyboard. Sleeps if there
/// is none.
fn next_input(tty: &mut Tty, page: &impl OpenPage) -> Result<Option<Input>> {
    let playing = page.player().filter(|(player, _)| player.has_keyboard());
    let input = match (playing, tty.pending()?) {
        (Some((player, _)), Some(input)) if !is_control(&input, 'z') => {
            player.control(&input);
            return Ok(None);
        }
        (Some((player, text)), None) if player.is_stopped() || !tty.is_too_small() => {
            player.due_key(text)
        }
        (_, input) => input,
    };
    if input.is_none() {
        tty.wait(playing.and(Some(TICK)))?;
    }
    Ok(input)
}

fn run<P: OpenPage>(tty: &mut Tty, mut page: P, theme: Theme) -> Result<Option<P::Answer>> {
    while !tty.is_interrupted() {
        tty.draw("q quits.", |frame| page.draw(frame, theme))?;
        match next_input(tty, &page)? {
            Some(input) if is_control(&input, 'c') => break,
            Some(input) if is_control(&input, 'z') => tty.suspend()?,
            Some(Input::Paste(text)) => page.paste(&text),
            Some(Input::Key(key))
                if !tty.is_too_small() || matches!(key.code, KeyCode::Char('q') | KeyCode::Esc) =>
            {
                if let Some(answer) = page.press(key) {
                    return Ok(Some(answer));
                }
            }
            _ => {}
        }
    }
    Ok(None)
}

/// Shows the page until it has an answer. `None` after Ctrl-C or a signal.
pub(super) fn show<P: OpenPage>(setup: &Setup, page: P) -> Result<Option<P::Answer>> {
    let theme = setup.theme;
    Ok(supervise(&Arc::default(), false, move |tty| run(tty, page, theme))?.flatten())
}
