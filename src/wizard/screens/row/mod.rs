//! The commands and views for the selected row that Changes, Decisions and the diff share. This is
//! not a screen.

mod decide;
mod edit;
mod merged;
mod view;

pub use decide::decide_all;
pub use edit::{edited, open_editor};
pub use merged::{merged, take_merged};
pub use view::{draw_diff, draw_zoomed_diff, lead};

use super::contract::Reply;
use crate::plan::decision::Choice;
use crate::plan::row::{self, Mark};
use crate::plan::sides::View;
use crate::wizard::shared::{MergeAim, Shared};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Decide(Choice),
    Edit,
    Undecide,
    ShowTable,
    NextView,
    TickRead,
}

/// The net row that the choice would apply to, if it is allowed. For a file that has moved, a merge
/// applies to the row of its old path.
fn target(shared: &Shared, choice: Choice) -> Option<usize> {
    let rows = &shared.plan().rows;
    let mut index = shared.browser.selected_net_index()?;
    if choice == Choice::Merge && !shared.decided(&rows[index]).allows(choice) {
        index = row::position(rows, rows[index].moved_from()?)?;
    }
    (shared.is_editable() && shared.decided(&rows[index]).allows(choice)).then_some(index)
}

/// Whether the command means anything for the selected row.
pub fn is_available(shared: &Shared, command: Command) -> bool {
    let Some(row) = shared.selected_row() else {
        return false;
    };
    match command {
        Command::Decide(Choice::Restore) => target(shared, Choice::Restore).is_some(),
        Command::Decide(Choice::KeepMine) if row.example().is_some() => {
            target(shared, Choice::KeepMine).is_some()
        }
        // Keeping an unedited file takes `--decide` with its exact path. No key does it.
        Command::Decide(Choice::TakeNew | Choice::KeepMine) => {
            target(shared, Choice::TakeNew).is_some()
        }
        Command::Decide(Choice::Merge) | Command::Edit => target(shared, Choice::Merge).is_some(),
        Command::Undecide => {
            let is_decided =
                shared.decided(row).choice().is_some() && row.mark != Some(Mark::Protected);
            is_decided && shared.is_editable() && shared.browser.selected_net_index().is_some()
        }
        Command::ShowTable => shared
            .merge_of(row)
            .is_some_and(|merge| !merge.table.is_empty()),
        Command::NextView => View::all_for(row).len() > 1,
        Command::TickRead => shared.subject().is_for_reading(),
    }
}

/// Acts on the selected row, for which the command must be available.
pub fn perform(shared: &mut Shared, command: Command) -> Option<Reply> {
    match command {
        Command::Decide(choice) => decide::decide(shared, target(shared, choice)?, choice),
        Command::Edit => {
            decide::start_merge(shared, MergeAim::Edit(target(shared, Choice::Merge)?))
        }
        Command::Undecide => {
            let index = shared.browser.selected_net_index()?;
            shared.change_decisions(|job| job.undecide(index));
            None
        }
        Command::ShowTable => Some(Reply::OpenTable(shared.browser.selected_net_index()?)),
        Command::NextView => {
            shared.browser.chosen_view = Some(next_view(shared)?);
            None
        }
        Command::TickRead => {
            let is_read = !shared.is_read(shared.selected_row()?);
            shared.set_read(is_read);
            is_read.then_some(Reply::StepFile(1))
        }
    }
}

fn next_view(shared: &Shared) -> Option<View> {
    let views = shared.browser.views(shared.selected_row()?);
    let shown = shared.browser.pane.wanted()?.view;
    let at = views.iter().position(|view| *view == shown).unwrap_or(0);
    Some(views[(at + 1) % views.len()])
}
