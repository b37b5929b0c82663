//! A relative path, as bytes, that cannot leave its root or reach refit's own state.

use std::borrow::Borrow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::limits;
use crate::text::escape::{as_path, from_stored, to_stored, visible};

pub const STATE_DIR: &str = ".refit";
/// Starts the names of the folders that a run keeps on other filesystems.
pub const SIDE_PREFIX: &str = ".refit-tx-";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct RelPath(Arc<[u8]>);

/// The names in a path, without `.` and empty names.
pub fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    path.split(|&byte| byte == b'/')
        .filter(|name| !name.is_empty() && *name != b".")
}

/// Where version control keeps a work tree's history.
pub const REPOSITORIES: [&str; 3] = [".git", ".hg", ".svn"];

/// Whether any name in the path is one of the [`REPOSITORIES`].
pub fn is_in_repository(path: &[u8]) -> bool {
    let is_one = |name: &[u8]| REPOSITORIES.iter().any(|it| it.as_bytes() == name);
    components(path).any(is_one)
}

/// Splits a path into its folder and its last name. The folder is empty at the top of the root.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    match path.iter().rposition(|&byte| byte == b'/') {
        Some(0) => (b"/", &path[1..]),
        Some(at) => (&path[..at], &path[at + 1..]),
        None => (b"", path),
    }
}

/// Whether refit keeps this file name for its own folders.
pub fn is_reserved(name: &[u8]) -> bool {
    name.eq_ignore_ascii_case(STATE_DIR.as_bytes()) || name.starts_with(SIDE_PREFIX.as_bytes())
}

impl RelPath {
    /// Drops `.` and empty names. Refuses a path that is empty or absolute, has `..`, a NUL or a
    /// reserved name, or is past a limit.
    pub fn new(path: impl AsRef<[u8]>) -> Result<Self, String> {
        let path = path.as_ref();
        let refuse = |why: &str| {
            let cut = if path.len() > 200 { "..." } else { "" };
            Err(format!(
                "the path {}{cut} {why}",
                visible(&path[..path.len().min(200)])
            ))
        };
        if path.starts_with(b"/") {
            return refuse("is absolute");
        } else if path.contains(&0) {
            return refuse("holds a NUL");
        } else if path.len() > limits::PATH_BYTES {
            return refuse(&format!(
                "is longer than the limit of {} bytes",
                limits::PATH_BYTES
            ));
        }
        let mut depth = 0;
        // The length of the path without `.` and empty names, counting a slash after each name.
        let mut length = 0;
        for name in components(path) {
            if name == b".." {
                return refuse("has `..` in it");
            } else if is_reserved(name) {
                return refuse("uses the name .refit, which holds refit's own state");
            } else if name.len() > limits::NAME_BYTES {
                return refuse(&format!(
                    "has a name past the limit of {} bytes",
                    limits::NAME_BYTES
                ));
            }
            depth += 1;
            length += name.len() + 1;
        }
        match depth {
            0 => refuse("names no file"),
            // The last name is not a folder that the path lies in.
            _ if depth - 1 > limits::PATH_DEPTH => refuse(&format!(
                "is deeper than the limit of {} folders",
                limits::PATH_DEPTH
            )),
            _ if length == path.len() + 1 => Ok(Self(path.into())),
            _ => Ok(Self(
                components(path).collect::<Vec<_>>().join(&b'/').into(),
            )),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The path's bytes, shared and not copied.
    pub fn shared(&self) -> Arc<[u8]> {
        self.0.clone()
    }

    pub fn as_path(&self) -> &Path {
        as_path(&self.0)
    }

    pub fn name(&self) -> &[u8] {
        split(&self.0).1
    }

    /// `None` at the top of the root.
    pub fn parent(&self) -> Option<Self> {
        self.ancestors()
            .next_back()
            .map(|folder| Self(folder.into()))
    }

    /// The folders above the path, outermost first.
    pub fn ancestors(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        (0..self.0.len())
            .filter(|&at| self.0[at] == b'/')
            .map(|at| &self.0[..at])
    }

    /// The rest of the path, if it lies inside `folder`.
    pub fn below(&self, folder: &[u8]) -> Option<Self> {
        Some(Self(
            self.0.strip_prefix(folder)?.strip_prefix(b"/")?.into(),
        ))
    }

    /// Whether the path lies inside `folder`, at any depth. A folder is not under itself.
    pub fn is_under(&self, folder: &[u8]) -> bool {
        self.0.starts_with(folder) && self.0.get(folder.len()) == Some(&b'/')
    }

    /// The path without its first `count` folders. `None` if nothing is left.
    pub fn strip(&self, count: usize) -> Option<Self> {
        match count.checked_sub(1) {
            Some(last) => self.below(self.ancestors().nth(last)?),
            None => Some(self.clone()),
        }
    }
}

impl Borrow<[u8]> for RelPath {
    fn borrow(&self) -> &[u8] {
        &self.0
    }
}

impl TryFrom<String> for RelPath {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        Self::new(from_stored(&text)?)
    }
}

impl From<RelPath> for String {
    fn from(path: RelPath) -> Self {
        to_stored(&path.0)
    }
}

impl fmt::Display for RelPath {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&visible(&self.0))
    }
}

impl fmt::Debug for RelPath {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}
