//! What a lesson adds to the wizard: words for each screen, and what wrong choices would cost.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::player::Player;
use crate::manifest::RelPath;
use crate::plan::decision::{Choice, Decided};

/// Where a trainee can be. Lessons use these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CoachingPoint {
    Overview,
    Changes,
    Diff,
    Rules,
    Decisions,
    Merge,
    Apply,
    /// The start command or the check has just failed.
    Failed,
    Done,
}

/// A wrong decision about one file.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mistake {
    pub path: RelPath,
    pub choice: Choice,
    /// A merge is wrong only if its result lacks this text.
    pub lacks: Option<String>,
    /// What the coach says about the mistake's consequence.
    pub says: String,
}

impl Mistake {
    /// Whether the decision for the file is this mistake.
    pub fn is_made(&self, decided: &Decided) -> bool {
        let is_sound = match (&self.lacks, decided.merged()) {
            (Some(text), Some(merged)) => String::from_utf8_lossy(merged).contains(text),
            _ => false,
        };
        decided.choice() == Some(self.choice) && !is_sound
    }
}

/// Empty outside a lesson. Its words are safe to print.
#[derive(Clone, Default)]
pub struct Coach {
    pub words: BTreeMap<CoachingPoint, String>,
    pub mistakes: Vec<Mistake>,
    /// Presses the keys, if the lesson plays by itself.
    pub player: Option<Player>,
}
