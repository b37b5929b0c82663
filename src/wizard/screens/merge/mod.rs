//! Merge: the conflicts of one file, picked one after another.

mod view;

use ratatui::Frame;
use ratatui::layout::Rect;

use super::contract::{Reply, ScreenBody, ScreenKeys};
use super::row::{open_editor, take_merged};
use crate::report::merge::usable_result;
use crate::text::merge::{Merge, Pick};
use crate::wizard::shared::{MergeResult, Shared};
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
    /// The file's position among the plan's net rows.
    index: usize,
    merge: Box<Merge>,
    /// The picks so far. There are always fewer picks than conflicts.
    picks: Vec<Pick>,
    scroll: Scroll,
}

impl ConflictPicker {
    pub fn new(index: usize, merge: Box<Merge>) -> Self {
        Self {
            index,
            merge,
            picks: Vec::new(),
            scroll: Scroll::default(),
        }
    }

    fn choose(&mut self, shared: &mut Shared, pick: Pick) -> Option<Reply> {
        self.picks.push(pick);
        self.scroll = Scroll::default();
        if self.picks.len() < self.merge.conflicts().len() {
            return None;
        }
        match usable_result(&self.merge, &self.picks) {
            Ok(merged) => {
                let result = MergeResult::of(&self.merge, merged);
                Some(take_merged(shared, self.index, result, "Merged"))
            }
            Err(why) => {
                self.picks.pop();
                shared.say(format!("{why} Pick again, or edit it (e)."));
                None
            }
        }
    }
}

impl ScreenKeys for ConflictPicker {
    type Command = Command;

    fn is_available(&self, _: &Shared, command: Command) -> bool {
        match command {
            Command::PreviousConflict => !self.picks.is_empty(),

            Command::Choose(Pick::Both) => self.merge.conflicts()[self.picks.len()].allows_both,
            Command::Choose(_) | Command::Edit | Command::Cancel => true,
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Choose(pick) => self.choose(shared, pick),
            Command::PreviousConflict => {
                self.picks.pop();
                self.scroll = Scroll::default();
                None
            }
            Command::Edit => {
                let text = self.merge.draft(&self.picks);
                open_editor(shared, self.index, self.merge.clone(), text)
            }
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
