//! All the screens together: which is in front, and how one leads to another.

use super::apply::ApplyScreen;
use super::changes::ChangesScreen;
use super::contract::{Reply, ScreenBody, ScreenTab};
use super::decisions::DecisionsScreen;
use super::diff::DiffScreen;
use super::done::Done;
use super::merge::MergeScreen;
use super::overview::Overview;
use super::rules::Rules;
use crate::plan::sides::View;
use crate::wizard::shared::{Screen, Shared};

/// Where a key is pressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyScope {
    Overview,
    Changes,
    Diff,
    Rules,
    Decisions,
    Merge,
    Apply,
    Done,
    Everywhere,
}

pub struct Screens {
    current: Screen,
    /// The diff covers the current screen.
    zoomed: bool,
    pub(super) overview: Overview,
    pub(super) changes: ChangesScreen,
    pub(super) rules: Rules,
    pub(super) decisions: DecisionsScreen,
    pub(super) apply: ApplyScreen,
    pub(super) done: Done,
    pub(super) diff: DiffScreen,
    /// A merge in progress, which covers all the other screens.
    pub(super) merge: Option<MergeScreen>,
}

impl Screens {
    /// Starts with Overview in front.
    pub fn new(shared: &Shared) -> Self {
        Self {
            current: Screen::Overview,
            zoomed: false,
            overview: Overview::new(shared),
            changes: ChangesScreen::new(shared),
            rules: Rules::default(),
            decisions: DecisionsScreen::default(),
            apply: ApplyScreen::default(),
            done: Done::default(),
            diff: DiffScreen::default(),
            merge: None,
        }
    }

    /// The screen whose tab is marked, even while the diff or a merge covers it.
    pub fn current(&self) -> Screen {
        self.current
    }

    /// The scope of the screen in front.
    pub fn scope(&self) -> KeyScope {
        if self.merge.is_some() {
            return KeyScope::Merge;
        }
        if self.zoomed {
            return KeyScope::Diff;
        }
        match self.current {
            Screen::Overview => KeyScope::Overview,
            Screen::Changes => KeyScope::Changes,
            Screen::Rules => KeyScope::Rules,
            Screen::Decisions => KeyScope::Decisions,
            Screen::Apply => KeyScope::Apply,
            Screen::Done => KeyScope::Done,
        }
    }

    pub fn tab(&self, screen: Screen) -> &dyn ScreenTab {
        match screen {
            Screen::Overview => &self.overview,
            Screen::Changes => &self.changes,
            Screen::Rules => &self.rules,
            Screen::Decisions => &self.decisions,
            Screen::Apply => &self.apply,
            Screen::Done => &self.done,
        }
    }

    fn current_mut(&mut self) -> &mut dyn ScreenTab {
        match self.current {
            Screen::Overview => &mut self.overview,
            Screen::Changes => &mut self.changes,
            Screen::Rules => &mut self.rules,
            Screen::Decisions => &mut self.decisions,
            Screen::Apply => &mut self.apply,
            Screen::Done => &mut self.done,
        }
    }

    /// The screen that is seen.
    pub fn front(&self) -> &dyn ScreenBody {
        match &self.merge {
            Some(picker) => picker,
            None if self.zoomed => &self.diff,
            None => self.tab(self.current),
        }
    }

    pub fn front_mut(&mut self) -> &mut dyn ScreenBody {
        match self.merge {
            Some(ref mut picker) => picker,
            None if self.zoomed => &mut self.diff,
            None => self.current_mut(),
        }
    }

    /// Turns to a screen, and closes whatever covered the last one.
    pub fn show(&mut self, shared: &mut Shared, screen: Screen) {
        self.current = screen;
        self.zoomed = false;
        self.merge = None;
        shared.browser.chosen_view = None;
        self.current_mut().enter(shared);
    }

    /// Brings the lists up to date with the plan, its summary and a search that has ended.
    pub fn catch_up(&mut self, shared: &mut Shared) {
        self.overview.catch_up(shared);
        self.changes.catch_up(shared);
    }

    /// Keeps Apply's selection on the step that the engine is at.
    pub fn follow_run(&mut self, shared: &Shared) {
        self.apply.follow_run(shared);
    }

    /// Moves the selection as after any decision. If the selection stays, its diff shows the
    /// result.
    fn row_merged(&mut self, shared: &mut Shared) {
        self.merge = None;
        let tab = self.current_mut();
        tab.row_decided(shared);
        let selected = tab.selection(shared).map(|selection| selection.index);
        if selected == shared.browser.selected_net_index() {
            shared.browser.chosen_view = Some(View::Result);
        }
    }

    /// Forgets every position among the plan's rows.
    pub fn rows_replaced(&mut self, shared: &mut Shared) {
        self.changes.show_version(shared, None);
        self.current_mut().enter(shared);
    }

    /// Does what one screen asks of the others, and hands back a reply that is for the app.
    pub fn pass_on(&mut self, shared: &mut Shared, reply: Reply) -> Option<Reply> {
        match reply {
            Reply::OpenDiff => self.zoomed = true,
            Reply::CloseDiff => self.zoomed = false,
            Reply::OpenMerge { index, merge } => {
                self.merge = Some(MergeScreen::asking(index, merge))
            }
            Reply::OpenTable(index) => self.merge = MergeScreen::showing(shared, index),
            Reply::CloseMerge => self.merge = None,
            Reply::StepFile(direction) => self.current_mut().step_file(shared, direction),
            Reply::RowDecided => self.current_mut().row_decided(shared),
            Reply::RowMerged => self.row_merged(shared),
            Reply::RowsReplaced => self.rows_replaced(shared),
            Reply::ShowFolders => {
                self.changes.show_folders(shared);
                self.show(shared, Screen::Changes);
            }
            Reply::StartOver | Reply::Quit | Reply::Effect(_) => return Some(reply),
        }
        None
    }
}
