//! Jars and the like that come, go or change their version, by their file names.

use std::collections::{BTreeMap, BTreeSet};

use super::finding::{DependencyScope, Detail, FindingItem, FindingKind, Noticed};
use crate::plan::Plan;
use crate::plan::route::beside::Library;
use crate::plan::row::Action;

const NO_VERSION: &str = "(no version in its name)";

/// A library is dropped only if the new release has no copy of it, in any folder or by any name.
pub fn changed(plan: &Plan) -> Vec<Noticed> {
    let mut changed = BTreeMap::new();
    for decided in plan
        .decided()
        .filter(|it| it.row.action != Action::Keep && !it.is_left_alone())
    {
        if let Some(library) = Library::named(decided.row.path.name()) {
            let (path, _) = changed
                .entry((library.stem, library.ending))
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
        let named = Library::named(row.path.name()).map(|it| ((it.stem, it.ending), it.version));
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
