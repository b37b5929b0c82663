//! No path has two owners.

use std::collections::HashSet;

use super::{Rule, Violation};
use crate::manifest::entry::under;
use crate::manifest::variant::common_name;
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::route::Arrival;
use crate::plan::table::Table;
use crate::root::disk::Disk;
use crate::root::installed::Record;
use crate::text::escape::shell_word;

pub fn paths_are_free(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    clashes(arrival)
}

/// One violation for each installed package that has paths of the arriving one.
pub fn clashes(arrival: &Arrival) -> Vec<Violation> {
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
        .filter_map(|other| clash_with(arrival, other))
        .collect()
}

/// Directories can be shared, and another package's symlink can be passed through.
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

fn clash_with(arrival: &Arrival, other: &Record) -> Option<Violation> {
    let header = &arrival.manifest.header;
    let name = shell_word(other.header().name.raw());
    let (rule, role, hint) = if other.header().uid != header.uid {
        let hint = if other.history.adopted && other.is_base() {
            format!("If that is an earlier release of this package, say so with --name {name}")
        } else {
            format!("Use another root, or remove that package first: refit remove {name}")
        };
        (Rule::OwnedByOther, "", hint)
    } else if other.is_patch() {
        (
            Rule::OverwritesPatch,
            "the patch ",
            format!("Remove the patch first: refit remove {name}"),
        )
    } else {
        (
            Rule::PatchOverwrites,
            "its base ",
            Rule::PatchOverwrites.way_out().to_owned(),
        )
    };
    // Symbian loads one of a library's variants, so only one uid may have them.
    let mut variants = HashSet::new();
    if rule == Rule::OwnedByOther && header.is_symbian() {
        let binaries =
            under(&other.manifest().files, b"sys/bin").filter(|(_, entry)| !entry.is_dir());
        variants.extend(binaries.map(|(path, _)| common_name(path.bytes())));
    }
    let is_variant =
        |path: &RelPath| !variants.is_empty() && variants.contains(&common_name(path.bytes()));
    let taken =
        arrival.manifest.files.iter().filter(|(path, entry)| {
            is_taken(path, entry, &other.manifest().files) || is_variant(path)
        });
    let violation = Violation::about(rule, taken.map(|(path, _)| path.clone()), |paths| {
        format!(
            "{header} would overwrite {paths}, which belongs to {role}{}.",
            other.header().name
        )
    })?;
    Some(violation.hint(hint))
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
                |paths| {
                    format!(
                        "The symlink {link} would go or change, and {} has {paths} behind it.",
                        record.header()
                    )
                },
            ));
        }
    }
    violations
}
