//! The route of an install, upgrade, patch or adoption.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Outline;
use super::route::{Route, Stage};
use super::rules::{self, Incoming, Violation};
use super::series::{self, Hotfixes};
use crate::error::{Error, Result};
use crate::manifest::{Files, Header, Manifest, PackageType, RelPath, Sha256};
use crate::package::{Form, Package, Release};
use crate::root::installed::{History, Installed, Record};
use crate::root::log::Operation;
use crate::root::version_log::VersionEntry;
use crate::text::escape::{Label, visible};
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

fn log_version(installed: &mut Installed, record: &Record, adopted: bool) {
    let planned = VersionEntry::planned(record.header());
    installed.versions.push(VersionEntry {
        manifest: Some(record.stored().0),
        pending: !adopted,
        ..planned
    });
}

/// The installed packages that `header` succeeds, each with the part that moves, if only one does.
fn predecessors(installed: &Installed, header: &Header) -> Vec<(Record, Option<String>)> {
    let mappings = header.upgrade_mapping.iter().filter(|mapping| mapping.uid != header.uid);
    let matched = mappings.filter_map(|mapping| {
        let old = installed.base(&mapping.uid)?;
        let version = mapping
            .versions
            .as_ref()
            .is_none_or(|pattern| pattern.0.is_match(old.header().version.raw()));
        let part = mapping.part.as_ref().is_none_or(|part| old.manifest().parts.contains_key(part));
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
        let manifests = self.package.releases.iter().map(|release| &release.manifest);
        let base = installed
            .base(&self.package.header().uid)
            .filter(|_| self.package.header().kind() == PackageType::Partial);
        let all: BTreeSet<String> = manifests
            .chain(base.map(Record::manifest))
            .flat_map(|manifest| manifest.parts.keys().cloned())
            .collect();
        let Some(chosen) = self.parts else {
            let earlier = previous.iter().flat_map(|record| &record.history.omitted_parts);
            return Ok((earlier.filter(|part| all.contains(*part)).cloned().collect(), all));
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
        Ok((all.iter().filter(|part| !chosen.contains(part)).cloned().collect(), all))
    }

    pub fn route(&self, installed: &Installed) -> Result<Route> {
        let header = self.package.header();
        let mut resume = series::resume(installed, self.package, self.load);
        let probe = Record::new(self.package.manifest.clone(), History::default());
        let previous = installed.records.iter().find(|record| record.is(&probe));
        let succeeded = predecessors(installed, header);
        let (omitted, parts) =
            self.omitted_parts(installed, previous.or(succeeded.first().map(|(old, _)| old)))?;
        if resume.releases.is_empty()
            && previous.is_some_and(|record| record.history.omitted_parts != omitted)
        {
            resume.releases.push(series::flattened(self.package));
        }

        let mut walk = Walk {
            install: self,
            omitted,
            earlier: resume.earlier.take(),
            hotfixes: Hotfixes::find(
                previous.filter(|record| record.is_base()),
                &resume.baseline,
                &header.version_list,
            ),
            uids: vec![header.uid.clone()],
            violations: resume.violations,
        };
        let mut stages: Vec<Stage> = Vec::new();
        for release in &resume.releases {
            stages.push(walk.stage(stages.last().map_or(installed, |stage| &stage.after), release));
        }
        let from = previous.or(installed.base(&header.uid)).or(installed.stub(&header.uid));
        let from =
            from.or(succeeded.first().map(|(old, _)| old)).map(|record| record.header().identity());
        let operation = if from.is_some() { Operation::Upgrade } else { Operation::Install };
        let mut outline = Outline::new(operation, from.clone(), Some(header.identity()));
        let changing = stages.iter().filter(|stage| stage.before != stage.after);
        outline.versions =
            changing.filter_map(|stage| Some(stage.to.as_ref()?.version.clone())).collect();
        outline.version_path = resume.path;
        outline.parts =
            parts.iter().map(|part| (part.as_str().into(), !walk.omitted.contains(part))).collect();
        let mut notices: Vec<_> = resume
            .releases
            .iter()
            .filter_map(|release| release.manifest.header.notice.clone())
            .collect();
        notices.dedup();
        outline.notice = (!notices.is_empty()).then(|| notices.join("\n"));
        outline.notes = self.package.notes.clone();
        for (old, part) in &succeeded {
            let part = part
                .as_ref()
                .map_or(String::new(), |part| format!("the part {} of ", visible(part)));
            outline.notes.push(format!("{} takes over from {part}{}.", header.name, old.header()));
        }
        if matches!(resume.baseline, series::Baseline::Lost) {
            outline.notes.push("There is no record of which files the hotfix wrote, so every file that changes needs a decision.".into());
        }

        let Walk { hotfixes, uids, mut violations, .. } = walk;
        if !outline.versions.is_empty() {
            violations.extend(rules::package::check(installed, self.package, self.named));
            violations.extend(hotfixes.warning(header));
        }
        if stages.is_empty() {
            stages.push(Stage::new(from.clone(), from, installed.clone(), installed.clone()));
        }
        Ok(Route { hotfixed: hotfixes.conflicts, ..Route::new(outline, stages, violations) }
            .compare(&uids))
    }
}

/// What carries over from one version of a series to the next.
struct Walk<'a> {
    install: &'a Install<'a>,
    omitted: Vec<String>,
    earlier: Option<Manifest>,
    hotfixes: Hotfixes,
    uids: Vec<Label>,
    violations: Vec<Violation>,
}

impl Walk<'_> {
    fn without_omitted(&self, mut manifest: Manifest) -> Manifest {
        if !self.omitted.is_empty() {
            let wanted = |path: &RelPath| {
                let mut parts =
                    manifest.parts.keys().filter(|part| manifest.in_part(part, path)).peekable();
                parts.peek().is_none() || parts.any(|part| !self.omitted.contains(part))
            };
            let files = manifest.files.iter().filter(|(path, _)| wanted(path));
            manifest.files =
                Arc::new(files.map(|(path, entry)| (path.clone(), entry.clone())).collect());
        }
        manifest
    }

    /// The record that installing `shipped` over `previous` gives.
    fn record(
        &mut self,
        before: &Installed,
        previous: Option<&Record>,
        shipped: &Manifest,
        release: &Release,
    ) -> Record {
        let header = &shipped.header;
        let partial = header.kind() == PackageType::Partial;
        let mut manifest = match (previous, before.stub(&header.uid)) {
            (Some(base), _) if partial => {
                // A part that is chosen only now also needs the files of the versions passed over.
                let mut base_manifest = Manifest::clone(base.manifest());
                if let Some(mut earlier) = self.earlier.take() {
                    let was_omitted = |path: &RelPath| {
                        base.history
                            .omitted_parts
                            .iter()
                            .any(|part| base_manifest.in_part(part, path))
                    };
                    Arc::make_mut(&mut earlier.files).retain(|path, _| {
                        was_omitted(path) && !base_manifest.files.contains_key(path)
                    });
                    base_manifest = base_manifest.overlaid(&earlier);
                }
                self.without_omitted(base_manifest.overlaid(shipped))
            }
            (None, Some(stub)) if partial => Manifest {
                header: Header { name: stub.header().name.clone(), ..header.clone() },
                ..shipped.clone()
            },
            _ => shipped.clone(),
        };
        self.earlier = None;
        if let Some(base) = previous.filter(|record| record.is_base()) {
            self.hotfixes.carry(&base.manifest().files, &shipped.files, &mut manifest);
        }
        let earlier = previous.map(|record| record.history.clone()).unwrap_or_default();
        let history = History {
            omitted_parts: self.omitted.clone(),
            ccs: release.ccs.clone().or(earlier.ccs.filter(|_| partial)),
            hotfixes: self.hotfixes.live.clone(),
            ..earlier
        };
        Record::new(Arc::new(manifest), history)
    }

    /// Retires the packages that this one succeeds, or the parts of them that it does.
    fn take_over(&mut self, stage: &mut Stage, header: &Header) -> Vec<Record> {
        let mut succeeded: Vec<Record> = Vec::new();
        for (old, part) in predecessors(&stage.before, header) {
            let uid = old.header().uid.clone();
            let Some(current) = stage.after.base(&uid).cloned() else { continue };
            if let Some(part) = part {
                let mut rest = Manifest::clone(current.manifest());
                Arc::make_mut(&mut rest.files)
                    .retain(|path, _| !current.manifest().in_part(&part, path));
                rest.parts.remove(&part);
                stage.after.put(Record::new(Arc::new(rest), current.history));
            } else {
                stage.after.drop_record(&old);
                self.violations.extend(rules::types::keeps_removability(old.header(), header));
                // Its patches survive, as patches of the successor.
                for patch in stage
                    .after
                    .records
                    .iter_mut()
                    .filter(|record| record.is_patch() && record.header().uid == uid)
                {
                    let mut manifest = Manifest::clone(patch.manifest());
                    manifest.header.uid = header.uid.clone();
                    *patch = Record::new(Arc::new(manifest), patch.history.clone());
                }
            }
            if !succeeded.iter().any(|other| other.is(&old)) {
                succeeded.push(old);
            }
            self.uids.push(uid);
        }
        succeeded
    }

    fn stage(&mut self, before: &Installed, release: &Release) -> Stage {
        let Install { remove_patches, delete_preinstalled, in_rom, import_exists, .. } =
            *self.install;
        let shipped = self.without_omitted(Manifest::clone(&release.manifest));
        let (header, probe) =
            (&shipped.header, Record::new(release.manifest.clone(), History::default()));
        let previous = before.records.iter().find(|record| record.is(&probe));
        let from = previous.or(before.base(&header.uid)).map(|record| record.header().identity());
        let mut stage = Stage::new(from, Some(header.identity()), before.clone(), before.clone());

        let mut upgraded = self.take_over(&mut stage, header);
        let patches = stage
            .after
            .of_uid(&header.uid)
            .filter(|record| remove_patches && record.is_patch() && !record.is(&probe));
        for patch in patches.cloned().collect::<Vec<_>>() {
            self.violations.extend(rules::types::removable(&patch));
            stage.hooks.remove(&patch);
            stage.retire(&patch, delete_preinstalled);
        }
        let mut record = self.record(before, previous, &shipped, release);
        if previous == Some(&record) && upgraded.is_empty() {
            return stage;
        }
        record.history.adopted = header.kind().is_preinstalled();
        if header.kind() == PackageType::Partial {
            // A partial upgrade removes nothing, not even what it takes over.
            let dropped = upgraded.iter().flat_map(|old| old.manifest().files.iter());
            let files: Files = dropped
                .filter(|(path, _)| stage.after.owner(path.bytes()).is_none())
                .map(|(path, entry)| (path.clone(), entry.clone()))
                .collect();
            if !files.is_empty() {
                let inherited = Manifest {
                    header: record.header().clone(),
                    files: Arc::new(files),
                    ..Manifest::default()
                };
                record =
                    Record::new(Arc::new(inherited.overlaid(record.manifest())), record.history);
            }
        }
        self.violations.extend(rules::check(&Incoming {
            installed: &stage.after,
            manifest: &shipped,
            previous,
            in_rom,
            import_exists,
        }));
        self.violations.extend(rules::package::unrunnable(&release.manifest, record.manifest()));

        if let Some(old) = previous.filter(|old| {
            old.header().kind().is_preinstalled() && header.kind() != PackageType::Partial
        }) {
            stage.retire(old, delete_preinstalled);
            if !header.kind().is_preinstalled() {
                let private = &old.manifest().private;
                stage.left_behind.retain(|path, _| {
                    !private.values().any(|directory| path.is_under(directory.bytes()))
                });
                stage.doomed.extend(private.values().cloned());
            }
        }
        upgraded.splice(..0, previous.cloned());
        stage.hooks.install(release, &record, &upgraded);
        log_version(&mut stage.after, &record, record.history.adopted);
        stage.after.put(record);
        stage
    }
}

/// Records a package or stub that is in the root already. `log` is its earlier versions.
pub fn adoption(installed: &Installed, package: &Package, log: Vec<VersionEntry>) -> Result<Route> {
    let release = if package.form == Form::Series {
        series::flattened(package)
    } else {
        package.releases[0].clone()
    };
    let record = Record::new(
        release.manifest,
        History { adopted: true, ccs: release.ccs, ..History::default() },
    );
    let header = record.header().clone();
    if let Some(present) = installed.records.iter().find(|other| other.is(&record)) {
        return Err(Error::blocked(format!("the root already has {}", present.header()))
            .hint("upgrade it with `refit upgrade`, or adopt this under another --name"));
    }
    let incoming = Incoming {
        installed,
        manifest: record.manifest(),
        previous: None,
        in_rom: &BTreeSet::new(),
        import_exists: &|_| true,
    };
    let violations = if record.is_stub() { Vec::new() } else { rules::check_adoption(&incoming) };
    let mut after = installed.clone();
    after
        .versions
        .extend(log.into_iter().map(|entry| VersionEntry { uid: header.uid.clone(), ..entry }));
    let logged = after.versions.last_mut().filter(|last| {
        last.uid == header.uid
            && series::position(std::slice::from_ref(&last.version), &header.version).is_some()
    });
    match logged {
        Some(last) => last.manifest = Some(record.stored().0),
        None => log_version(&mut after, &record, true),
    }
    let files = record.manifest().files.clone();
    after.put(record);
    let stage = Stage {
        old: files.clone(),
        new: files,
        ..Stage::new(None, Some(header.identity()), installed.clone(), after)
    };
    let outline = Outline {
        notes: package.notes.clone(),
        ..Outline::new(Operation::Adopt, None, Some(header.identity()))
    };
    Ok(Route::new(outline, vec![stage], violations))
}
