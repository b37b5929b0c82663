//! No path has two owners.

use super::{Rule, Violation};
use crate::manifest::entry::under;
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::cause::PackageCause;
use crate::plan::leg::Arrival;
use crate::plan::symbian;
use crate::plan::table::Table;
use crate::root::disk::Disk;
use crate::root::installed::Record;

pub fn paths_are_free(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    overlaps(arrival)
}

/// One violation for each installed package that has paths of the arriving one.
pub fn overlaps(arrival: &Arrival) -> Vec<Violation> {
    let is_replaced = |record: &Record| {
        arrival
            .previous
            .as_ref()
            .is_some_and(|previous| previous.is(record))
    };
    let others = arrival
        .installed
        .records
        .iter()
        .filter(|record| !is_replaced(record));
    others
        .filter_map(|other| overlap_with(arrival, other))
        .collect()
}

/// Folders can be shared, and another package's symlink can be passed through.
fn is_taken(path: &RelPath, entry: &Entry, theirs: &Files) -> bool {
    let is_file = |entry: &Entry| matches!(entry, Entry::File { .. });
    theirs
        .get(path)
        .is_some_and(|its| !(its.is_dir() && entry.is_dir()))
        || (is_file(entry) && under(theirs, path.bytes()).next().is_some())
        || path
            .ancestors()
            .any(|folder| theirs.get(folder).is_some_and(is_file))
}

fn overlap_with(arrival: &Arrival, other: &Record) -> Option<Violation> {
    let header = &arrival.manifest.header;
    let (package, name) = (header.identity(), other.header().name.clone());
    let (rule, cause) = if other.header().uid != header.uid {
        let owner_is_adopted = other.history.adopted && other.is_base();
        (
            Rule::OwnedByOther,
            PackageCause::OwnedByOther {
                package,
                owner: name,
                owner_is_adopted,
            },
        )
    } else if other.is_patch() {
        (
            Rule::OverwritesPatch,
            PackageCause::OverwritesPatch {
                package,
                patch: name,
            },
        )
    } else {
        (
            Rule::PatchOverwrites,
            PackageCause::OverwritesBase {
                package,
                base: name,
            },
        )
    };
    let is_theirs_by_another_name = symbian::owned_by_another_name(arrival, other);
    let taken = arrival.manifest.files.iter().filter(|(path, entry)| {
        is_taken(path, entry, &other.manifest().files) || is_theirs_by_another_name(path)
    });
    Violation::about(rule, taken.map(|(path, _)| path.clone()), cause)
}

/// Another package's files would be cut off if a symlink that they lie behind went or changed.
pub fn links_in_use(table: &Table) -> Vec<Violation> {
    let route = &table.route;
    if route.is_rollback() {
        return Vec::new();
    }
    let is_added = |path: &RelPath| {
        route.last().new.contains_key(path) && !route.first().old.contains_key(path)
    };
    let mut violations = Vec::new();
    for (link, _) in route
        .replaced()
        .filter(|(_, entry)| matches!(entry, Entry::Link(_)))
    {
        for record in &route.last().after.records {
            let behind =
                under(&record.manifest().files, link.bytes()).map(|(path, _)| path.clone());
            violations.extend(Violation::about(
                Rule::OwnedByOther,
                behind.filter(|path| !is_added(path)),
                PackageCause::LinkInUse {
                    link: link.clone(),
                    user: record.header().identity(),
                },
            ));
        }
    }
    violations
}
