//! Changes: the table, with the selected row's diff beside it on a wide terminal.

mod columns;
mod groups;
mod load;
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
use crate::wizard::shared::{Query, Selection, Shared};
use crate::wizard::widgets::layout::split_off_top;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::per_action::PerAction;
use table::{ChangesTable, TableItem, TableLayout};

/// Up to this many changes are easier to read as a plain list than in groups.
const FEW_CHANGES: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Open,
    Clear,
    Filter(Action),
    NextLayout,
    OpenFolder,
    CloseFolder,
    NextVersion,
    DecideFolder(Choice),
}

pub struct ChangesScreen {
    table: ChangesTable,
    /// Where each filter was last drawn, for the mouse.
    filter_areas: Cell<PerAction<Rect>>,
    /// The [`Shared::revision`] that the table has taken in.
    revision: usize,
    was_entered: bool,
}

impl ChangesScreen {
    pub fn new(shared: &Shared) -> Self {
        let mut table = ChangesTable::default();
        table.load(shared, None);
        table.choose_layout(FEW_CHANGES);
        Self {
            table,
            filter_areas: Cell::default(),
            revision: shared.revision(),
            was_entered: false,
        }
    }

    /// Takes in a changed plan, a new summary, and the result of a search.
    pub fn catch_up(&mut self, shared: &mut Shared) {
        if self.revision != shared.revision() {
            self.revision = shared.revision();
            self.table.regroup(shared);
        }
        if let Some(found) = shared.searching.take_result() {
            self.table.found = Some(found);
            self.table.narrow();
        }
    }

    /// Lists one version's changes, or the net effect, with the filters as they are.
    pub fn show_version(&mut self, shared: &mut Shared, version: Option<usize>) {
        self.table.load(shared, version);
        self.start_search(shared);
        self.table.select_first_row();
    }

    /// Lists the net effect, folded into folders.
    pub fn show_folders(&mut self, shared: &mut Shared) {
        self.table.layout = TableLayout::Tree;
        self.table.search.clear();
        self.show_version(shared, None);
    }

    /// Plain words are matched at once. Other queries run on another thread, and the rows stay as
    /// they are until the result comes.
    fn start_search(&mut self, shared: &mut Shared) {
        let query = Query::parse(&self.table.search);
        if !query.is_quick() {
            return shared.start_search(query, self.table.version);
        }
        shared.searching.cancel();
        self.table.found = if self.table.search.is_empty() {
            None
        } else {
            Some(self.table.search_paths(&query))
        };
        self.table.narrow();
    }

    fn next_layout(&self) -> TableLayout {
        match self.table.layout {
            TableLayout::Grouped => TableLayout::Flat,
            TableLayout::Flat => TableLayout::Tree,
            TableLayout::Tree => TableLayout::Grouped,
        }
    }

    /// The rows under the selected folder that need a decision.
    fn asking_in_folder<'a>(&self, shared: &'a Shared) -> &'a [usize] {
        match self.table.selected() {
            Some(TableItem::Folder(id)) if self.table.version.is_none() => {
                shared.counts().decisions_among(self.table.rows_under(id))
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

    /// The version to list next. After the last version comes `None`, the net effect.
    fn next_version(&self, shared: &Shared) -> Option<usize> {
        let next = self.table.version.map_or(0, |at| at + 1);
        (next < shared.plan().by_version.len()).then_some(next)
    }
}

impl ScreenKeys for ChangesScreen {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Open => !self.table.lines.is_empty(),
            Command::Clear => !self.table.search.is_empty(),
            Command::Filter(_) | Command::NextLayout => true,
            Command::OpenFolder | Command::CloseFolder => self.table.layout != TableLayout::Flat,
            Command::DecideFolder(_) => {
                shared.is_editable() && !self.asking_in_folder(shared).is_empty()
            }
            Command::NextVersion => !shared.plan().by_version.is_empty(),
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Open => match self.table.selected()? {
                TableItem::Folder(id) => self.table.fold(!self.table.folders[id].open),
                TableItem::Group(group) => self.table.fold(!self.table.is_group_open(group)),
                TableItem::Row(_) => return Some(Reply::OpenDiff),
            },
            Command::Clear => self.search(shared, ""),
            Command::Filter(action) => {
                self.table.shown[action] = !self.table.shown[action];
                self.table.refresh();
            }
            Command::NextLayout => self.table.set_layout(self.next_layout()),
            Command::OpenFolder => self.table.fold(true),
            Command::CloseFolder => self.table.fold(false),
            Command::DecideFolder(choice) => return self.decide_folder(shared, choice),

            Command::NextVersion => {
                let version = self.next_version(shared);
                self.show_version(shared, version);
            }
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
            Command::NextLayout => Some(match self.next_layout() {
                TableLayout::Grouped => "group",
                TableLayout::Flat => "flat",
                TableLayout::Tree => "tree",
            }),
            Command::Open if matches!(self.table.selected(), Some(TableItem::Group(_))) => {
                Some("fold")
            }
            _ => Some(usual),
        }
    }
}

impl ScreenBody for ChangesScreen {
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
            if self.filter_areas.get()[action].contains(position)
                && self.is_available(shared, Command::Filter(action))
            {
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

    fn search(&mut self, shared: &mut Shared, text: &str) {
        self.table.search = text.to_owned();
        self.start_search(shared);
    }
}

impl ScreenTab for ChangesScreen {
    fn name(&self, _: &Shared) -> &'static str {
        "Changes"
    }

    fn is_empty(&self, shared: &Shared) -> bool {
        shared.plan().rows.is_empty()
    }

    fn enter(&mut self, _: &mut Shared) {
        if !self.was_entered {
            self.was_entered = true;
            self.table.select_first_row();
        }
    }

    fn selection(&self, _: &Shared) -> Option<Selection> {
        match self.table.selected()? {
            TableItem::Row(index) => Some(Selection {
                version: self.table.version,
                index,
                usual_view: None,
                starts_with_mine: false,
            }),
            TableItem::Folder(_) | TableItem::Group(_) => None,
        }
    }

    fn step_file(&mut self, _: &mut Shared, direction: isize) {
        self.table.step_to_row(direction);
    }
}
