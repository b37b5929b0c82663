//! From Symbian's paths, with their drives, backslashes and disregard of case, to refit's.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;

const SEPARATORS: [char; 2] = ['\\', '/'];

/// The file or folder at `relative` under `base`, in whatever case it is spelled there.
pub fn find_ignoring_case(base: &Path, relative: &str) -> Option<PathBuf> {
    let mut names = relative.split(SEPARATORS).filter(|name| !name.is_empty());
    names.try_fold(base.to_owned(), |folder, name| {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        let name = name.to_lowercase();
        let entries = folder.read_dir().ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == name)
            .map(|entry| entry.path())
            .min()
    })
}

/// As [`find_ignoring_case`], for a regular file at an installed path.
pub fn find_file(base: &Path, path: &RelPath) -> Option<PathBuf> {
    find_ignoring_case(base, &String::from_utf8_lossy(path.bytes())).filter(|file| file.is_file())
}

pub fn is_in_rom(destination: &str) -> bool {
    destination.starts_with("z:") || destination.starts_with("Z:")
}

pub fn file_name(path: &str) -> &str {
    path.rsplit(SEPARATORS).next().unwrap_or_default()
}

/// The path in the root for a destination: in lower case, and without the drive. A destination that
/// is a folder takes the source's file name.
pub fn installed(destination: &str, source: &str) -> Result<RelPath> {
    let mut path = match destination.split_once(':') {
        Some((drive, rest)) if drive.len() == 1 => rest.to_owned(),
        _ => destination.to_owned(),
    };
    if path.ends_with(SEPARATORS) {
        path += file_name(source);
    }
    let path = path.replace('\\', "/").to_lowercase();
    Ok(RelPath::new(path.trim_start_matches('/'))?)
}

pub fn has_wildcard(path: &RelPath) -> bool {
    path.bytes().iter().any(|byte| b"*?".contains(byte))
}

/// A pattern in which only `*` and `?` are special.
pub fn pattern(path: &RelPath) -> Result<Glob> {
    let escaped = String::from_utf8_lossy(path.bytes())
        .replace('[', "[[]")
        .replace('{', "[{]")
        .replace('}', "[}]");
    Ok(escaped.try_into()?)
}
