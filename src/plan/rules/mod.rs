//! The rules: pure functions from what is installed and what is coming, to violations.

mod catalogue;
mod ownership;
pub mod package;
mod private;
pub mod pruning;
pub mod rom;
pub mod tree;
pub mod types;

use std::collections::BTreeSet;

pub use catalogue::{Rule, Severity};
pub use private::spare_private_data;
use serde::{Deserialize, Serialize};

use super::route::Route;
use super::row::Row;
use crate::manifest::{Manifest, RelPath};
use crate::root::installed::{Installed, Record};
use crate::text::words::some_of;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Violation {
    pub rule: Rule,
    pub paths: Vec<RelPath>,
    pub message: String,
    /// The way out.
    pub hint: String,
}

impl Violation {
    pub fn new(rule: Rule, message: String) -> Self {
        Self {
            rule,
            paths: Vec::new(),
            message,
            hint: rule.way_out().to_owned(),
        }
    }

    /// `None` if there are no paths. `message` is given the first few by name.
    pub fn about(
        rule: Rule,
        paths: impl IntoIterator<Item = RelPath>,
        message: impl FnOnce(String) -> String,
    ) -> Option<Self> {
        let paths: Vec<RelPath> = paths
            .into_iter()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let named = (!paths.is_empty()).then(|| some_of(&paths))?;
        Some(Self {
            paths,
            ..Self::new(rule, message(named))
        })
    }

    pub fn hint(self, hint: String) -> Self {
        Self { hint, ..self }
    }
}

/// One version of a package on its way into a root.
pub struct Incoming<'a> {
    /// Less whatever the same transaction removes first.
    pub installed: &'a Installed,
    pub manifest: &'a Manifest,
    /// The record that it replaces.
    pub previous: Option<&'a Record>,
    pub in_rom: &'a BTreeSet<RelPath>,
    /// Whether an `import/` directory is there, in the root or the ROM.
    pub import_exists: &'a dyn Fn(&RelPath) -> bool,
}

pub fn check(incoming: &Incoming) -> Vec<Violation> {
    [types::check, ownership::check, rom::check, private::check]
        .iter()
        .flat_map(|family| family(incoming))
        .collect()
}

/// What is in the root already can only be wrong about whose it is.
pub fn check_adoption(incoming: &Incoming) -> Vec<Violation> {
    let orphan =
        types::missing_base(incoming).filter(|_| incoming.manifest.header.kind().is_patch());
    orphan
        .into_iter()
        .chain(ownership::check(incoming))
        .collect()
}

/// The rules that depend on what the disk holds.
pub fn on_rows(route: &Route, rows: &[Row]) -> impl Iterator<Item = Violation> {
    types::not_in_place(route, rows)
        .into_iter()
        .chain(private::data_removed(rows))
        .chain(ownership::links_in_use(route))
}
