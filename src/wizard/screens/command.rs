//! Takes each command to the screen that owns it.

use super::contract::{Reply, ScreenKeys};
use super::set::Screens;
use super::{apply, changes, decisions, diff, done, merge, overview, row, rules};
use crate::wizard::shared::Shared;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Row(row::Command),
    Overview(overview::Command),
    Changes(changes::Command),
    Diff(diff::Command),
    Rules(rules::Command),
    Decisions(decisions::Command),
    Apply(apply::Command),
    Done(done::Command),
    Merge(merge::Command),
}

impl Command {
    /// See [`ScreenKeys::is_available`].
    pub fn is_available(self, screens: &Screens, shared: &Shared) -> bool {
        match self {
            Self::Row(command) => row::is_available(shared, command),
            Self::Overview(command) => screens.overview.is_available(shared, command),
            Self::Changes(command) => screens.changes.is_available(shared, command),
            Self::Diff(command) => screens.diff.is_available(shared, command),
            Self::Rules(command) => screens.rules.is_available(shared, command),
            Self::Decisions(command) => screens.decisions.is_available(shared, command),
            Self::Apply(command) => screens.apply.is_available(shared, command),
            Self::Done(command) => screens.done.is_available(shared, command),
            Self::Merge(command) => screens
                .merge
                .as_ref()
                .is_some_and(|picker| picker.is_available(shared, command)),
        }
    }

    /// See [`ScreenKeys::perform`].
    pub fn perform(self, screens: &mut Screens, shared: &mut Shared) -> Option<Reply> {
        match self {
            Self::Row(command) => row::perform(shared, command),
            Self::Overview(command) => screens.overview.perform(shared, command),
            Self::Changes(command) => screens.changes.perform(shared, command),
            Self::Diff(command) => screens.diff.perform(shared, command),
            Self::Rules(command) => screens.rules.perform(shared, command),
            Self::Decisions(command) => screens.decisions.perform(shared, command),
            Self::Apply(command) => screens.apply.perform(shared, command),
            Self::Done(command) => screens.done.perform(shared, command),
            Self::Merge(command) => screens.merge.as_mut()?.perform(shared, command),
        }
    }

    /// See [`ScreenKeys::footer_word`].
    pub fn footer_word(
        self,
        screens: &Screens,
        shared: &Shared,
        usual: &'static str,
    ) -> Option<&'static str> {
        match self {
            Self::Row(_) => Some(usual),
            Self::Overview(command) => screens.overview.footer_word(shared, command, usual),
            Self::Changes(command) => screens.changes.footer_word(shared, command, usual),
            Self::Diff(command) => screens.diff.footer_word(shared, command, usual),
            Self::Rules(command) => screens.rules.footer_word(shared, command, usual),
            Self::Decisions(command) => screens.decisions.footer_word(shared, command, usual),
            Self::Apply(command) => screens.apply.footer_word(shared, command, usual),
            Self::Done(command) => screens.done.footer_word(shared, command, usual),
            Self::Merge(command) => screens.merge.as_ref()?.footer_word(shared, command, usual),
        }
    }
}
