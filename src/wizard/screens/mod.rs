//! The screens, a folder each: `mod.rs` has a screen's state and commands, and `view.rs` draws it.
//!
//! A screen may import [`contract`], [`row`] and [`data`], but never another screen. A new key is a
//! variant of the screen's `Command` and a line in the key table. A new screen is also named in
//! [`set`] and in [`command`], and as a `Screen` if it has a tab.

pub mod apply;
pub mod changes;
mod command;
mod contract;
mod data;
pub mod decisions;
pub mod diff;
pub mod done;
pub mod merge;
pub mod overview;
pub mod row;
pub mod rules;
mod set;

pub use command::Command;
pub use contract::Reply;
pub use set::{KeyScope, Screens};
