//! Rules about a package as a whole, checked once even for a series.

use std::cmp::Ordering;

use super::{Rule, Violation};
use crate::manifest::entry::pairs;
use crate::manifest::file_name::{guessed_order, name_and_version};
use crate::manifest::glob::{Glob, any_match};
use crate::manifest::path::is_in_repository;
use crate::manifest::version::{UNKNOWN, debian_order, natural_order, order_of_first_release};
use crate::manifest::{Header, Manifest, PackageType};
use crate::package::{Form, Package};
use crate::plan::cause::{PackageCause, ReleaseCause};
use crate::plan::edition::Edition;
use crate::plan::leg::Arrival;
use crate::plan::route::Incoming;
use crate::plan::route::series::position;
use crate::plan::table::Table;
use crate::root::disk::Disk;

pub fn as_a_whole(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table.installing() else {
        return Vec::new();
    };
    let packages = incoming.package.with_embedded().into_iter();
    packages
        .flat_map(|package| of_one(table, incoming, package))
        .collect()
}

fn of_one(table: &Table, incoming: &Incoming, package: &Package) -> Vec<Violation> {
    let header = package.header();
    let mut violations = Vec::new();
    if let Some(old) = table.route.first().before.provider(&header.uid) {
        let replaces_it = matches!(header.kind(), PackageType::Full | PackageType::Partial);
        let as_before = package.with_options_off(&old.history.omitted_parts);
        let is_same = as_before
            .is_ok_and(|new| is_same_release(old.manifest(), &new.manifest, &incoming.omit));
        if replaces_it && !is_same {
            violations.extend(not_newer(old.header(), package, incoming.is_version_given));
        }
        if package.form == Form::Plain && !incoming.is_named {
            let moved = table.evidence.moves.len() * usize::from(table.behaviour.knows_layouts);
            violations.extend(unrelated(old.manifest(), &package.manifest, moved));
        }
        violations.extend(upgrade_versions(old.header(), package));
    }
    if let Some(control) = package
        .debian
        .as_ref()
        .filter(|control| !control.scripts.is_empty())
    {
        let names = control.scripts.iter().map(|script| script.name.clone());
        violations.push(Violation::new(
            Rule::MaintainerScripts,
            PackageCause::MaintainerScripts(names.collect()),
        ));
    }
    if !package.unchecked.is_empty() {
        violations.push(Violation::new(
            Rule::Unchecked,
            PackageCause::Unchecked(package.unchecked.clone()),
        ));
    }
    violations.extend(Violation::about(
        Rule::NotRunnable,
        package.unrunnable.iter().cloned(),
        PackageCause::HostCannotRun(header.identity()),
    ));
    violations
}

/// Whether `new` is the installed version with the same content. Only the choice of parts or
/// patches may differ.
fn is_same_release(old: &Manifest, new: &Manifest, omit: &[Glob]) -> bool {
    old.header.version == new.header.version
        && pairs(&old.files, &new.files).all(|(path, installed, shipped)| {
            match (installed, shipped) {
                (Some(installed), Some(shipped)) => installed.same(shipped),
                (Some(_), None) => {
                    new.header.kind() == PackageType::Partial || is_in_repository(path.bytes())
                }
                (None, _) => {
                    any_match(omit, path) || new.parts.keys().any(|part| new.in_part(part, path))
                }
            }
        })
}

fn not_newer(old: &Header, package: &Package, is_version_given: bool) -> Option<Violation> {
    let new = package.header();
    let (is, was) = (new.version.raw(), old.version.raw());
    let in_0_2 = match package.debian {
        Some(_) => debian_order(is, was),
        None => natural_order(is, was),
    };
    let is_guessed = package.is_anonymous() && package.debian.is_none();
    let order = if is_guessed {
        guessed_order(old.name.raw(), is, was)
    } else {
        in_0_2
    };
    if new.version.raw() == UNKNOWN {
        return Some(Violation::new(
            Rule::NotNewer,
            PackageCause::NoVersion(old.identity()),
        ));
    }
    // Two downloads such as `latest.zip`, of which only the later was asked for its version.
    let has_no_versions_in_names =
        package.name_by_file.is_none() && name_and_version(old.name.raw()).1.is_none();
    if is_guessed && was == UNKNOWN && has_no_versions_in_names && !is_version_given {
        let cause = PackageCause::NoInstalledVersion(new.version.clone());
        return Some(Violation::new(Rule::NotNewer, cause).since(Edition::Current));
    }
    let order_in = |list| Some(position(list, &new.version)?.cmp(&position(list, &old.version)?));
    let listed = order_in(&new.version_list).or_else(|| order_in(&old.version_list));
    let cause = match listed.unwrap_or(order) {
        Ordering::Greater => return None,
        Ordering::Equal => PackageCause::SameVersion(old.identity()),
        Ordering::Less => PackageCause::Older {
            version: new.version.clone(),
            installed: old.identity(),
        },
    };
    let since = match [in_0_2, order_of_first_release(is, was)].map(|it| listed.unwrap_or(it)) {
        [Ordering::Greater, _] => Edition::Current,
        [_, Ordering::Greater] => Edition::V0_2,
        _ => Edition::V0_1,
    };
    Some(Violation::new(Rule::NotNewer, cause).since(since))
}

fn unrelated(old: &Manifest, new: &Manifest, moved: usize) -> Option<Violation> {
    const FEWEST: usize = 20;
    let shared = pairs(&old.files, &new.files)
        .filter(|(_, old, new)| old.is_some() && new.is_some())
        .count()
        + moved;
    if old.files.len().min(new.files.len()) < FEWEST || shared * 10 >= new.files.len() {
        return None;
    }
    let cause = ReleaseCause::Unrelated {
        shared,
        paths: new.files.len(),
        installed: old.header.identity(),
    };
    Some(Violation::new(Rule::UnrelatedPackage, cause))
}

/// The installed version must match the package's `upgrade_versions`. In a series, it must also
/// match those of the next version.
fn upgrade_versions(old: &Header, package: &Package) -> Vec<Violation> {
    let releases = || {
        package
            .releases
            .iter()
            .map(|release| &release.manifest.header)
    };
    // A series that stopped halfway left one of its own versions, and can always resume from it.
    if releases().any(|release| release.version == old.version) {
        return Vec::new();
    }
    let mut headers = vec![package.header()];
    if package.form == Form::Series
        && let Some(at) = position(&package.header().version_list, &old.version)
    {
        // Each version's own list ends with itself.
        headers.extend(releases().filter(|release| release.version_list.len() == at + 2));
    }
    let mut violations = Vec::new();
    for header in headers {
        let Some(patterns) = &header.upgrade_versions else {
            continue;
        };
        if !patterns
            .iter()
            .any(|pattern| pattern.0.is_match(old.version.raw()))
        {
            let cause = PackageCause::CannotUpgrade {
                package: header.identity(),
                installed: old.identity(),
                patterns: patterns
                    .iter()
                    .map(|pattern| pattern.0.as_str().to_owned())
                    .collect(),
            };
            violations.push(Violation::new(Rule::UpgradeVersions, cause));
        }
    }
    violations
}

/// `[run]` programs that the package does not have at all.
pub fn ships_its_programs(arrival: &Arrival, _: &Disk) -> Vec<Violation> {
    let declared = &arrival.declared;
    let installed = arrival.record.manifest();
    let absent = declared
        .run
        .keys()
        .filter(|path| !declared.files.contains_key(*path) && !installed.files.contains_key(*path));
    Vec::from_iter(Violation::about(
        Rule::NotRunnable,
        absent.cloned(),
        PackageCause::ProgramNotShipped(declared.header.identity()),
    ))
}
