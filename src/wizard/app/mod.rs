//! Takes each key and click to the screen in front, and draws the bars around that screen.

mod bars;
pub mod coaching;
mod commands;
mod commands_form;
mod footer;
mod help;
mod input;
mod mouse;
mod state;
mod view;

pub use input::input;
pub use state::App;
pub use view::{draw, draw_loading};
