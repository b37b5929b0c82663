//! Whether a series reaches from the installed version to its last, and what it does not know.

use super::{Rule, Violation};
use crate::plan::route::series::SeriesGap;
use crate::plan::table::Table;
use crate::text::words::{list, some_of};

pub fn has_no_gap(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.route.incoming() else {
        return Vec::new();
    };
    let header = incoming.package.header();
    let violation = match &incoming.gap {
        None => return Vec::new(),
        Some(SeriesGap::UnknownVersion(installed)) => Violation::new(
            Rule::UnknownVersion,
            format!(
                "{installed} is installed, and neither it nor any version in the log is one that \
                 {header} knows ({}).",
                some_of(&header.version_list)
            ),
        ),
        Some(SeriesGap::MissingVersions(missing)) => Violation::new(
            Rule::MissingVersion,
            format!(
                "The way to {header} leads through {}, which the package has no folder for.",
                list(missing)
            ),
        ),
    };
    vec![violation]
}

pub fn hotfixes_kept(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.installing() else {
        return Vec::new();
    };
    let kept = &incoming.kept_hotfixes;
    Vec::from_iter(Violation::about(
        Rule::HotfixKept,
        kept.paths.iter().cloned(),
        |paths| {
            format!(
                "{} does not include the hotfix {}, whose changes stay: {paths}.",
                incoming.package.header(),
                list(&kept.versions)
            )
        },
    ))
}
