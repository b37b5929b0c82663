//! No path has two owners.

use super::{Incoming, Rule, Violation};
use crate::manifest::Entry;
use crate::manifest::entry::under;
use crate::plan::route::Route;
use crate::text::escape::shell_word;

pub fn check(
    &Incoming {
        installed,
        manifest,
        previous,
        ..
    }: &Incoming,
) -> Vec<Violation> {
    let header = &manifest.header;
    let others = installed
        .records
        .iter()
        .filter(|record| previous.is_none_or(|previous| !previous.is(record)));
    let violations = others.filter_map(|record| {
        let (owner, theirs) = (record.header(), &record.manifest().files);
        let clashing = manifest.files.iter().filter(|(path, entry)| {
            // Directories can be shared, and another package's symlink can be passed through.
            theirs
                .get(*path)
                .is_some_and(|its| !(its.is_dir() && entry.is_dir()))
                || (matches!(entry, Entry::File { .. })
                    && under(theirs, path.bytes()).next().is_some())
                || path
                    .ancestors()
                    .any(|folder| matches!(theirs.get(folder), Some(Entry::File { .. })))
        });
        let (rule, role) = match (owner.uid == header.uid, record.is_patch()) {
            (false, _) => (Rule::OwnedByOther, ""),
            (true, true) => (Rule::OverwritesPatch, "the patch "),
            (true, false) => (Rule::PatchOverwrites, "its base "),
        };
        let violation = Violation::about(rule, clashing.map(|(path, _)| path.clone()), |paths| {
            format!(
                "{header} would overwrite {paths}, which belongs to {role}{}.",
                owner.name
            )
        })?;
        let remove = format!("refit remove {}", shell_word(owner.name.raw()));
        Some(match rule {
            Rule::OverwritesPatch => violation.hint(format!("Remove the patch first: {remove}")),
            Rule::OwnedByOther if record.history.adopted && record.is_base() => {
                violation.hint(format!(
                    "If that is an earlier release of this package, say so with --name {}",
                    shell_word(owner.name.raw())
                ))
            }
            Rule::OwnedByOther => violation.hint(format!(
                "Use another root, or remove that package first: {remove}"
            )),
            _ => violation,
        })
    });
    violations.collect()
}

/// Another package's files would be cut off if a symlink that they lie behind went or changed.
pub fn links_in_use(route: &Route) -> impl Iterator<Item = Violation> {
    route
        .replaced_links()
        .filter(|_| route.exact.is_none())
        .flat_map(move |link| {
            route.last().after.records.iter().filter_map(move |record| {
                let behind =
                    under(&record.manifest().files, link.bytes()).map(|(path, _)| path.clone());
                let ours = |path: &_| {
                    route.last().new.contains_key(path) && !route.first().old.contains_key(path)
                };
                Violation::about(
                    Rule::OwnedByOther,
                    behind.filter(|path| !ours(path)),
                    |paths| {
                        format!(
                            "The symlink {link} would go or change, and {} has {paths} behind it.",
                            record.header()
                        )
                    },
                )
            })
        })
}
