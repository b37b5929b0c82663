//! One path of the table: its action, what is on the disk, and the operator's decision.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::route::Route;
use crate::manifest::entry::{pairs, same_or_absent, under};
use crate::manifest::glob::{Glob, any_match};
use crate::manifest::{Entry, Files, RelPath};
use crate::root::disk::{Disk, Found, Spot};
use crate::root::place::Place;
use crate::text::escape::Bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Add,
    Overwrite,
    Remove,
    Keep,
}

impl Action {
    pub const ALL: [Self; 4] = [Self::Add, Self::Overwrite, Self::Remove, Self::Keep];

    pub fn between(old: Option<&Entry>, new: Option<&Entry>) -> Self {
        match (old, new) {
            (None, Some(_)) => Self::Add,
            (Some(_), None) => Self::Remove,
            (Some(old), Some(new)) if !old.same(new) => Self::Overwrite,
            _ => Self::Keep,
        }
    }

    pub fn word(self) -> &'static str {
        ["add", "overwrite", "remove", "keep"][self as usize]
    }

    pub fn symbol(self) -> char {
        ['+', '~', '-', '='][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OnDisk {
    Absent,
    Clean,
    Already,
    Missing,
    Edited,
    Untracked,
    Hotfix,
}

impl OnDisk {
    pub fn word(self) -> &'static str {
        [
            "absent",
            "clean",
            "already",
            "missing",
            "edited",
            "untracked",
            "hotfix",
        ][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decision {
    TakeNew,
    KeepMine,
    Merge,
    Restore,
}

impl Decision {
    pub const ALL: [Self; 4] = [Self::TakeNew, Self::KeepMine, Self::Merge, Self::Restore];

    pub fn word(self) -> &'static str {
        ["take-new", "keep-mine", "merge", "restore"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    /// The `protect` setting keeps it.
    Protected,
    /// The ROM has a file at this path.
    Eclipses,
    /// The application made it, and it goes with its executable.
    Private,
    /// The same, but the operator keeps that executable.
    Spared,
    /// Another row's path leads to the same file.
    Alias,
}

impl Mark {
    pub fn word(self) -> &'static str {
        [
            "protected",
            "eclipses ROM",
            "private data",
            "its program stays",
            "alias",
        ][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Row {
    pub path: RelPath,
    pub action: Action,
    /// `None` when there is no root.
    pub disk: Option<OnDisk>,
    pub decision: Option<Decision>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mark: Option<Mark>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub old: Option<Entry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub new: Option<Entry>,
    /// What is on the disk, where that is local work.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mine: Option<Box<Entry>>,
    /// What the vendor's change is measured from, where that is not `old`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub base: Option<Box<Entry>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merged: Option<Bytes>,
}

impl Row {
    pub fn kind(&self) -> &'static str {
        self.new
            .as_ref()
            .or(self.old.as_ref())
            .map_or("file", Entry::kind)
    }

    /// Whether the action would destroy local work.
    pub fn needs_decision(&self) -> bool {
        self.action != Action::Keep
            && matches!(
                self.disk,
                Some(OnDisk::Edited | OnDisk::Untracked | OnDisk::Hotfix)
            )
    }

    pub fn is_undecided(&self) -> bool {
        self.needs_decision() && self.decision.is_none()
    }

    /// An unchanged file that is edited or missing.
    pub fn has_drifted(&self) -> bool {
        self.action == Action::Keep && matches!(self.disk, Some(OnDisk::Edited | OnDisk::Missing))
    }

    /// Whether a reviewer needs to see it.
    pub fn is_notable(&self) -> bool {
        self.action != Action::Keep || self.has_drifted()
    }

    pub fn allows(&self, decision: Decision) -> bool {
        !matches!(self.mark, Some(Mark::Protected | Mark::Spared))
            && match decision {
                Decision::TakeNew | Decision::Merge => self.needs_decision(),
                Decision::KeepMine => self.disk.is_some() && self.is_notable(),
                Decision::Restore => self.has_drifted(),
            }
    }

    /// What the local file and the new one both descend from.
    pub fn merge_base(&self) -> Option<&Entry> {
        self.base.as_deref().or(self
            .old
            .as_ref()
            .filter(|_| self.disk != Some(OnDisk::Hotfix)))
    }

    /// Whether the plan leaves the path as it is. An open decision counts as `take-new`.
    pub fn is_left_alone(&self) -> bool {
        match self.decision {
            Some(decision) => decision == Decision::KeepMine,
            None => self.has_drifted(),
        }
    }

    /// The disk column, with what was or must be decided.
    pub fn status(&self) -> String {
        let decision = match self.decision {
            _ if self.mark == Some(Mark::Protected) => None,
            None if self.needs_decision() => Some("decide"),
            decision => decision.map(Decision::word),
        };
        let expected = matches!(self.disk, Some(OnDisk::Absent | OnDisk::Clean));
        let disk = self.disk.filter(|_| !expected).map(OnDisk::word);
        crate::text::words::list(
            [disk, decision, self.mark.map(Mark::word)]
                .into_iter()
                .flatten(),
        )
    }
}

/// Where a path is among rows, which are always sorted by path.
pub fn position(rows: &[Row], path: &RelPath) -> Option<usize> {
    rows.binary_search_by(|row| row.path.cmp(path)).ok()
}

pub fn find<'a>(rows: &'a [Row], path: &RelPath) -> Option<&'a Row> {
    rows.get(position(rows, path)?)
}

/// The rows that two manifests give, before anything looks at a disk.
pub fn compare<'a>(old: &'a Files, new: &'a Files) -> impl Iterator<Item = Row> + 'a {
    pairs(old, new).map(|(path, old, new)| Row {
        path: path.clone(),
        action: Action::between(old, new),
        disk: None,
        decision: None,
        mark: None,
        old: old.cloned(),
        new: new.cloned(),
        mine: None,
        base: None,
        merged: None,
    })
}

/// The places that more than one path leads to.
pub fn aliases(disk: &Disk) -> HashMap<&Place, Vec<RelPath>> {
    let mut groups: HashMap<&Place, Vec<RelPath>> = HashMap::new();
    for (path, spot) in disk
        .spots
        .iter()
        .filter(|(path, spot)| path.bytes() != spot.place.bytes())
    {
        groups
            .entry(&spot.place)
            .or_insert_with(|| spot.place.in_root().into_iter().collect())
            .push(path.clone());
    }
    groups.values_mut().for_each(|paths| paths.sort());
    groups
}

/// A directory that the operator moved elsewhere and linked to is still that directory.
pub fn is_moved_directory(spot: &Spot, old: Option<&Entry>, new: Option<&Entry>) -> bool {
    spot.leads_to_dir && old.into_iter().chain(new).all(Entry::is_dir)
}

fn on_disk(row: &Row, spot: &Spot, old_side: &Files) -> OnDisk {
    let (old, new) = (row.old.as_ref(), row.new.as_ref());
    let tracked = |yes, no| if old.is_some() { yes } else { no };
    let found = match &spot.found {
        _ if is_moved_directory(spot, old, new) => return tracked(OnDisk::Clean, OnDisk::Already),
        Found::Nothing => return tracked(OnDisk::Missing, OnDisk::Absent),
        Found::Special | Found::Unreadable(_) => return tracked(OnDisk::Edited, OnDisk::Untracked),
        Found::Node(node) => &node.entry,
    };
    if old.is_some_and(|old| old.same_content(found)) {
        OnDisk::Clean
    } else if new.is_some_and(|new| new.same_content(found)) {
        OnDisk::Already
    } else if found.is_dir() && new.is_none() {
        OnDisk::Missing
    } else if found.is_dir() && old.is_none() && under(old_side, row.path.bytes()).next().is_some()
    {
        // The directory is the package's own, and goes with its files.
        OnDisk::Absent
    } else {
        tracked(OnDisk::Edited, OnDisk::Untracked)
    }
}

/// The net rows of a route, set against the disk.
pub fn against_disk(
    route: &Route,
    disk: &Disk,
    protect: &[Glob],
    in_rom: &BTreeSet<RelPath>,
) -> Vec<Row> {
    let (old, new) = (&route.first().old, &route.last().new);
    let aliases = aliases(disk);
    let deferred = |path: &RelPath| {
        route
            .first()
            .before
            .records
            .iter()
            .find_map(|record| record.history.merge_bases.get(path))
    };
    let mut rows = Vec::with_capacity(old.len().max(new.len()));
    for mut row in compare(old, new) {
        let Some(spot) = disk.spots.get(&row.path) else {
            continue;
        };
        let found = spot.node().map(|node| &node.entry);
        let mut state = on_disk(&row, spot, old);
        let others = aliases
            .get(&spot.place)
            .into_iter()
            .flatten()
            .filter(|other| **other != row.path);
        if others
            .clone()
            .any(|other| old.contains_key(other) || new.contains_key(other))
        {
            row.mark = Some(Mark::Alias);
            let moved_here = others
                .filter_map(|other| old.get(other))
                .any(|old| found.is_some_and(|found| found.same_content(old)));
            if state == OnDisk::Untracked && moved_here {
                state = OnDisk::Clean;
            }
        }
        if let Some(base) = route
            .hotfixed
            .get(&row.path)
            .filter(|_| row.action != Action::Keep)
        {
            row.base = base.clone().map(Box::new);
            if state == OnDisk::Clean {
                state = OnDisk::Hotfix;
            }
        } else if state == OnDisk::Edited {
            row.base = deferred(&row.path).cloned().map(Box::new);
        }
        row.disk = Some(state);
        if matches!(state, OnDisk::Edited | OnDisk::Untracked | OnDisk::Hotfix) {
            row.mine = found.cloned().map(Box::new);
        }
        let occupied = !matches!(state, OnDisk::Absent | OnDisk::Missing | OnDisk::Already);
        // A rollback takes back refit's own writes, so there only later edits are protected.
        let ours = route.exact.is_some() && state == OnDisk::Clean;
        let changes_on_the_way = || {
            route
                .stages
                .iter()
                .any(|stage| !same_or_absent(stage.new.get(&row.path), row.old.as_ref()))
        };
        let is_protected = || {
            any_match(protect, &row.path)
                || spot
                    .place
                    .in_root()
                    .is_some_and(|place| any_match(protect, &place))
        };
        if !protect.is_empty()
            && occupied
            && !ours
            && (row.is_notable() || changes_on_the_way())
            && is_protected()
        {
            (row.decision, row.mark) = (Some(Decision::KeepMine), Some(Mark::Protected));
        } else if route.private.contains(&row.path) {
            row.mark = Some(Mark::Private);
        } else if in_rom.contains(&row.path) {
            row.mark = Some(Mark::Eclipses);
        }
        rows.push(row);
    }
    rows
}
