//! Done: what changed, or why nothing did.

mod view;

use ratatui::Frame;
use ratatui::layout::Rect;

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Leave,
    /// After a failed preflight.
    GoBack,
}

#[derive(Default)]
pub struct Done {
    scroll: Scroll,
}

impl ScreenKeys for Done {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        (command == Command::GoBack) == shared.has_failed_preflight()
    }

    fn perform(&mut self, _: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Leave => Some(Reply::Quit),
            Command::GoBack => Some(Reply::StartOver),
        }
    }

    fn footer_word(
        &self,
        shared: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        Some(if shared.setup.is_from_home && command == Command::Leave {
            "home"
        } else {
            usual
        })
    }
}

impl ScreenBody for Done {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.scroll)
    }

    fn go(&mut self, _: &mut Shared, motion: Motion) {
        self.scroll.go(motion);
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.scroll.go(Motion::By(lines));
    }
}

impl ScreenTab for Done {
    fn name(&self, _: &Shared) -> &'static str {
        "Done"
    }
}
