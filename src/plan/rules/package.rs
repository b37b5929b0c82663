//! Rules about a package as a whole, checked once even for a series.

use std::cmp::Ordering;

use super::{Rule, Violation};
use crate::manifest::version::{UNKNOWN, natural_order};
use crate::manifest::{Header, Manifest, PackageType};
use crate::package::{Form, Package};
use crate::plan::series::position;
use crate::root::installed::{Installed, Record};
use crate::text::escape::{shell_word, visible};
use crate::text::words::{count, list, number};

fn not_newer(old: &Header, new: &Header) -> Option<Violation> {
    let listed = |list| Some(position(list, &new.version)?.cmp(&position(list, &old.version)?));
    let order = listed(&new.version_list).or_else(|| listed(&old.version_list));
    let message = match order.unwrap_or_else(|| natural_order(new.version.raw(), old.version.raw()))
    {
        _ if new.version.raw() == UNKNOWN => format!(
            "The package's name gives no version, so it may be older than {old}. --as-version states one."
        ),
        Ordering::Greater => return None,
        Ordering::Equal => format!(
            "{old} is installed already, and this package of the same version differs from it."
        ),
        Ordering::Less => format!("{} is older than the installed {old}.", new.version),
    };
    Some(Violation::new(Rule::NotNewer, message))
}

fn unrelated(old: &Manifest, new: &Manifest) -> Option<Violation> {
    const FEWEST: usize = 20;
    let shared = new
        .files
        .keys()
        .filter(|path| old.files.contains_key(*path))
        .count();
    (old.files.len().min(new.files.len()) >= FEWEST && shared * 10 < new.files.len()).then(|| {
        let message = format!(
            "The package shares {} of its {} with the installed {}.",
            number(shared),
            count(new.files.len(), "path"),
            old.header
        );
        let name = shell_word(old.header.name.raw());
        Violation::new(Rule::UnrelatedPackage, message).hint(format!(
            "Check the archive and --strip. If it is the right one, confirm with --name {name}"
        ))
    })
}

/// The installed version that each version of the package would go over must be one that it names.
fn upgrade_versions<'a>(
    old: &'a Header,
    package: &'a Package,
) -> impl Iterator<Item = Violation> + 'a {
    let at = position(&package.header().version_list, &old.version);
    let next = package
        .releases
        .iter()
        .map(|release| &release.manifest.header);
    let next = next.filter(move |header| {
        package.form == Form::Series && at.is_some_and(|at| header.version_list.len() == at + 2)
    });
    std::iter::once(package.header())
        .chain(next)
        .filter_map(move |header| {
            let patterns = header.upgrade_versions.as_ref()?;
            (!patterns.iter().any(|pattern| pattern.0.is_match(old.version.raw()))).then(|| {
            let patterns = list(patterns.iter().map(|pattern| visible(pattern.0.as_str())));
            Violation::new(
                Rule::UpgradeVersions,
                format!(
                    "{header} cannot upgrade {old}: it takes only versions that match {patterns}"
                ),
            )
        })
        })
}

pub fn check(installed: &Installed, package: &Package, named: bool) -> Vec<Violation> {
    let header = package.header();
    let mut violations = Vec::new();
    if let Some(old) = installed.base(&header.uid).or(installed.stub(&header.uid)) {
        if matches!(header.kind(), PackageType::Full | PackageType::Partial)
            && !is_same_release(old, package)
        {
            violations.extend(not_newer(old.header(), header));
        }
        if package.form == Form::Plain && !named {
            violations.extend(unrelated(old.manifest(), &package.manifest));
        }
        // A series that stopped halfway is at a version of its own making.
        let resuming = package
            .releases
            .iter()
            .any(|release| release.manifest.header.version == old.header().version);
        if !resuming {
            violations.extend(upgrade_versions(old.header(), package));
        }
    }
    if !package.unchecked.is_empty() {
        violations.push(Violation::new(
            Rule::Unchecked,
            format!("refit does not check {}.", list(&package.unchecked)),
        ));
    }
    violations.extend(Violation::about(
        Rule::NotRunnable,
        package.unrunnable.iter().cloned(),
        |paths| format!("This host cannot execute {paths}, which {header} wants run."),
    ));
    violations
}

/// The installed version again, with the same content: only the choice of parts or patches differs.
fn is_same_release(old: &Record, package: &Package) -> bool {
    let (old, new) = (old.manifest(), &package.manifest);
    let optional = |path| new.parts.keys().any(|part| new.in_part(part, path));
    old.header.version == new.header.version
        && crate::manifest::entry::pairs(&old.files, &new.files).all(|(path, old, shipped)| match (
            old, shipped,
        ) {
            (Some(old), Some(shipped)) => old.same(shipped),
            (Some(_), None) => new.header.kind() == PackageType::Partial,
            (None, _) => optional(path),
        })
}

/// `[run]` programs that the package does not have at all.
pub fn unrunnable(declared: &Manifest, installed: &Manifest) -> Option<Violation> {
    let absent = declared
        .run
        .keys()
        .filter(|path| !declared.files.contains_key(*path) && !installed.files.contains_key(*path));
    Violation::about(Rule::NotRunnable, absent.cloned(), |paths| {
        format!(
            "{} wants {paths} run, but does not ship it.",
            declared.header
        )
    })
}
