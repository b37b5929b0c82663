//! Where a root was when its commands last ran or were set. A copy of the root has the same commands,
//! and those still act on the original's service.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::{Root, layout, read_stored};
use crate::error::Result;
use crate::text::escape::as_path;

/// Another place than the root's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FormerHome {
    pub path: PathBuf,
    /// Whether a folder is still there, as after a copy and not after a move.
    pub is_still_there: bool,
}

impl FormerHome {
    /// `None` if `path` leads to the root, if only through a link or another mount.
    pub fn unless_same(path: &Path, root: &Root) -> Option<Self> {
        let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
        (path != root.path && identity(path) != identity(&root.path)).then(|| Self {
            path: path.to_owned(),
            is_still_there: path.is_dir(),
        })
    }
}

impl Root {
    /// `None` for a state from before 0.3, and for one that is kept apart, which serves one path only.
    pub fn home(&self) -> Result<Option<PathBuf>> {
        let home = read_stored(&self.state.join(layout::HOME), |bytes| {
            Ok(as_path(bytes).to_owned())
        })?;
        Ok(home.filter(|it| it.is_absolute() && self.holds_its_state()))
    }

    pub fn former_home(&self) -> Result<Option<FormerHome>> {
        Ok(self
            .home()?
            .and_then(|home| FormerHome::unless_same(&home, self)))
    }
}
