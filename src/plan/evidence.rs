//! What only the contents of files can tell. `job/examine/` finds it, between scan and compare.

use std::collections::HashMap;

use super::moves::Move;
use crate::manifest::{Entry, RelPath};
use crate::text::line_ends::LineEnd;

/// A file on the disk that is a shipped one but for its line ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OtherLineEnds {
    pub end: LineEnd,
    pub found: Entry,
    /// The new file with those line ends, where there is one and it is text.
    pub new: Option<Entry>,
}

#[derive(Default)]
pub struct Evidence {
    /// For the files that are the installed ones in all else, or else the new ones.
    pub line_ends: HashMap<RelPath, OtherLineEnds>,
    pub moves: Vec<Move>,
}
