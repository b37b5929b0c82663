//! What a plan relies on without writing it.

use std::collections::{BTreeSet, HashSet};

use super::changes::Changes;
use crate::manifest::{Entry, RelPath};
use crate::plan::row::Row;
use crate::plan::step::{Step, Work};
use crate::plan::{Assumption, Followed};
use crate::root::disk::{Found, ScannedPath};

/// The rows that the plan changes or runs, each with where it leads.
fn affected<'a>(changes: &Changes<'a>, steps: &[Step]) -> Vec<(&'a Row, &'a ScannedPath)> {
    let mut programs: HashSet<&RelPath> = HashSet::new();
    for step in steps {
        if let Work::Program { path, .. } = &step.work {
            programs.insert(path);
        }
    }
    let rows = changes
        .decided()
        .filter(|decided| decided.is_changed() || programs.contains(&decided.row.path));
    rows.filter_map(|decided| Some((decided.row, changes.scanned(&decided.row.path)?)))
        .collect()
}

/// What must still be on the disk as the scan found it. The operations check their own places, so
/// those are left out.
pub fn assumptions(changes: &Changes, steps: &[Step]) -> Vec<Assumption> {
    let mut assumptions = Vec::new();
    let mut links = HashSet::new();
    for (row, scanned) in affected(changes, steps) {
        for passage in scanned.passages() {
            for (place, target) in &passage.links {
                if !changes.touches(place) && links.insert(place) {
                    let entry = Some(Entry::Link(target.clone()));
                    assumptions.push(Assumption {
                        path: passage.folder.clone(),
                        place: place.clone(),
                        entry,
                    });
                }
            }
        }
        if changes.touches(&scanned.place) {
            continue;
        }
        let entry = match &scanned.found {
            Found::Special | Found::Unreadable(_) => continue,
            Found::Nothing => None,
            // A folder that is to be removed stays if it is not empty, so the plan does not rely on
            // it.
            Found::Node(node) if node.entry.is_dir() && row.new.is_none() => None,
            Found::Node(node) => Some(node.entry.clone()),
        };
        assumptions.push(Assumption {
            path: row.path.clone(),
            place: scanned.place.clone(),
            entry,
        });
    }
    assumptions
}

/// The symlinks out of the root that the plan passes through, in order.
pub fn followed(changes: &Changes, steps: &[Step]) -> Vec<Followed> {
    let passages = affected(changes, steps)
        .into_iter()
        .flat_map(|(_, scanned)| scanned.passages());
    let followed: BTreeSet<Followed> = passages
        .filter(|passage| passage.leads_to.is_outside_root())
        .map(|passage| Followed {
            link: passage.folder.clone(),
            leads_to: passage.leads_to.clone(),
        })
        .collect();
    followed.into_iter().collect()
}
