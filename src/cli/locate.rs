//! Which root a command works on.

use std::path::{Path, PathBuf};

use super::args::Global;
use super::console::Console;
use crate::error::{Error, Result};
use crate::manifest::path::STATE_DIR;
use crate::root::{Root, layout};
use crate::text::escape::{shell_word, shown};

/// The nearest managed root that `folder` is inside of.
fn managed_above(folder: &Path) -> Option<PathBuf> {
    let folder = std::path::absolute(folder).ok()?;
    let has_records = |state: PathBuf| {
        [layout::STATE, layout::RUN]
            .iter()
            .any(|name| state.join(name).exists())
    };
    folder
        .ancestors()
        .skip(1)
        .find(|above| has_records(above.join(STATE_DIR)))
        .map(Path::to_owned)
}

impl Global {
    /// The root that was named, or else the current folder if that is a root.
    pub fn root(&self) -> Result<Root> {
        let path = match &self.root {
            Some(path) => path.as_path(),
            None if Path::new(STATE_DIR).is_dir() => Path::new("."),
            None => {
                let message = "no root was given, and the current folder holds no .refit";
                let hint = match managed_above(Path::new(".")) {
                    Some(above) => format!(
                        "the root above it is: --root {}",
                        shell_word(above.as_os_str().as_encoded_bytes())
                    ),
                    None => "name the folder to work on with --root DIR, or REFIT_ROOT".to_owned(),
                };
                return Err(Error::input(message).hint(hint));
            }
        };
        Root::locate(path, self.state.as_deref())
    }

    /// The root for a command that can create one. A root above the current folder is never chosen.
    pub fn root_to_be(&self, console: &Console) -> Result<Root> {
        let root = self.root()?;
        if !root.state.exists()
            && let Some(above) = managed_above(&root.path)
        {
            console.note(&format!(
                "warning: {} is inside {}, which refit manages already",
                shown(&root.path),
                shown(&above)
            ));
        }
        Ok(root)
    }

    /// As [`Self::root`], but if no root was named, it also looks above the current folder, as git
    /// does.
    pub fn nearest_root(&self) -> Result<Root> {
        let may_look =
            self.root.is_none() && self.state.is_none() && !Path::new(STATE_DIR).is_dir();
        match managed_above(Path::new(".")) {
            Some(above) if may_look => Root::locate(&above, None),
            _ => self.root(),
        }
    }

    /// A root that refit has worked on before.
    pub fn managed_root(&self) -> Result<Root> {
        let root = self.nearest_root()?;
        if !root.path.exists() {
            return Err(format!("the root {} does not exist", shown(&root.path)).into());
        }
        if !root.state.exists() {
            let message = format!(
                "refit does not manage {} yet: there is no {}",
                shown(&root.path),
                shown(&root.state)
            );
            let hint = "record what is there with `refit adopt OLD`, or give the --state that was \
                        used before";
            return Err(Error::input(message).hint(hint));
        }
        Ok(root)
    }
}
