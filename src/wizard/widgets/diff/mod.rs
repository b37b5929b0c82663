//! The diff pane: a diff laid out as lines, where the reader is in it, and how it is drawn.

mod pane;
mod sheet;
mod view;

pub use pane::{DiffPane, Seek, Wanted};
pub use sheet::{Layout, Sheet};
pub use view::draw;
