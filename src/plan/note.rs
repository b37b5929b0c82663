//! Things that the operator should know and that need no answer. `report/notes.rs` words them.

use std::path::PathBuf;

use jiff::Timestamp;

use super::catalogue::Rule;
use super::decision::Choice;
use super::moves::Move;
use crate::manifest::glob::Glob;
use crate::manifest::layout::Layout;
use crate::manifest::{Identity, RelPath};
use crate::package::ReadingNote;
use crate::root::beside::Switch;
use crate::root::place::Place;
use crate::text::escape::{Bytes, Label};
use crate::text::merge::Unmergeable;

/// Which of a command's packages a note is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Package,
    /// What `--from` names.
    From,
    /// The two sides of `refit diff`.
    Old,
    New,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    Reading(Source, ReadingNote),
    /// This earlier release saved the plan.
    OlderPlan(&'static str),
    /// The plan would have used something that could not be read. The text says why.
    Unreadable(String),
    RootWillBeCreated,
    /// The plan is for a copy of this root.
    Rehearsal(Bytes),
    /// No command stops a service, and this user cannot see whether one uses the root.
    ProcessesHidden,
    /// The first and the last major version that an upgrade passes over.
    SkipsMajors(u32, u32),
    LaidOut(Layout),
    /// The names of the operator's own files and folders, which a diff of local changes leaves out.
    AddedFiles(Vec<String>),
    FromNotNeeded {
        installed: Identity,
    },
    AdoptedFromFlag(Identity),
    /// The version log has lines for these other packages.
    LogLinesLeftOut(Vec<Label>),
    TakesOver {
        successor: Label,
        old: Identity,
        part: Option<String>,
    },

    /// This many of the package's files match the `omit` setting.
    Omitted(usize),
    /// Nothing says which files the installed hotfix wrote.
    HotfixFilesUnknown,
    PatchRemovedToo(Identity),
    /// A package inside the one that is installed.
    Embedded(Identity),
    EmbeddedRemovedToo(Identity),
    /// The package is removed from the records only.
    FilesStay(Identity),
    RollbackRunsNoScripts,
    ChangesOutsideRoot {
        link: RelPath,
        leads_to: Place,
    },
    /// The file that a followed link leads to is changed.
    ChangesLinkedFile {
        link: RelPath,
        leads_to: Place,
    },
    /// A file that could be merged is a symlink out of the root, and is not followed.
    LinkNotFollowed(RelPath),
    ExampleChanged {
        example: RelPath,
        copy: RelPath,
        is_protected: bool,
    },
    /// The root was given as its own old release.
    Unproven,
    /// An unmanaged root has files where the package puts its own.
    UnknownFilesInRoot,
    /// This many files differ from the release's only in their line ends.
    OtherLineEnds(usize),
    EditedFilesMove(Vec<Move>),
    NotMerged {
        path: RelPath,
        why: Unmergeable,
    },
    /// A `--decide` that matches no row.
    IdleDecision {
        pattern: Glob,
        choice: Choice,
    },
    SnapshotSize {
        files: usize,
        bytes: u64,
    },
    Switches(Switch),
    /// The root is a link to a folder that is named for its version, and the run rewrites that folder.
    CouldGoBeside {
        link: Bytes,
        folder: Bytes,
    },
    /// The run copies the root, without the entries that it cannot copy.
    CopySize {
        files: usize,
        bytes: u64,
        left_out: Vec<Place>,
    },
    /// The preflight can reach the live system, also through these symlinks.
    NoSandbox(Vec<Place>),
    /// A rollback could take the data back to this time, and does not.
    DataStays {
        taken: Timestamp,
    },
    /// The rollback takes back only the data that this earlier rollback left.
    DataOnly {
        entry: u64,
    },
    /// Saved data goes with its undo record, and newer copies of the same data stay.
    OlderDataPruned {
        what: &'static str,
        entry: u64,
        taken: Timestamp,
    },
    /// Flags about data for which the run has no step.
    IdleFlags(Vec<String>),
    /// The wizard runs commands that an earlier run had from these flags.
    CommandsTakenOver {
        entry: u64,
        flags: Vec<String>,
    },
    /// Decisions of an undone run were made again, but not for the files that have changed since.
    DecisionsReused {
        used: usize,
        outdated: Vec<RelPath>,
    },
    /// This many decisions of an undone run still fit. They are not used, as only the wizard uses
    /// them.
    DecisionsKept(usize),
    DecisionsUnreadable(String),
    /// A file beside the archive is named like a checksum, but has none that refit can read for it.
    ChecksumNotUnderstood(PathBuf),
    /// `--allow` names a rule that cannot be allowed.
    CannotBeAllowed(Rule),
    /// A note from a saved plan, in the words of the release that saved it.
    Saved(String),
}

impl Note {
    /// Whether nearly every archive gives this note. Such notes go last, so that the others are
    /// read.
    pub fn is_routine(&self) -> bool {
        matches!(
            self,
            Self::Reading(_, ReadingNote::DroppedTopFolder(_)) | Self::ProcessesHidden
        )
    }
    /// What reading a package had to say, as notes of a plan.
    pub fn of_reading(source: Source, notes: &[ReadingNote]) -> impl Iterator<Item = Self> {
        notes
            .iter()
            .map(move |note| Self::Reading(source, note.clone()))
    }
}
