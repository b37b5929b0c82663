//! Decisions: every row that would destroy local work, with the selected one's diff below.

mod view;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use super::row::decide_all;
use crate::plan::decision::{Choice, Decided};
use crate::plan::sides::View;

use crate::wizard::shared::{Selection, Shared};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;

/// Up to this many rows are quicker to decide one by one than by folder.
const FEW: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Open,
    DecideAll(Choice),
    ByFolder,
}

#[derive(Default)]
pub struct DecisionsScreen {
    cursor: Cursor,
}

/// The listed rows, as positions among the plan's net rows.
fn listed(shared: &Shared) -> &[usize] {
    &shared.counts().decisions
}

fn decided(shared: &Shared, index: usize) -> Decided<'_> {
    shared.decided(&shared.plan().rows[index])
}

impl ScreenKeys for DecisionsScreen {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Open => !listed(shared).is_empty(),
            Command::DecideAll(_) => shared.is_editable(),
            Command::ByFolder => shared.is_editable() && listed(shared).len() > FEW,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Open => Some(Reply::OpenDiff),
            Command::DecideAll(choice) => decide_all(shared, listed(shared).to_vec(), choice),
            Command::ByFolder => Some(Reply::ShowFolders),
        }
    }
}

impl ScreenBody for DecisionsScreen {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        view::draw(frame, area, shared, &self.cursor)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        self.cursor.go(motion, listed(shared).len());
        shared.browser.chosen_view = None;
    }

    fn scroll_pane(&mut self, shared: &mut Shared, lines: isize) {
        shared.browser.pane.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        let line = self.cursor.item_at(position, listed(shared).len())?;
        if line == self.cursor.at {
            return Some(Reply::OpenDiff);
        }
        self.cursor.at = line;
        shared.browser.chosen_view = None;
        None
    }
}

impl ScreenTab for DecisionsScreen {
    fn name(&self, _: &Shared) -> &'static str {
        "Decisions"
    }

    fn badge(&self, shared: &Shared) -> Span<'static> {
        view::badge(shared)
    }

    fn is_empty(&self, shared: &Shared) -> bool {
        listed(shared).is_empty()
    }

    fn enter(&mut self, shared: &mut Shared) {
        self.cursor.keep_within(listed(shared).len());
    }

    fn selection(&self, shared: &Shared) -> Option<Selection> {
        let index = *listed(shared).get(self.cursor.at)?;
        let is_decided = decided(shared, index).decision.is_some();
        Some(Selection {
            version: None,
            index,
            usual_view: is_decided.then_some(View::Result),
            starts_with_mine: true,
        })
    }

    fn step_file(&mut self, shared: &mut Shared, direction: isize) {
        self.cursor.go(Motion::By(direction), listed(shared).len());
    }

    /// Goes on to the next row that is still open.
    fn row_decided(&mut self, shared: &Shared) {
        let listed = listed(shared);
        let is_open = |at: &usize| decided(shared, listed[*at]).is_open();
        if let Some(next) = (self.cursor.at..listed.len()).find(is_open) {
            self.cursor.at = next;
        }
    }
}
