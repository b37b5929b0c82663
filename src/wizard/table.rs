//! Which lines the Changes table has: filtered, searched, and flat or folded into directories.

use std::ops::Range;

use super::state::{Cursor, Flagged};
use crate::manifest::path::split;
use crate::plan::row::{Action, Row};
use crate::text::escape::visible;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Row(usize),
    Folder(usize),
}

pub struct Folder {
    pub name: String,
    pub depth: usize,
    parent: usize,
    pub open: bool,
    /// Of the rows inside it that pass the filters.
    pub counts: [usize; 4],
}

/// What filtering needs of a row, packed tight: every keystroke goes through all of them.
struct Key {
    text: Range<u32>,
    folder: u32,
    action: Action,
    /// Listed even while its action is hidden.
    notable: bool,
}

pub struct Table {
    /// Every path, in lower case.
    text: String,
    keys: Vec<Key>,
    /// The root first, and each before its children.
    pub folders: Vec<Folder>,
    pub counts: [usize; 4],
    pub shown: [bool; 4],
    pub search: String,
    pub tree: bool,
    /// In a series, the version whose changes are listed.
    pub version: Option<usize>,
    pub lines: Vec<Item>,
    pub cursor: Cursor,
}

impl Table {
    pub fn new(rows: &[Row], flagged: &Flagged) -> Self {
        let (text, keys, folders, counts, search, lines, cursor) = Default::default();
        let mut table = Self {
            text,
            keys,
            folders,
            counts,
            shown: [true, true, true, false],
            search,
            tree: false,
            version: None,
            lines,
            cursor,
        };
        table.load(rows, flagged);
        table
    }

    /// Takes other rows, and keeps the filters.
    pub fn load(&mut self, rows: &[Row], flagged: &Flagged) {
        (self.text, self.keys, self.counts, self.lines) = Default::default();
        self.folders = vec![Folder {
            name: String::new(),
            depth: 0,
            parent: 0,
            open: true,
            counts: [0; 4],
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
                    counts: [0; 4],
                });
            }
            let start = self.text.len() as u32;
            self.text.push_str(&row.path.to_string().to_lowercase());
            let folder = chain.last().map_or(0, |(_, id)| *id as u32);
            self.keys.push(Key {
                text: start..self.text.len() as u32,
                folder,
                action: row.action,
                notable: row.has_drifted()
                    || (row.action == Action::Keep && flagged.contains_key(&row.path)),
            });
            self.counts[row.action as usize] += 1;
        }
        self.refresh();
    }

    pub fn selected(&self) -> Option<Item> {
        self.lines.get(self.cursor.at).copied()
    }

    pub fn selected_row(&self) -> Option<usize> {
        if let Item::Row(index) = self.selected()? {
            Some(index)
        } else {
            None
        }
    }

    pub fn average_path_length(&self) -> usize {
        self.text.len() / self.keys.len().max(1)
    }

    pub fn depth_of(&self, row: usize) -> usize {
        self.folders[self.keys[row].folder as usize].depth
    }

    /// A search opens every directory, or its matches could not be seen.
    pub fn is_open(&self, folder: usize) -> bool {
        self.folders[folder].open || !self.search.is_empty()
    }

    /// Rebuilds the lines, and stays on the selected one, or else the next row.
    pub fn refresh(&mut self) {
        let (selected, wanted) = (self.selected(), self.search.to_lowercase());
        let passes = |key: &Key| {
            (self.shown[key.action as usize] || key.notable)
                && (wanted.is_empty()
                    || self.text[key.text.start as usize..key.text.end as usize].contains(&wanted))
        };
        let rows = (0..self.keys.len()).filter(|&index| passes(&self.keys[index]));
        self.lines = if self.tree {
            self.folded(&rows.collect::<Vec<_>>())
        } else {
            rows.map(Item::Row).collect()
        };
        let near = |line: &Item| match (*line, selected) {
            (Item::Row(index), Some(Item::Row(was))) if !self.tree => index >= was,
            (line, _) => Some(line) == selected,
        };
        self.cursor.at = self.lines.iter().position(near).unwrap_or(0);
    }

    fn folded(&mut self, rows: &[usize]) -> Vec<Item> {
        self.folders
            .iter_mut()
            .for_each(|folder| folder.counts = [0; 4]);
        for key in rows.iter().map(|&index| &self.keys[index]) {
            self.folders[key.folder as usize].counts[key.action as usize] += 1;
        }
        for id in (1..self.folders.len()).rev() {
            let (parent, counts) = (self.folders[id].parent, self.folders[id].counts);
            self.folders[parent]
                .counts
                .iter_mut()
                .zip(counts)
                .for_each(|(total, count)| *total += count);
        }
        // Folders are numbered in the order of their first rows, so both lists can be merged.
        let (mut lines, mut shows_inside) = (Vec::new(), vec![true]);
        for &index in rows {
            let folder = self.keys[index].folder as usize;
            for id in shows_inside.len()..=folder {
                let listed =
                    shows_inside[self.folders[id].parent] && self.folders[id].counts != [0; 4];
                lines.extend(listed.then_some(Item::Folder(id)));
                shows_inside.push(listed && self.is_open(id));
            }
            lines.extend(shows_inside[folder].then_some(Item::Row(index)));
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
            Some(Item::Row(index)) if !open => self.keys[index].folder as usize,
            _ => return,
        };
        self.cursor.at = self
            .lines
            .iter()
            .position(|line| *line == Item::Folder(parent))
            .unwrap_or(self.cursor.at);
    }
}
