//! What the screens that show rows have in common: the selected row, and its diff.

use std::collections::HashMap;

use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::row::Row;
use crate::plan::sides::View;
use crate::wizard::widgets::diff::{DiffPane, WantedView};

/// The row that a list has selected.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    /// The version whose rows `index` refers to. `None` for the net rows, which are the net effect
    /// of all versions.
    pub version: Option<usize>,
    pub index: usize,
    /// The view that the diff shows until the reader chooses one. `None` for the row's first view.
    pub usual_view: Option<View>,
    /// Whether the operator's change is the first view, where the row has one.
    pub starts_with_mine: bool,
}

#[derive(Default)]
pub struct Browser {
    selection: Option<Selection>,
    pub pane: DiffPane,
    /// The view that the reader chose. It applies to every row that has that view.
    pub chosen_view: Option<View>,

    /// The last edit of each file, to come back to. It may be unfinished.
    pub drafts: HashMap<RelPath, Vec<u8>>,
}

impl Browser {
    pub(super) fn selected_row<'a>(&self, plan: &'a Plan) -> Option<&'a Row> {
        let selection = self.selection?;
        plan.rows_of(selection.version).get(selection.index)
    }

    /// The selected row's position among the plan's net rows, where decisions are made.
    pub fn selected_net_index(&self) -> Option<usize> {
        let selection = self.selection?;
        match selection.version {
            None => Some(selection.index),
            Some(_) => None,
        }
    }

    pub(super) fn select(
        &mut self,
        selection: Option<Selection>,
        plan: &Plan,
    ) -> Option<WantedView> {
        self.selection = selection;
        let wanted = self.wanted_diff(plan);
        if wanted.as_ref() == self.pane.wanted() {
            return None;
        }
        self.pane.want(wanted.clone());
        wanted
    }

    /// The row's views, in the order in which `v` goes through them.
    pub fn views(&self, row: &Row) -> Vec<View> {
        let mut views = View::all_for(row).to_vec();
        if self.selection.is_some_and(|it| it.starts_with_mine) {
            views.sort_by_key(|view| *view != View::Mine);
        }
        views
    }

    fn wanted_diff(&self, plan: &Plan) -> Option<WantedView> {
        let row = self.selected_row(plan)?;
        let views = self.views(row);
        let view = match self.chosen_view {
            Some(chosen) if views.contains(&chosen) => chosen,
            _ => self.selection?.usual_view.unwrap_or(views[0]),
        };
        Some(WantedView {
            path: row.path.clone(),
            view,
            sides: view.sides(plan.decisions.on(row)),
        })
    }
}
