//! What reading a package depends on, besides the package.

use std::path::PathBuf;
use std::sync::Arc;

use super::known_contents::KnownContents;
use super::symbian::{Device, Dialect, Surroundings};
use crate::limits::EXPANDED_BYTES;
use crate::manifest::{Files, RelPath};
use crate::progress::Progress;

/// How to read a package.
#[derive(Clone)]
pub struct Reader {
    pub progress: Progress,
    /// Content that is installed already, or that the old release has at hand.
    pub known_contents: Arc<KnownContents>,
    /// The files of the package that this one is likely to replace.
    pub installed_files: Arc<Files>,
    /// Whether another zip will be read next, which may store many members just as this one does.
    pub notes_streams: bool,
    /// The most that an archive may expand to.
    pub room: u64,
    pub pkg_dialect: Dialect,
    pub language: Option<String>,
    /// What the conditions of a Symbian package are asked of.
    pub device: Device,
    /// The package is one file, which is to be at this path as it is.
    pub as_file: Option<RelPath>,
    /// Where a stub's executables are.
    pub rom: Option<PathBuf>,
    /// A real path inside a folder that is not part of the package.
    pub passes_over: Option<PathBuf>,
    /// Whether a folder ships its `.git` and the like, as it did in the plans of 0.1 and 0.2.
    pub ships_repositories: bool,
}

impl Reader {
    /// A reader that knows nothing of a root.
    pub fn new(progress: &Progress) -> Self {
        Self {
            progress: progress.clone(),
            known_contents: Arc::default(),
            installed_files: Arc::default(),
            notes_streams: false,
            room: EXPANDED_BYTES,
            pkg_dialect: Dialect::default(),
            language: None,
            device: Device::default(),
            as_file: None,
            rom: None,
            passes_over: None,
            ships_repositories: false,
        }
    }

    pub(super) fn surroundings(&self) -> Surroundings<'_> {
        Surroundings {
            dialect: self.pkg_dialect,
            language: self.language.as_deref(),
            device: &self.device,
            stub_rom: self.rom.as_deref(),
            room: self.room,
        }
    }
}
