//! What the wizard is started with, and the names of its screens.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::tick_file::TickFile;
use crate::digest::Filter;
use crate::wizard::widgets::theme::Theme;

/// The screens that have a tab, in the order of the tabs. Lessons use these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Screen {
    Overview,
    Changes,
    Rules,
    Decisions,
    Apply,
    Done,
}

impl Screen {
    /// Those that Tab goes through. Only a run leads to Done.
    pub const BEFORE_RUN: &[Self] = &[
        Self::Overview,
        Self::Changes,
        Self::Rules,
        Self::Decisions,
        Self::Apply,
    ];
    /// Those that a comparison of two packages has.
    pub const OF_COMPARISON: &[Self] = &[Self::Overview, Self::Changes];
}

#[derive(Clone)]
pub struct Setup {
    pub theme: Theme,
    pub mouse: bool,
    /// A trainer's words for each screen.
    pub coach: BTreeMap<Screen, String>,
    /// Narrows the table, and nothing else.
    pub filter: Filter,
    /// With none, ticks last for one sitting.
    pub tick_file: Option<TickFile>,
}
