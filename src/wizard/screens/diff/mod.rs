//! The selected row's diff, filling the screen over Changes or Decisions.

use ratatui::Frame;
use ratatui::layout::Rect;

use super::contract::{Reply, ScreenBody, ScreenKeys};
use super::row::draw_zoomed_diff;
use crate::text::escape::visible;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::diff::{Layout, Seek};
use crate::wizard::widgets::motion::Motion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Back,
    Hunk(Seek),
    Match(Seek),
    File(isize),
    Sideways(isize),
    SwitchLayout,
    SwitchWrapping,
}

#[derive(Default)]
pub struct DiffScreen {
    layout: Layout,
}

impl ScreenKeys for DiffScreen {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Match(_) => !shared.browser.pane.search.is_empty(),
            Command::Sideways(_) => !shared.browser.pane.wraps(),
            _ => true,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        let pane = &mut shared.browser.pane;
        match command {
            Command::Back => {
                pane.go_to_first_column();
                return Some(Reply::CloseDiff);
            }
            Command::Hunk(seek) => {
                if !pane.go_to_hunk(self.layout, seek) {
                    shared.say("No more hunks that way.");
                }
            }
            Command::Match(seek) => {
                if !pane.go_to_match(self.layout, seek) {
                    shared.say("No more matches that way.");
                }
            }
            Command::File(direction) => return Some(Reply::StepFile(direction)),
            Command::Sideways(direction) => pane.sideways(direction),
            Command::SwitchLayout => {
                self.layout = match self.layout {
                    Layout::Unified => Layout::SideBySide,
                    Layout::SideBySide => Layout::Unified,
                };
            }
            Command::SwitchWrapping => pane.switch_wrapping(),
        }
        None
    }

    fn footer_word(
        &self,
        shared: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        match (command, self.layout) {
            (Command::SwitchLayout, Layout::SideBySide) => Some("unified"),
            (Command::SwitchWrapping, _) if shared.browser.pane.wraps() => Some("unwrap"),
            _ => Some(usual),
        }
    }
}

impl ScreenBody for DiffScreen {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        draw_zoomed_diff(frame, area, shared, self.layout)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        shared.browser.pane.go(motion);
    }

    fn scroll_pane(&mut self, shared: &mut Shared, lines: isize) {
        shared.browser.pane.go(Motion::By(lines));
    }

    fn search(&mut self, shared: &mut Shared, text: &str) {
        shared.browser.pane.search = text.to_owned();
    }

    fn finish_search(&mut self, shared: &mut Shared) {
        let pane = &mut shared.browser.pane;
        if pane.search.is_empty() {
            return;
        }
        let found = pane.go_to_match(self.layout, Seek::FromHere)
            || pane.go_to_match(self.layout, Seek::Previous);
        if !found {
            let search = visible(&pane.search);
            shared.say(format!("{search} is not in this diff."));
        }
    }
}
