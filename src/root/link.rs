//! Finds the symlink by which a root is known, and the folder that it stands for.

use std::path::{Path, PathBuf};

use super::beside::{Beside, Switch};
use super::copy::normalised;
use super::journal::OpenRun;
use super::state::State;
use super::{Root, layout};
use crate::error::{Error, Result};
use crate::manifest::path::STATE_DIR;
use crate::text::escape::{Bytes, shell_word, shown};

/// The symlink that `path` ends in, with the symlinks above it resolved. Of a chain of links it is the
/// last, so that a switch holds for them all.
pub fn link_in(path: &Path, real: &Path) -> Option<PathBuf> {
    let link_of = |path: &Path| {
        let as_link = |path: &Path| {
            let link = path.parent()?.canonicalize().ok()?.join(path.file_name()?);
            (link.is_symlink() && link.canonicalize().ok()? == real).then_some(link)
        };
        std::iter::successors(as_link(path), |link| {
            as_link(&link.with_file_name(link.read_link().ok()?))
        })
        .last()
    };
    // Only the shell knows by which name the current folder was entered.
    let by_the_shell = || {
        link_of(Path::new(
            &std::env::var_os("PWD").filter(|_| path == Path::new("."))?,
        ))
    };
    link_of(&std::path::absolute(path).ok()?).or_else(by_the_shell)
}

impl Root {
    /// The path by which the operator knows the root.
    pub fn known_as(&self) -> &Path {
        self.link.as_deref().unwrap_or(&self.path)
    }

    /// A path that is relative to the root's parent.
    pub fn sibling(&self, name: &Bytes) -> PathBuf {
        normalised(&self.path.join("..").join(name.as_path()))
    }

    /// The inverse of [`Self::sibling`].
    pub fn name_of(&self, path: &Path) -> Bytes {
        let mut above = PathBuf::new();
        for folder in self.path.ancestors().skip(1) {
            if let Ok(rest) = path.strip_prefix(folder) {
                return above.join(rest).as_path().into();
            }
            above.push("..");
        }
        path.into()
    }

    /// What the state remembers of this root's link. The link may have been renamed. While the known link
    /// leads elsewhere, this root is a copy, and has no share in the old folders.
    pub fn beside<'a>(&self, state: &'a State) -> Option<&'a Beside> {
        let is_ours = |known: PathBuf| {
            self.link
                .as_ref()
                .is_some_and(|it| *it == known || !known.is_symlink())
        };
        state
            .beside
            .as_ref()
            .filter(|it| is_ours(self.sibling(&it.link)))
    }

    /// The same root as it is now. A run or a recovery may have moved it to another folder.
    pub fn again(&self) -> Result<Self> {
        let is_usual = self.state.ends_with(STATE_DIR)
            && self.state.parent().and_then(Path::parent) == self.path.parent();
        match &self.link {
            Some(link) => Self::locate(link, (!is_usual).then_some(&self.state)),
            None => Ok(self.clone()),
        }
    }

    fn open_switch(&self) -> Option<Switch> {
        OpenRun::load(self).ok()??.switch
    }

    /// Finds the link of a root that was named without it. While a run is open, the root is that
    /// run's old folder, wherever the link leads. Returns whether such a run is open.
    pub(super) fn follow_switches(&mut self) -> Result<bool> {
        if let Some(owner) = self.owner_among_siblings() {
            if !owner.has_open_run() {
                return Err(self.switched_by_hand(&owner.path));
            }
            self.state = owner.state;
        }
        if let Some(switch) = self.open_switch()
            && [&switch.old, &switch.new]
                .iter()
                .any(|it| self.sibling(it) == self.path)
        {
            self.link = Some(self.sibling(&switch.link));
            if self.sibling(&switch.old).is_dir() {
                self.path = self.sibling(&switch.old);
            }
            return Ok(true);
        }
        let Some(beside) = State::current(self).ok().and_then(|it| it.beside) else {
            return Ok(false);
        };
        let link = self.sibling(&beside.link);
        if link.is_symlink() && link.canonicalize().is_ok_and(|it| it == self.path) {
            self.link = Some(link);
            if let Some(owner) = self
                .owner_of_state()?
                .filter(|it| it.parent() == self.path.parent() && *it != self.path)
            {
                return Err(self.switched_by_hand(&owner));
            }
        }
        Ok(false)
    }

    /// If the link leads to a folder with no state, the folder beside it whose state knows that link.
    fn owner_among_siblings(&self) -> Option<Self> {
        let link = self
            .link
            .as_ref()
            .filter(|_| self.state == self.path.join(STATE_DIR) && !self.state.exists())?;
        let folders = self.path.parent()?.read_dir().ok()?.flatten();
        let owners = folders
            .filter(|it| it.file_type().is_ok_and(|it| it.is_dir()))
            .filter_map(|folder| {
                let (path, state) = (folder.path(), folder.path().join(STATE_DIR));
                let other = Self {
                    path,
                    state,
                    link: None,
                };
                let known = match other.open_switch() {
                    Some(switch) if self.sibling(&switch.new) == self.path => switch.link,
                    _ if other.state.is_symlink() => return None,
                    _ => State::current(&other).ok()?.beside?.link,
                };
                (self.sibling(&known) == *link).then_some(other)
            });
        owners.max_by_key(Self::has_open_run)
    }

    fn switched_by_hand(&self, owner: &Path) -> Error {
        let word = |path: &Path| shell_word(path.as_os_str().as_encoded_bytes());
        let records = if self.state.join(layout::STATE).exists() {
            self.state.clone()
        } else {
            owner.join(STATE_DIR)
        };
        Error::input(format!(
            "{} leads to {}, but refit's records are of {}",
            shown(self.known_as()), shown(&self.path), shown(owner)
        ))
        .hint(format!(
            "point the link back, and let refit switch it: ln -sfn {} {}\nTo start afresh without the history, rename {}",
            word(owner), word(self.known_as()), shown(&records)
        ))
    }
}
