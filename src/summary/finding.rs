//! The facts that a summary holds. `report/findings.rs` words them.

use serde::Serialize;

use crate::manifest::{Mode, RelPath};
use crate::plan::row::Action;
use crate::plan::step::Step;
use crate::text::escape::{Bytes, Label};

/// The most serious kind comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FindingKind {
    LocalWork,
    Runs,
    Runtime,
    RunsByItself,
    DependencySource,
    NewExecutable,
    WiderMode,
    LinkLeavesRoot,
    Binary,
    InvisibleCharacter,
    EncodedString,
    NewHost,
    Dependency,
    Migration,
    Setting,
    Licence,
    Changelog,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Overwritten,
    Removed,
    Merged,
    Undecided,
}

/// How a package depends on another, the closest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum DependencyScope {
    Direct,
    /// The release holds the package itself.
    Bundled,
    /// It is there because another dependency needs it.
    Indirect,
    /// An extra, or a dependency that is only for development.
    Optional,
}

/// What was found. Its texts are not escaped yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Detail {
    Added,
    Changed,
    Removed,
    MovedFrom(RelPath),
    LocalWork(Fate),
    Step(Step),
    /// Something at a line of the new file.
    Line {
        number: usize,
        text: String,
    },
    Mode {
        was: Option<Mode>,
        now: Mode,
    },
    LinkTo(Bytes),
    /// A script of a `.deb`, and what becomes of it.
    MaintainerScript(Label, Action),
    Dependency {
        name: String,
        was: Option<String>,
        now: Option<String>,
        scope: DependencyScope,
    },
    /// Something with a name and a value, such as a setting. A side is `None` where it is absent.
    Value {
        name: String,
        was: Option<String>,
        now: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FindingItem {
    /// `None` for a command.
    pub path: Option<RelPath>,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub kind: FindingKind,
    /// Whether it is in files or lines that the application does not run.
    pub is_routine: bool,
    /// The most telling item comes first.
    pub items: Vec<FindingItem>,
}

/// One item, before it is gathered into a finding.
pub struct Noticed {
    pub kind: FindingKind,
    pub is_routine: bool,
    /// Lower comes first.
    pub rank: usize,
    pub item: FindingItem,
}

/// Why a change is harmless. Each kind but `Move` also allows for the kinds before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trivial {
    LineEnds,
    WhiteSpace,
    CopyrightYear,
    VersionString,
    Move,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum WhyUnread {
    /// The plan was saved without diffs, or a side is known only by its checksum.
    NoDiff,
    TooLarge,
    /// A dependency list or configuration file whose change refit cannot name.
    NotUnderstood,
    /// Files of the old release, which may name the hosts that are called new.
    OldFilesNotAtHand,
}

/// What the summary could not look at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unseen {
    pub why: WhyUnread,
    pub paths: Vec<RelPath>,
}
