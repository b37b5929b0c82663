//! Records the merge base of each file that the plan leaves as it is, for a later merge.

use crate::manifest::entry::same_or_absent;
use crate::manifest::{Entry, RelPath};
use crate::plan::decision::{Decided, Decisions, Outcome};
use crate::plan::leg::Leg;
use crate::plan::row::{self, OnDisk, Row};
use crate::plan::table::Table;
use crate::root::installed::{Descent, Installed, Record};

/// Updates the list of kept files in `after`, which is the state that leg `index` ends in.
pub fn record(after: &mut Installed, table: &Table, decisions: &Decisions, index: usize) {
    let route = &table.route;
    if route.is_adoption() {
        return;
    }
    let before = &route.first().before;
    let is_rollback = route.is_rollback();
    // A rollback restores the earlier records, whose kept files are already right.
    if !is_rollback {
        for record in &mut after.records {
            let kept = &mut record.history.kept;
            kept.retain(|path, _| row::find(&table.rows, path).is_none());
        }
    }
    for row in table.rows.iter().filter(|row| row.is_notable()) {
        if !stays(decisions.on(row), &route.legs, index) {
            continue;
        }
        let descent = if is_rollback {
            as_recorded(row, before)
        } else {
            as_compared(row, before)
        };
        if let Some(descent) = descent {
            put(after, before, &row.path, descent);
        }
    }
}

/// Whether the file that the scan found is still there once leg `index` is done.
fn stays(decided: Decided, legs: &[Leg], index: usize) -> bool {
    let path = &decided.row.path;
    let changes = |leg: &Leg| !same_or_absent(leg.old.get(path), leg.new.get(path));
    let (done, to_come) = legs.split_at(index + 1);
    match decided.outcome() {
        Outcome::LeftAlone => true,
        Outcome::Merge(_) if decided.row.example().is_none() => to_come.iter().any(changes),
        Outcome::Merge(_) | Outcome::Restore(_) => !to_come.is_empty(),
        _ => !done.iter().any(changes),
    }
}

fn shipped<'a>(installed: &'a Installed, path: &RelPath) -> Option<&'a Entry> {
    installed.owner(path.bytes()).map(|(_, entry)| entry)
}

fn as_compared(row: &Row, before: &Installed) -> Option<Descent> {
    let base = match row.disk.as_ref()? {
        OnDisk::Local(work) => work.merge_base.clone(),
        OnDisk::Clean => Some(shipped(before, &row.path)?.clone()),
        OnDisk::Absent | OnDisk::Already | OnDisk::Missing => return None,
    };
    let example = row.example().map(|example| example.path.clone());
    Some(Descent { base, example })
}

/// A rollback's rows compare what was on the disk, so only the state knows what was shipped.
fn as_recorded(row: &Row, before: &Installed) -> Option<Descent> {
    if !matches!(row.disk, Some(OnDisk::Local(_) | OnDisk::Clean)) {
        return None;
    }
    before.descent(&row.path).cloned().or_else(|| {
        Some(Descent {
            base: Some(shipped(before, &row.path)?.clone()),
            example: None,
        })
    })
}

/// Records the descent with the package that owns the file. Records nothing if the manifest already
/// gives the same base, or if that package is no longer installed.
fn put(after: &mut Installed, before: &Installed, path: &RelPath, descent: Descent) {
    for record in &mut after.records {
        record.history.kept.remove(path);
    }
    let now = shipped(after, path);
    let is_told = match &descent.base {
        Some(base) => base.is_dir() || now.is_some_and(|now| now.same_content(base)),
        None => now.is_none_or(Entry::is_dir),
    };
    if is_told {
        return;
    }
    let source = descent.example.as_ref().unwrap_or(path);
    let owner = after.owner(source.bytes()).or(before.owner(source.bytes()));
    let Some(owner) = owner.map(|(record, _)| record) else {
        return;
    };
    let is_owner = |record: &Record| record.is(owner);
    if let Some(at) = after.records.iter().position(is_owner) {
        after.records[at].history.kept.insert(path.clone(), descent);
    }
}
