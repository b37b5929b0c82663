//! What reading a package depends on, besides the package.

use std::path::PathBuf;
use std::sync::Arc;

use super::guess::Naming;
use super::known_contents::KnownContents;
use super::symbian::{Device, Dialect, Surroundings};
use crate::limits::EXPANDED_BYTES;
use crate::manifest::{Files, RelPath};
use crate::progress::Progress;
use crate::text::escape::Bytes;

/// How to read a package.
#[derive(Clone)]
pub struct Reader {
    pub progress: Progress,
    /// Content that is installed already, or that the old release has at hand.
    pub known_contents: Arc<KnownContents>,
    /// The files of the package that this one is likely to replace.
    pub installed_files: Arc<Files>,
    /// Whether to remember how a zip stores each member. That pays if another zip is read next,
    /// since it may store many members in the same way.
    pub notes_streams: bool,
    /// The most that an archive may expand to.
    pub room: u64,
    pub naming: Naming,
    pub pkg_dialect: Dialect,
    pub language: Option<String>,
    /// The device that answers the conditions of a Symbian package.
    pub device: Device,
    /// For `--as-file`: the package is one file, to be installed at this path without unpacking.
    pub as_file: Option<RelPath>,
    /// The path of the real archive inside a download. A download that lacks it is read as it is.
    pub inner: Option<Bytes>,
    /// The ROM's folder, in which a stub's executables are found.
    pub rom: Option<PathBuf>,
    /// A canonical path to leave out when the package is a folder, such as refit's state in a root.
    pub passes_over: Option<PathBuf>,
    /// Whether a folder ships its `.git` and the like. Plans that 0.1 or 0.2 saved need that.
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
            naming: Naming::default(),
            pkg_dialect: Dialect::default(),
            language: None,
            device: Device::default(),
            as_file: None,
            inner: None,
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
