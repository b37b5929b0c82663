//! The diff pane: a diff laid out as lines, where the reader is in it, and how it is drawn.

mod line;
mod pane;
mod pieces;
mod rows;
mod sheet;
mod syntax;
#[cfg(test)]
mod tests;
mod view;

pub use pane::{DiffPane, Place, Seek, WantedView};
pub use sheet::{Layout, Sheet};
pub use view::draw;
