//! The two lists of files that each leg compares.

use std::sync::Arc;

use crate::manifest::Files;
use crate::plan::leg::Leg;
use crate::plan::symbian;
use crate::root::installed::{Installed, Record};
use crate::text::escape::Label;

/// Sets each leg's two sides to the files of the packages with these uids.
pub(super) fn set_sides(legs: &mut [Leg], uids: &[Label]) {
    let Some(first) = legs.first() else { return };
    let mut left_behind = Files::new();
    let mut old = files_of(&first.before, &first.before, uids, &left_behind);
    for leg in legs {
        left_behind.append(&mut leg.left_behind);
        leg.old = old;
        leg.new = files_of(&leg.after, &leg.before, uids, &left_behind);
        let orphaned = symbian::data_of_removed_programs(leg);
        leg.app_data_to_remove.extend(orphaned);
        old = leg.new.clone();
    }
}

/// The files of the packages with these uids, and those `left_behind`. Two records ship the same
/// path only if a rule is broken. In that case the record that is not in `earlier` wins.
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
