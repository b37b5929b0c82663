//! Which lines the Changes table has: filtered, searched, and grouped, flat or in a tree.

use std::ops::Range;

use super::finding::ChosenFinding;
use super::groups::{self, Folds, Tally};
use crate::digest::Category;

use crate::manifest::path::split;
use crate::plan::row::{self, Action};
use crate::text::escape::visible;
use crate::wizard::shared::{Found, Query, Shared};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::per_action::PerAction;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Row(usize),
    Folder(usize),
    Group(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Grouped,
    Flat,
    Tree,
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
    needs_decision: bool,
    /// Listed even while its group is folded.
    stands_out: bool,
    category: Category,
    group: u8,
    /// By `--only` and `--except`.
    is_admitted: bool,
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
    /// What the last search that ended found. `None` lets every row through.
    pub found: Option<Found>,
    pub finding: Option<ChosenFinding>,
    pub layout: Layout,
    pub tallies: [Tally; groups::COUNT],
    folds: Folds,
    /// A search or a finding starts with every group open, and leaves the usual folds alone.
    narrowed_folds: Folds,
    /// A row that would have been hidden while it was selected.
    held: Option<usize>,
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
            found: None,
            finding: None,
            layout: Layout::Flat,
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

impl Table {
    /// Takes a version's rows, or the net ones. It keeps the filters, but must be searched again.
    pub fn load(&mut self, shared: &Shared, version: Option<usize>) {
        let rows = shared.plan().rows_of(version);
        let digested = match shared.findings() {
            Some(findings) if version.is_none() => &findings.rows[..],
            _ => &[],
        };
        self.version = version;
        self.found = None;
        self.finding = None;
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
        for (index, row) in rows.iter().enumerate() {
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
            let category = match digested.get(index) {
                Some(digest) => digest.category,
                None => Category::of(&row.path),
            };
            self.rows.push(PackedRow {
                text: start..self.text.len() as u32,
                folder,
                action: row.action,
                notable: row.has_drifted()
                    || (row.action == Action::Keep && shared.summary().flagged.contains_key(&row.path)),
                needs_decision: row.needs_decision(),
                stands_out: false,
                category,
                group: groups::of(category) as u8,
                is_admitted: shared.setup.filter.admits(&row.path, category),
            });
            self.counts[row.action] += 1;
        }
        self.regroup(shared);
    }

    /// Groups the rows if there are more than `few` changes, and folds the groups as is usual.
    pub fn choose_layout(&mut self, few: usize) {
        let is_change = |row: &&PackedRow| row.is_admitted && row.action != Action::Keep;
        let mut changes = self.rows.iter().filter(is_change);
        if changes.clone().count() > few {
            self.layout = Layout::Grouped;
        }
        self.folds = groups::usual_folds(changes.all(|row| row.category.is_routine()));
        self.refresh();
    }

    /// Takes in what the digest and the rules say now. The selected row stays selected and in view.
    pub fn regroup(&mut self, shared: &Shared) {
        let plan = shared.plan();
        let rows = plan.rows_of(self.version);
        for row in &mut self.rows {
            row.stands_out = row.needs_decision;
        }
        for path in shared.summary().flagged.keys() {
            if let Some(index) = row::position(rows, path) {
                self.rows[index].stands_out = true;
            }
        }
        if let Some(findings) = shared.findings() {
            for &net in &findings.serious_rows {
                let index = match self.version {
                    None => Some(net),
                    Some(_) => row::position(rows, &plan.rows[net].path),
                };
                if let Some(index) = index {
                    self.rows[index].stands_out = true;
                }
            }
            // What is trivial in the net effect need not be so in one version.
            let digested = if self.version.is_none() { &findings.rows[..] } else { &[] };
            for ((packed, digest), row) in self.rows.iter_mut().zip(digested).zip(rows) {
                if packed.category != digest.category {
                    packed.category = digest.category;
                    packed.is_admitted = shared.setup.filter.admits(&row.path, digest.category);
                }
                packed.group = if digest.trivial.is_some() && !packed.stands_out {
                    groups::TRIVIAL as u8
                } else {
                    groups::of(digest.category) as u8
                };
            }
        }
        self.hold_selection();
        self.refresh();
    }

    fn hold_selection(&mut self) {
        self.held = match self.selected() {
            Some(Item::Row(index)) => Some(index),
            _ => None,
        };
    }

    pub fn set_layout(&mut self, layout: Layout) {
        self.layout = layout;
        self.hold_selection();
        self.refresh();
    }

    /// Selects the first row, or else the first line.
    pub fn select_first_row(&mut self) {
        self.held = None;
        self.refresh();
        let is_row = |line: &Item| matches!(line, Item::Row(_));
        self.cursor.at = match self.layout {
            Layout::Grouped => self.lines.iter().position(is_row).unwrap_or(0),
            Layout::Flat | Layout::Tree => 0,
        };
    }

    /// Searches the paths, for a query that is quick.
    pub fn search_paths(&self, query: &Query) -> Found {
        let path = |row: &PackedRow| &self.text[row.text.start as usize..row.text.end as usize];
        Found {
            matches: self.rows.iter().map(|row| query.admits_path(path(row))).collect(),
            unsearched: 0,
        }
    }

    /// Call it when `found` or `finding` has changed.
    pub fn narrow(&mut self) {
        self.narrowed_folds = [true; groups::COUNT];
        self.hold_selection();
        let was_on_row = self.held.is_some();
        self.refresh();
        if self.layout == Layout::Grouped && !was_on_row && self.is_narrowed() {
            self.select_first_row();
        }
    }

    pub fn is_narrowed(&self) -> bool {
        self.found.is_some() || self.finding.is_some()
    }

    pub fn is_group_open(&self, group: usize) -> bool {
        if self.is_narrowed() {
            self.narrowed_folds[group]
        } else {
            self.folds[group]
        }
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
        self.folders[folder].open || self.is_narrowed()
    }

    /// Rebuilds the lines, and stays on the selected one, or else the next row.
    pub fn refresh(&mut self) {
        let selected = self.selected();
        let listed = self.listed();
        self.lines = match self.layout {
            Layout::Grouped => self.grouped(&listed),
            Layout::Flat => listed.into_iter().map(Item::Row).collect(),
            Layout::Tree => {
                self.count_in_folders(&listed);
                self.folded(&listed)
            }
        };
        let at = selected.and_then(|selected| self.line_near(selected));
        self.cursor.follow(at.unwrap_or(0));
    }

    fn line_near(&self, selected: Item) -> Option<usize> {
        let place = |index: usize| (self.rows[index].group, index);
        self.lines.iter().position(|line| match (self.layout, *line, selected) {
            (Layout::Flat, Item::Row(index), Item::Row(was)) => index >= was,
            (Layout::Grouped, Item::Row(index), Item::Row(was)) => place(index) >= place(was),
            (Layout::Grouped, Item::Group(group), Item::Group(was)) => group >= was,
            (_, line, _) => line == selected,
        })
    }

    /// The rows that pass the filters. A finding was asked for by name, and shows all of its rows.
    fn listed(&self) -> Vec<usize> {
        let is_found = |index: &usize| self.found.as_ref().is_none_or(|found| found.matches[*index]);
        if let Some(finding) = &self.finding {
            return finding.serious().rows.iter().copied().filter(is_found).collect();
        }
        let is_shown = |index: &usize| {
            let row = &self.rows[*index];
            row.is_admitted && (self.shown[row.action] || row.notable)
        };
        (0..self.rows.len()).filter(is_shown).filter(is_found).collect()
    }

    fn grouped(&mut self, listed: &[usize]) -> Vec<Item> {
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
                lines.push(Item::Group(group));
                lines.extend(members.into_iter().map(Item::Row));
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

    /// Opens or closes the selected directory or group. Closing anything else goes up to its own.
    pub fn fold(&mut self, open: bool) {
        let parent = match self.selected() {
            Some(Item::Folder(id)) if open || self.folders[id].open => {
                self.folders[id].open = open;
                return self.refresh();
            }
            Some(Item::Group(group)) => {
                if self.is_narrowed() {
                    self.narrowed_folds[group] = open;
                } else {
                    self.folds[group] = open;
                }
                self.held = None;
                return self.refresh();
            }
            Some(Item::Folder(id)) => Item::Folder(self.folders[id].parent),
            Some(Item::Row(index)) if !open && self.layout == Layout::Grouped => {
                Item::Group(self.rows[index].group.into())
            }
            Some(Item::Row(index)) if !open => Item::Folder(self.rows[index].folder as usize),
            _ => return,
        };
        if let Some(at) = self.lines.iter().position(|line| *line == parent) {
            self.cursor.at = at;
        }
    }
}
