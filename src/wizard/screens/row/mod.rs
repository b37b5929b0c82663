//! Not a screen: the commands on the selected row, and the parts of its view, that Changes,
//! Decisions and the diff all have.

mod decide;
mod edit;
mod view;

pub use decide::take_merged;
pub use edit::{edited, open_editor};
pub use view::{draw_diff, draw_zoomed_diff, lead};

use super::contract::Reply;
use crate::plan::decision::Choice;
use crate::plan::sides::View;
use crate::wizard::shared::Shared;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Decide(Choice),
    Edit,
    NextView,
    TickRead,
}

/// Whether the command means anything for the selected row.
pub fn is_available(shared: &Shared, command: Command) -> bool {
    let Some(row) = shared.selected_row() else {
        return false;
    };
    let allows = |choice| {
        shared.is_editable()
            && shared.browser.selected_net_index().is_some()
            && shared.decided(row).allows(choice)
    };
    match command {
        Command::Decide(Choice::Restore) => allows(Choice::Restore),
        Command::Decide(_) | Command::Edit => allows(Choice::TakeNew),
        Command::NextView => View::all_for(row).len() > 1,
        Command::TickRead => shared.subject().is_review(),
    }
}

/// Acts on the selected row, for which the command must be available.
pub fn perform(shared: &mut Shared, command: Command) -> Option<Reply> {
    match command {
        Command::Decide(choice) => {
            decide::decide(shared, shared.browser.selected_net_index()?, choice)
        }
        Command::Edit => edit::edit(shared, shared.browser.selected_net_index()?),
        Command::NextView => {
            shared.browser.chosen_view = Some(next_view(shared)?);
            None
        }
        Command::TickRead => {
            let path = shared.selected_row()?.path.clone();
            if shared.browser.read.remove(&path) {
                return None;
            }
            shared.browser.read.insert(path);
            Some(Reply::StepFile(1))
        }
    }
}

fn next_view(shared: &Shared) -> Option<View> {
    let views = View::all_for(shared.selected_row()?);
    let shown = shared.browser.pane.wanted()?.view;
    let at = views.iter().position(|view| *view == shown).unwrap_or(0);
    Some(views[(at + 1) % views.len()])
}
