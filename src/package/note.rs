//! What was dropped or assumed in reading a package. `report/notes.rs` words them.

use crate::manifest::RelPath;
use crate::manifest::line_up::ListNote;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadingNote {
    /// This many `__MACOSX` and `._*` items.
    DroppedMacLitter(usize),
    DroppedTopFolder(RelPath),
    /// Group write, which nearly every file had.
    DroppedBuildersUmask,
    /// Names beside a `refit.toml`, safe to print.
    OutsideFiles(Vec<String>),
    /// Files in `scripts/` that are neither `cqs` nor `ccs`.
    ScriptsNotRun(Vec<RelPath>),
    /// An option in a `.pkg` file's header that means nothing off the phone.
    IdleOption {
        option: String,
        line: usize,
    },
    List(ListNote),
}
