//! Reads the files and folders of the state folder.

use std::io::ErrorKind;
use std::path::Path;

use serde::de::DeserializeOwned;

use crate::error::{Context, Error, Result};
use crate::formats::{Versioned, check_format};
use crate::text::escape::shown;

/// Reads a stored JSON file, unless it has a later format than `newest`.
pub fn parse_json<T: DeserializeOwned>(bytes: &[u8], newest: u32) -> Result<T> {
    let damaged = |error: serde_json::Error| Error::input(format!("it is damaged: {error}"));
    let versioned: Versioned = serde_json::from_slice(bytes).map_err(damaged)?;
    check_format(versioned.format, newest)?;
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

/// Whether this user lacks the right to read it.
pub fn is_closed(path: &Path) -> bool {
    std::fs::File::open(path).is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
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
