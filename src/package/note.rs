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
    /// Nearly every file was group-writable, so that bit was dropped.
    DroppedBuildersUmask,
    /// The names beside a `refit.toml` that refit ignores. They are safe to print.
    OutsideFiles(Vec<String>),
    /// Files in `scripts/` that are neither `cqs` nor `ccs`.
    ScriptsNotRun(Vec<RelPath>),
    /// The files outside the folder that a map makes the whole application.
    OutsideTheMap(Vec<RelPath>),
    Symbian(SymbianNote),
    List(ListNote),
}

/// How refit differs from the phone for this package. An `Option<usize>` is a line of a `.pkg`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SymbianNote {
    /// An option that means nothing off the phone.
    IdleOption {
        option: String,
        line: Option<usize>,
    },
    SigningLine(Option<usize>),
    /// The number of signatures in a `.sis`. refit verifies none of them.
    Signatures(usize),
    Logo,
    /// The package does not have the wanted language, so its first language was taken.
    FirstLanguage(String),
    /// An option, and the part that stands for it.
    Part {
        name: String,
        text: Label,
    },
    /// Attributes and options that conditions ask for and that have no value. They count as 0.
    Unknown(Vec<String>),
    /// Conditions ask about a root, and there is none.
    NoRoot,
    /// An `FN` line names a source file, which is ignored.
    SourceOfCreated(RelPath),
    /// A `TS` text can skip the next file on the phone. refit does not skip it.
    NotSkipped(Option<usize>),
    /// `FT` with nothing to show.
    NoText(Option<usize>),
    /// The phone opens an `FM` file with the application for its MIME type. refit does not.
    NotOpened {
        path: RelPath,
        mime: String,
    },
    /// The phone ends an `RS` program when the installation ends. refit does not.
    NotEnded(RelPath),
    /// The phone runs an `RBS` program before it closes applications. refit runs it as it does any
    /// other removal program.
    RunAsOnRemoval(RelPath),
}
