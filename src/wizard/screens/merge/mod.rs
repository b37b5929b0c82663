//! Merge: the conflicts of one file, picked one after another.

mod view;

use ratatui::Frame;
use ratatui::layout::Rect;

use super::contract::{Reply, ScreenBody, ScreenKeys};
use super::row::{open_editor, take_merged};
use crate::text::merge::{Merge, Pick};
use crate::wizard::shared::Shared;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Choose(Pick),
    PreviousConflict,
    Edit,
    Cancel,
}

pub struct ConflictPicker {
    /// Its row among the plan's net rows.
    index: usize,
    merge: Merge,
    picks: Vec<Pick>,
    scroll: Scroll,
}

impl ConflictPicker {
    pub fn new(index: usize, merge: Merge) -> Self {
        Self {
            index,
            merge,
            picks: Vec::new(),
            scroll: Scroll::default(),
        }
    }
}

impl ScreenKeys for ConflictPicker {
    type Command = Command;

    fn is_available(&self, _: &Shared, command: Command) -> bool {
        match command {
            Command::PreviousConflict => !self.picks.is_empty(),
            Command::Choose(_) | Command::Edit | Command::Cancel => true,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Choose(pick) => {
                self.picks.push(pick);
                self.scroll = Scroll::default();
                // There is a result once the last conflict has its pick.
                let merged = self.merge.result(&self.picks)?;
                take_merged(shared, self.index, merged, "Merged.");
                Some(Reply::CloseMerge)
            }
            Command::PreviousConflict => {
                self.picks.pop();
                self.scroll = Scroll::default();
                None
            }
            Command::Edit => open_editor(shared, self.index, Some(self.merge.draft(&self.picks))),
            Command::Cancel => Some(Reply::CloseMerge),
        }
    }
}

impl ScreenBody for ConflictPicker {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        let path = &shared.plan().rows[self.index].path;
        let picked = self.picks.len();
        view::draw(frame, area, path, &self.merge, picked, &self.scroll)
    }

    fn go(&mut self, _: &mut Shared, motion: Motion) {
        self.scroll.go(motion);
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.scroll.go(Motion::By(lines));
    }
}
