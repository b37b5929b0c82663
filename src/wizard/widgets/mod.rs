//! The pieces that screens are built from. None of them knows a screen or the plan in hand.

pub mod diff;
pub mod fit;
pub mod layout;
pub mod list;
pub mod motion;
pub mod per_action;
pub mod progress;
pub mod prompt;
pub mod scroll;
pub mod settings;
pub mod theme;
