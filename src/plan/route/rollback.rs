//! The route of a rollback: from what a transaction left on the disk to what it found there.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::{EarlierTree, Route, RouteKind};
use crate::manifest::{Files, RelPath};
use crate::plan::leg::Leg;
use crate::plan::note::Note;
use crate::plan::outline::Outline;
use crate::root::disk::Node;
use crate::root::installed::{Installed, Record};
use crate::root::journal::{Journal, Op};
use crate::root::log::Operation;

/// A transaction's first and last operation at one path.
struct Ends<'a> {
    first: &'a Op,
    last: &'a Op,
}

pub fn route(installed: &Installed, previous: &Installed, journal: &Journal) -> Route {
    let mut ends: BTreeMap<RelPath, Ends> = BTreeMap::new();
    let mut earlier = EarlierTree::default();
    for op in &journal.ops {
        let path = op.place.in_root().unwrap_or_else(|| op.path.clone());
        if let Some(so_far) = ends.get(&path)
            && let Some(found) = op.before.as_ref().filter(|found| !found.entry.is_dir())
            && so_far
                .last
                .after
                .as_ref()
                .is_none_or(|left| !left.entry.same_content(&found.entry))
        {
            earlier.edited_between.push(path.clone());
        }
        ends.entry(path)
            .or_insert(Ends {
                first: op,
                last: op,
            })
            .last = op;
    }

    // A folder that came or went with its contents is implied by them.
    let implied: HashSet<&[u8]> = journal.ops.iter().map(|op| op.place.folder()).collect();
    let mut old = Files::new();
    let mut new = Files::new();
    for (path, Ends { first, last }) in &ends {
        let is_listed =
            |node: &&Node| !(node.entry.is_dir() && implied.contains(first.place.bytes()));
        if let Some(left) = last.after.as_ref().filter(is_listed) {
            old.insert(path.clone(), left.entry.clone());
        }
        if let Some(found) = first.before.as_ref().filter(is_listed) {
            new.insert(path.clone(), found.entry.clone());
        }
        if let Some(found) = &first.before {
            earlier.nodes.insert(first.place.clone(), found.clone());
        }
        if first
            .before
            .as_ref()
            .is_none_or(|found| !found.entry.is_dir())
        {
            earlier.created.insert(first.place.clone());
        }
    }

    // The rest of the returning packages' files are rows too, so that their drift shows.
    let going = only_in(installed, previous);
    let returning = only_in(previous, installed);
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
        let is_no_folder = |folder: &[u8]| {
            new.get(folder)
                .into_iter()
                .chain(old.get(folder))
                .any(|entry| !entry.is_dir())
        };
        if !touched.contains(path) && !path.ancestors().any(is_no_folder) {
            old.insert(path.clone(), entry.clone());
            new.insert(path.clone(), entry.clone());
        }
    }

    let mut from = going.first().map(|record| record.header().identity());
    let mut to = returning.first().map(|record| record.header().identity());
    // No record changes if the undone transaction only restored files.
    if from.is_none() && to.is_none() {
        from = installed
            .bases()
            .next()
            .map(|record| record.header().identity());
        to.clone_from(&from);
    }
    let mut outline = Outline::new(Operation::Rollback, from.clone(), to.clone());
    let has_code =
        |record: &&Record| record.history.ccs.is_some() || !record.manifest().run.is_empty();
    if going.iter().chain(&returning).any(has_code) {
        outline.notes.push(Note::RollbackRunsNoScripts);
    }
    let mut leg = Leg::new(from, to, installed);
    leg.after = previous.clone();
    leg.old = Arc::new(old);
    leg.new = Arc::new(new);
    Route::new(RouteKind::Rollback(earlier), outline, vec![leg])
}

/// The records that `side` has and `other` lacks. The best one to name the rollback by is first.
/// Embedded packages go last. Otherwise bases come before patches, and then a changed header before
/// an unchanged one.
fn only_in<'a>(side: &'a Installed, other: &Installed) -> Vec<&'a Record> {
    let mut records: Vec<&Record> = side
        .records
        .iter()
        .filter(|record| !other.records.contains(record))
        .collect();
    records.sort_by_key(|record| {
        let is_same_version = other
            .records
            .iter()
            .any(|its| its.header() == record.header());
        let is_embedded = side.records.iter().any(|parent| parent.embeds(record));
        (is_embedded, !record.is_base(), is_same_version)
    });
    records
}
