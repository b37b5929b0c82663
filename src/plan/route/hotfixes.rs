//! Follows a hotfix's files through the versions after it, so that its changes stay intact.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::series::{Baseline, position};
use crate::manifest::entry::{differences, same_or_absent, under};
use crate::manifest::{Entry, Files, Manifest, RelPath};
use crate::root::installed::{Hotfix, Record};
use crate::text::escape::Label;

/// The changes of hotfixes that stay although the incoming version does not have them.
#[derive(Clone, Debug, Default)]
pub struct KeptHotfixes {
    pub versions: BTreeSet<Label>,
    pub paths: BTreeSet<RelPath>,
}

#[derive(Default)]
pub(super) struct Hotfixes {
    /// The files that are still as a hotfix left them.
    pub live: BTreeMap<RelPath, Hotfix>,
    /// The files that a later version changes too, with what was there before the hotfix.
    pub conflicts: BTreeMap<RelPath, Option<Entry>>,
    kept: BTreeSet<RelPath>,
    /// Nothing says which files the hotfix wrote, so any file may be one of them.
    files_unknown: bool,
}

impl Hotfixes {
    /// Finds the hotfixes of `base` that are not in `versions`, the new package's version list.
    pub fn find(base: &Record, baseline: &Baseline, versions: &[Label]) -> Self {
        let mut live = base.history.hotfixes.clone();
        live.retain(|_, hotfix| position(versions, &hotfix.version).is_none());
        if let Baseline::Known(before) = baseline {
            for (path, before, _) in differences(before, &base.manifest().files) {
                live.entry(path.clone()).or_insert(Hotfix {
                    version: base.header().version.clone(),
                    before: before.cloned(),
                });
            }
        }
        Self {
            live,
            files_unknown: matches!(baseline, Baseline::Lost),
            ..Self::default()
        }
    }

    /// Carries the hotfixes' changes into `next`, and notes the conflicts. `next` is the result of
    /// installing a version that ships `shipped` over the files `current`.
    pub fn carry(&mut self, current: &Files, shipped: &Files, next: &mut Manifest) {
        if self.files_unknown {
            let changed = differences(current, &next.files).filter(|(_, old, _)| old.is_some());
            self.conflicts
                .extend(changed.map(|(path, ..)| (path.clone(), None)));
        }
        for (path, hotfix) in std::mem::take(&mut self.live) {
            let fixed = current.get(&path);
            let incoming = shipped.get(&path);
            self.kept.remove(&path);
            if incoming.is_some() && same_or_absent(incoming, fixed) {
                // The vendor has taken the hotfix in, and it is an ordinary file again.
                continue;
            }
            let vendor_changes_it =
                incoming.is_some() && !same_or_absent(incoming, hotfix.before.as_ref());
            if vendor_changes_it || is_displaced(&path, shipped) {
                self.conflicts.insert(path, hotfix.before);
                continue;
            }
            match fixed {
                Some(entry) => Arc::make_mut(&mut next.files).insert(path.clone(), entry.clone()),
                None => Arc::make_mut(&mut next.files).remove(&path),
            };
            if fixed.is_some() || incoming.is_some() {
                self.kept.insert(path.clone());
            }
            self.live.insert(path, hotfix);
        }
    }

    pub fn kept(&self) -> KeptHotfixes {
        let hotfixes = self.kept.iter().filter_map(|path| self.live.get(path));
        KeptHotfixes {
            versions: hotfixes.map(|hotfix| hotfix.version.clone()).collect(),
            paths: self.kept.clone(),
        }
    }
}

/// Whether the package needs a folder at the path, or has a file or symlink at a folder above it.
fn is_displaced(path: &RelPath, shipped: &Files) -> bool {
    let is_no_folder = |folder: &[u8]| shipped.get(folder).is_some_and(|entry| !entry.is_dir());
    under(shipped, path.bytes()).next().is_some() || path.ancestors().any(is_no_folder)
}
