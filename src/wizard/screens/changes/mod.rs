//! Changes: the table, with the selected row's diff beside it on a wide terminal.

mod columns;
mod table;
mod view;

use std::cell::Cell;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use super::row::decide_all;
use crate::plan::decision::Choice;
use crate::plan::row::Action;
use crate::text::words::count;
use crate::wizard::shared::{Selection, Shared};
use crate::wizard::widgets::layout::split_off_top;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::per_action::PerAction;
use table::{Item, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Open,
    ClearSearch,
    Filter(Action),
    SwitchTree,
    OpenFolder,
    CloseFolder,
    NextVersion,
    DecideFolder(Choice),
}

pub struct Changes {
    table: Table,
    /// Where each filter was last drawn, for the mouse.
    filter_areas: Cell<PerAction<Rect>>,
}

impl Changes {
    pub fn new(shared: &Shared) -> Self {
        let mut changes = Self {
            table: Table::default(),
            filter_areas: Cell::default(),
        };
        changes.show_version(shared, None);
        changes
    }

    /// Lists one version's changes, or the net effect, with the filters as they are.
    pub fn show_version(&mut self, shared: &Shared, version: Option<usize>) {
        let rows = shared.plan().rows_of(version);
        self.table.version = version;
        self.table.load(rows, &shared.summary().flagged);
    }

    /// Lists the net effect, folded into directories.
    pub fn show_folders(&mut self, shared: &Shared) {
        self.table.tree = true;
        self.table.search.clear();
        self.show_version(shared, None);
    }

    /// The rows under the selected directory that need a decision.
    fn asking_in_folder<'a>(&self, shared: &'a Shared) -> &'a [usize] {
        match self.table.selected() {
            Some(Item::Folder(id)) if self.table.version.is_none() => {
                shared.summary().decisions_among(self.table.rows_under(id))
            }
            _ => &[],
        }
    }

    fn decide_folder(&self, shared: &mut Shared, choice: Choice) -> Option<Reply> {
        let rows = self.asking_in_folder(shared).to_vec();
        shared.say(format!(
            "{} for {}.",
            choice.word(),
            count(rows.len(), "file")
        ));
        decide_all(shared, rows, choice)
    }

    /// The net effect follows the last version.
    fn next_version(&self, shared: &Shared) -> Option<usize> {
        let next = self.table.version.map_or(0, |at| at + 1);
        (next < shared.plan().by_version.len()).then_some(next)
    }
}

impl ScreenKeys for Changes {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Open => !self.table.lines.is_empty(),
            Command::ClearSearch => !self.table.search.is_empty(),
            Command::Filter(_) | Command::SwitchTree => true,
            Command::OpenFolder | Command::CloseFolder => self.table.tree,
            Command::DecideFolder(_) => {
                shared.is_editable() && !self.asking_in_folder(shared).is_empty()
            }
            Command::NextVersion => !shared.plan().by_version.is_empty(),
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Open => match self.table.selected()? {
                Item::Folder(id) => self.table.fold(!self.table.folders[id].open),
                Item::Row(_) => return Some(Reply::OpenDiff),
            },
            Command::ClearSearch => self.search(shared, ""),
            Command::Filter(action) => {
                self.table.shown[action] = !self.table.shown[action];
                self.table.refresh();
            }
            Command::SwitchTree => {
                self.table.tree = !self.table.tree;
                self.table.refresh();
            }
            Command::OpenFolder => self.table.fold(true),
            Command::CloseFolder => self.table.fold(false),
            Command::DecideFolder(choice) => return self.decide_folder(shared, choice),
            Command::NextVersion => self.show_version(shared, self.next_version(shared)),
        }
        None
    }

    fn footer_word(
        &self,
        _: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        match command {
            Command::SwitchTree if self.table.tree => Some("flat"),
            _ => Some(usual),
        }
    }
}

impl ScreenBody for Changes {
    fn draw(&self, frame: &mut Frame, mut area: Rect, shared: &Shared) -> Rect {
        let filter_areas = view::draw_filters(frame, split_off_top(&mut area, 1), &self.table);
        self.filter_areas.set(filter_areas);
        view::draw(frame, area, shared, &self.table)
    }

    fn go(&mut self, _: &mut Shared, motion: Motion) {
        self.table.cursor.go(motion, self.table.lines.len());
    }

    fn scroll_pane(&mut self, shared: &mut Shared, lines: isize) {
        shared.browser.pane.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        for action in Action::ALL {
            if self.filter_areas.get()[action].contains(position) {
                return self.perform(shared, Command::Filter(action));
            }
        }
        let length = self.table.lines.len();
        let line = self.table.cursor.item_at(position, length)?;
        if line == self.table.cursor.at {
            return self.perform(shared, Command::Open);
        }
        self.table.cursor.at = line;
        None
    }

    fn search(&mut self, _: &mut Shared, text: &str) {
        self.table.search = text.to_owned();
        self.table.refresh();
    }
}

impl ScreenTab for Changes {
    fn name(&self, _: &Shared) -> &'static str {
        "Changes"
    }

    fn is_empty(&self, shared: &Shared) -> bool {
        shared.plan().rows.is_empty()
    }

    fn selection(&self, _: &Shared) -> Option<Selection> {
        match self.table.selected()? {
            Item::Row(index) => Some(Selection {
                version: self.table.version,
                index,
                usual_view: None,
            }),
            Item::Folder(_) => None,
        }
    }

    fn step_file(&mut self, _: &Shared, direction: isize) {
        self.table.step_to_row(direction);
    }
}
