//! One leg of a route: one version's change, which becomes one transaction.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::hooks::Hooks;
use crate::manifest::glob::Glob;
use crate::manifest::path::is_in_repository;
use crate::manifest::{Entry, Files, Header, Identity, Manifest, RelPath};
use crate::root::installed::{Installed, Record};
use crate::root::version_log::VersionEntry;
use crate::text::escape::Label;

/// One version of a package on its way into a root.
#[derive(Clone, Debug)]
pub struct Arrival {
    /// Less whatever the same transaction removes first.
    pub installed: Installed,
    /// What it brings, less the parts that are left out.
    pub manifest: Arc<Manifest>,
    /// The same with every part.
    pub declared: Arc<Manifest>,
    /// The record that it replaces.
    pub previous: Option<Record>,
    /// The record that it becomes.
    pub record: Record,
    /// What arrives before it in the same transaction.
    pub embedded: Vec<Arc<Manifest>>,
}

impl Arrival {
    /// Each executable with its private directory, of this package and of the installed ones.
    pub fn claims(&self) -> impl Iterator<Item = (&RelPath, &RelPath)> {
        let installed = self
            .installed
            .records
            .iter()
            .flat_map(|record| &record.manifest().private);
        self.manifest.private.iter().chain(installed)
    }

    /// Every private directory that it could have to do with.
    pub fn private_directories(&self) -> BTreeSet<RelPath> {
        let mut directories: BTreeSet<RelPath> = self
            .claims()
            .map(|(_, directory)| directory.clone())
            .collect();
        if self.manifest.header.is_symbian() {
            directories.extend(
                self.manifest
                    .created()
                    .filter_map(|path| private_by_convention(&path)),
            );
            directories.extend(self.manifest.files.keys().filter_map(private_by_convention));
        }
        directories
    }

    /// Whether a package that is embedded in it, and so arrives first, ships this path.
    pub fn follows_embedded(&self, path: &RelPath) -> bool {
        self.embedded.iter().any(|manifest| manifest.has(path))
    }

    /// Whether it ships into a private directory, other than into its `import/`.
    pub fn ships_private_files(&self) -> bool {
        self.manifest.files.keys().any(|path| {
            let import = private_by_convention(path).and_then(|private| import_folder(&private));
            import.is_some_and(|import| !path.is_under(import.bytes()))
        })
    }
}

/// For a Symbian package, `private/<secure id>` is private whether or not its owner is installed.
fn private_by_convention(path: &RelPath) -> Option<RelPath> {
    let folder = path.ancestors().nth(1)?;
    let id = folder.strip_prefix(b"private/")?;
    if id.len() != 8 || !id.iter().all(u8::is_ascii_hexdigit) {
        return None;
    }
    RelPath::new(folder).ok()
}

/// Where a private directory takes deliveries from other packages.
pub fn import_folder(private: &RelPath) -> Option<RelPath> {
    RelPath::new([private.bytes(), b"import"].join(&b'/')).ok()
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
    /// `None` if no package is installed or recorded.
    pub arrival: Option<Arrival>,
    /// The packages inside that one, which arrive before it.
    pub embedded: Vec<Arrival>,
    /// The packages and patches that it uninstalls.
    pub removed: Vec<Record>,
    /// The packages with other uids that it wholly takes the place of, each with its successor.
    pub succeeded: Vec<(Header, Header)>,
    /// Files that stay on the disk although their package goes.
    pub(super) left_behind: Files,
    /// Private directories and application-made files that go with their owner.
    pub private_to_remove: Vec<RelPath>,
    /// Patterns of more such files.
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
            private_to_remove: Vec::new(),
            hooks: Hooks::default(),
        }
    }

    /// Removes nothing from a repository. An earlier refit recorded a clone's `.git` as shipped.
    pub(super) fn spare_repositories(&mut self) {
        let stays = |path: &RelPath| is_in_repository(path.bytes()) && !self.new.contains_key(path);
        if self.old.keys().any(stays) {
            Arc::make_mut(&mut self.old).retain(|path, _| !stays(path));
        }
    }

    /// Every package that it installs or records, in order.
    pub fn arrivals(&self) -> impl Iterator<Item = &Arrival> {
        self.embedded.iter().chain(&self.arrival)
    }

    /// Whether a package that goes has a pattern for this file of the application's.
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
        self.private_to_remove.extend(earlier.private_to_remove);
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

    /// Uninstalls a package or patch, with its scripts and programs.
    pub(super) fn remove(&mut self, record: &Record, delete_preinstalled: bool) {
        self.removed.push(record.clone());
        self.hooks.add_removal(record);
        self.retire(record, delete_preinstalled);
    }

    /// Takes a record out of `after`, with what its going implies.
    pub(super) fn retire(&mut self, record: &Record, delete_preinstalled: bool) {
        self.after.drop_record(record);
        if record.header().kind().is_preinstalled() && !delete_preinstalled {
            self.left_behind
                .extend(Files::clone(&record.manifest().files));
        } else {
            self.private_to_remove
                .extend(record.header().creates.iter().cloned());
            self.created_to_remove
                .extend(record.header().creates_matching.iter().cloned());
        }
    }

    /// Adds the record's version to the version log. An adopted one has no date.
    pub(super) fn log_version(&mut self, record: &Record) {
        self.after.versions.push(VersionEntry {
            manifest: Some(record.id()),
            pending: !record.history.adopted,
            ..VersionEntry::planned(record.header())
        });
    }

    /// A private directory goes when its executable does, unless another one still claims it.
    fn orphaned_private_directories(&self) -> Vec<RelPath> {
        let is_still_claimed = |directory: &RelPath| {
            self.after.records.iter().any(|record| {
                record.manifest().private.iter().any(|(program, its)| {
                    its == directory
                        && (record.is_stub() || self.after.owner(program.bytes()).is_some())
                })
            })
        };
        let mut orphaned = Vec::new();
        for (program, directory) in self
            .before
            .records
            .iter()
            .flat_map(|record| &record.manifest().private)
        {
            let goes = self.old.contains_key(program) && !self.new.contains_key(program);
            let stays_in_rom = self
                .after
                .records
                .iter()
                .any(|record| record.names_in_rom(program));
            if goes && !stays_in_rom && !is_still_claimed(directory) {
                orphaned.push(directory.clone());
            }
        }
        orphaned
    }
}

/// Sets each leg's two sides to the files of the packages with these uids.
pub(super) fn set_sides(legs: &mut [Leg], uids: &[Label]) {
    let Some(first) = legs.first() else { return };
    let mut left_behind = Files::new();
    let mut old = files_of(&first.before, &first.before, uids, &left_behind);
    for leg in legs {
        left_behind.append(&mut leg.left_behind);
        leg.old = old;
        leg.new = files_of(&leg.after, &leg.before, uids, &left_behind);
        let orphaned = leg.orphaned_private_directories();
        leg.private_to_remove.extend(orphaned);
        old = leg.new.clone();
    }
}

/// Where a rule is broken and two records ship one path, the one that is not in `earlier` shows.
fn files_of(
    installed: &Installed,
    earlier: &Installed,
    uids: &[Label],
    left_behind: &Files,
) -> Arc<Files> {
    let is_new = |record: &Record| {
        !earlier
            .records
            .iter()
            .any(|other| Arc::ptr_eq(other.manifest(), record.manifest()))
    };
    let mut involved: Vec<&Record> = installed
        .records
        .iter()
        .filter(|record| uids.contains(&record.header().uid) && !record.manifest().files.is_empty())
        .collect();
    involved.sort_by_key(|record| is_new(record));
    if let [only] = involved[..]
        && left_behind.is_empty()
    {
        return only.manifest().files.clone();
    }
    let shipped = involved
        .iter()
        .flat_map(|record| record.manifest().files.iter());
    let entries = left_behind.iter().chain(shipped);
    Arc::new(
        entries
            .map(|(path, entry)| (path.clone(), entry.clone()))
            .collect(),
    )
}
