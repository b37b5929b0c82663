//! Version series: where to resume.

use std::sync::Arc;

use crate::manifest::version::same_version;
use crate::manifest::{Files, Header, Identity, Manifest, PackageType, Sha256};
use crate::package::{Form, Package, Release};
use crate::plan::outline::Standing;
use crate::root::installed::{Installed, Record};
use crate::root::version_log::VersionEntry;
use crate::text::escape::Label;

/// The position of a version in a list. An exact spelling wins over an equivalent one.
pub fn position(list: &[Label], version: &Label) -> Option<usize> {
    let exactly = list.iter().position(|listed| listed == version);
    exactly.or_else(|| {
        list.iter()
            .position(|listed| same_version(listed.raw(), version.raw()))
    })
}

/// Why a series cannot get from the installed version to its last.
#[derive(Clone, Debug)]
pub enum SeriesGap {
    /// The series lists neither the installed version, which this is, nor any in the root's log.
    UnknownVersion(Identity),
    /// The series has no folder for these versions, which lie on the way.
    MissingVersions(Vec<Label>),
}

/// The files that the root had before its hotfix, if it is at a version that is not listed.
pub(super) enum Baseline {
    /// The installed version is listed, or there is no list.
    NotNeeded,
    Known(Arc<Files>),
    Lost,
}

pub(super) struct Resume {
    /// What is to be installed, in order.
    pub releases: Vec<Release>,
    /// The net effect of the versions that are passed over.
    pub passed_over: Option<Manifest>,
    pub baseline: Baseline,
    pub path: Vec<(Label, Standing)>,
    pub gap: Option<SeriesGap>,
}

/// The whole series as one package, which is full if any of its versions is.
pub(super) fn flattened(package: &Package) -> Release {
    let mut manifest = Manifest::clone(&package.manifest);
    if package.form == Form::Series {
        let kinds = package
            .releases
            .iter()
            .map(|release| release.manifest.header.kind());
        manifest.header.kind =
            kinds.reduce(|net, next| if net == PackageType::Full { net } else { next });
    }
    Release {
        manifest: Arc::new(manifest),
        ..package.releases.last().cloned().unwrap_or_default()
    }
}

/// The net effect of the first `count` versions. `None` if the package lacks a version that is
/// needed to work it out.
fn net_effect(package: &Package, count: usize) -> Option<Manifest> {
    let mut net: Option<Manifest> = None;
    for version in &package.header().version_list[..count] {
        let release = package
            .releases
            .iter()
            .find(|release| release.manifest.header.version == *version);
        net = match release.map(|release| &release.manifest) {
            None => None,
            Some(partial) if partial.header.kind() == PackageType::Partial => {
                net.map(|net| net.overlaid(partial))
            }
            Some(full) => Some(Manifest::clone(full)),
        };
    }
    net
}

/// The latest entry of the root's log that the package lists, with its position in that list.
fn latest_listed<'a>(
    installed: &'a Installed,
    header: &Header,
) -> Option<(usize, &'a VersionEntry)> {
    let logged = installed
        .versions
        .iter()
        .filter(|entry| entry.uid == header.uid && !entry.patch);
    logged
        .rev()
        .find_map(|entry| Some((position(&header.version_list, &entry.version)?, entry)))
}

/// The digest of the stored manifest from before the root's hotfix. Comparing with that manifest
/// shows what the hotfix changed. `None` if the package lists the installed version.
pub fn manifest_before_hotfix(installed: &Installed, header: &Header) -> Option<Sha256> {
    let current = installed.provider(&header.uid)?.header();
    if position(&header.version_list, &current.version).is_some() {
        return None;
    }
    latest_listed(installed, header)?.1.manifest
}

pub(super) fn resume(
    installed: &Installed,
    package: &Package,
    before_hotfix: Option<&Manifest>,
) -> Resume {
    let header = package.header();
    let versions = &header.version_list;
    let is_series = package.form == Form::Series;
    let mut resume = Resume {
        releases: package.releases.clone(),
        passed_over: None,
        baseline: Baseline::NotNeeded,
        path: Vec::new(),
        gap: None,
    };
    let current = installed.provider(&header.uid).map(Record::header);
    // The installed release's own list has this package as an earlier version.
    let goes_back =
        current.is_some_and(|current| position(&current.version_list, &header.version).is_some());
    if versions.is_empty() || header.kind().is_patch() || (goes_back && !is_series) {
        return resume;
    }

    let mut done = 0;
    let mut unlisted = None;
    if let Some(current) = current {
        if let Some(at) = position(versions, &current.version) {
            done = at + 1;
        } else if goes_back {
            done = versions.len();
            unlisted = Some(&current.version);
        } else if let Some((at, _)) = latest_listed(installed, header) {
            done = at + 1;
            unlisted = Some(&current.version);
            resume.baseline = match before_hotfix.cloned().or_else(|| net_effect(package, done)) {
                Some(manifest) => Baseline::Known(manifest.files),
                None => Baseline::Lost,
            };
        } else {
            resume.gap = Some(SeriesGap::UnknownVersion(current.identity()));
            resume.releases = vec![flattened(package)];
            resume.path = vec![(current.version.clone(), Standing::Unknown)];
            return resume;
        }
    }

    let (past, next) = versions.split_at(done);
    resume.path = version_path(past, unlisted, next);
    if is_series {
        resume.passed_over = net_effect(package, done);
        resume
            .releases
            .retain(|release| next.contains(&release.manifest.header.version));
        let has_folder = |version: &Label| {
            resume
                .releases
                .iter()
                .any(|release| release.manifest.header.version == *version)
        };
        let missing: Vec<Label> = next
            .iter()
            .filter(|version| !has_folder(version))
            .cloned()
            .collect();
        if !missing.is_empty() {
            resume.gap = Some(SeriesGap::MissingVersions(missing));
        }
    } else if next.is_empty() && unlisted.is_some() {
        resume.releases.clear();
    }
    resume
}

fn version_path(
    past: &[Label],
    unlisted: Option<&Label>,
    next: &[Label],
) -> Vec<(Label, Standing)> {
    let mut path: Vec<_> = past
        .iter()
        .map(|version| (version.clone(), Standing::Past))
        .collect();
    if let Some(version) = unlisted {
        path.push((version.clone(), Standing::Unknown));
    } else if let Some((_, standing)) = path.last_mut() {
        *standing = Standing::Installed;
    }
    path.extend(next.iter().map(|version| (version.clone(), Standing::Next)));
    path
}
