//! Whether a series reaches from the installed version to its last, and which hotfixes it does not
//! know.

use super::{Rule, Violation};
use crate::plan::cause::PackageCause;
use crate::plan::route::series::SeriesGap;
use crate::plan::table::Table;

pub fn has_no_gap(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.route.incoming() else {
        return Vec::new();
    };
    let header = incoming.package.header();
    let package = header.identity();
    let (rule, cause) = match incoming.gap.clone() {
        None => return Vec::new(),
        Some(SeriesGap::UnknownVersion(installed)) => {
            let known = header.version_list.clone();
            (
                Rule::UnknownVersion,
                PackageCause::UnknownVersion {
                    package,
                    installed,
                    known,
                },
            )
        }
        Some(SeriesGap::MissingVersions(missing)) => (
            Rule::MissingVersion,
            PackageCause::MissingVersions { package, missing },
        ),
    };
    vec![Violation::new(rule, cause)]
}

pub fn hotfixes_kept(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.installing() else {
        return Vec::new();
    };
    let kept = &incoming.kept_hotfixes;
    Vec::from_iter(Violation::about(
        Rule::HotfixKept,
        kept.paths.iter().cloned(),
        PackageCause::HotfixKept {
            package: incoming.package.header().identity(),
            hotfixes: kept.versions.iter().cloned().collect(),
        },
    ))
}
