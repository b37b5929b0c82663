//! What is installed in a root, and what is really on its disk. Nothing here writes.

pub mod added;
pub mod beside;
pub mod contents;
pub mod copy;
pub mod data;
pub mod disk;
mod hashing;
pub mod home;
pub mod installed;
pub mod journal;
pub mod line_ends;
mod link;
pub mod listing;
pub mod local_work;
pub mod lock;
pub mod log;
pub mod old_folders;
mod operation;
pub mod place;
pub mod pristine;
pub mod proposals;
pub mod rescued;
pub mod resolve;
mod rom;
pub mod scan;
pub mod settings;
pub mod settings_text;
pub mod state;
mod state_folder;
mod stored;
pub mod surplus;
#[cfg(test)]
mod tests;
pub mod usage;
pub mod version_log;
pub mod web;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub use state_folder::{check_may_write, check_trusted};
pub use stored::{id_in, is_closed, names_in, parse_json, read_stored};

use crate::error::{Context, Error, Result};
use crate::manifest::Sha256;
use crate::manifest::path::STATE_DIR;
use crate::text::escape::{as_path, shell_word, shown};

/// Names in the state folder. `docs/formats.md` describes them.
pub mod layout {
    pub const STATE: &str = "state.toml";
    pub const SETTINGS: &str = "settings.toml";
    pub const SETTINGS_DRAFT: &str = "settings.next";
    pub const RUN: &str = "run.json";
    pub const NEXT_RUN: &str = "run.next";
    pub const STOPPED: &str = "stopped";
    pub const NEXT_TRY: &str = "next-try.json";
    pub const NEXT_TRY_DRAFT: &str = "next-try.next";
    pub const MANIFESTS: &str = "manifests";
    pub const PRISTINE: &str = "pristine";
    pub const UNDO: &str = "undo";
    pub const LOG: &str = "log";
    pub const SHARED_LOG: &str = "log-shared";
    /// A draft, or something that is being deleted. Any run deletes it.
    pub const DISCARDED: &str = "discarded";
    pub const RESCUED: &str = "rescued-";
    pub const HOME: &str = "home";
    pub const OWNER: &str = "root";
    pub const STORAGE: &str = "storage";
    /// The names below are in a transaction's folder.
    pub const JOURNAL: &str = "journal.json";
    pub const BEFORE: &str = "before.toml";
    pub const OLD: &str = "old";
}

#[derive(Clone, Debug)]
pub struct Root {
    /// The root's absolute path, without symlinks. The folder need not exist yet.
    pub path: PathBuf,
    pub state: PathBuf,
    /// The symlink by which the root is known, if there is one.
    pub link: Option<PathBuf>,
}

/// Resolves the part of `path` that exists.
fn real_path(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.canonicalize(), path.parent().zip(path.file_name())) {
        (Ok(real), _) if !real.is_dir() => Err(Error::input("it is not a folder")),
        (Err(error), _) if error.kind() == ErrorKind::NotFound && path.is_symlink() => {
            Err(Error::input("it is a symlink to nothing"))
        }
        (Err(error), Some((parent, name))) if error.kind() == ErrorKind::NotFound => {
            Ok(real_path(parent)?.join(name))
        }
        (result, _) => Ok(result?),
    }
}

/// The path itself, or the closest folder above it that exists.
pub fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().find(|path| path.exists()).unwrap_or(path)
}

impl Root {
    /// Resolves both paths, neither of which need exist. Fails if the state folder belongs to
    /// another root, or is in use for something else.
    pub fn locate(given: &Path, state: Option<&Path>) -> Result<Self> {
        let path =
            real_path(given).context(|| format!("cannot use {} as the root", shown(given)))?;
        let state = state.map_or_else(|| path.join(STATE_DIR), Path::to_owned);
        let state =
            real_path(&state).context(|| format!("cannot use {} for the state", shown(&state)))?;
        if path.starts_with(&state) {
            return Err(Error::input(
                "the state folder cannot be the root, or contain it",
            ));
        }

        let link = link::link_in(given, &path);
        let mut root = Self { path, state, link };
        if !root.follow_switches()? {
            state_folder::check_fits(&root)?;
        }
        Ok(root)
    }

    /// The root that the state says it belongs to. Only a state that is kept apart names one. A
    /// state inside a root moves with that root.
    pub fn owner_of_state(&self) -> Result<Option<PathBuf>> {
        let file = self.state.join(layout::OWNER);
        if file.is_dir() {
            return Ok(None);
        }
        let owner = read_stored(&file, |bytes| Ok(as_path(bytes).to_owned()))?;
        Ok(owner.filter(|owner| owner.is_absolute()))
    }

    /// Whether the state is inside the root.
    pub fn holds_its_state(&self) -> bool {
        self.state.starts_with(&self.path)
    }

    /// Whether this file or folder exists, and is the root or inside it.
    pub fn holds(&self, path: &Path) -> bool {
        let real = path.canonicalize().ok().zip(self.path.canonicalize().ok());
        real.is_some_and(|(path, root)| path.starts_with(root))
    }

    /// Whether a transaction has ever been committed here.
    pub fn is_managed(&self) -> bool {
        self.state.join(layout::STATE).exists()
    }

    /// Whether a run has begun and not been finished or undone.
    pub fn has_open_run(&self) -> bool {
        self.state.join(layout::RUN).exists()
    }

    pub fn transaction_dir(&self, id: u64) -> PathBuf {
        self.state.join(layout::UNDO).join(id.to_string())
    }

    /// Where a transaction keeps what its operation number `index` replaced.
    pub fn replaced_file(&self, id: u64, index: usize) -> PathBuf {
        self.transaction_dir(id)
            .join(layout::OLD)
            .join(index.to_string())
    }

    pub fn manifest_file(&self, id: &Sha256) -> PathBuf {
        self.state
            .join(layout::MANIFESTS)
            .join(format!("{id}.toml"))
    }

    /// A refit command for this root, ready to paste.
    pub fn command(&self, words: &str) -> String {
        let word = |path: &Path| shell_word(path.as_os_str().as_encoded_bytes());
        let command = format!("refit {words} --root {}", word(self.known_as()));
        let usual_state = self.known_as().join(STATE_DIR);
        if self.path.join(STATE_DIR) == self.state
            || usual_state.canonicalize().unwrap_or(usual_state) == self.state
        {
            return command;
        }
        format!("{command} --state {}", word(&self.state))
    }

    /// What one of the root's folders holds. Whatever cannot be read is passed over.
    pub fn entries_in(&self, folder: &[u8]) -> impl Iterator<Item = std::fs::DirEntry> + use<> {
        let entries = self
            .path
            .join(crate::text::escape::as_path(folder))
            .read_dir();
        entries.into_iter().flatten().flatten()
    }
}
