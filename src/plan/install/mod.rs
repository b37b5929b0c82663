//! The route of an install, upgrade or patch.

mod walk;

use std::collections::BTreeSet;

use walk::Walk;

use super::Outline;
use super::route::{Route, Stage};
use super::rules::{self};
use super::series::{self, Hotfixes};
use crate::error::{Error, Result};
use crate::manifest::{Header, Manifest, PackageType, RelPath, Sha256};
use crate::package::Package;
use crate::root::installed::{History, Installed, Record};
use crate::root::log::Operation;
use crate::root::version_log::VersionEntry;
use crate::text::escape::visible;
use crate::text::words::list;

pub struct Install<'a> {
    pub package: &'a Package,
    /// `None` repeats the previous choice.
    pub parts: Option<&'a [String]>,
    pub remove_patches: bool,
    pub delete_preinstalled: bool,
    /// The operator said which package this is.
    pub named: bool,
    /// The package's paths that exist in the ROM.
    pub in_rom: &'a BTreeSet<RelPath>,
    pub import_exists: &'a dyn Fn(&RelPath) -> bool,
    /// Finds an earlier version's manifest.
    pub load: &'a dyn Fn(&Sha256) -> Option<Manifest>,
}

pub(super) fn log_version(installed: &mut Installed, record: &Record, adopted: bool) {
    let planned = VersionEntry::planned(record.header());
    installed.versions.push(VersionEntry {
        manifest: Some(record.stored().0),
        pending: !adopted,
        ..planned
    });
}

/// The installed packages that `header` succeeds, each with the part that moves, if only one does.
fn predecessors(installed: &Installed, header: &Header) -> Vec<(Record, Option<String>)> {
    let mappings = header
        .upgrade_mapping
        .iter()
        .filter(|mapping| mapping.uid != header.uid);
    let matched = mappings.filter_map(|mapping| {
        let old = installed.base(&mapping.uid)?;
        let version = mapping
            .versions
            .as_ref()
            .is_none_or(|pattern| pattern.0.is_match(old.header().version.raw()));
        let part = mapping
            .part
            .as_ref()
            .is_none_or(|part| old.manifest().parts.contains_key(part));
        (version && part).then(|| (old.clone(), mapping.part.clone()))
    });
    matched.collect()
}

impl Install<'_> {
    fn omitted_parts(
        &self,
        installed: &Installed,
        previous: Option<&Record>,
    ) -> Result<(Vec<String>, BTreeSet<String>)> {
        let manifests = self
            .package
            .releases
            .iter()
            .map(|release| &release.manifest);
        let base = installed
            .base(&self.package.header().uid)
            .filter(|_| self.package.header().kind() == PackageType::Partial);
        let all: BTreeSet<String> = manifests
            .chain(base.map(Record::manifest))
            .flat_map(|manifest| manifest.parts.keys().cloned())
            .collect();
        let Some(chosen) = self.parts else {
            let earlier = previous
                .iter()
                .flat_map(|record| &record.history.omitted_parts);
            return Ok((
                earlier
                    .filter(|part| all.contains(*part))
                    .cloned()
                    .collect(),
                all,
            ));
        };
        if let Some(unknown) = chosen.iter().find(|part| !all.contains(*part)) {
            let hint = if all.is_empty() {
                "it has no optional parts".to_owned()
            } else {
                format!("its parts are: {}", list(all.iter().map(visible)))
            };
            return Err(Error::input(format!(
                "{} has no part {}",
                self.package.header(),
                visible(unknown)
            ))
            .hint(hint));
        }
        Ok((
            all.iter()
                .filter(|part| !chosen.contains(part))
                .cloned()
                .collect(),
            all,
        ))
    }

    pub fn route(&self, installed: &Installed) -> Result<Route> {
        let header = self.package.header();
        let mut resume = series::resume(installed, self.package, self.load);
        let probe = Record::new(self.package.manifest.clone(), History::default());
        let previous = installed.records.iter().find(|record| record.is(&probe));
        let succeeded = predecessors(installed, header);
        let (omitted, parts) = self.omitted_parts(
            installed,
            previous.or(succeeded.first().map(|(old, _)| old)),
        )?;
        if resume.releases.is_empty()
            && previous.is_some_and(|record| record.history.omitted_parts != omitted)
        {
            resume.releases.push(series::flattened(self.package));
        }

        let mut hotfixes = Hotfixes::find(
            previous.filter(|record| record.is_base()),
            &resume.baseline,
            &header.version_list,
        );
        if let Some(base) = previous {
            // Leaving a part out is the operator's choice, not a hotfix's change.
            let optional = || omitted.iter().chain(&base.history.omitted_parts);
            hotfixes
                .live
                .retain(|path, _| !optional().any(|part| base.manifest().in_part(part, path)));
            let complete = resume.earlier.is_some()
                || resume
                    .releases
                    .iter()
                    .any(|release| release.manifest.header.kind() != PackageType::Partial);
            if let Some(part) = base
                .history
                .omitted_parts
                .iter()
                .find(|part| !complete && !omitted.contains(part))
            {
                return Err(Error::input(format!(
                    "{header} holds only what changed, so it cannot add the part {}",
                    visible(part)
                ))
                .hint("add the part with a full package"));
            }
        }
        let mut walk = Walk {
            install: self,
            omitted,
            earlier: resume.earlier.take(),
            hotfixes,
            uids: vec![header.uid.clone()],
            violations: resume.violations,
        };
        let mut stages: Vec<Stage> = Vec::new();
        for release in &resume.releases {
            stages.push(walk.stage(
                stages.last().map_or(installed, |stage| &stage.after),
                release,
            ));
        }
        let from = previous
            .or(installed.base(&header.uid))
            .or(installed.stub(&header.uid));
        let from = from
            .or(succeeded.first().map(|(old, _)| old))
            .map(|record| record.header().identity());
        let operation = if from.is_some() {
            Operation::Upgrade
        } else {
            Operation::Install
        };
        let mut outline = Outline::new(operation, from.clone(), Some(header.identity()));
        let changing = stages.iter().filter(|stage| stage.before != stage.after);
        outline.versions = changing
            .filter_map(|stage| Some(stage.to.as_ref()?.version.clone()))
            .collect();
        outline.version_path = resume.path;
        outline.parts = parts
            .iter()
            .map(|part| (part.as_str().into(), !walk.omitted.contains(part)))
            .collect();
        let mut notices: Vec<_> = resume
            .releases
            .iter()
            .filter_map(|release| release.manifest.header.notice.clone())
            .collect();
        notices.dedup();
        outline.notice = (!notices.is_empty()).then(|| notices.join("\n"));
        outline.notes = self.package.notes.clone();
        for (old, part) in &succeeded {
            let part = part.as_ref().map_or(String::new(), |part| {
                format!("the part {} of ", visible(part))
            });
            outline.notes.push(format!(
                "{} takes over from {part}{}.",
                header.name,
                old.header()
            ));
        }
        if self.package.manifest.files.is_empty()
            && header.kind() == PackageType::Full
            && previous.is_some_and(|old| !old.manifest().files.is_empty())
        {
            outline.notes.push(
                "The package ships no files at all, so every installed file is removed.".into(),
            );
        }
        if matches!(resume.baseline, series::Baseline::Lost) {
            outline.notes.push("There is no record of which files the hotfix wrote, so every file that changes needs a decision.".into());
        }

        let Walk {
            hotfixes,
            uids,
            mut violations,
            ..
        } = walk;
        if !outline.versions.is_empty() {
            violations.extend(rules::package::check(installed, self.package, self.named));
            violations.extend(hotfixes.warning(header));
        }
        if stages.is_empty() {
            stages.push(Stage::new(
                from.clone(),
                from,
                installed.clone(),
                installed.clone(),
            ));
        }
        Ok(Route {
            hotfixed: hotfixes.conflicts,
            ..Route::new(outline, stages, violations)
        }
        .compare(&uids))
    }
}
