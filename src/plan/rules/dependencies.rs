//! What packages need of each other.

use super::{Rule, Violation};
use crate::manifest::{Header, Requirement};
use crate::plan::cause::PackageCause;
use crate::plan::table::Table;
use crate::root::installed::Installed;

/// Checks every dependency of the arriving packages. For other installed packages, checks only the
/// dependencies that were met before.
pub fn are_met(table: &Table) -> Vec<Violation> {
    let mut violations = Vec::new();
    for leg in &table.route.legs {
        for arrival in leg.arrivals() {
            let header = &arrival.manifest.header;
            violations.extend(
                header
                    .requires
                    .iter()
                    .filter_map(|needed| unmet(header, needed, &leg.after)),
            );
        }
        for record in &leg.after.records {
            let header = record.header();
            let met_before = header
                .requires
                .iter()
                .filter(|needed| unmet(header, needed, &leg.before).is_none());
            violations.extend(met_before.filter_map(|needed| unmet(header, needed, &leg.after)));
        }
    }
    violations
}

fn unmet(header: &Header, needed: &Requirement, installed: &Installed) -> Option<Violation> {
    let found = installed
        .provider(&needed.uid)
        .map(|record| record.header().identity());
    if found
        .as_ref()
        .is_some_and(|found| needed.admits(&found.version))
    {
        return None;
    }
    let cause = PackageCause::Unmet {
        package: header.identity(),
        needs: needed.clone(),
        found,
    };
    Some(Violation::new(Rule::MissingDependency, cause))
}
