//! A route set against the disk: everything that is known before anyone decides anything.

use std::sync::Arc;

use super::edition::Behaviour;
use super::evidence::Evidence;
use super::outline::Outline;
use super::relocation;
use super::route::Route;
use super::row::{OnDisk, Row};
use super::violation::Violation;
use crate::manifest::entry::{Kind, under};
use crate::manifest::layout::Layout;
use crate::manifest::{Files, RelPath};
use crate::root::disk::Disk;
use crate::text::escape::Label;
use crate::text::normal_forms::other_spellings;

/// What one version of a series changes. Its rows know nothing of the disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VersionRows {
    pub version: Label,
    pub rows: Vec<Row>,
}

pub struct Table {
    /// The route, whose legs now also remove the application's data and the leftovers on the disk.
    pub route: Route,
    pub disk: Arc<Disk>,
    pub evidence: Evidence,
    pub behaviour: Behaviour,
    /// The route's outline, with the notes that the disk adds.
    pub outline: Outline,
    /// The net effect, sorted by path.
    pub rows: Arc<Vec<Row>>,
    /// Empty unless the route has several legs.
    pub by_version: Arc<Vec<VersionRows>>,
    /// The violations that no decision can change.
    pub violations: Vec<Violation>,
}

impl Table {
    /// The folders that the release moves, each with where it goes.
    pub fn moved_folders(&self) -> Layout {
        match self.behaviour.knows_layouts && !self.evidence.moves.is_empty() {
            true => relocation::moved_folders(&self.route, &self.evidence.moves),
            false => Layout::default(),
        }
    }

    /// The entries that the scan listed, and that no manifest of the root or the route has.
    pub fn untracked_entries(&self) -> impl Iterator<Item = (UntrackedEntry, Kind)> {
        let (first, last) = (self.route.first(), self.route.last());
        let records = first
            .before
            .records
            .iter()
            .map(|record| &record.manifest().files);
        let manifests: Vec<&Arc<Files>> =
            [&first.old, &last.new].into_iter().chain(records).collect();
        let is_known = move |path: &[u8]| {
            manifests
                .iter()
                .any(|files| files.contains_key(path) || under(files, path).next().is_some())
        };
        let unknown = self.disk.entries.iter().filter(move |(path, _)| {
            !is_known(path.bytes())
                && !other_spellings(path.bytes())
                    .iter()
                    .any(|other| is_known(other))
        });
        unknown.map(|(path, kind)| {
            (
                UntrackedEntry {
                    path: path.clone(),
                    is_dir: *kind == Kind::Dir,
                },
                *kind,
            )
        })
    }

    /// The untracked entries that stay when a package is installed over existing files in a root
    /// with no record. Empty in any other case.
    pub fn unshipped(&self) -> Vec<UntrackedEntry> {
        let is_there = |row: &Row| matches!(row.disk, Some(OnDisk::Already | OnDisk::Local(_)));
        if !self.route.first().before.records.is_empty() || !self.rows.iter().any(is_there) {
            return Vec::new();
        }
        self.untracked_entries()
            .map(|(untracked, _)| untracked)
            .collect()
    }

    /// The package that is being installed, unless the root has it already.
    pub fn installing(&self) -> Option<&super::route::Incoming> {
        if self.outline.versions.is_empty() {
            return None;
        }
        self.route.incoming()
    }
}

/// Something on the disk that is in no manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UntrackedEntry {
    pub path: RelPath,
    pub is_dir: bool,
}

impl std::fmt::Display for UntrackedEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}{}", self.path, if self.is_dir { "/" } else { "" })
    }
}
