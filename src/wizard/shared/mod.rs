//! What all screens share. Nothing here knows a screen's own state or keys.

mod background;
mod browser;
mod coach;
mod counts;
mod effect;
mod findings;
mod forecast;
mod link;
mod merging;
mod player;
mod run;
mod search;
mod setup;
mod state;
mod subject;
mod tick_file;
mod ticks;

pub use background::BackgroundTask;
pub use browser::Selection;
pub use coach::{Coach, CoachingPoint, Mistake};
pub use effect::{EditorDraft, Effect};
pub use findings::{Topic, TopicItem};
pub use link::{Link, RunNews};
pub use merging::{MergeAim, MergeNews, MergeResult, Merged, Merging};
pub use player::{Keys, Player};
pub use run::{Phase, RunState};
pub use search::{Query, SearchResult};
pub use setup::{Screen, Setup};
pub use state::Shared;
pub use subject::{DiffSource, Loader, Subject};
pub use tick_file::TickFile;
