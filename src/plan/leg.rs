//! One leg of a route: one version's change, which becomes one transaction.

use std::sync::Arc;

use super::hooks::Hooks;
use crate::manifest::glob::Glob;
use crate::manifest::path::is_in_repository;
use crate::manifest::{Entry, Files, Header, Identity, Manifest, RelPath};
use crate::package::Conventions;
use crate::root::installed::{Installed, Record};
use crate::root::version_log::VersionEntry;

/// One version of a package on its way into a root.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub conventions: Conventions,
    /// What is installed when the package arrives, without what the same transaction removes first.
    pub installed: Installed,
    /// The package's manifest, without the parts that are left out.
    pub manifest: Arc<Manifest>,
    /// The package's manifest with every part.
    pub declared: Arc<Manifest>,
    /// The record that the package replaces.
    pub previous: Option<Record>,
    /// The record that the package becomes.
    pub record: Record,
    /// The packages that arrive before this one in the same transaction.
    pub embedded: Vec<Arc<Manifest>>,
}

#[derive(Clone, Debug)]
pub struct Leg {
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    pub before: Installed,
    pub after: Installed,
    /// The two sides of the comparison.
    pub old: Arc<Files>,
    pub new: Arc<Files>,
    /// The package that the leg installs or records, if there is one.
    pub arrival: Option<Arrival>,
    /// The packages inside `arrival`, which arrive before it.
    pub embedded: Vec<Arrival>,
    /// The packages and patches that the leg uninstalls.
    pub removed: Vec<Record>,
    /// Each package that is wholly replaced by one with another uid, paired with that successor.
    pub succeeded: Vec<(Header, Header)>,
    /// Files that stay on the disk although their package goes.
    pub(super) left_behind: Files,
    /// Files and folders that the application made, and that go with their package or program.
    pub app_data_to_remove: Vec<RelPath>,
    /// Patterns for more files like those in `app_data_to_remove`.
    pub(super) created_to_remove: Vec<Glob>,
    pub hooks: Hooks,
}

impl Leg {
    /// A leg that changes nothing yet.
    pub(super) fn new(from: Option<Identity>, to: Option<Identity>, installed: &Installed) -> Self {
        Self {
            from,
            to,
            before: installed.clone(),
            after: installed.clone(),
            old: Arc::default(),
            new: Arc::default(),
            arrival: None,
            embedded: Vec::new(),
            created_to_remove: Vec::new(),
            removed: Vec::new(),
            succeeded: Vec::new(),
            left_behind: Files::new(),
            app_data_to_remove: Vec::new(),
            hooks: Hooks::default(),
        }
    }

    /// Keeps the leg from removing anything inside a repository. A record that an earlier refit
    /// wrote may list a clone's `.git` as shipped.
    pub(super) fn spare_repositories(&mut self) {
        let stays = |path: &RelPath| is_in_repository(path.bytes()) && !self.new.contains_key(path);
        if self.old.keys().any(stays) {
            Arc::make_mut(&mut self.old).retain(|path, _| !stays(path));
        }
    }

    /// Every package that the leg installs or records, in order.
    pub fn arrivals(&self) -> impl Iterator<Item = &Arrival> {
        self.embedded.iter().chain(&self.arrival)
    }

    /// Whether the path matches a `creates_matching` pattern of a package that is removed.
    pub fn removes_created(&self, path: &RelPath) -> bool {
        self.created_to_remove
            .iter()
            .any(|pattern| pattern.matches_whole(path))
    }

    /// Makes one transaction of `earlier` and this leg, which starts where that one ends.
    pub(super) fn start_with(&mut self, mut earlier: Self) {
        for arrival in self.embedded.iter_mut().chain(&mut self.arrival) {
            arrival
                .embedded
                .extend(earlier.arrivals().map(|inner| inner.manifest.clone()));
        }
        self.before = earlier.before;
        self.embedded
            .splice(..0, earlier.embedded.into_iter().chain(earlier.arrival));
        self.removed.extend(earlier.removed);
        self.succeeded.extend(earlier.succeeded);
        self.left_behind.append(&mut earlier.left_behind);
        self.app_data_to_remove.extend(earlier.app_data_to_remove);
        self.created_to_remove.extend(earlier.created_to_remove);
        self.hooks.before.splice(..0, earlier.hooks.before);
        self.hooks.after.splice(..0, earlier.hooks.after);
    }

    /// What any package has at the path once the leg is done.
    pub fn entry_after(&self, path: &[u8]) -> Option<&Entry> {
        self.new
            .get(path)
            .or_else(|| self.after.owner(path).map(|(_, entry)| entry))
    }

    /// Uninstalls a package or patch, with its scripts and programs. See [`Self::retire`].
    pub(super) fn remove(&mut self, record: &Record, files_stay: bool) {
        self.removed.push(record.clone());
        self.hooks.add_removal(record);
        self.retire(record, files_stay);
    }

    /// Takes a record out of `after`. Unless `files_stay`, its files and its application's data are
    /// removed too.
    pub(super) fn retire(&mut self, record: &Record, files_stay: bool) {
        self.after.drop_record(record);
        if files_stay {
            self.left_behind
                .extend(Files::clone(&record.manifest().files));
        } else {
            self.app_data_to_remove
                .extend(record.header().creates.iter().cloned());
            self.created_to_remove
                .extend(record.header().creates_matching.iter().cloned());
        }
    }

    /// Adds the record's version to the version log. An adopted version gets no date.
    pub(super) fn log_version(&mut self, record: &Record) {
        self.after.versions.push(VersionEntry {
            manifest: Some(record.id()),
            pending: !record.history.adopted,
            ..VersionEntry::planned(record.header())
        });
    }
}
