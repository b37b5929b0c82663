//! A route set against the disk: everything that is known before anyone decides anything.

use std::sync::Arc;

use super::evidence::Evidence;
use super::outline::Outline;
use super::route::Route;
use super::row::Row;
use super::violation::Violation;
use crate::root::disk::Disk;
use crate::text::escape::Label;

/// What one version of a series changes. Its rows know nothing of the disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VersionRows {
    pub version: Label,
    pub rows: Vec<Row>,
}

pub struct Table {
    /// With the private data that the scan found among what its legs remove.
    pub route: Route,
    pub disk: Arc<Disk>,
    pub evidence: Evidence,
    /// The route's, with what the disk adds to its notes.
    pub outline: Outline,
    /// The net effect, sorted by path.
    pub rows: Arc<Vec<Row>>,
    /// Empty unless the route has several legs.
    pub by_version: Arc<Vec<VersionRows>>,
    /// Those that no decision can change.
    pub violations: Vec<Violation>,
}

impl Table {
    /// The package that is being installed, unless the root has it already.
    pub fn installing(&self) -> Option<&super::route::Incoming> {
        if self.outline.versions.is_empty() {
            return None;
        }
        self.route.incoming.as_ref()
    }
}
