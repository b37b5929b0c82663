//! A release that is one file: `--as-file`, and the doubt when that flag seems to be missing.

use std::path::Path;
use std::sync::Arc;

use crate::job::request::{Request, Task};
use crate::manifest::file_name::split_at_first_number;
use crate::manifest::version::{is_part_of_version, natural_order};
use crate::manifest::{Manifest, RelPath};
use crate::package::Package;
use crate::plan::options::Options;
use crate::root::installed::Installed;
use crate::root::names_in;

/// Archives that are run as they are.
const RUN_AS_THEY_ARE: [&str; 6] = ["jar", "war", "ear", "pyz", "phar", "hpi"];
/// Where applications keep such a file.
const USUAL_FOLDERS: [&str; 5] = ["", "lib/", "bin/", "webapps/", "plugins/"];

fn is_version_of(name: &[u8], other: &[u8]) -> bool {
    let parts = |name| {
        let name = str::from_utf8(name).ok()?;
        let ending = name
            .rsplit_once('.')
            .map(|(_, ending)| ending)
            .filter(|ending| ending.chars().all(char::is_alphabetic));
        let stem = name
            .strip_suffix(ending.unwrap_or_default())?
            .trim_end_matches('.');
        Some((split_at_first_number(stem).0, ending))
    };
    parts(name).is_some() && parts(name) == parts(other)
}

/// The words of a file's name that are no part of its version, such as a platform after it.
fn words_beside_version(name: &[u8]) -> Vec<String> {
    let name = String::from_utf8_lossy(name);
    let (mut words, mut is_in_version) = (Vec::new(), true);
    let rest = &name[split_at_first_number(&name).0.len()..];
    for piece in rest.split(['-', '_', ' ', '+']) {
        // After another word, only a dotted number is a version again. The 64 of x86_64 is not.
        let dotted = piece.split('.').take_while(|it| it.parse::<u64>().is_ok());
        is_in_version |= dotted.count() > 1;
        for word in piece.split('.') {
            is_in_version &= is_part_of_version(word);
            if !is_in_version {
                words.push(word.to_owned());
            }
        }
    }
    words
}

/// The installed files that the one at `path` is another version of.
fn earlier_selves<'a>(
    installed: &'a Manifest,
    path: &RelPath,
    spares_siblings: bool,
) -> Vec<&'a RelPath> {
    let is_alike =
        |old: &&RelPath| old.parent() == path.parent() && is_version_of(old.name(), path.name());
    let mut found = Vec::from_iter(installed.files.keys().filter(is_alike));
    if spares_siblings {
        found.retain(|old| words_beside_version(old.name()) == words_beside_version(path.name()));
        // If lib-1.4 and lib-2.0 are both installed, lib-2.1 replaces lib-2.0.
        let shared = |old: &RelPath| {
            let numbers = |name| <[u8]>::split(name, u8::is_ascii_punctuation);
            numbers(old.name())
                .zip(numbers(path.name()))
                .take_while(|(a, b)| a == b)
                .count()
        };
        let version = |old: &RelPath| String::from_utf8_lossy(old.name()).into_owned();
        let nearer = |a: &&RelPath, b: &&RelPath| {
            shared(a)
                .cmp(&shared(b))
                .then_with(|| natural_order(&version(a), &version(b)))
        };
        return Vec::from_iter(found.into_iter().max_by(nearer));
    }
    found
}

fn file_name(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}

/// Where the old release that `--from` names is in the root, if it is one file like the new.
pub fn place_of_old(request: &Request, old: &Path, new: &Path) -> Option<RelPath> {
    let path = request.options.as_file.as_ref()?;
    let is_alike =
        is_version_of(file_name(old), file_name(new)) || is_version_of(file_name(old), path.name());
    if !old.is_file() || !is_alike {
        return None;
    }
    let folder = &path.bytes()[..path.bytes().len() - path.name().len()];
    let own_name = RelPath::new([folder, file_name(old)].concat()).ok()?;
    let is_there = |path: &RelPath| request.root.path.join(path.as_path()).exists();
    Some(if !is_there(path) && is_there(&own_name) {
        own_name
    } else {
        path.clone()
    })
}

/// Adds the rest of the installed package, so that the file replaces only its earlier version. The
/// package's version stays too, unless the file is the application itself or the operator has given
/// a version.
pub fn keep_the_rest(
    package: &mut Package,
    installed: &Manifest,
    path: &RelPath,
    options: &Options,
) {
    let is_versioned = options.version.is_some();
    let name = String::from_utf8_lossy(path.name());
    let is_the_application = split_at_first_number(&name).0 == installed.header.name.raw();
    let replaced = earlier_selves(installed, path, options.behaviour().spares_siblings);
    package.amend(|manifest| {
        let files = Arc::make_mut(&mut manifest.files);
        for (old, entry) in installed.files.iter().filter(|(old, _)| {
            !replaced.contains(old) && *old != path && !path.is_under(old.bytes())
        }) {
            files.insert(old.clone(), entry.clone());
        }
        if files.len() > 1 && !is_the_application && !is_versioned {
            manifest.header.version = installed.header.version.clone();
        }
        manifest.dirs.clone_from(&installed.dirs);
    });
}

/// The file in the root that the package is another version of, if the package would be unpacked.
pub fn installed_as_one_file(request: &Request, installed: &Installed) -> Option<RelPath> {
    let Task::Upgrade(upgrade) = &request.task else {
        return None;
    };
    let ending = upgrade.package.extension()?.to_str()?;
    if request.options.as_file.is_some()
        || !RUN_AS_THEY_ARE.contains(&ending)
        || upgrade.package.is_dir()
    {
        return None;
    }
    let own = upgrade.package.canonicalize().ok();
    let on_disk = USUAL_FOLDERS.into_iter().flat_map(|folder| {
        let names = names_in(&request.root.path.join(folder)).unwrap_or_default();
        names
            .into_iter()
            .filter_map(move |name| RelPath::new(format!("{folder}{name}")).ok())
    });
    let shipped = installed
        .records
        .iter()
        .flat_map(|record| record.manifest().files.keys().cloned());
    let name = file_name(&upgrade.package);
    let mut earlier = shipped
        .chain(on_disk)
        .filter(|path| is_version_of(path.name(), name));
    earlier.find(|path| Some(request.root.path.join(path.as_path())) != own)
}
