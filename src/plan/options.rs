//! The flags that shape a plan. A saved plan carries them, so that `apply` plans alike.

use std::collections::BTreeSet;

use super::catalogue::Rule;
use super::edition::{Behaviour, Edition};
use crate::manifest::RelPath;
use crate::manifest::layout::Layout;
use crate::package::Attribute;
use crate::root::settings::Service;
use crate::root::version_log::VersionEntry;
use crate::text::escape::Bytes;

/// Which violations stop a plan.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Strictness {
    /// Whether warnings stop a plan too.
    pub strict: bool,
    /// The rules that `--allow` names. They do not stop a plan, if they can be allowed.
    pub allowed: BTreeSet<Rule>,
}

/// Which folder an upgrade changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// A new folder if the root has been upgraded that way before, and else the root itself.
    #[default]
    AsBefore,
    InPlace,
    /// A new folder, at this path or named for its version.
    Beside(Option<Bytes>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub edition: Edition,
    pub strictness: Strictness,
    /// The name to give a plain package, or the name of the package to remove.
    pub name: Option<String>,
    pub version: Option<String>,
    pub strip: Option<usize>,
    pub language: Option<String>,
    pub device: Vec<Attribute>,
    /// The optional parts to install. `None` repeats the previous choice.
    pub parts: Option<Vec<String>>,
    pub remove_patches: bool,
    /// Whether untracked files go with the folders that the release drops.
    pub remove_leftovers: bool,
    /// Whether untracked files follow the folders that the release moves.
    pub move_leftovers: bool,
    /// What the flags add to the layout that the root remembers.
    pub layout: Layout,
    /// A plain package has only the files that change.
    pub partial: bool,
    pub follow: Vec<RelPath>,
    /// The package is one file, to be installed at this path as it is.
    pub as_file: Option<RelPath>,
    /// Commands given in place of the root's settings.
    pub service: Service,
    /// In a rollback, the data goes back too.
    pub restore_data: bool,
    pub placement: Placement,
    pub adopt: Option<AdoptOptions>,
}

impl Options {
    pub fn behaviour(&self) -> Behaviour {
        self.edition.behaviour()
    }
}

/// The flags that only `adopt` has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AdoptOptions {
    /// Whether the adoption replaces a wrong record.
    pub replace: bool,
    pub uid: Option<String>,
    pub vendor: Option<String>,
    /// `--rom`, as an absolute path. Only `plan/symbian/` does anything with it.
    pub rom: Option<Bytes>,
    /// The root's earlier versions.
    pub log: Option<Vec<VersionEntry>>,
}
