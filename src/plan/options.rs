//! The flags that shape a plan. A saved plan carries them, so that `apply` plans alike.

use crate::manifest::RelPath;
use crate::root::settings::Service;
use crate::root::version_log::VersionEntry;
use crate::text::escape::Bytes;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Which package a plain one is, or which one is removed.
    pub name: Option<String>,
    pub version: Option<String>,
    pub strip: Option<usize>,
    pub language: Option<String>,
    /// `None` repeats the previous choice.
    pub parts: Option<Vec<String>>,
    pub remove_patches: bool,
    pub follow: Vec<RelPath>,
    /// Commands given in place of the root's settings.
    pub service: Service,
    pub adopt: Option<AdoptOptions>,
}

/// The flags that only `adopt` has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AdoptOptions {
    pub uid: Option<String>,
    pub vendor: Option<String>,
    /// Absolute.
    pub rom: Option<Bytes>,
    /// The root's earlier versions.
    pub log: Option<Vec<VersionEntry>>,
}
