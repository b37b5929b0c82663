//! What is installed in a root, and what is really on its disk. Nothing here writes.

pub mod contents;
pub mod disk;
mod hashing;
pub mod installed;
pub mod journal;
pub mod local_work;
pub mod lock;
pub mod log;
pub mod place;
pub mod pristine;
pub mod resolve;
pub mod scan;
pub mod settings;
pub mod state;
mod state_folder;
#[cfg(test)]
mod tests;
pub mod version_log;

use std::io::ErrorKind;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
pub use state_folder::{check_may_write, check_trusted};

use crate::error::{Context, Error, Result};
use crate::formats::{Versioned, check_format};
use crate::manifest::Sha256;
use crate::manifest::path::STATE_DIR;
use crate::text::escape::{as_path, shell_word, shown};

/// Names in the state directory. `docs/formats.md` describes them.
pub mod layout {
    pub const STATE: &str = "state.toml";
    pub const SETTINGS: &str = "settings.toml";
    pub const RUN: &str = "run.json";
    pub const NEXT_RUN: &str = "run.next";
    pub const STOPPED: &str = "stopped";
    pub const MANIFESTS: &str = "manifests";
    pub const PRISTINE: &str = "pristine";
    pub const UNDO: &str = "undo";
    pub const LOG: &str = "log";
    pub const RESCUED: &str = "rescued-";
    pub const OWNER: &str = "root";
    pub const STORAGE: &str = "storage";
    /// In a transaction's folder.
    pub const JOURNAL: &str = "journal.json";
    pub const BEFORE: &str = "before.toml";
    pub const OLD: &str = "old";
}

#[derive(Clone, Debug)]
pub struct Root {
    /// Absolute, without symlinks. It need not exist yet.
    pub path: PathBuf,
    pub state: PathBuf,
}

/// Resolves the part of `path` that exists.
fn real_path(path: &Path) -> Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.canonicalize(), path.parent().zip(path.file_name())) {
        (Ok(real), _) if !real.is_dir() => Err(Error::input("it is not a directory")),
        (Err(error), _) if error.kind() == ErrorKind::NotFound && path.is_symlink() => {
            Err(Error::input("it is a symlink to nothing"))
        }
        (Err(error), Some((parent, name))) if error.kind() == ErrorKind::NotFound => {
            Ok(real_path(parent)?.join(name))
        }
        (result, _) => Ok(result?),
    }
}

pub fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().find(|path| path.exists()).unwrap_or(path)
}

/// Reads a stored JSON file, unless it has a later format than `newest`.
pub fn parse_json<T: DeserializeOwned>(bytes: &[u8], newest: u32) -> Result<T> {
    let damaged = |error: serde_json::Error| Error::input(format!("it is damaged: {error}"));
    check_format(
        serde_json::from_slice::<Versioned>(bytes)
            .map_err(damaged)?
            .format,
        newest,
    )?;
    serde_json::from_slice(bytes).map_err(damaged)
}

/// `None` if there is no such file.
pub fn read_stored<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<Option<T>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            let message = format!("cannot read {}: {error}", shown(path));
            Err(Error::input(message)
                .hint("the state is another user's: run refit as that user, or with sudo"))
        }
        other => other
            .map_err(Error::from)
            .and_then(|bytes| parse(&bytes))
            .map(Some)
            .context(|| format!("cannot read {}", shown(path))),
    }
}

/// The names in a folder of the state, which may not exist yet.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let names = match folder.read_dir() {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        other => other.and_then(|entries| {
            entries
                .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
                .collect()
        }),
    };
    names.context(|| format!("cannot list {}", shown(folder)))
}

/// The transaction that a name such as `12` or `12.pack` belongs to.
pub fn id_in(name: &str) -> Option<u64> {
    name.split('.').next()?.parse().ok()
}

impl Root {
    pub fn locate(path: &Path, state: Option<&Path>) -> Result<Self> {
        let path = real_path(path).context(|| format!("cannot use {} as the root", shown(path)))?;
        let state = state.map_or_else(|| path.join(STATE_DIR), Path::to_owned);
        let state =
            real_path(&state).context(|| format!("cannot use {} for the state", shown(&state)))?;
        if path.starts_with(&state) {
            return Err(Error::input(
                "the state directory cannot be the root, or contain it",
            ));
        }

        let root = Self { path, state };
        state_folder::check_fits(&root)?;
        Ok(root)
    }

    /// State that is kept apart says whose it is. Inside a root, it moves with that root.
    pub fn owner_of_state(&self) -> Result<Option<PathBuf>> {
        let file = self.state.join(layout::OWNER);
        if file.is_dir() {
            return Ok(None);
        }
        let owner = read_stored(&file, |bytes| Ok(as_path(bytes).to_owned()))?;
        Ok(owner.filter(|owner| owner.is_absolute()))
    }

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
        let command = format!("refit {words} --root {}", word(&self.path));
        match self
            .path
            .join(STATE_DIR)
            .canonicalize()
            .unwrap_or(self.path.join(STATE_DIR))
            == self.state
        {
            true => command,
            false => format!("{command} --state {}", word(&self.state)),
        }
    }
}
