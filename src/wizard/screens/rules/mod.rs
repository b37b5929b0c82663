//! Rules: each violation, what the rule protects, and the way out.

mod view;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use crate::plan::rules::{Severity, Violation};
use crate::wizard::shared::{Shared, Subject};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Acknowledge,
}

#[derive(Default)]
pub struct Rules {
    cursor: Cursor,
    detail: Scroll,
}

fn violations(shared: &Shared) -> &[Violation] {
    &shared.plan().violations
}

fn is_warning(violation: &Violation) -> bool {
    violation.rule.severity() == Severity::Warning
}

impl Rules {
    /// Goes on to the first warning that still waits.
    fn acknowledge(&mut self, shared: &mut Shared) {
        if !shared.toggle_acknowledged(self.cursor.at) {
            return;
        }
        let waits = |other: &Violation| is_warning(other) && !shared.is_acknowledged(other);
        if let Some(next) = violations(shared).iter().position(waits) {
            self.cursor.at = next;
        }
    }
}

impl ScreenKeys for Rules {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Acknowledge => {
                violations(shared)
                    .get(self.cursor.at)
                    .is_some_and(is_warning)
                    && !shared.run.has_started()
                    && !matches!(shared.subject(), Subject::Review(_))
            }
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Acknowledge => self.acknowledge(shared),
        }
        None
    }
}

impl ScreenBody for Rules {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.cursor, &self.detail)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        if motion.is_by_page() {
            self.detail.go(motion);
        } else {
            self.cursor.go(motion, violations(shared).len());
            self.detail = Scroll::default();
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.detail.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        self.cursor.at = self.cursor.item_at(position, violations(shared).len())?;
        self.detail = Scroll::default();
        None
    }
}

impl ScreenTab for Rules {
    fn name(&self, _: &Shared) -> &'static str {
        "Rules"
    }

    fn badge(&self, shared: &Shared) -> Span<'static> {
        view::badge(shared)
    }

    fn is_empty(&self, shared: &Shared) -> bool {
        violations(shared).is_empty()
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.cursor.keep_within(violations(shared).len());
        self.detail = Scroll::default();
    }
}
