//! The wizard. Imports point down this list:
//!
//! - `screen_loop` and [`menu`] draw, sleep and read keys, on the terminal that `terminal` guards.
//! - `driver` joins the state to the threads that load, diff, merge and apply.
//! - `app` takes each input to the screen in front, and draws the bars around it.
//! - `keys` is the one table of which key means which command.
//! - `screens` has a folder for each screen, with its state, its commands and its view.
//! - `shared` is what all screens work on: the plan, the selected row and the run.
//! - `widgets` are the lists, panes and prompts that screens are built from, and `editor` runs
//!   the operator's editor.

mod app;
mod driver;
mod editor;
pub mod home;
mod keys;
pub mod menu;
mod page;
pub mod picker;
mod screen_loop;
mod screens;
mod shared;
mod terminal;
#[cfg(test)]
mod tests;
mod widgets;

use std::sync::Arc;

pub use screen_loop::Ending;
use shared::Link;
pub use shared::{Coach, CoachingPoint, Keys, Loader, Mistake, Player, Setup, Subject, TickFile};
use terminal::supervise;
pub use widgets::theme::Theme;

use crate::error::Result;

/// Shows what `load` makes until the operator leaves. When it returns, the terminal has been given
/// back and any run has ended. Once a run has started, its result is never lost to an error.
pub fn show(setup: Setup, load: Loader) -> Result<Ending> {
    let link = Arc::new(Link::default());
    let ending = supervise(&link, setup.mouse, {
        let link = link.clone();
        move |tty| screen_loop::run(tty, setup, load, link)
    });
    match (ending, link.wait()) {
        (Ok(ending), run) => Ok(Ending {
            run,
            ..ending.unwrap_or_default()
        }),
        (Err(error), None) => Err(error),
        // What happened to the root matters more than what happened to the screen.
        (Err(error), run) => Ok(Ending {
            run,
            remarks: vec![error.message],
            ..Ending::default()
        }),
    }
}
