//! Installs one version after another over the records, giving a stage for each.

use super::{Install, log_version, predecessors};
use crate::manifest::{Files, Header, Manifest, PackageType, RelPath};
use crate::package::Release;
use crate::plan::route::Stage;
use crate::plan::rules::{self, Incoming, Violation};
use crate::plan::series::Hotfixes;
use crate::root::installed::{History, Installed, Record};
use crate::text::escape::Label;
use std::sync::Arc;

/// What carries over from one version of a series to the next.
pub struct Walk<'a> {
    pub install: &'a Install<'a>,
    pub omitted: Vec<String>,
    pub earlier: Option<Manifest>,
    pub hotfixes: Hotfixes,
    pub uids: Vec<Label>,
    pub violations: Vec<Violation>,
}

impl Walk<'_> {
    fn without_omitted(&self, mut manifest: Manifest) -> Manifest {
        if !self.omitted.is_empty() {
            let wanted = |path: &RelPath| {
                let mut parts = manifest
                    .parts
                    .keys()
                    .filter(|part| manifest.in_part(part, path))
                    .peekable();
                parts.peek().is_none() || parts.any(|part| !self.omitted.contains(part))
            };
            let files = manifest.files.iter().filter(|(path, _)| wanted(path));
            manifest.files = Arc::new(
                files
                    .map(|(path, entry)| (path.clone(), entry.clone()))
                    .collect(),
            );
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
                header: Header {
                    name: stub.header().name.clone(),
                    ..header.clone()
                },
                ..shipped.clone()
            },
            _ => shipped.clone(),
        };
        self.earlier = None;
        if let Some(base) = previous.filter(|record| record.is_base()) {
            self.hotfixes
                .carry(&base.manifest().files, &shipped.files, &mut manifest);
        }
        let earlier = previous
            .map(|record| record.history.clone())
            .unwrap_or_default();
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
            let Some(current) = stage.after.base(&uid).cloned() else {
                continue;
            };
            let mut old = old;
            if let Some(part) = part {
                // The rest stays installed, so its removal programs must not run.
                let mut moved = Manifest::clone(old.manifest());
                Arc::make_mut(&mut moved.files)
                    .retain(|path, _| current.manifest().in_part(&part, path));
                old = Record::new(Arc::new(moved), old.history);
                let mut rest = Manifest::clone(current.manifest());
                Arc::make_mut(&mut rest.files)
                    .retain(|path, _| !current.manifest().in_part(&part, path));
                rest.parts.remove(&part);
                stage
                    .after
                    .put(Record::new(Arc::new(rest), current.history));
            } else {
                stage.after.drop_record(&old);
                self.violations
                    .extend(rules::types::keeps_removability(old.header(), header));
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

    pub fn stage(&mut self, before: &Installed, release: &Release) -> Stage {
        let Install {
            remove_patches,
            delete_preinstalled,
            in_rom,
            import_exists,
            ..
        } = *self.install;
        let shipped = self.without_omitted(Manifest::clone(&release.manifest));
        let (header, probe) = (
            &shipped.header,
            Record::new(release.manifest.clone(), History::default()),
        );
        let previous = before.records.iter().find(|record| record.is(&probe));
        let from = previous
            .or(before.base(&header.uid))
            .map(|record| record.header().identity());
        let mut stage = Stage::new(
            from,
            Some(header.identity()),
            before.clone(),
            before.clone(),
        );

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
                record = Record::new(
                    Arc::new(inherited.overlaid(record.manifest())),
                    record.history,
                );
            }
        }
        self.violations.extend(rules::check(&Incoming {
            installed: &stage.after,
            manifest: &shipped,
            previous,
            in_rom,
            import_exists,
        }));
        self.violations.extend(rules::package::unrunnable(
            &release.manifest,
            record.manifest(),
        ));

        if let Some(old) = previous.filter(|old| {
            old.header().kind().is_preinstalled() && header.kind() != PackageType::Partial
        }) {
            stage.retire(old, delete_preinstalled);
            if !header.kind().is_preinstalled() {
                let private = &old.manifest().private;
                stage.left_behind.retain(|path, _| {
                    !private
                        .values()
                        .any(|directory| path.is_under(directory.bytes()))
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
