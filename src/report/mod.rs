//! Plans and records as text, JSON, Markdown and patches. Nothing here prints.

pub mod checked;
pub mod counts;
pub mod data;
pub mod diffs;
pub mod done;
pub mod findings;
pub mod init;
pub mod json;
pub mod markdown;
pub mod merge;
pub mod notes;
pub mod patch;
pub mod records;
pub mod room;
pub mod run;
pub mod staleness;
pub mod steps;
pub mod summary;
pub mod symbian;
pub mod text;
pub mod violation;

use crate::manifest::RelPath;
use crate::plan::sides::{DiffBody, Sides};

/// Gives the diff for two sides of a path: by computing it, or from a saved plan.
pub type Diffs<'a> = &'a dyn Fn(&RelPath, &Sides) -> DiffBody;
