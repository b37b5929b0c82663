//! Version series: where to resume, and how a hotfix's changes stay intact.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Standing;
use super::rules::{Rule, Violation};
use crate::manifest::entry::{differences, same_or_absent, under};
use crate::manifest::version::same_version;
use crate::manifest::{Entry, Files, Header, Manifest, PackageType, RelPath, Sha256};
use crate::package::{Form, Package, Release};
use crate::root::installed::{Hotfix, Installed, Record};
use crate::text::escape::Label;
use crate::text::words::{list, some_of};

pub fn position(list: &[Label], version: &Label) -> Option<usize> {
    let loosely = || {
        list.iter()
            .position(|listed| same_version(listed.raw(), version.raw()))
    };
    list.iter()
        .position(|listed| listed == version)
        .or_else(loosely)
}

/// What the root had before the unlisted version that it is at.
pub enum Baseline {
    /// The installed version is listed, or there is no list.
    NotNeeded,
    Known(Arc<Files>),
    Lost,
}

pub struct Resume {
    pub releases: Vec<Release>,
    /// The net effect of the versions that are passed over.
    pub earlier: Option<Manifest>,
    pub baseline: Baseline,
    pub path: Vec<(Label, Standing)>,
    pub violations: Vec<Violation>,
}

/// The whole series as one full package.
pub fn flattened(package: &Package) -> Release {
    let mut manifest = Manifest::clone(&package.manifest);
    if package.form == Form::Series {
        manifest.header.kind = package
            .releases
            .iter()
            .map(|release| release.manifest.header.kind())
            .reduce(|a, b| if a == PackageType::Full { a } else { b });
    }
    Release {
        manifest: Arc::new(manifest),
        ..package.releases.last().cloned().unwrap_or_default()
    }
}

/// The net effect of the first `count` versions, if the package has what that takes.
fn fold(package: &Package, count: usize) -> Option<Manifest> {
    package.header().version_list[..count]
        .iter()
        .fold(None, |net: Option<Manifest>, version| {
            let manifest = &package
                .releases
                .iter()
                .find(|release| release.manifest.header.version == *version)?
                .manifest;
            match manifest.header.kind() {
                PackageType::Partial => net.map(|net| net.overlaid(manifest)),
                _ => Some(Manifest::clone(manifest)),
            }
        })
}

pub fn resume(
    installed: &Installed,
    package: &Package,
    load: &dyn Fn(&Sha256) -> Option<Manifest>,
) -> Resume {
    let header = package.header();
    let (versions, is_series) = (&header.version_list, package.form == Form::Series);
    let mut resume = Resume {
        releases: package.releases.clone(),
        earlier: None,
        baseline: Baseline::NotNeeded,
        path: Vec::new(),
        violations: Vec::new(),
    };
    let current = installed
        .base(&header.uid)
        .or(installed.stub(&header.uid))
        .map(Record::header);
    let goes_back = |current: &Header| position(&current.version_list, &header.version).is_some();
    if versions.is_empty()
        || header.kind().is_patch()
        || (!is_series && current.is_some_and(goes_back))
    {
        return resume;
    }

    let mut done = 0;
    let mut unlisted = None;
    if let Some(current) = current {
        let logged = installed
            .versions
            .iter()
            .rev()
            .filter(|entry| entry.uid == header.uid && !entry.patch);
        let latest = logged
            .filter_map(|entry| Some((position(versions, &entry.version)?, entry)))
            .next();
        match (position(versions, &current.version), latest) {
            (Some(at), _) => done = at + 1,
            // A later release than the series knows, by its own list.
            (None, _) if goes_back(current) => {
                (done, unlisted) = (versions.len(), Some(&current.version))
            }
            (None, Some((at, entry))) => {
                (done, unlisted) = (at + 1, Some(&current.version));
                let before = entry
                    .manifest
                    .as_ref()
                    .and_then(load)
                    .or_else(|| fold(package, done));
                resume.baseline =
                    before.map_or(Baseline::Lost, |manifest| Baseline::Known(manifest.files));
            }
            (None, None) => {
                let message = format!(
                    "{current} is installed, and neither it nor any version in the log is one that {header} knows ({}).",
                    some_of(versions)
                );
                resume
                    .violations
                    .push(Violation::new(Rule::UnknownVersion, message));
                resume.releases = vec![flattened(package)];
                resume.path = vec![(current.version.clone(), Standing::Unknown)];
                return resume;
            }
        }
    }
    let (past, next) = versions.split_at(done);
    resume
        .path
        .extend(past.iter().map(|version| (version.clone(), Standing::Past)));
    match unlisted {
        Some(version) => resume.path.push((version.clone(), Standing::Unknown)),
        None => resume
            .path
            .last_mut()
            .into_iter()
            .for_each(|last| last.1 = Standing::Installed),
    }
    resume
        .path
        .extend(next.iter().map(|version| (version.clone(), Standing::Next)));

    if is_series {
        resume.earlier = fold(package, done);
        resume
            .releases
            .retain(|release| next.contains(&release.manifest.header.version));
        let has = |version: &&Label| {
            resume
                .releases
                .iter()
                .any(|release| release.manifest.header.version == **version)
        };
        let absent: Vec<_> = next.iter().filter(|version| !has(version)).collect();
        if !absent.is_empty() {
            let message = format!(
                "The way to {header} leads through {}, which the package has no folder for.",
                list(absent)
            );
            resume
                .violations
                .push(Violation::new(Rule::MissingVersion, message));
        }
    } else if next.is_empty() && unlisted.is_some() {
        resume.releases.clear();
    }
    resume
}

/// Follows a hotfix's files through the versions after it.
#[derive(Default)]
pub struct Hotfixes {
    pub live: BTreeMap<RelPath, Hotfix>,
    pub conflicts: BTreeMap<RelPath, Option<Entry>>,
    kept: BTreeSet<RelPath>,
    /// Any file may be the hotfix's.
    blind: bool,
}

impl Hotfixes {
    pub fn find(base: Option<&Record>, baseline: &Baseline, versions: &[Label]) -> Self {
        let Some(base) = base else {
            return Self::default();
        };
        let mut live = base.history.hotfixes.clone();
        live.retain(|_, hotfix| position(versions, &hotfix.version).is_none());
        if let Baseline::Known(before) = baseline {
            let changed = differences(before, &base.manifest().files);
            for (path, before, _) in changed {
                live.entry(path.clone()).or_insert(Hotfix {
                    version: base.header().version.clone(),
                    before: before.cloned(),
                });
            }
        }
        Self {
            live,
            blind: matches!(baseline, Baseline::Lost),
            ..Self::default()
        }
    }

    /// Amends `next`, which is `current` after a version that ships `shipped`.
    pub fn carry(&mut self, current: &Files, shipped: &Files, next: &mut Manifest) {
        if self.blind {
            let changed = differences(current, &next.files).filter(|(_, old, _)| old.is_some());
            self.conflicts
                .extend(changed.map(|(path, ..)| (path.clone(), None)));
        }
        self.live.retain(|path, hotfix| {
            let (fixed, incoming) = (current.get(path), shipped.get(path));
            let displaced = under(shipped, path.bytes()).next().is_some()
                || path
                    .ancestors()
                    .any(|folder| shipped.get(folder).is_some_and(|entry| !entry.is_dir()));
            let keep = !displaced
                && (incoming.is_none() || same_or_absent(incoming, hotfix.before.as_ref()));
            self.kept.remove(path);
            if incoming.is_some() && same_or_absent(incoming, fixed) {
                return false;
            } else if !keep {
                self.conflicts.insert(path.clone(), hotfix.before.clone());
                return false;
            }
            match fixed {
                Some(entry) => Arc::make_mut(&mut next.files).insert(path.clone(), entry.clone()),
                None => Arc::make_mut(&mut next.files).remove(path),
            };
            self.kept
                .extend((fixed.is_some() || incoming.is_some()).then(|| path.clone()));
            true
        });
    }

    pub fn warning(&self, incoming: &Header) -> Option<Violation> {
        let versions: BTreeSet<_> = self
            .kept
            .iter()
            .filter_map(|path| Some(&self.live.get(path)?.version))
            .collect();
        Violation::about(Rule::HotfixKept, self.kept.iter().cloned(), |paths| {
            format!(
                "{incoming} does not include the hotfix {}, whose changes stay: {paths}.",
                list(versions)
            )
        })
    }
}
