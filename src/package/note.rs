//! What was dropped or assumed in reading a package. `report/notes.rs` words them.

use crate::manifest::RelPath;
use crate::manifest::line_up::ListNote;
use crate::text::escape::Label;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadingNote {
    /// This many `__MACOSX` and `._*` items.
    DroppedMacLitter(usize),
    /// `.git` or its like.
    LeftOutRepository(&'static str),
    DroppedTopFolder(RelPath),
    /// Group write, which nearly every file had.
    DroppedBuildersUmask,
    /// Names beside a `refit.toml`, safe to print.
    OutsideFiles(Vec<String>),
    /// Files in `scripts/` that are neither `cqs` nor `ccs`.
    ScriptsNotRun(Vec<RelPath>),
    Symbian(SymbianNote),
    List(ListNote),
}

/// Where refit does otherwise than the phone. A `usize` in an `Option` is a line of a `.pkg`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SymbianNote {
    /// An option that means nothing off the phone.
    IdleOption {
        option: String,
        line: Option<usize>,
    },
    SigningLine(Option<usize>),
    /// A `.sis` has this many, and none is verified.
    Signatures(usize),
    Logo,
    /// The wanted language is not one of the package's, so this one was taken.
    FirstLanguage(String),
    /// An option, and the part that stands for it.
    Part {
        name: String,
        text: Label,
    },
    /// Attributes and options that conditions ask for, and that were taken for 0.
    Unknown(Vec<String>),
    /// Conditions ask about a root, and there is none.
    NoRoot,
    /// `FN` with a source.
    SourceOfCreated(RelPath),
    /// `TS`
    NotSkipped(Option<usize>),
    /// `FT` with nothing to show.
    NoText(Option<usize>),
    /// `FM`
    NotOpened {
        path: RelPath,
        mime: String,
    },
    /// `RS`
    NotEnded(RelPath),
    /// `RBS`
    RunAsOnRemoval(RelPath),
}
