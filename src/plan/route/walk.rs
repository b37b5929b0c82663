//! Installs one version after another over the records, giving a leg for each.

use std::sync::Arc;

use super::hotfixes::Hotfixes;
use crate::manifest::glob::any_match;
use crate::manifest::layout::Layout;
use crate::manifest::{Files, Header, Manifest, PackageType, RelPath};
use crate::package::{Conventions, Release};
use crate::plan::leg::{Arrival, Leg};
use crate::plan::symbian;
use crate::root::installed::{History, Installed, Record};
use crate::root::settings::Settings;
use crate::text::escape::Label;

/// An installed package with another uid that the incoming one succeeds.
pub struct Predecessor {
    pub record: Record,
    /// The part that moves over, if only one does.
    pub part: Option<String>,
}

pub fn predecessors(installed: &Installed, header: &Header) -> Vec<Predecessor> {
    let mut found = Vec::new();
    for mapping in header
        .upgrade_mapping
        .iter()
        .filter(|mapping| mapping.uid != header.uid)
    {
        let Some(old) = installed.base(&mapping.uid) else {
            continue;
        };
        let version_fits = mapping
            .versions
            .as_ref()
            .is_none_or(|pattern| pattern.0.is_match(old.header().version.raw()));
        let has_part = mapping
            .part
            .as_ref()
            .is_none_or(|part| old.manifest().parts.contains_key(part));
        if version_fits && has_part {
            found.push(Predecessor {
                record: old.clone(),
                part: mapping.part.clone(),
            });
        }
    }
    found
}

/// The manifest with only the paths that `keeps` accepts.
fn retaining(manifest: &Manifest, keeps: impl Fn(&RelPath) -> bool) -> Manifest {
    let mut manifest = manifest.clone();
    Arc::make_mut(&mut manifest.files).retain(|path, _| keeps(path));
    manifest
}

/// What carries over from one version of a series to the next.
pub struct Walk<'a> {
    pub settings: &'a Settings,
    pub conventions: Conventions,
    pub omitted_parts: Vec<String>,
    pub remove_patches: bool,
    pub layout: Layout,
    /// The net effect of the versions before the first one that is installed.
    pub passed_over: Option<Manifest>,
    pub hotfixes: Hotfixes,
    /// The uid of every package that the legs so far touch.
    pub uids: Vec<Label>,
}

impl Walk<'_> {
    pub fn leg(&mut self, before: &Installed, release: &Release) -> Leg {
        let shipped = Arc::new(self.as_wanted(Manifest::clone(&release.manifest)));
        let header = &shipped.header;
        let is_partial = header.kind() == PackageType::Partial;
        let previous = before.earlier_version_of(&release.manifest);
        let from = previous
            .or(before.base(&header.uid))
            .map(|record| record.header().identity());
        let mut leg = Leg::new(from, Some(header.identity()), before);

        let mut upgraded = self.take_over(&mut leg, header);
        if self.remove_patches {
            let is_replaced = |patch: &Record| previous.is_some_and(|previous| previous.is(patch));
            let patches = leg
                .after
                .of_uid(&header.uid)
                .filter(|record| record.is_patch() && !is_replaced(record));
            for patch in patches.cloned().collect::<Vec<_>>() {
                leg.remove(&patch, symbian::leaves_its_files(&patch, self.settings));
            }
        }

        let mut record = self.record(before, previous, &shipped, release);
        let changes_nothing = previous == Some(&record) && upgraded.is_empty();
        // A partial upgrade's own header leaves no trace in the record, so the rules must see it.
        if changes_nothing && !is_partial {
            return leg;
        }
        record.history.adopted = symbian::is_only_recorded(header);
        if is_partial {
            record = with_files_taken_over(record, &upgraded, &leg.after);
        }
        leg.arrival = Some(Arrival {
            conventions: self.conventions,
            embedded: Vec::new(),
            installed: leg.after.clone(),
            manifest: shipped.clone(),
            declared: release.manifest.clone(),
            previous: previous.cloned(),
            record: record.clone(),
        });
        if changes_nothing {
            return leg;
        }
        if let Some(previous) = previous {
            symbian::retire_replaced(&mut leg, previous, header, self.settings);
            upgraded.insert(0, previous.clone());
        }
        leg.hooks.add_install(release, &record, &upgraded);
        leg.log_version(&record);
        leg.after.put(record);
        leg
    }

    /// The manifest without the parts that are left out, and without the paths of the `omit`
    /// setting.
    fn as_wanted(&self, manifest: Manifest) -> Manifest {
        if self.omitted_parts.is_empty() && self.settings.omit.is_empty() {
            return manifest;
        }
        retaining(&manifest, |path| {
            let mut parts = manifest
                .parts
                .keys()
                .filter(|part| manifest.in_part(part, path))
                .peekable();
            let is_chosen =
                parts.peek().is_none() || parts.any(|part| !self.omitted_parts.contains(part));
            is_chosen && !any_match(&self.settings.omit, path)
        })
    }

    /// The record that installing `shipped` over `previous` gives.
    fn record(
        &mut self,
        before: &Installed,
        previous: Option<&Record>,
        shipped: &Manifest,
        release: &Release,
    ) -> Record {
        let is_partial = shipped.header.kind() == PackageType::Partial;
        let passed_over = self.passed_over.take();
        let mut manifest = shipped.clone();
        if is_partial && let Some(base) = previous {
            let base = with_omitted_files(base, passed_over.as_ref());
            manifest = self.as_wanted(base.overlaid(shipped));
        } else if is_partial {
            symbian::continue_built_in(before, &mut manifest);
        }
        if let Some(base) = previous.filter(|record| record.is_base()) {
            self.hotfixes
                .carry(&base.manifest().files, &shipped.files, &mut manifest);
        }

        let mut history: History = previous
            .map(|record| record.history.clone())
            .unwrap_or_default();
        history.omitted_parts = self.omitted_parts.clone();
        history.hotfixes = self.hotfixes.live.clone();
        history.layout = self.layout.clone();
        history.unproven &= is_partial;
        if release.ccs.is_some() || !is_partial {
            history.ccs = release.ccs.clone();
        }
        Record::new(Arc::new(manifest), history)
    }

    /// Retires the packages that this one succeeds, and returns their records. If it succeeds only
    /// one part of a package, only that part is retired.
    fn take_over(&mut self, leg: &mut Leg, header: &Header) -> Vec<Record> {
        let mut retired: Vec<Record> = Vec::new();
        for Predecessor { mut record, part } in predecessors(&leg.before, header) {
            let uid = record.header().uid.clone();
            let Some(current) = leg.after.base(&uid).cloned() else {
                continue;
            };
            if let Some(part) = part {
                let is_moved = |path: &RelPath| current.manifest().in_part(&part, path);
                // The rest stays installed, so its removal programs must not run.
                record = Record::new(
                    Arc::new(retaining(record.manifest(), is_moved)),
                    record.history,
                );
                let mut rest = retaining(current.manifest(), |path| !is_moved(path));
                rest.parts.remove(&part);
                leg.after.put(Record::new(Arc::new(rest), current.history));
            } else {
                leg.after.drop_record(&record);
                leg.succeeded
                    .push((record.header().clone(), header.clone()));
                hand_patches_over(&mut leg.after, &uid, &header.uid);
            }
            if !retired.iter().any(|other| other.is(&record)) {
                retired.push(record);
            }
            self.uids.push(uid);
        }
        retired
    }
}

/// A part that is chosen only now also needs the files of the versions that are passed over.
fn with_omitted_files(base: &Record, passed_over: Option<&Manifest>) -> Manifest {
    let manifest = base.manifest();
    let Some(passed_over) = passed_over else {
        return Manifest::clone(manifest);
    };
    let was_omitted = |path: &RelPath| {
        base.history
            .omitted_parts
            .iter()
            .any(|part| manifest.in_part(part, path))
    };
    manifest.overlaid(&retaining(passed_over, |path| {
        was_omitted(path) && !manifest.files.contains_key(path)
    }))
}

/// A partial upgrade removes nothing, not even what it takes over from other packages.
fn with_files_taken_over(record: Record, retired: &[Record], remaining: &Installed) -> Record {
    let dropped = retired.iter().flat_map(|old| old.manifest().files.iter());
    let files: Files = dropped
        .filter(|(path, _)| remaining.owner(path.bytes()).is_none())
        .map(|(path, entry)| (path.clone(), entry.clone()))
        .collect();
    if files.is_empty() {
        return record;
    }
    let inherited = Manifest {
        header: record.header().clone(),
        files: Arc::new(files),
        ..Manifest::default()
    };
    Record::new(
        Arc::new(inherited.overlaid(record.manifest())),
        record.history,
    )
}

/// Patches survive their base, as patches of its successor.
fn hand_patches_over(installed: &mut Installed, from: &Label, to: &Label) {
    for patch in &mut installed.records {
        if patch.is_patch() && patch.header().uid == *from {
            let mut manifest = Manifest::clone(patch.manifest());
            manifest.header.uid = to.clone();
            *patch = Record::new(Arc::new(manifest), patch.history.clone());
        }
    }
}
