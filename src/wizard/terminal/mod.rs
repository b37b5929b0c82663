//! The real terminal. Nothing else in the wizard writes to it or changes its modes.

mod guard;
mod modes;
pub mod size;
mod tty;

pub use guard::supervise;
pub use tty::Tty;
