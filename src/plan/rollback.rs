//! The route of a rollback: from what a transaction left on the disk to what it found there.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::Outline;
use super::route::{Exact, Route, Stage};
use crate::manifest::{Files, RelPath};
use crate::root::disk::Node;
use crate::root::installed::{Installed, Record};
use crate::root::journal::{Journal, Op};
use crate::root::log::Operation;

pub fn route(installed: &Installed, previous: Installed, journal: &Journal) -> Route {
    let mut exact = Exact::default();
    let mut ends: BTreeMap<RelPath, (&Op, &Op)> = BTreeMap::new();
    for op in &journal.ops {
        let path = op.place.in_root().unwrap_or_else(|| op.path.clone());
        ends.entry(path).or_insert((op, op)).1 = op;
    }
    // A directory that came or went with its contents is implied by them.
    let implied: HashSet<&[u8]> = journal.ops.iter().map(|op| op.place.folder()).collect();
    let (mut old, mut new) = (Files::new(), Files::new());
    for (path, (first, last)) in &ends {
        let entry = |node: &Option<Node>| {
            node.as_ref()
                .map(|node| node.entry.clone())
                .filter(|entry| !(entry.is_dir() && implied.contains(first.place.bytes())))
        };
        old.extend(entry(&last.after).map(|entry| (path.clone(), entry)));
        new.extend(entry(&first.before).map(|entry| (path.clone(), entry)));
        exact
            .nodes
            .extend(first.before.clone().map(|node| (first.place.clone(), node)));
        if first
            .before
            .as_ref()
            .is_none_or(|node| !node.entry.is_dir())
        {
            exact.created.insert(first.place.clone());
        }
    }

    let differing = |side: &Installed, other: &Installed| -> Vec<Record> {
        let mut records: Vec<Record> = side
            .records
            .iter()
            .filter(|record| !other.records.contains(record))
            .cloned()
            .collect();
        // Most telling first: a base, and one that the other side has in another version.
        records.sort_by_key(|record| {
            (
                !record.is_base(),
                other
                    .records
                    .iter()
                    .any(|its| its.header() == record.header()),
            )
        });
        records
    };
    let (going, returning) = (
        differing(installed, &previous),
        differing(&previous, installed),
    );
    let touched: HashSet<&RelPath> = journal
        .ops
        .iter()
        .map(|op| &op.path)
        .chain(ends.keys())
        .collect();
    for (path, entry) in returning
        .iter()
        .flat_map(|record| record.manifest().files.iter())
    {
        let displaced = path.ancestors().any(|folder| {
            new.get(folder)
                .into_iter()
                .chain(old.get(folder))
                .any(|entry| !entry.is_dir())
        });
        if !touched.contains(path) && !displaced {
            old.insert(path.clone(), entry.clone());
            new.insert(path.clone(), entry.clone());
        }
    }

    let [from, to] = [&going, &returning]
        .map(|records| records.first().map(|record| record.header().identity()));
    let mut outline = Outline::new(Operation::Rollback, from.clone(), to.clone());
    if going
        .iter()
        .chain(&returning)
        .any(|record| record.history.ccs.is_some() || !record.manifest().run.is_empty())
    {
        outline
            .notes
            .push("Rollback runs no scripts, and cannot undo what scripts did.".into());
    }
    let stage = Stage {
        old: Arc::new(old),
        new: Arc::new(new),
        ..Stage::new(from, to, installed.clone(), previous)
    };
    Route {
        exact: Some(exact),
        ..Route::new(outline, vec![stage], Vec::new())
    }
}
