//! What manifests and the scan cannot tell. `job/` finds it out, and hands it to the compare stage.

use std::collections::HashMap;
use std::path::PathBuf;

use super::fit::Fit;
use super::host::HostFacts;
use super::moves::Move;
use super::row::OtherLineEnds;
use crate::manifest::RelPath;
use crate::manifest::layout::{FolderMap, Layout};
use crate::package::vendor::Objection;
use crate::text::escape::{Bytes, Label};

/// A package that might be what the root really holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OtherRelease {
    /// The package's path, as the operator would type it.
    pub file: PathBuf,
    pub fit: Fit,
}

/// What the two releases call themselves in a file such as `package.json`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StatedNames {
    pub file: RelPath,
    pub old: Label,
    pub new: Label,
}

/// How a release seems to be laid out unlike the root.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LayoutSign {
    /// Both folders are paths of the root.
    Renamed {
        map: FolderMap,
        /// Other folders that fit too.
        rivals: Vec<Bytes>,
    },
    /// This folder of the release is the application.
    InFolder(Bytes),
    /// This archive inside the download is.
    InArchive(Bytes),
}

/// A layout in which the release fits the root.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OtherLayout {
    pub sign: LayoutSign,
    /// What to add to the flags. Empty in a rollback, which takes no map.
    pub flags: Layout,
    pub fit: Fit,
}

#[derive(Default)]
pub struct Evidence {
    /// The checks of the download that failed.
    pub objections: Vec<Objection>,
    /// An earlier version of the package's own file, which the root holds without unpacking it.
    pub installed_as_one_file: Option<RelPath>,
    pub stated_names: Option<StatedNames>,
    /// The files that differ from the installed or the new file only in their line ends.
    pub line_ends: HashMap<RelPath, OtherLineEnds>,
    pub moves: Vec<Move>,
    pub host: HostFacts,
    pub other_layout: Option<OtherLayout>,
    /// How well the disk fits the release that the root is taken to hold.
    pub fit: Option<Fit>,
    /// Whether that release comes from `--from`, and not from the root's record.
    pub is_from_flag: bool,
    /// A release that fits the disk better. It is looked for only if `fit` is in doubt.
    pub better_fit: Option<OtherRelease>,
    /// What `--from` names, if the root's record says something else.
    pub contradicting_from: Option<OtherRelease>,
}
