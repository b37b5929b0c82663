//! Packages inside a package: installed before it, in its transaction, and removed with it.

use super::hotfixes::Hotfixes;
use super::walk::Walk;
use crate::package::{Package, Release};
use crate::plan::leg::Leg;
use crate::root::installed::{Installed, Record};

/// The one leg that installs the packages inside `package`, and then its `release`.
pub fn leg(walk: &mut Walk, before: &Installed, package: &Package, release: &Release) -> Leg {
    let mut earlier: Vec<Leg> = Vec::new();
    for inner in &package.embedded {
        for release in &inner.releases {
            let installed = earlier.last().map_or(before, |leg| &leg.after);
            let previous = installed.earlier_version_of(&inner.manifest);
            let mut inner_walk = Walk {
                omitted_parts: previous
                    .map(|record| record.history.omitted_parts.clone())
                    .unwrap_or_default(),
                settings: walk.settings,
                layout: inner.layout.clone(),
                remove_patches: false,
                conventions: inner.conventions(),
                passed_over: None,
                hotfixes: Hotfixes::default(),
                uids: vec![inner.header().uid.clone()],
            };
            earlier.push(leg(&mut inner_walk, installed, inner, release));
            walk.uids.extend(inner_walk.uids);
        }
    }
    let mut whole = walk.leg(earlier.last().map_or(before, |leg| &leg.after), release);
    for leg in earlier.into_iter().rev() {
        whole.start_with(leg);
    }
    record_embedding(&mut whole, package);
    whole
}

/// Records which embedded packages are removed with their parent. A package that the operator
/// installed separately is not among them.
fn record_embedding(leg: &mut Leg, package: &Package) {
    let Some(mut parent) = leg.after.earlier_version_of(&package.manifest).cloned() else {
        return;
    };
    for inner in &package.embedded {
        let is_parents = leg
            .before
            .earlier_version_of(&inner.manifest)
            .is_none_or(|old| {
                !parent.embeds(old) && leg.before.records.iter().any(|other| other.embeds(old))
            });
        if is_parents {
            parent.history.embedded.push(inner.header().identity());
        }
    }
    leg.after.put(parent);
}

/// Finds a package that came inside one that the leg removes, and that no remaining package embeds
/// or requires.
pub fn next_orphan(leg: &Leg) -> Option<Record> {
    let is_needed = |record: &Record| {
        leg.after.records.iter().any(|other| {
            let mut requires = other.header().requires.iter();
            other.embeds(record)
                || (other.header().uid != record.header().uid
                    && requires.any(|needed| needed.uid == record.header().uid))
        })
    };
    let is_orphan = |record: &&Record| {
        leg.removed.iter().any(|parent| parent.embeds(record))
            && !record.header().non_removable
            && !is_needed(record)
    };
    leg.after.records.iter().find(is_orphan).cloned()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::{Route, install, removal};
    use super::*;
    use crate::manifest::Manifest;
    use crate::package::Form;

    fn package(name: &str, embedded: Vec<Package>) -> Package {
        let text = format!(
            "[package]\nuid = '{name}'\nname = '{name}'\nversion = '1'\n[files]\n{name} = {{ \
             sha256 = '{}' }}",
            "0".repeat(64)
        );
        let release = Release {
            manifest: Arc::new(Manifest::parse(&text).unwrap().0),
            ..Release::default()
        };
        Package {
            embedded,
            ..Package::single(Form::Described, release, Arc::default(), Vec::new())
        }
    }

    fn install(installed: &Installed, package: &Package) -> Route {
        install::route(
            installed,
            package,
            None,
            &Default::default(),
            &Default::default(),
        )
        .unwrap()
    }

    fn remove(installed: &Installed, name: &str) -> Installed {
        removal::route(installed, name, &Default::default())
            .unwrap()
            .last()
            .after
            .clone()
    }

    #[test]
    fn an_embedded_package_comes_in_one_leg_and_goes_with_its_last_parent() {
        let lib = || vec![package("lib", vec![package("core", Vec::new())])];
        let route = install(&Installed::default(), &package("a", lib()));
        assert_eq!(
            (
                route.legs.len(),
                route.first().arrivals().count(),
                route.first().new.len()
            ),
            (1, 3, 3)
        );
        let both = install(&route.last().after, &package("b", lib()));
        let one = remove(&both.last().after, "a");
        assert_eq!(one.records.len(), 3);
        assert!(remove(&one, "b").records.is_empty());
    }

    #[test]
    fn one_that_was_installed_by_itself_stays() {
        let lib = package("lib", Vec::new());
        let alone = install(&Installed::default(), &lib);
        let both = install(&alone.last().after, &package("a", vec![lib]));
        assert_eq!(
            remove(&both.last().after, "a").records,
            alone.last().after.records
        );
    }
}
