//! What all screens share. Nothing here knows a screen's own state or keys.

mod background;
mod browser;
mod findings;
mod search;
mod tick_file;
mod ticks;
mod effect;
mod link;
mod merging;
mod run;
mod setup;
mod state;
mod subject;
mod summary;

pub use background::Task;
pub use browser::Selection;
pub use findings::{Findings, Serious};
pub use search::{Found, Query};
pub use tick_file::TickFile;
pub use effect::{Draft, Effect};
pub use link::{Link, RunNews};
pub use merging::{MergeAim, MergeNews, MergeResult, Merged, Merging};
pub use run::{Phase, RunState};
pub use setup::{Screen, Setup};
pub use state::Shared;
pub use subject::{DiffSource, Loader, Subject};

