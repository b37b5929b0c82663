//! Which lines the Changes table has: filtered, searched, and flat or folded into directories.

use std::ops::Range;

use crate::manifest::path::split;
use crate::plan::row::{Action, Row};
use crate::text::escape::visible;
use crate::wizard::shared::Flagged;
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::per_action::PerAction;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Row(usize),
    Folder(usize),
}

#[derive(Default)]
pub struct Folder {
    pub name: String,
    pub depth: usize,
    parent: usize,
    pub open: bool,
    /// Of the rows inside it that pass the filters.
    pub counts: PerAction<usize>,
}

/// What filtering needs of a row, packed tight: every keystroke goes through all of them.
struct PackedRow {
    text: Range<u32>,
    folder: u32,
    action: Action,
    /// Listed even while its action is hidden.
    notable: bool,
}

pub struct Table {
    /// Every path, in lower case.
    text: String,
    rows: Vec<PackedRow>,
    /// The root first, and each before its children.
    pub folders: Vec<Folder>,
    pub counts: PerAction<usize>,
    pub shown: PerAction<bool>,
    pub search: String,
    pub tree: bool,
    /// In a series, the version whose changes are listed.
    pub version: Option<usize>,
    pub lines: Vec<Item>,
    pub cursor: Cursor,
}

impl Default for Table {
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
            tree: false,
            version: None,
            lines: Vec::new(),
            cursor: Cursor::default(),
        }
    }
}

impl Table {
    /// Takes other rows, and keeps the filters.
    pub fn load(&mut self, rows: &[Row], flagged: &Flagged) {
        self.text.clear();
        self.rows.clear();
        self.lines.clear();
        self.counts = PerAction::default();
        self.folders = vec![Folder {
            open: true,
            ..Folder::default()
        }];
        // In path order, everything inside a directory is contiguous.
        let mut chain: Vec<(&[u8], usize)> = Vec::new();
        for row in rows {
            while chain
                .pop_if(|(folder, _)| !row.path.is_under(folder))
                .is_some()
            {}
            for folder in row.path.ancestors().skip(chain.len()) {
                let parent = chain.last().map_or(0, |(_, id)| *id);
                chain.push((folder, self.folders.len()));
                self.folders.push(Folder {
                    name: visible(split(folder).1),
                    depth: chain.len(),
                    parent,
                    open: false,
                    counts: PerAction::default(),
                });
            }
            let start = self.text.len() as u32;
            self.text.push_str(&row.path.to_string().to_lowercase());
            let folder = chain.last().map_or(0, |(_, id)| *id as u32);
            self.rows.push(PackedRow {
                text: start..self.text.len() as u32,
                folder,
                action: row.action,
                notable: row.has_drifted()
                    || (row.action == Action::Keep && flagged.contains_key(&row.path)),
            });
            self.counts[row.action] += 1;
        }
        self.refresh();
    }

    pub fn selected(&self) -> Option<Item> {
        self.lines.get(self.cursor.at).copied()
    }

    /// Moves to the nearest line in `direction` that is a row, if there is one.
    pub fn step_to_row(&mut self, direction: isize) {
        let mut at = self.cursor.at;
        while let Some(next) = at.checked_add_signed(direction)
            && let Some(line) = self.lines.get(next)
        {
            if let Item::Row(_) = line {
                self.cursor.at = next;
                return;
            }
            at = next;
        }
    }

    /// The rows in a directory or below it, whether they are listed or not.
    pub fn rows_under(&self, folder: usize) -> Range<usize> {
        // A directory's descendants are numbered right after it, and their rows lie together.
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

    pub fn average_path_length(&self) -> usize {
        self.text.len() / self.rows.len().max(1)
    }

    pub fn depth_of(&self, row: usize) -> usize {
        self.folders[self.rows[row].folder as usize].depth
    }

    /// A search opens every directory, or its matches could not be seen.
    pub fn is_open(&self, folder: usize) -> bool {
        self.folders[folder].open || !self.search.is_empty()
    }

    /// Rebuilds the lines, and stays on the selected one, or else the next row.
    pub fn refresh(&mut self) {
        let selected = self.selected();
        let search = self.search.to_lowercase();
        let listed = (0..self.rows.len()).filter(|&index| self.passes(&self.rows[index], &search));
        self.lines = if self.tree {
            let listed: Vec<usize> = listed.collect();
            self.count_in_folders(&listed);
            self.folded(&listed)
        } else {
            listed.map(Item::Row).collect()
        };
        let near = |line: &Item| match (*line, selected) {
            (Item::Row(index), Some(Item::Row(was))) if !self.tree => index >= was,
            (line, _) => Some(line) == selected,
        };
        self.cursor.at = self.lines.iter().position(near).unwrap_or(0);
    }

    fn passes(&self, row: &PackedRow, search: &str) -> bool {
        if !self.shown[row.action] && !row.notable {
            return false;
        }
        let path = row.text.start as usize..row.text.end as usize;
        search.is_empty() || self.text[path].contains(search)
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
            let Folder { parent, counts, .. } = self.folders[id];
            for action in Action::ALL {
                self.folders[parent].counts[action] += counts[action];
            }
        }
    }

    fn folded(&self, listed: &[usize]) -> Vec<Item> {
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
                    lines.push(Item::Folder(id));
                }
                shows_inside.push(is_listed && self.is_open(id));
            }
            if shows_inside[its_folder] {
                lines.push(Item::Row(index));
            }
        }
        lines
    }

    /// Opens or closes the selected directory. Closing anything else goes up to its directory.
    pub fn fold(&mut self, open: bool) {
        let parent = match self.selected() {
            Some(Item::Folder(id)) if open || self.folders[id].open => {
                self.folders[id].open = open;
                return self.refresh();
            }
            Some(Item::Folder(id)) => self.folders[id].parent,
            Some(Item::Row(index)) if !open => self.rows[index].folder as usize,
            _ => return,
        };
        let parent = Item::Folder(parent);
        if let Some(at) = self.lines.iter().position(|line| *line == parent) {
            self.cursor.at = at;
        }
    }
}
