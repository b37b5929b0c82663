//! What reading a package depends on, besides the package.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::symbian::{Device, Surroundings};
use crate::limits::EXPANDED_BYTES;
use crate::manifest::checksum::Md5;
use crate::manifest::{RelPath, Sha256};
use crate::progress::Progress;

/// How to read a package.
#[derive(Clone)]
pub struct Reader {
    pub progress: Progress,
    /// Content that is installed already: its MD5 is known, and it will not be staged.
    pub installed: Arc<HashMap<Sha256, Md5>>,
    /// The most that an archive may expand to.
    pub room: u64,
    pub language: Option<String>,
    /// What the conditions of a Symbian package are asked of.
    pub device: Device,
    /// The package is one file, which is to be at this path as it is.
    pub as_file: Option<RelPath>,
    /// Where a stub's executables are.
    pub rom: Option<PathBuf>,
    /// A real path inside a directory that is not part of the package.
    pub passes_over: Option<PathBuf>,
}

impl Reader {
    /// A reader that knows nothing of a root.
    pub fn new(progress: &Progress) -> Self {
        Self {
            progress: progress.clone(),
            installed: Arc::default(),
            room: EXPANDED_BYTES,
            language: None,
            device: Device::default(),
            as_file: None,
            rom: None,
            passes_over: None,
        }
    }

    pub(super) fn surroundings(&self) -> Surroundings<'_> {
        Surroundings {
            language: self.language.as_deref(),
            device: &self.device,
            stub_rom: self.rom.as_deref(),
            room: self.room,
        }
    }
}
