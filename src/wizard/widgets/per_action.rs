//! One value for each of the four actions.

use std::ops::{Index, IndexMut};

use crate::plan::row::Action;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PerAction<T> {
    pub add: T,
    pub overwrite: T,
    pub remove: T,
    pub keep: T,
}

impl<T> Index<Action> for PerAction<T> {
    type Output = T;

    fn index(&self, action: Action) -> &T {
        match action {
            Action::Add => &self.add,
            Action::Overwrite => &self.overwrite,
            Action::Remove => &self.remove,
            Action::Keep => &self.keep,
        }
    }
}

impl<T> IndexMut<Action> for PerAction<T> {
    fn index_mut(&mut self, action: Action) -> &mut T {
        match action {
            Action::Add => &mut self.add,
            Action::Overwrite => &mut self.overwrite,
            Action::Remove => &mut self.remove,
            Action::Keep => &mut self.keep,
        }
    }
}
