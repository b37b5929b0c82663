//! Dependencies that are added, dropped or changed, over all the files that name them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::change::Change;
use super::dependency_lists::{self, Dependencies, Family};
use super::finding::{Detail, FindingItem, FindingKind, Noticed};
use crate::manifest::RelPath;
use crate::manifest::path::split;
use crate::plan::route::beside::Library;
use crate::plan::row::{Action, Row};

/// What one changed file says, before and after.
pub struct DependencyListing {
    path: RelPath,
    is_routine: bool,
    family: Family,
    sides: [Dependencies; 2],
}

/// `None` if the list cannot be read. Of a vendored package, only its own version counts.
pub fn of_list(change: &Change) -> Option<DependencyListing> {
    let name = change.name();
    let mut listing = DependencyListing {
        path: change.path.clone(),
        is_routine: change.nature.is_inert(),
        family: Family::Bundled,
        sides: Default::default(),
    };
    if !change.is_vendored {
        let [old, new] = change.texts()?;
        listing.family = dependency_lists::family(&name);
        listing.sides = [
            dependency_lists::read(&name, &old)?,
            dependency_lists::read(&name, &new)?,
        ];
    } else if name == "package.json" {
        listing.sides = change.texts()?.map(|text| dependency_lists::itself(&text));
    }
    Some(listing)
}

/// A jar or the like that comes or goes, by its file name.
pub fn of_library(row: &Row) -> Option<DependencyListing> {
    let library = Library::named(row.path.name())?;
    let named = Dependencies::from([(
        library.stem.to_owned(),
        BTreeSet::from([library.version.to_owned()]),
    )]);
    let sides = match row.action {
        Action::Add => [Dependencies::new(), named],
        Action::Remove => [named, Dependencies::new()],
        _ => return None,
    };
    Some(DependencyListing {
        path: row.path.clone(),
        is_routine: false,
        family: Family::Bundled,
        sides,
    })
}

/// The packages of which a copy stays as it is in some `node_modules`.
fn staying(rows: &[Row]) -> HashSet<&[u8]> {
    let kept = rows.iter().filter(|row| row.action == Action::Keep);
    let folders = kept
        .filter_map(|row| str::from_utf8(row.path.bytes().strip_suffix(b"/package.json")?).ok());
    folders
        .filter_map(|folder| Some(folder.rsplit_once("node_modules/")?.1.as_bytes()))
        .collect()
}

/// Each name once: as its manifest has it, or else as a lock file or the bundled copy has it.
pub fn changed(listings: &[DependencyListing], rows: &[Row]) -> Vec<Noticed> {
    let mut by_name: BTreeMap<_, (&RelPath, [BTreeSet<&str>; 2])> = BTreeMap::new();
    for listing in listings {
        let mut folder = split(listing.path.bytes()).0;
        // A Python package's metadata has a folder with the version in its name.
        if folder.ends_with(b"-info") {
            folder = split(folder).0;
        }
        if listing.family == Family::Bundled {
            folder = b"";
        }
        for (side, dependencies) in listing.sides.iter().enumerate() {
            for (name, versions) in dependencies {
                let (path, sides) = by_name
                    .entry((listing.is_routine, listing.family, folder, name))
                    .or_insert((&listing.path, Default::default()));
                sides[side].extend(versions.iter().map(String::as_str));
                if listing.sides[0].get(name) != listing.sides[1].get(name) && side == 1 {
                    *path = &listing.path;
                }
            }
        }
    }
    let staying = staying(rows);
    let mut named = HashSet::new();
    let mut found = Vec::new();
    for ((is_routine, family, _, name), (path, sides)) in by_name {
        let is_extra_copy = family == Family::Bundled
            && sides.iter().any(BTreeSet::is_empty)
            && staying.contains(name.as_bytes());
        if sides[0] == sides[1] || is_extra_copy || !named.insert((is_routine, name)) {
            continue;
        }
        let [was, now] = sides
            .map(|versions| (!versions.is_empty()).then(|| Vec::from_iter(versions).join(" & ")));
        // What is new comes first, and then what is dropped.
        let rank = 2 * usize::from(was.is_some()) + usize::from(was.is_some() && now.is_some());
        let item = FindingItem {
            path: Some(path.clone()),
            detail: Detail::Value {
                name: name.clone(),
                was,
                now,
            },
        };
        found.push(Noticed {
            kind: FindingKind::Dependency,
            is_routine,
            rank,
            item,
        });
    }
    found
}
