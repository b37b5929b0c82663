//! The route of an install, upgrade or patch.

use std::collections::BTreeSet;

use super::hotfixes::Hotfixes;
use super::series::{self, Baseline, Resume};
use super::sides::set_sides;
use super::walk::{Walk, predecessors};
use super::{Incoming, Route, RouteKind, beside, embedded};
use crate::error::{Error, Result};
use crate::manifest::glob::any_match;
use crate::manifest::version::majors_between;
use crate::manifest::{Manifest, PackageType};
use crate::package::Package;
use crate::plan::leg::Leg;
use crate::plan::note::{Note, Source};
use crate::plan::options::Options;
use crate::plan::outline::Outline;
use crate::root::installed::{Installed, Record};
use crate::root::log::Operation;
use crate::root::settings::{Service, Settings};
use crate::text::escape::visible;
use crate::text::words::list;

pub fn route(
    installed: &Installed,
    package: &Package,
    before_hotfix: Option<&Manifest>,
    options: &Options,
    settings: &Settings,
) -> Result<Route> {
    let header = package.header();
    let previous = installed.earlier_version_of(&package.manifest);
    let succeeded = predecessors(installed, header);
    let first_succeeded = succeeded.first().map(|predecessor| &predecessor.record);
    let parts = Parts::choose(installed, package, options, previous.or(first_succeeded))?;
    let package = &package.with_options_off(&parts.omitted)?;
    package.check_not_refused()?;

    let mut resume = series::resume(installed, package, before_hotfix);
    let mut hotfixes = Hotfixes::default();
    if let Some(previous) = previous {
        if resume.releases.is_empty() && previous.history.omitted_parts != parts.omitted {
            resume.releases.push(series::flattened(package));
        }
        parts.check_can_be_added(previous, package, &resume)?;
        if previous.is_base() {
            hotfixes = Hotfixes::find(previous, &resume.baseline, &header.version_list);
        }
        // Leaving a part out is the operator's choice, not a hotfix's change.
        let optional = || parts.omitted.iter().chain(&previous.history.omitted_parts);
        hotfixes.live.retain(|path, _| {
            !optional().any(|part| previous.manifest().in_part(part, path))
                && !any_match(&settings.omit, path)
        });
    }

    let mut walk = Walk {
        omitted_parts: parts.omitted.clone(),
        remove_patches: options.remove_patches,
        settings,
        layout: package.layout.clone(),
        conventions: package.conventions(),
        passed_over: resume.passed_over.take(),
        hotfixes,
        uids: vec![header.uid.clone()],
    };
    let mut legs: Vec<Leg> = Vec::new();
    for release in &resume.releases {
        let before = legs.last().map_or(installed, |leg| &leg.after);
        legs.push(embedded::leg(&mut walk, before, package, release));
    }

    let from = previous
        .or(installed.provider(&header.uid))
        .or(first_succeeded);
    let from = from.map(|record| record.header().identity());
    let operation = if from.is_some() {
        Operation::Upgrade
    } else {
        Operation::Install
    };
    let mut outline = Outline::new(operation, from.clone(), Some(header.identity()));
    let changing = legs.iter().filter(|leg| leg.before != leg.after);
    outline.versions = changing
        .filter_map(|leg| Some(leg.to.as_ref()?.version.clone()))
        .collect();
    outline.parts = parts
        .all
        .iter()
        .map(|part| (part.as_str().into(), !parts.omitted.contains(part)))
        .collect();
    outline.notice = notice(package, &resume);
    outline.version_path = resume.path;
    // A series has each version, and a package that lists what it can upgrade has answered this.
    if let (Some(from), 1, None) = (&from, legs.len(), &header.upgrade_versions) {
        let skipped = majors_between(from.version.raw(), header.version.raw());
        outline
            .notes
            .extend(skipped.map(|(first, last)| Note::SkipsMajors(first, last)));
    }
    outline
        .notes
        .extend((!package.layout.is_empty()).then(|| Note::LaidOut(package.layout.clone())));
    outline
        .notes
        .extend(Note::of_reading(Source::Package, &package.notes));
    for inner in package.embedded.iter().flat_map(Package::with_embedded) {
        outline
            .notes
            .push(Note::Embedded(inner.header().identity()));
        outline
            .notes
            .extend(Note::of_reading(Source::Package, &inner.notes));
    }
    for predecessor in &succeeded {
        outline.notes.push(Note::TakesOver {
            successor: header.name.clone(),
            old: predecessor.record.header().identity(),
            part: predecessor.part.clone(),
        });
    }

    let omitted = package
        .manifest
        .files
        .keys()
        .filter(|path| any_match(&settings.omit, path))
        .count();
    if omitted > 0 {
        outline.notes.push(Note::Omitted(omitted));
    }
    if matches!(resume.baseline, Baseline::Lost) {
        outline.notes.push(Note::HotfixFilesUnknown);
    }

    if legs.is_empty() {
        legs.push(Leg::new(from.clone(), from, installed));
    }
    set_sides(&mut legs, &walk.uids);
    let mut leftovers_to_remove = Vec::new();
    if options.remove_leftovers {
        leftovers_to_remove =
            beside::outermost(&beside::dropped_folders(&legs[0], &legs[legs.len() - 1]));
    }
    let mut data = Vec::new();
    if options.behaviour().protects_data {
        // A flag may leave data out of this run's snapshot, but that data is still not a leftover.
        data = settings.service(&Service::default()).snapshot;
        data.extend(settings.service(&options.service).snapshot);
    }
    let incoming = Incoming {
        data,
        leftovers_to_remove,
        package: package.clone(),
        is_named: options.name.is_some(),
        is_version_given: options.version.is_some(),
        omit: settings.omit.clone(),
        gap: resume.gap,
        kept_hotfixes: walk.hotfixes.kept(),
    };
    Ok(Route {
        hotfix_conflicts: walk.hotfixes.conflicts,
        ..Route::new(RouteKind::Install(Box::new(incoming)), outline, legs)
    })
}

/// The vendor's notices for the versions that the route installs.
fn notice(package: &Package, resume: &Resume) -> Option<String> {
    let embedded = package.embedded.iter().flat_map(Package::with_embedded);
    let mut notices: Vec<String> = embedded
        .flat_map(|inner| &inner.releases)
        .chain(&resume.releases)
        .filter_map(|release| release.manifest.header.notice.clone())
        .collect();
    notices.dedup();
    if notices.is_empty() {
        None
    } else {
        Some(notices.join("\n"))
    }
}

/// A package's optional parts.
struct Parts {
    all: BTreeSet<String>,
    omitted: Vec<String>,
}

impl Parts {
    /// Chooses the parts that `options` name. If they name none, the choice for `previous` is
    /// repeated.
    fn choose(
        installed: &Installed,
        package: &Package,
        options: &Options,
        previous: Option<&Record>,
    ) -> Result<Self> {
        let header = package.header();
        let mut all = BTreeSet::new();
        for release in &package.releases {
            all.extend(release.manifest.parts.keys().cloned());
        }
        if header.kind() == PackageType::Partial
            && let Some(base) = installed.base(&header.uid)
        {
            all.extend(base.manifest().parts.keys().cloned());
        }
        let Some(chosen) = &options.parts else {
            let earlier = previous
                .iter()
                .flat_map(|record| &record.history.omitted_parts);
            let omitted = earlier
                .filter(|part| all.contains(*part))
                .cloned()
                .collect();
            return Ok(Self { all, omitted });
        };
        if let Some(unknown) = chosen.iter().find(|part| !all.contains(*part)) {
            let hint = if all.is_empty() {
                "it has no optional parts".to_owned()
            } else {
                format!("its parts are: {}", list(all.iter().map(visible)))
            };
            return Err(
                Error::input(format!("{header} has no part {}", visible(unknown))).hint(hint),
            );
        }
        let omitted = all
            .iter()
            .filter(|part| !chosen.contains(part))
            .cloned()
            .collect();
        Ok(Self { all, omitted })
    }

    /// A part that was left out can be added only by a package that has all of its files.
    fn check_can_be_added(
        &self,
        previous: &Record,
        package: &Package,
        resume: &Resume,
    ) -> Result<()> {
        let mut kinds = resume
            .releases
            .iter()
            .map(|release| release.manifest.header.kind());
        if resume.passed_over.is_some() || kinds.any(|kind| kind != PackageType::Partial) {
            return Ok(());
        }
        match previous
            .history
            .omitted_parts
            .iter()
            .find(|part| !self.omitted.contains(part))
        {
            None => Ok(()),
            Some(part) => Err(Error::input(format!(
                "{} holds only what changed, so it cannot add the part {}",
                package.header(),
                visible(part)
            ))
            .hint("add the part with a full package")),
        }
    }
}
