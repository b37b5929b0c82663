//! Overview: what is installed, what is coming, how much changes, and the verdict.

mod view;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    TickPart,
}

#[derive(Default)]
pub struct Overview {
    parts: Cursor,
    facts: Scroll,
}

fn part_count(shared: &Shared) -> usize {
    shared.plan().outline.parts.len()
}

impl Overview {
    fn tick_part(&self, shared: &mut Shared) -> Reply {
        let mut chosen = Vec::new();
        for (at, (part, was_chosen)) in shared.plan().outline.parts.iter().enumerate() {
            let is_chosen = if at == self.parts.at {
                !was_chosen
            } else {
                *was_chosen
            };
            if is_chosen {
                chosen.push(part.raw().to_owned());
            }
        }
        match shared.change_route(|job| job.choose_parts(chosen)) {
            Ok(()) => shared.clear_feedback(),
            Err(error) => shared.say(error.message),
        }
        Reply::RowsReplaced
    }
}

impl ScreenKeys for Overview {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::TickPart => shared.is_editable() && part_count(shared) > 0,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::TickPart => Some(self.tick_part(shared)),
        }
    }
}

impl ScreenBody for Overview {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.parts, &self.facts)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        if part_count(shared) == 0 || motion.is_by_page() {
            self.facts.go(motion);
        } else {
            self.parts.go(motion, part_count(shared));
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.facts.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        self.parts.at = self.parts.item_at(position, part_count(shared))?;
        if !self.is_available(shared, Command::TickPart) {
            return None;
        }
        Some(self.tick_part(shared))
    }
}

impl ScreenTab for Overview {
    fn name(&self, _: &Shared) -> &'static str {
        "Overview"
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.parts.keep_within(part_count(shared));
        self.facts = Scroll::default();
    }
}
