//! Where a path really is, and how to get there without following a symlink.

use std::fmt;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{Mode, OFlags, openat};
use serde::{Deserialize, Serialize};

use crate::manifest::RelPath;
use crate::manifest::path::{components, split};
use crate::sys;
use crate::text::escape::{Bytes, as_path, visible};

/// A location with no symlink in its folders: relative to the root, which is the empty place, or
/// absolute where a followed link leads outside.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Bytes", into = "Bytes")]
pub struct Place(Arc<[u8]>);

impl Place {
    pub fn new(bytes: &[u8]) -> Self {
        Self(bytes.into())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn name(&self) -> &[u8] {
        split(&self.0).1
    }

    pub fn folder(&self) -> &[u8] {
        split(&self.0).0
    }

    /// `None` for the root, and for `/`.
    pub fn parent(&self) -> Option<Self> {
        if self.name().is_empty() {
            return None;
        }
        Some(Self::new(self.folder()))
    }

    /// The folders above it, innermost first.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(self.parent(), Self::parent)
    }

    pub fn join(&self, name: &[u8]) -> Self {
        let separator: &[u8] = if self.name().is_empty() { b"" } else { b"/" };
        Self([&self.0, separator, name].concat().into())
    }

    pub fn is_outside_root(&self) -> bool {
        self.0.starts_with(b"/")
    }

    /// The place as a path of the root. `None` outside the root, for the root itself, and for
    /// refit's own names.
    pub fn in_root(&self) -> Option<RelPath> {
        RelPath::new(&self.0).ok()
    }

    pub fn on_disk(&self, root: &Path) -> PathBuf {
        if self.0.is_empty() {
            root.to_owned()
        } else {
            root.join(as_path(&self.0))
        }
    }

    /// Opens this folder without following any symlink, so that one swapped in cannot redirect it.
    pub fn open_dir(&self, root: BorrowedFd, access: OFlags) -> io::Result<OwnedFd> {
        let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let whole: &[u8] = if self.0.is_empty() { b"." } else { &self.0 };
        if let Some(opened) = sys::open_without_links(root, whole, flags | access) {
            return opened;
        }
        let mut names: Vec<&[u8]> = components(&self.0).collect();
        if self.is_outside_root() {
            names.insert(0, b"/");
        } else if names.is_empty() {
            names.push(b".");
        }
        let mut names = names.into_iter().peekable();
        let mut dir: Option<OwnedFd> = None;
        while let Some(name) = names.next() {
            let access = if names.peek().is_some() {
                sys::SEARCH_ONLY
            } else {
                access
            };
            dir = Some(openat(
                dir.as_ref().map_or(root, AsFd::as_fd),
                name,
                flags | access,
                Mode::empty(),
            )?);
        }
        dir.ok_or_else(|| io::ErrorKind::InvalidInput.into())
    }
}

impl From<&RelPath> for Place {
    fn from(path: &RelPath) -> Self {
        Self(path.shared())
    }
}

impl std::borrow::Borrow<[u8]> for Place {
    fn borrow(&self) -> &[u8] {
        &self.0
    }
}

impl TryFrom<Bytes> for Place {
    type Error = String;
    fn try_from(bytes: Bytes) -> Result<Self, String> {
        if components(&bytes).any(|name| name == b"..") {
            return Err(format!("{bytes} has `..` in it"));
        }
        Ok(Self::new(&bytes))
    }
}

impl From<Place> for Bytes {
    fn from(place: Place) -> Self {
        Self::new(place.0)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&if self.0.is_empty() {
            ".".to_owned()
        } else {
            visible(&self.0)
        })
    }
}
