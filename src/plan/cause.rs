//! Why a rule is broken, as data. `report/violation/` words each cause.
//!
//! The paths that a violation concerns are in the violation, and are not repeated here.

use jiff::Timestamp;

use super::data::{LastCopy, Shortfall};
use super::effects::Obstacle;
use super::evidence::{OtherLayout, OtherRelease, StatedNames};
use super::fit::Fit;
use super::host::{Running, Successor, UnmetRuntime};
use super::symbian;
use crate::manifest::layout::FolderMap;
use crate::manifest::{Identity, RelPath, Requirement};
use crate::root::data::Gap;
use crate::root::disk::Unwritable;
use crate::root::home::FormerHome;
use crate::root::place::Place;
use crate::text::escape::{Bytes, Label};

/// A cause, by the family of its rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Package(PackageCause),
    Release(ReleaseCause),
    Tree(TreeCause),
    Data(DataCause),
    Host(HostCause),
    Symbian(symbian::SymbianCause),
    /// A cause from a saved plan, in the words of the refit that saved it.
    Saved {
        message: String,
        hint: String,
    },
}

/// The package does not fit the packages that are installed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PackageCause {
    MissingBase(Identity),
    OtherName {
        package: Identity,
        installed: Identity,
    },
    OtherVendor {
        package: Identity,
        installed: Identity,
    },
    PatchNamedAsBase(Identity),
    /// One of the two is removable, and the other is not.
    Removability {
        package: Identity,
        installed: Identity,
        package_is_removable: bool,
    },
    NonRemovable(Identity),
    /// The new package's version is not known. The identity is the installed package's.
    NoVersion(Identity),
    /// It has the package's version.
    NoInstalledVersion(Label),
    SameVersion(Identity),
    Older {
        version: Label,
        installed: Identity,
    },
    /// `patterns` match the versions that the package can upgrade.
    CannotUpgrade {
        package: Identity,
        installed: Identity,
        patterns: Vec<String>,
    },
    /// An owner that was only adopted may be the package itself under another name.
    OwnedByOther {
        package: Identity,
        owner: Label,
        owner_is_adopted: bool,
    },
    OverwritesPatch {
        package: Identity,
        patch: Label,
    },
    OverwritesBase {
        package: Identity,
        base: Label,
    },
    /// `user` has files behind a symlink that goes or changes.
    LinkInUse {
        link: RelPath,
        user: Identity,
    },
    Unmet {
        package: Identity,
        needs: Requirement,
        found: Option<Identity>,
    },
    UnknownVersion {
        package: Identity,
        installed: Identity,
        known: Vec<Label>,
    },
    MissingVersions {
        package: Identity,
        missing: Vec<Label>,
    },
    HotfixKept {
        package: Identity,
        hotfixes: Vec<Label>,
    },
    MaintainerScripts(Vec<Label>),
    Unchecked(Vec<String>),
    HostCannotRun(Identity),
    ProgramNotShipped(Identity),
}

/// Where the claim comes from that the root holds a given release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StatedBy {
    Adoption,
    FromFlag,
    Record,
}

/// The download or the old release may not be what the operator thinks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ReleaseCause {
    /// A checksum or a signature failed. The text is the check's own message.
    CheckFailed(String),
    /// The root holds this earlier version of the package as one file.
    WouldBeUnpacked(RelPath),
    Unrelated {
        shared: usize,
        paths: usize,
        installed: Identity,
    },
    StatesOtherName(StatedNames),
    OtherFileName {
        name: Label,
        installed: Identity,
    },
    OtherLayout(OtherLayout),
    /// The release moves a folder that the operator has renamed.
    RenameLost {
        renamed: FolderMap,
        moved_to: Bytes,
    },
    /// So many of the installed files move into this folder.
    NewTop {
        folder: Bytes,
        moved: usize,
        installed: usize,
    },
    EmptyPackage,
    MassRemoval {
        dropped: usize,
        installed: usize,
        /// Each top folder that loses files, with how many. The largest loss is first.
        losses: Vec<(Bytes, usize)>,
        /// The package's only top folder, if the package looks like just that part of a release.
        only_folder: Option<Bytes>,
        /// Whether most of the package's files change an installed one.
        has_only_changes: bool,
    },
    /// Many of the release's files are missing, but every file that is there matches.
    FilesMissing {
        release: Identity,
        fit: Fit,
    },
    PoorFit {
        release: Identity,
        fit: Fit,
        better: Option<OtherRelease>,
        stated_by: StatedBy,
    },
    FromContradictsRecord {
        from: OtherRelease,
        recorded: Identity,
    },
}

/// What a filesystem has too little of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lack {
    Bytes { needed: u64, free: u64 },
    Inodes { needed: u64, free: u64 },
}

/// Something in the root stands against the plan, or would be harmed by it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TreeCause {
    Obstacle(Obstacle),
    /// The violation's two paths are one file.
    Aliased,
    StateUnwritable(Unwritable),
    /// `near` is a place on the filesystem. `None` stands for refit's state.
    NoSpace {
        near: Option<Place>,
        lack: Lack,
    },
    NoContent,
    ProgramMissing,
    WorldWritable,
    GainsSetId,
    LosesCapability,
    LosesOwner,
    DeletedReturns,
    /// `left` has each untracked path, with whether it is a folder.
    Leftovers {
        dropped: Vec<RelPath>,
        left: Vec<(RelPath, bool)>,
    },
    /// Each untracked path in a folder that moves, with where it belongs.
    LeftBehind(Vec<(RelPath, RelPath)>),
    /// The release now ships these folders, in which the root has files of an add-on.
    LeftOfAddOn(Vec<RelPath>),
    /// `sign` is the file that makes the root look like a web root.
    StatePublished {
        sign: &'static str,
        state: Bytes,
    },
    /// Each library of the operator's, with the release's own version of it.
    SecondVersions(Vec<(RelPath, RelPath)>),
    /// `example` is one of the files, and `entry` is the log entry that still has it.
    LocalWorkPruned {
        entry: u64,
        example: RelPath,
    },
    EditsBetween,
}

/// How migrated data could still be taken back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WayBack {
    /// By `--restore-data`, to this time.
    RestoreData(Timestamp),
    /// By a rollback past this log entry.
    PastEntry(u64),
    ByHand,
}

/// The application's data or its service is at risk.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DataCause {
    /// These patterns match nothing.
    SnapshotFindsNothing(Vec<String>),
    SnapshotGap(Gap),
    SplitDatabase,
    /// A rollback's restore command runs with no backup before it.
    RestoresUnsaved,
    /// This restore command has no backup command, and so never runs.
    RestoreNeverRuns(Label),
    StaysMigrated {
        migrate: Label,
        way_back: WayBack,
    },
    Shortfall(Shortfall),
    Pruned {
        what: &'static str,
        entry: u64,
        taken: Timestamp,
        last_copy: LastCopy,
    },
    /// `flags` has the names of the flags, and `arguments` has them in full, as shell text.
    ServiceForgotten {
        entry: u64,
        flags: Vec<String>,
        arguments: String,
    },
}

/// The release may not run on this host, or the run would reach beyond the root.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum HostCause {
    Running(Vec<Running>),
    WillNotStart(Successor),
    LosesExecuteBit,
    Runtime(UnmetRuntime),
    /// `command` is the first that the run has from the state.
    Copied {
        from: FormerHome,
        command: Label,
    },
}

impl From<HostCause> for Cause {
    fn from(cause: HostCause) -> Self {
        Self::Host(cause)
    }
}

impl From<PackageCause> for Cause {
    fn from(cause: PackageCause) -> Self {
        Self::Package(cause)
    }
}

impl From<ReleaseCause> for Cause {
    fn from(cause: ReleaseCause) -> Self {
        Self::Release(cause)
    }
}

impl From<TreeCause> for Cause {
    fn from(cause: TreeCause) -> Self {
        Self::Tree(cause)
    }
}

impl From<DataCause> for Cause {
    fn from(cause: DataCause) -> Self {
        Self::Data(cause)
    }
}
