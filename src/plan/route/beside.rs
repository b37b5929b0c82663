//! Finds the folders in which untracked files matter to a route.

use std::collections::BTreeSet;

use crate::manifest::RelPath;
use crate::manifest::entry::{differences, under};
use crate::manifest::path::split;
use crate::plan::leg::Leg;

/// A library file's name without its version, and that version.
#[derive(Debug, PartialEq, Eq)]
pub struct Library<'a> {
    pub stem: &'a str,
    pub ending: &'a str,
    pub version: &'a str,
}

impl<'a> Library<'a> {
    /// Parses a name such as `logger-2.16.jar` or `libz.so.1.2.13`. If a folder has two versions of
    /// such a library, a program loads whichever it finds first.
    pub fn named(name: &'a [u8]) -> Option<Self> {
        const ENDINGS: [&str; 9] = [
            "jar", "war", "egg", "whl", "gem", "phar", "dll", "so", "dylib",
        ];
        let name = str::from_utf8(name).ok()?;
        let is_version = |c: char| c.is_ascii_digit() || c == '.';
        // `libz.so.1` names an interface, and two of those live side by side on purpose.
        if let Some((stem, version)) = name.split_once(".so.")
            && version.contains('.')
            && version.chars().all(is_version)
        {
            return Some(Self {
                stem,
                ending: "so",
                version,
            });
        }
        let (rest, ending) = name
            .rsplit_once('.')
            .filter(|(_, ending)| ENDINGS.contains(ending))?;
        let starts_version = |at: &usize| rest[at + 1..].starts_with(|c: char| c.is_ascii_digit());
        let dashes: Vec<usize> = rest
            .match_indices(['-', '_'])
            .map(|(at, _)| at)
            .filter(starts_version)
            .collect();
        let version_at = |at: usize| {
            rest[at + 1..]
                .split(|c| !is_version(c))
                .next()
                .unwrap_or_default()
                .trim_end_matches('.')
        };
        // The version starts at the last dash that has a dotted number after it, or else at the
        // last that has any number. That suits both `log4j-1.2-api-2.17.jar` and `foo-1.0-1.jar`.
        let at = *dashes
            .iter()
            .rfind(|&&at| version_at(at).contains('.'))
            .or(dashes.last())?;
        Some(Self {
            stem: &rest[..at],
            ending,
            version: version_at(at),
        })
    }
}

/// The folders that hold installed files and that no package has once the last leg is done.
pub fn dropped_folders<'a>(first: &'a Leg, last: &'a Leg) -> BTreeSet<&'a [u8]> {
    let mut emptied: BTreeSet<&[u8]> = BTreeSet::new();
    for (path, old, _) in differences(&first.old, &last.new) {
        let Some(old) = old else { continue };
        emptied.extend(path.ancestors());
        if old.is_dir() {
            emptied.insert(path.bytes());
        }
    }
    let is_still_shipped = |folder: &[u8]| {
        let mut all = last
            .after
            .records
            .iter()
            .map(|record| &record.manifest().files)
            .chain([&last.new]);
        all.any(|files| {
            files.get(folder).is_some_and(|entry| entry.is_dir())
                || under(files, folder).next().is_some()
        })
    };
    emptied.retain(|folder| !is_still_shipped(folder));
    emptied
}

/// The outermost of [`dropped_folders`].
pub fn outermost(dropped: &BTreeSet<&[u8]>) -> Vec<RelPath> {
    let tops = dropped
        .iter()
        .filter(|folder| !dropped.contains(split(folder).0));
    tops.filter_map(|folder| RelPath::new(folder).ok())
        .collect()
}

/// The folders that the scan lists for an install or upgrade: the root, the dropped and new folders, and
/// the folders with libraries. If the root has no record, it lists every folder of the package.
pub fn folders_to_read(first: &Leg, last: &Leg) -> BTreeSet<Vec<u8>> {
    let mut folders = dropped_folders(first, last);
    folders.insert(b"");
    for path in last.new.keys() {
        if first.before.records.is_empty() {
            folders.extend(path.ancestors());
        } else if Library::named(path.name()).is_some() {
            folders.insert(split(path.bytes()).0);
        }
    }
    // The root may have an add-on where the release has a new folder.
    let added = differences(&first.old, &last.new).filter(|(_, old, _)| old.is_none());
    let parents = BTreeSet::from_iter(added.map(|(path, ..)| split(path.bytes()).0));
    folders.extend(
        parents
            .into_iter()
            .filter(|folder| under(&first.old, folder).next().is_none()),
    );
    folders.into_iter().map(<[u8]>::to_vec).collect()
}
