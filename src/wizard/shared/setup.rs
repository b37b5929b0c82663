//! What the wizard is started with, and the names of its screens.

use super::coach::Coach;
use super::tick_file::TickFile;
use crate::job::approval::Signers;
use crate::summary::Filter;
use crate::wizard::widgets::theme::Theme;

/// The screens that have a tab, in the order of the tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Screen {
    Overview,
    Changes,
    Rules,
    Decisions,
    Apply,
    Done,
}

impl Screen {
    /// The screens that Tab goes through. Only a run leads to Done.
    pub const BEFORE_RUN: &[Self] = &[
        Self::Overview,
        Self::Changes,
        Self::Rules,
        Self::Decisions,
        Self::Apply,
    ];
    /// The screens of a comparison of two packages.
    pub const OF_COMPARISON: &[Self] = &[Self::Overview, Self::Changes];
}

#[derive(Clone)]
pub struct Setup {
    pub theme: Theme,
    pub mouse: bool,
    /// Whether leaving the wizard leads back to the home.
    pub is_from_home: bool,
    pub is_rehearsal: bool,
    /// Who has signed the saved plan that is shown. `None` for any other subject.
    pub signers: Option<Signers>,
    pub coach: Coach,
    /// Narrows the table, and nothing else.
    pub filter: Filter,
    /// Without a file, ticks last only until the wizard ends.
    pub tick_file: Option<TickFile>,
}
