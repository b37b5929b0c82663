//! Which shipped file a row is measured from, in diffs and in a merge.
//!
//! That is usually the installed file. [`Ancestry::baseline`] has every exception, in order.

use super::edition::Behaviour;
use super::route::Route;
use super::row::{self, Action, Mark, OnDisk, Origin, Row};
use super::symbian;
use crate::manifest::Entry;
use crate::root::disk::Disk;

/// What a row is measured from.
struct Baseline<'a> {
    /// Where the row's diffs start. `None` stands for the installed file.
    diffs: Option<&'a Entry>,
    /// The merge base of the row's local work. With `None`, that work cannot be merged.
    merge: Option<&'a Entry>,
}

/// What is known of where the root's files come from.
pub struct Ancestry<'a> {
    pub route: &'a Route,
    pub disk: &'a Disk,
    pub behaviour: Behaviour,
}

impl<'a> Ancestry<'a> {
    /// The first of these that exists is the row's baseline:
    ///
    /// | # | The row is | Its baseline |
    /// | --- | --- | --- |
    /// | 1 | the operator's copy of an example | the example as it was when it was copied |
    /// | 2 | a file that was kept through an earlier upgrade | what the state recorded then |
    /// | 3 | a case of [`Self::earlier_file`] | that file |
    /// | 4 | where a file moves to | the installed file that moves, for diffs only |
    /// | 5 | anything else | the installed file |
    ///
    /// In cases 3 to 5, an unproven file has no merge base.
    fn baseline<'r>(&'r self, row: &'r Row, rows: &'r [Row]) -> Baseline<'r> {
        if row.example().is_some() {
            let example = self.route.examples.get(&row.path);
            let base = example.and_then(|example| example.base.as_ref());
            return Baseline {
                diffs: base,
                merge: base,
            };
        }
        let origin = row.local_work().map(|work| work.origin);
        let earlier = self.earlier_file(row);
        let diffs = earlier.or_else(|| moving_file(row, rows));
        if matches!(origin, Some(Origin::Edited | Origin::Untracked))
            && let Some(kept) = self.route.first().before.descent(&row.path)
        {
            let merge = kept.base.as_ref();
            // An earlier plan's diffs must stay the ones that were approved.
            let diffs = if self.behaviour.diffs_kept_files_from_base {
                merge
            } else {
                diffs
            };
            return Baseline { diffs, merge };
        }
        let merge = match origin {
            None => None,
            // The adopted file may have had edits, which a merge from it would revert.
            Some(_) if self.is_unproven(row) => self.hidden_file(row),
            // The installed file is the hotfix's, so it cannot be the base too.
            Some(Origin::Hotfix) => earlier,
            Some(_) => earlier.or(row.old.as_ref()),
        };
        Baseline { diffs, merge }
    }

    /// A shipped file that comes before the installed one. It is the first of these:
    ///
    /// 1. A file that the system came with, which an added file hides.
    /// 2. The file from before a hotfix that the new version does not know.
    /// 3. The base of an edit whose merge an unfinished series has put off.
    pub fn earlier_file(&self, row: &Row) -> Option<&'a Entry> {
        if let Some(hidden) = self.hidden_file(row) {
            return Some(hidden);
        }
        if self.is_hotfix_conflict(row) {
            return self.route.hotfix_conflicts.get(&row.path)?.as_ref();
        }
        row.local_work()
            .filter(|work| work.origin == Origin::Edited)?;
        let mut records = self.route.first().before.records.iter();
        records.find_map(|record| record.history.merge_bases.get(&row.path))
    }

    fn hidden_file(&self, row: &Row) -> Option<&'a Entry> {
        if row.mark != Some(Mark::HidesBuiltIn) || row.old.is_some() {
            return None;
        }
        symbian::built_in_file(self.disk, &row.path)
    }

    /// Whether a hotfix wrote the file, and the new version changes it without knowing that.
    pub fn is_hotfix_conflict(&self, row: &Row) -> bool {
        row.action != Action::Keep && self.route.hotfix_conflicts.contains_key(&row.path)
    }

    /// Whether the row replaces or removes an unproven file. A change of mode alone loses nothing,
    /// and neither does the removal of an empty folder, so those do not count.
    pub fn is_unproven(&self, row: &Row) -> bool {
        if row.action == Action::Keep || self.route.is_rollback() {
            return false;
        }
        let Some((record, entry)) = self.route.first().before.owner(row.path.bytes()) else {
            return false;
        };
        let content_stays = row.new.as_ref().is_some_and(|new| new.same_content(entry));
        record.history.unproven && !entry.is_dir() && !content_stays
    }
}

fn moving_file<'r>(row: &Row, rows: &'r [Row]) -> Option<&'r Entry> {
    row::find(rows, row.moved_from()?)?.old.as_ref()
}

/// Gives each row its baseline. Moves and copies must be marked by now. `ancestry` is `None` where
/// two packages are compared with no root.
pub fn assign(rows: &mut [Row], ancestry: Option<&Ancestry>) {
    for at in 0..rows.len() {
        let baseline = match ancestry {
            Some(ancestry) => ancestry.baseline(&rows[at], rows),
            None => Baseline {
                diffs: moving_file(&rows[at], rows),
                merge: None,
            },
        };
        let (diffs, merge) = (baseline.diffs.cloned(), baseline.merge.cloned());
        rows[at].other_baseline = diffs.map(Box::new);
        if let Some(OnDisk::Local(work)) = &mut rows[at].disk {
            work.merge_base = merge;
        }
    }
}
