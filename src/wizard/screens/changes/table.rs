//! Which lines the Changes table has: filtered, searched, and grouped, flat or in a tree.

use std::ops::Range;

use super::groups::{self, Folds, Tally};
use crate::summary::Category;

use crate::plan::row::Action;
use crate::wizard::shared::{Query, SearchResult};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::per_action::PerAction;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableItem {
    Row(usize),
    Folder(usize),
    Group(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableLayout {
    Grouped,
    Flat,
    Tree,
}

#[derive(Default)]
pub struct FolderRow {
    pub name: String,
    pub depth: usize,
    pub(super) parent: usize,
    pub open: bool,
    /// Counts the rows inside the folder that pass the filters.
    pub counts: PerAction<usize>,
}

/// What filtering needs to know of a row. It is kept small, since each keystroke visits every row.
pub(super) struct PackedRow {
    pub(super) text: Range<u32>,
    pub(super) folder: u32,
    pub(super) action: Action,
    /// Listed even while its action is hidden.
    pub(super) notable: bool,
    pub(super) needs_decision: bool,
    /// Listed even while its group is folded.
    pub(super) stands_out: bool,
    pub(super) category: Category,
    pub(super) group: u8,
    /// Whether the row passes `--only` and `--except`.
    pub(super) is_admitted: bool,
}

pub struct ChangesTable {
    /// Every path, in lower case.
    pub(super) text: String,
    pub(super) rows: Vec<PackedRow>,
    /// The root comes first, and each folder comes before its children.
    pub folders: Vec<FolderRow>,
    pub counts: PerAction<usize>,
    pub shown: PerAction<bool>,
    pub search: String,
    /// The result of the last finished search. `None` lets every row through.
    pub found: Option<SearchResult>,
    pub layout: TableLayout,
    pub tallies: [Tally; groups::COUNT],
    pub(super) folds: Folds,
    /// The folds while a search narrows the table. They start all open, and do not
    /// affect `folds`.
    narrowed_folds: Folds,
    /// A row that stays listed in a folded group, because it was selected when the table changed.
    held: Option<usize>,
    /// In a series, the version whose changes are listed.
    pub version: Option<usize>,
    pub lines: Vec<TableItem>,
    pub cursor: Cursor,
}

impl Default for ChangesTable {
    fn default() -> Self {
        Self {
            text: String::new(),
            rows: Vec::new(),
            folders: Vec::new(),
            counts: PerAction::default(),
            shown: PerAction {
                add: true,
                overwrite: true,
                remove: true,
                keep: false,
            },
            search: String::new(),
            found: None,
            layout: TableLayout::Flat,
            tallies: Default::default(),
            folds: groups::usual_folds(false),
            narrowed_folds: [true; groups::COUNT],
            held: None,
            version: None,
            lines: Vec::new(),
            cursor: Cursor::default(),
        }
    }
}

impl ChangesTable {
    /// Keeps the selected row in view, even if its group is folded.
    pub(super) fn hold_selection(&mut self) {
        self.held = match self.selected() {
            Some(TableItem::Row(index)) => Some(index),
            _ => None,
        };
    }

    pub fn set_layout(&mut self, layout: TableLayout) {
        self.layout = layout;
        self.hold_selection();
        self.refresh();
    }

    /// Selects the first row, or else the first line.
    pub fn select_first_row(&mut self) {
        self.held = None;
        self.refresh();
        let is_row = |line: &TableItem| matches!(line, TableItem::Row(_));
        self.cursor.at = match self.layout {
            TableLayout::Grouped => self.lines.iter().position(is_row).unwrap_or(0),
            TableLayout::Flat | TableLayout::Tree => 0,
        };
    }

    /// Searches the paths on this thread. The query must be [quick](Query::is_quick).
    pub fn search_paths(&self, query: &Query) -> SearchResult {
        let path = |row: &PackedRow| &self.text[row.text.start as usize..row.text.end as usize];
        SearchResult {
            matches: self
                .rows
                .iter()
                .map(|row| query.admits_path(path(row)))
                .collect(),
            unsearched: 0,
        }
    }

    /// Call it when `found` has changed.
    pub fn narrow(&mut self) {
        self.narrowed_folds = [true; groups::COUNT];
        self.hold_selection();
        let was_on_row = self.held.is_some();
        self.refresh();
        if self.layout == TableLayout::Grouped && !was_on_row && self.is_narrowed() {
            self.select_first_row();
        }
    }

    pub fn is_narrowed(&self) -> bool {
        self.found.is_some()
    }

    pub fn is_group_open(&self, group: usize) -> bool {
        if self.is_narrowed() {
            self.narrowed_folds[group]
        } else {
            self.folds[group]
        }
    }

    pub fn selected(&self) -> Option<TableItem> {
        self.lines.get(self.cursor.at).copied()
    }

    /// Moves to the nearest line in `direction` that is a row, if there is one.
    pub fn step_to_row(&mut self, direction: isize) {
        let mut at = self.cursor.at;
        while let Some(next) = at.checked_add_signed(direction)
            && let Some(line) = self.lines.get(next)
        {
            if let TableItem::Row(_) = line {
                self.cursor.at = next;
                return;
            }
            at = next;
        }
    }

    /// The rows in a folder or below it, whether they are listed or not.
    pub fn rows_under(&self, folder: usize) -> Range<usize> {
        // A folder's descendants are numbered right after it, and their rows lie together.
        let depth = self.folders[folder].depth;
        let below = self.folders[folder + 1..]
            .iter()
            .take_while(|other| other.depth > depth);
        let ids = folder..=folder + below.count();
        let is_under = |row: &PackedRow| ids.contains(&(row.folder as usize));
        let start = self.rows.iter().position(is_under).unwrap_or(0);
        start
            ..start
                + self.rows[start..]
                    .iter()
                    .take_while(|row| is_under(row))
                    .count()
    }

    pub fn depth_of(&self, row: usize) -> usize {
        self.folders[self.rows[row].folder as usize].depth
    }

    /// A search opens every folder, or its matches could not be seen.
    pub fn is_open(&self, folder: usize) -> bool {
        self.folders[folder].open || self.is_narrowed()
    }

    /// Rebuilds the lines, and keeps the selection. If the selected row has gone, the next row is
    /// selected, or in a tree the first line.
    pub fn refresh(&mut self) {
        let selected = self.selected();
        let listed = self.listed();
        self.lines = match self.layout {
            TableLayout::Grouped => self.grouped(&listed),
            TableLayout::Flat => listed.into_iter().map(TableItem::Row).collect(),
            TableLayout::Tree => {
                self.count_in_folders(&listed);
                self.folded(&listed)
            }
        };
        let at = selected.and_then(|selected| self.line_near(selected));
        self.cursor.follow(at.unwrap_or(0));
    }

    fn line_near(&self, selected: TableItem) -> Option<usize> {
        let place = |index: usize| (self.rows[index].group, index);
        self.lines
            .iter()
            .position(|line| match (self.layout, *line, selected) {
                (TableLayout::Flat, TableItem::Row(index), TableItem::Row(was)) => index >= was,
                (TableLayout::Grouped, TableItem::Row(index), TableItem::Row(was)) => {
                    place(index) >= place(was)
                }
                (TableLayout::Grouped, TableItem::Group(group), TableItem::Group(was)) => {
                    group >= was
                }
                (_, line, _) => line == selected,
            })
    }

    /// The rows that pass the filters.
    fn listed(&self) -> Vec<usize> {
        let is_found = |index: &usize| {
            self.found
                .as_ref()
                .is_none_or(|found| found.matches[*index])
        };
        let is_shown = |index: &usize| {
            let row = &self.rows[*index];
            row.is_admitted && (self.shown[row.action] || row.notable)
        };
        (0..self.rows.len())
            .filter(is_shown)
            .filter(is_found)
            .collect()
    }

    fn grouped(&mut self, listed: &[usize]) -> Vec<TableItem> {
        let mut tallies = [Tally::default(); groups::COUNT];
        let mut members: [Vec<usize>; groups::COUNT] = Default::default();
        for &index in listed {
            let row = &self.rows[index];
            let group = usize::from(row.group);
            tallies[group].counts[row.action] += 1;
            if self.is_group_open(group) || row.stands_out || self.held == Some(index) {
                members[group].push(index);
            } else {
                tallies[group].hidden += 1;
            }
        }
        let mut lines = Vec::with_capacity(listed.len() + groups::COUNT);
        for (group, members) in members.into_iter().enumerate() {
            if tallies[group].total() > 0 {
                lines.push(TableItem::Group(group));
                lines.extend(members.into_iter().map(TableItem::Row));
            }
        }
        self.tallies = tallies;
        lines
    }

    fn count_in_folders(&mut self, listed: &[usize]) {
        for folder in &mut self.folders {
            folder.counts = PerAction::default();
        }
        for &index in listed {
            let row = &self.rows[index];
            self.folders[row.folder as usize].counts[row.action] += 1;
        }
        for id in (1..self.folders.len()).rev() {
            let FolderRow { parent, counts, .. } = self.folders[id];
            for action in Action::ALL {
                self.folders[parent].counts[action] += counts[action];
            }
        }
    }

    fn folded(&self, listed: &[usize]) -> Vec<TableItem> {
        // Folders are numbered in the order of their first rows, so both lists can be merged.
        let mut lines = Vec::new();
        let mut shows_inside = vec![true];
        for &index in listed {
            let its_folder = self.rows[index].folder as usize;
            for id in shows_inside.len()..=its_folder {
                let folder = &self.folders[id];
                let is_listed =
                    shows_inside[folder.parent] && folder.counts != PerAction::default();
                if is_listed {
                    lines.push(TableItem::Folder(id));
                }
                shows_inside.push(is_listed && self.is_open(id));
            }
            if shows_inside[its_folder] {
                lines.push(TableItem::Row(index));
            }
        }
        lines
    }

    /// Opens or closes the selected folder or group. On a row or a closed folder, closing selects
    /// the folder or group that holds it.
    pub fn fold(&mut self, open: bool) {
        let parent = match self.selected() {
            Some(TableItem::Folder(id)) if open || self.folders[id].open => {
                self.folders[id].open = open;
                return self.refresh();
            }
            Some(TableItem::Group(group)) => {
                if self.is_narrowed() {
                    self.narrowed_folds[group] = open;
                } else {
                    self.folds[group] = open;
                }
                self.held = None;
                return self.refresh();
            }
            Some(TableItem::Folder(id)) => TableItem::Folder(self.folders[id].parent),
            Some(TableItem::Row(index)) if !open && self.layout == TableLayout::Grouped => {
                TableItem::Group(self.rows[index].group.into())
            }
            Some(TableItem::Row(index)) if !open => {
                TableItem::Folder(self.rows[index].folder as usize)
            }
            _ => return,
        };
        if let Some(at) = self.lines.iter().position(|line| *line == parent) {
            self.cursor.at = at;
        }
    }
}
