//! What manifests and the scan cannot tell. `job/` finds it out, and hands it to the compare stage.

use std::collections::HashMap;
use std::path::PathBuf;

use super::fit::Fit;
use super::moves::Move;
use super::row::OtherLineEnds;
use crate::manifest::RelPath;
use crate::package::vendor::Objection;
use crate::text::escape::Label;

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
    /// How well the disk fits the release that the root is taken to hold.
    pub fit: Option<Fit>,
    /// Whether that release comes from `--from`, and not from the root's record.
    pub is_from_flag: bool,
    /// A release that fits the disk better. It is looked for only if `fit` is in doubt.
    pub better_fit: Option<OtherRelease>,
    /// What `--from` names, if the root's record says something else.
    pub contradicting_from: Option<OtherRelease>,
}
