//! The table's groups: one for each category, and one for the trivial changes of all of them.

use crate::plan::row::Action;
use crate::summary::Category;
use crate::wizard::widgets::per_action::PerAction;

/// Groups are numbered as [`Category::ALL`], and this one comes last.
pub const TRIVIAL: usize = Category::ALL.len();
pub const COUNT: usize = TRIVIAL + 1;

/// Which groups are open.
pub type Folds = [bool; COUNT];

/// The rows of a group that pass the filters.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub counts: PerAction<usize>,
    /// How many of these rows are hidden because the group is folded.
    pub hidden: usize,
}

impl Tally {
    pub fn total(&self) -> usize {
        Action::ALL.iter().map(|action| self.counts[*action]).sum()
    }
}

pub fn of(category: Category) -> usize {
    let position = Category::ALL.iter().position(|other| *other == category);
    position.unwrap_or(0)
}

pub fn name(group: usize) -> &'static str {
    Category::ALL
        .get(group)
        .map_or("trivial changes", |category| category.word())
}

/// Routine groups are folded, unless there is nothing else to read.
pub fn usual_folds(is_all_routine: bool) -> Folds {
    let mut folds = [false; COUNT];
    for (is_open, category) in folds.iter_mut().zip(Category::ALL) {
        *is_open = is_all_routine || !category.is_routine();
    }
    folds
}
