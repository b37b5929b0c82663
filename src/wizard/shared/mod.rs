//! What all screens share. Nothing here knows a screen's own state or keys.

mod browser;
mod effect;
mod link;
mod merging;
mod run;
mod setup;
mod state;
mod subject;
mod summary;

pub use browser::Selection;
pub use effect::{Draft, Effect};
pub use link::{Link, RunNews};
pub use merging::{MergeAim, MergeNews, MergeResult, Merged, Merging};
pub use run::{Phase, RunState};
pub use setup::{Screen, Setup};
pub use state::Shared;
pub use subject::{DiffSource, Loader, Subject};
pub use summary::Flagged;
