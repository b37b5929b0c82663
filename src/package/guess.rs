//! Guesses the name and version of a package that has no `refit.toml`.

use std::path::Path;

use super::payload::Payload;
use super::private_copy::is_piped;
use crate::limits::TEXT_BYTES;
use crate::manifest::file_name::{name_and_version, split_at_first_number};
use crate::manifest::version::UNKNOWN;
use crate::manifest::{Files, Header};

/// How file names are read.
#[derive(Clone, Copy, Default)]
pub enum Naming {
    /// The version starts at the first number. A plan that 0.1 or 0.2 saved is bound to that.
    FirstNumber,
    #[default]
    Current,
}

/// What a package says of itself.
#[derive(Clone, Copy, Default)]
pub struct Inside<'a> {
    pub top_folder: Option<&'a str>,
    pub files: Option<(&'a Files, &'a Payload)>,
}

impl Inside<'_> {
    /// The version that the package's own `package.json` or the like gives.
    fn stated_version(self) -> Option<String> {
        let (files, payload) = self.files?;
        let read = |name: &str| {
            let digest = files.get(name.as_bytes())?.sha256()?;
            String::from_utf8(payload.read(&digest, TEXT_BYTES).ok()?).ok()
        };
        let in_json = |name| {
            let document: serde_json::Value = serde_json::from_str(&read(name)?).ok()?;
            Some(document["version"].as_str()?.to_owned())
        };
        let in_metadata = || {
            Some(
                read("PKG-INFO")?
                    .lines()
                    .find_map(|line| line.strip_prefix("Version: "))?
                    .to_owned(),
            )
        };
        let stated = [
            in_json("package.json"),
            in_json("composer.json"),
            in_metadata(),
            read("VERSION"),
        ];
        let is_a_version = |text: &&str| {
            let is_plain = text
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || ".-+".contains(c));
            // A project that does not keep the field up to date leaves it at zero.
            is_plain && text.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("0.0.0")
        };
        let mut versions = stated
            .iter()
            .flatten()
            .map(|text| text.trim().trim_start_matches('v'));
        versions.find(is_a_version).map(str::to_owned)
    }

    /// `guessed` is from the file's name. The package itself settles which number there is meant.
    fn version(self, guessed: Option<String>) -> Option<String> {
        let numbers = |text: &str| Vec::from_iter(text.split(['-', '_', ' ']).map(str::to_owned));
        let by_folder = self
            .top_folder
            .and_then(|folder| name_and_version(folder).1);
        let Some(guessed) = guessed else {
            return by_folder.or_else(|| self.stated_version());
        };
        let later = &numbers(&guessed)[1..];
        if !later.iter().any(|it| it.contains('.')) {
            return Some(guessed);
        }
        let mut own = by_folder.into_iter().chain(self.stated_version());
        own.find(|own| later.contains(own)).or(Some(guessed))
    }
}

/// The name is the file's. So is the version, or failing that what is inside says it.
pub fn header(path: &Path, inside: Inside, naming: Naming) -> Header {
    let path = if path.file_name().is_some() {
        path.to_owned()
    } else {
        path.canonicalize().unwrap_or_default()
    };
    // What comes through a pipe has only the name of its top folder.
    let path = match inside.top_folder {
        _ if !is_piped(&path) => path,
        Some(folder) => folder.into(),
        None => "package".into(),
    };
    let file_name = path
        .file_name()
        .map_or("package".into(), |name| name.to_string_lossy());
    let (name, version) = match naming {
        Naming::FirstNumber => {
            let (name, version) = split_at_first_number(&file_name);
            let version = version.or_else(|| split_at_first_number(inside.top_folder?).1);
            (name.to_owned(), version.map(str::to_owned))
        }
        Naming::Current => {
            let (name, version) = name_and_version(&file_name);
            (name, inside.version(version))
        }
    };
    Header {
        uid: name.as_str().into(),
        name: name.as_str().into(),
        version: version.as_deref().unwrap_or(UNKNOWN).into(),
        ..Header::default()
    }
}
