//! Fills the table from the plan's rows, and from the summary when that comes.

use super::groups;
use super::table::{ChangesTable, FolderRow, PackedRow, TableLayout};
use crate::manifest::path::split;
use crate::plan::row::{self, Action};
use crate::summary::Category;
use crate::text::escape::visible;
use crate::wizard::shared::Shared;
use crate::wizard::widgets::per_action::PerAction;

impl ChangesTable {
    /// Loads one version's rows, or the net rows. The filters stay, but a search must be run again.
    pub fn load(&mut self, shared: &Shared, version: Option<usize>) {
        let rows = shared.plan().rows_of(version);
        let summarised = match shared.findings() {
            Some(findings) if version.is_none() => &findings.rows[..],
            _ => &[],
        };
        self.version = version;
        self.found = None;
        self.text.clear();
        self.rows.clear();
        self.lines.clear();
        self.counts = PerAction::default();
        self.folders = vec![FolderRow {
            open: true,
            ..FolderRow::default()
        }];
        // In path order, everything inside a folder is contiguous.
        let mut chain: Vec<(&[u8], usize)> = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            while chain
                .pop_if(|(folder, _)| !row.path.is_under(folder))
                .is_some()
            {}
            for folder in row.path.ancestors().skip(chain.len()) {
                let parent = chain.last().map_or(0, |(_, id)| *id);
                chain.push((folder, self.folders.len()));
                self.folders.push(FolderRow {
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
            let category = match summarised.get(index) {
                Some(summary) => summary.category,
                None => Category::of(&row.path),
            };
            self.rows.push(PackedRow {
                text: start..self.text.len() as u32,
                folder,
                action: row.action,
                notable: row.has_drifted()
                    || row.example().is_some()
                    || (row.action == Action::Keep
                        && shared.counts().flagged.contains_key(&row.path)),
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

    /// Groups the rows if there are more than `few` changes, and sets the default folds.
    pub fn choose_layout(&mut self, few: usize) {
        let is_change = |row: &&PackedRow| row.is_admitted && row.action != Action::Keep;
        let mut changes = self.rows.iter().filter(is_change);
        if changes.clone().count() > few {
            self.layout = TableLayout::Grouped;
        }
        self.folds = groups::usual_folds(changes.all(|row| row.category.is_routine()));
        self.refresh();
    }

    /// Regroups the rows by the current summary and rules. The selected row stays selected and in
    /// view.
    pub fn regroup(&mut self, shared: &Shared) {
        let plan = shared.plan();
        let rows = plan.rows_of(self.version);
        for row in &mut self.rows {
            row.stands_out = row.needs_decision;
        }
        for path in shared.counts().flagged.keys() {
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
            let summarised = if self.version.is_none() {
                &findings.rows[..]
            } else {
                &[]
            };
            for ((packed, summary), row) in self.rows.iter_mut().zip(summarised).zip(rows) {
                if packed.category != summary.category {
                    packed.category = summary.category;
                    packed.is_admitted = shared.setup.filter.admits(&row.path, summary.category);
                }
                packed.group = if summary.trivial.is_some() && !packed.stands_out {
                    groups::TRIVIAL as u8
                } else {
                    groups::of(summary.category) as u8
                };
            }
        }
        self.hold_selection();
        self.refresh();
    }
}
