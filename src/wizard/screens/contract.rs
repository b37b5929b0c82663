//! What a screen does for the app. Screens never call each other: they return a [`Reply`].

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use crate::text::merge::Merge;
use crate::wizard::shared::{Effect, Selection, Shared};
use crate::wizard::widgets::motion::Motion;

/// What a screen asks of the other screens, or of the app.
pub enum Reply {
    /// Fill the screen with the selected row's diff.
    OpenDiff,
    CloseDiff,
    /// Pick the conflicts of the net row at `index`.
    OpenMerge {
        index: usize,
        merge: Box<Merge>,
    },
    /// Show the table of the merge that this net row is decided to become.
    OpenTable(usize),
    CloseMerge,
    /// Select the next row of the list, or with -1 the previous one.
    StepFile(isize),
    /// The selected row was decided with one key.
    RowDecided,
    /// The selected row was merged, at once or conflict by conflict.
    RowMerged,
    /// The plan has other rows now.
    RowsReplaced,
    /// Turn to the table, folded into folders.
    ShowFolders,
    /// Forget the run, and turn to the decisions.
    StartOver,
    /// Do as `q` does.
    Quit,
    Effect(Effect),
}

/// A screen's own commands, which the key table binds to keys.
pub trait ScreenKeys {
    type Command: Copy;

    /// Whether the command means anything now. The footer shows only those that do.
    fn is_available(&self, shared: &Shared, command: Self::Command) -> bool;

    /// Called only with a command that is available.
    fn perform(&mut self, shared: &mut Shared, command: Self::Command) -> Option<Reply>;

    /// The footer's word for the command now, in place of the table's. `None` leaves it out.
    fn footer_word(
        &self,
        _shared: &Shared,
        _command: Self::Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        Some(usual)
    }
}

/// What fills the room between the bars, and takes the mouse and the keys that all screens have.
pub trait ScreenBody {
    /// Returns the area in which the wheel means [`Self::scroll_pane`].
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect;

    /// Moves the selection, or the text where there is no list.
    fn go(&mut self, shared: &mut Shared, motion: Motion);

    /// Scrolls the lower or side pane.
    fn scroll_pane(&mut self, shared: &mut Shared, lines: isize);

    /// A click must never decide a row or confirm a step.
    fn click(&mut self, _shared: &mut Shared, _position: Position) -> Option<Reply> {
        None
    }

    /// Called as a search is typed, and with no text when it starts or is cancelled.
    fn search(&mut self, _shared: &mut Shared, _text: &str) {}

    /// Called when Enter ends the typing.
    fn finish_search(&mut self, _shared: &mut Shared) {}
}

/// A screen that has a tab.
pub trait ScreenTab: ScreenBody {
    fn name(&self, shared: &Shared) -> &'static str;

    /// What follows the name. The whole tab takes its style.
    fn badge(&self, _shared: &Shared) -> Span<'static> {
        Span::default()
    }

    /// An empty screen cannot be turned to.
    fn is_empty(&self, _shared: &Shared) -> bool {
        false
    }

    /// Called each time that the wizard turns to this screen.
    fn enter(&mut self, _shared: &mut Shared) {}

    /// The row that the diff pane shows and the row commands act on.
    fn selection(&self, _shared: &Shared) -> Option<Selection> {
        None
    }

    /// See [`Reply::StepFile`].
    fn step_file(&mut self, _shared: &mut Shared, _direction: isize) {}

    /// See [`Reply::RowDecided`].
    fn row_decided(&mut self, _shared: &Shared) {}
}
