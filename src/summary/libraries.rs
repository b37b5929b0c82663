//! Jars and the like that come, go or change their version, by their file names.

use std::collections::{BTreeMap, BTreeSet};

use super::finding::{DependencyScope, Detail, FindingItem, FindingKind, Noticed};
use crate::plan::Plan;
use crate::plan::route::beside::Library;
use crate::plan::row::Action;

const NO_VERSION: &str = "(no version in its name)";

/// A library's name and ending, and all that its file name says of its version.
fn parse(file: &[u8]) -> Option<((&str, &str), &str)> {
    let Library {
        stem,
        ending,
        version,
    } = Library::named(file)?;
    let rest = str::from_utf8(file)
        .ok()?
        .strip_suffix(ending)
        .and_then(|it| it.strip_suffix('.'));
    let Some(rest) = rest else {
        return Some(((stem, ending), version));
    };
    // In `kafka_2.13-3.7.0` and `drive-rev12-2.0`, the version starts a word earlier.
    let is_version = |word: &str| {
        let number = word
            .strip_prefix("rev")
            .or(Some(word).filter(|it| it.contains('.')));
        number
            .is_some_and(|it| !it.is_empty() && it.chars().all(|c| c.is_ascii_digit() || c == '.'))
    };
    let name = stem
        .rsplit_once(['-', '_'])
        .filter(|(_, word)| is_version(word))
        .map_or(stem, |(name, _)| name);
    Some(((name, ending), &rest[name.len() + 1..]))
}

/// A library is dropped only if the new release has no copy of it, in any folder or by any name.
pub fn changed(plan: &Plan) -> Vec<Noticed> {
    let mut changed = BTreeMap::new();
    for decided in plan
        .decided()
        .filter(|it| it.row.action != Action::Keep && !it.is_left_alone())
    {
        if let Some((key, _)) = parse(decided.row.path.name()) {
            let (path, _) = changed
                .entry(key)
                .or_insert((&decided.row.path, [BTreeSet::new(), BTreeSet::new()]));
            if decided.row.new.is_some() {
                *path = &decided.row.path;
            }
        }
    }
    if changed.is_empty() {
        return Vec::new();
    }
    for row in plan.rows.iter() {
        let named = parse(row.path.name());
        let bare = || {
            Some((
                str::from_utf8(row.path.name()).ok()?.rsplit_once('.')?,
                NO_VERSION,
            ))
        };
        if let Some((key, version)) = named.or_else(bare)
            && let Some((_, [old, new])) = changed.get_mut(&key)
        {
            old.extend(row.old.as_ref().map(|_| version));
            new.extend(row.new.as_ref().map(|_| version));
        }
    }
    let differing = changed
        .into_iter()
        .filter(|(_, (_, [old, new]))| old != new);
    differing
        .map(|((name, _), (path, sides))| {
            let [was, now] = sides.map(|versions| {
                (!versions.is_empty()).then(|| Vec::from_iter(versions).join(" & "))
            });
            let detail = Detail::Dependency {
                name: name.to_owned(),
                was,
                now,
                scope: DependencyScope::Bundled,
            };
            Noticed {
                kind: FindingKind::Dependency,
                is_routine: false,
                rank: super::dependencies::rank(&detail),
                item: FindingItem {
                    path: Some(path.clone()),
                    detail,
                },
            }
        })
        .collect()
}
