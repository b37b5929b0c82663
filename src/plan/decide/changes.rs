//! Turns each row's outcome into the changes of each leg, and those into operations and steps.

use std::collections::{HashMap, HashSet};

use super::attributes::MovedFile;
use super::tree::{Tree, WantedEntry};
use crate::manifest::entry::{differences, same_or_absent};
use crate::manifest::{Entry, RelPath};
use crate::plan::Transaction;
use crate::plan::decision::{Decided, Decisions, Outcome};
use crate::plan::effects::{Effects, Obstacle};
use crate::plan::leg::Leg;
use crate::plan::row::{self, Action};
use crate::plan::step::Work;
use crate::plan::table::Table;
use crate::root::disk::ScannedPath;
use crate::root::installed::Installed;
use crate::root::journal::Op;
use crate::root::place::Place;

/// What one leg does at one path.
struct Change<'a> {
    path: &'a RelPath,
    scanned: &'a ScannedPath,
    /// The step that the change belongs to.
    action: Action,
    /// `None` to remove what is there.
    wanted: Option<Entry>,
    /// Whether to use the mode of `wanted`. If not, an existing entry keeps its mode.
    sets_mode: bool,
}

/// One leg, as the engine will take it.
pub struct Lowered {
    pub works: Vec<Work>,
    pub ops: Vec<Op>,
    /// The leg's `after`, plus the base of each merge that is put off until a later leg.
    pub installed: Installed,
}

pub struct Changes<'a> {
    table: &'a Table,
    decisions: &'a Decisions,
    aliases: HashMap<&'a Place, Vec<RelPath>>,
    tree: Tree<'a>,
}

fn package_sets_mode(old: Option<&Entry>, new: Option<&Entry>) -> bool {
    match (old, new) {
        (Some(old), Some(new)) => old.kind() != new.kind() || old.mode_differs(new),
        _ => true,
    }
}

impl<'a> Changes<'a> {
    pub fn new(table: &'a Table, decisions: &'a Decisions) -> Self {
        Self {
            table,
            decisions,
            aliases: table.disk.aliases(),
            tree: Tree::new(
                &table.disk,
                table.route.earlier_tree(),
                &table.moved_folders(),
            ),
        }
    }

    pub fn effects(&self) -> &Effects {
        &self.tree.effects
    }

    /// Whether any operation that is planned so far is at this place.
    pub fn touches(&self, place: &Place) -> bool {
        self.tree.touches(place)
    }

    pub fn decided(&self) -> impl Iterator<Item = Decided<'a>> + use<'a> {
        let decisions = self.decisions;
        self.table.rows.iter().map(move |row| decisions.on(row))
    }

    fn decided_at(&self, path: &RelPath) -> Option<Decided<'a>> {
        row::find(&self.table.rows, path).map(|row| self.decisions.on(row))
    }

    /// The file on the disk that moves to this path.
    fn moved_to(&self, path: &RelPath) -> Option<MovedFile<'a>> {
        let row = self.decided_at(path)?.row;
        let node = self.table.disk.node_at(row.moved_from()?)?;
        let moved = MovedFile {
            node,
            sets_mode: package_sets_mode(row.baseline(), row.new.as_ref()),
        };
        (self.table.behaviour.moves_rights && node.entry.sums().is_some()).then_some(moved)
    }

    /// Where a path leads, given the decisions on the symlinks above it.
    pub fn scanned(&self, path: &RelPath) -> Option<&'a ScannedPath> {
        let disk = &self.table.disk;
        if let Some(behind) = disk.behind_links.get(path) {
            let stays = |link: &RelPath| self.decided_at(link).is_none_or(Decided::is_left_alone);
            // The row says that nothing is there, so nothing there may be replaced.
            let wanted = self.table.route.last().new.get(path);
            let is_free = behind
                .node()
                .is_none_or(|node| same_or_absent(Some(&node.entry), wanted));
            if is_free && behind.passages().all(|passage| stays(&passage.folder)) {
                return Some(behind);
            }
        }
        disk.scanned_paths.get(path)
    }

    /// Legs must be taken in order, since each starts from the tree that the last one leaves.
    pub fn of_leg(&mut self, index: usize) -> Lowered {
        let legs = &self.table.route.legs;
        let leg = &legs[index];
        let mut works: Vec<Work> = leg
            .hooks
            .query
            .iter()
            .chain(&leg.hooks.before)
            .cloned()
            .collect();
        works.retain(|work| self.can_run(work));

        let mut installed = leg.after.clone();
        let mut changes = Vec::new();
        for (path, old, new) in differences(&leg.old, &leg.new) {
            let Some(scanned) = self.scanned(path) else {
                continue;
            };
            if scanned.is_moved_directory(old, new) {
                continue;
            }
            let change = Change {
                path,
                scanned,
                action: Action::between(old, new),
                wanted: new.cloned(),
                sets_mode: package_sets_mode(old, new),
            };
            let Some(decided) = self.decided_at(path) else {
                changes.extend(self.passing_through(change));
                continue;
            };
            let is_last = legs[index + 1..]
                .iter()
                .all(|later| same_or_absent(later.new.get(path), new));
            note_deferred_merge(&mut installed, decided, is_last);
            changes.extend(self.as_decided(change, decided, is_last));
        }
        if index + 1 == legs.len() {
            changes.extend(self.by_request());
        }
        changes.retain(|change| self.survives_aliases(change, leg));

        works.extend(self.file_steps(&changes, leg));
        works.extend(leg.hooks.after.iter().cloned());
        Lowered {
            works,
            ops: std::mem::take(&mut self.tree.ops),
            installed,
        }
    }

    /// A removal program that is gone must not make its package impossible to upgrade or remove.
    fn can_run(&mut self, work: &Work) -> bool {
        let Work::Program {
            path,
            removing: true,
        } = work
        else {
            return true;
        };
        let node = self
            .table
            .disk
            .scanned_paths
            .get(path)
            .and_then(|scanned| self.tree.node(scanned));
        let can_run = node
            .is_some_and(|node| matches!(node.entry, Entry::Link(_)) || node.mode() & 0o111 != 0);
        if !can_run {
            self.tree.effects.unrunnable.push(path.clone());
        }
        can_run
    }

    /// Checks a path that a series adds and later removes. Such a path has no row, so a file that
    /// is already there is untracked, and is an obstacle.
    fn passing_through(&mut self, change: Change<'a>) -> Option<Change<'a>> {
        if change
            .scanned
            .node()
            .is_some_and(|node| !node.entry.is_dir())
        {
            self.tree.effects.obstacle(
                change.path,
                Obstacle::UntrackedOnTheWay(change.path.clone()),
            );
            return None;
        }
        Some(change)
    }

    /// Adjusts one leg's change to the row's outcome, which is for the whole route. Every leg skips
    /// a path that is left alone. If a file is merged or already in place, only the last leg that
    /// changes it deals with it.
    fn as_decided(
        &self,
        mut change: Change<'a>,
        decided: Decided,
        is_last: bool,
    ) -> Option<Change<'a>> {
        let row = decided.row;
        match decided.outcome() {
            Outcome::LeftAlone | Outcome::Restore(_) => return None,
            Outcome::Merge(_) | Outcome::InPlace(_) if !is_last => return None,
            Outcome::Merge(_) | Outcome::InPlace(_) => {
                change.sets_mode = row
                    .old
                    .as_ref()
                    .zip(row.new.as_ref())
                    .is_some_and(|(old, new)| old.mode_differs(new));
                change.wanted = decided.result();
            }
            Outcome::Unchanged | Outcome::Install(_) => {
                change.wanted = if is_last {
                    decided.result()
                } else {
                    change.wanted.map(|entry| row.kept_tight(entry))
                };
                // A local mode stays if the series as a whole changes none.
                let keeps_mode = is_last
                    && self.table.route.legs.len() > 1
                    && !package_sets_mode(row.old.as_ref(), row.new.as_ref());
                if keeps_mode
                    && let (Some(new), Some(found)) = (&change.wanted, change.scanned.node())
                    && new.kind() == found.entry.kind()
                {
                    change.wanted = Some(new.clone().with_mode(found.entry.mode()));
                    change.sets_mode = true;
                }
            }
            Outcome::Remove => {}
        }
        Some(change)
    }

    /// What the operator asked for at paths where the packages do not differ.
    fn by_request(&self) -> impl Iterator<Item = Change<'a>> {
        self.decided().filter_map(|decided| {
            let (action, entry) = match decided.outcome() {
                Outcome::Restore(entry) => (Action::Keep, entry.clone()),
                Outcome::Merge(_) if decided.row.example().is_some() => {
                    (Action::Overwrite, decided.result()?)
                }
                _ => return None,
            };
            let path = &decided.row.path;
            Some(Change {
                path,
                scanned: self.scanned(path)?,
                action,
                wanted: Some(entry),
                sets_mode: false,
            })
        })
    }

    /// Whether the change stays in the plan. A removal is dropped if the same file is still shipped
    /// under another path. Writes that disagree about one file are noted.
    fn survives_aliases(&mut self, change: &Change, leg: &Leg) -> bool {
        let names = self
            .aliases
            .get(&change.scanned.place)
            .into_iter()
            .flatten();
        let others = names.filter(|other| *other != change.path);
        let mut still_shipped =
            others.filter_map(|other| Some((other, leg.entry_after(other.bytes())?)));
        let Some(wanted) = &change.wanted else {
            return still_shipped.next().is_none();
        };
        if let Some((other, _)) = still_shipped.find(|(_, entry)| !entry.same_content(wanted)) {
            self.tree.effects.alias(other, change.path);
        }
        true
    }

    /// One step for each action that has anything to do. The operations are left in the tree.
    fn file_steps(&mut self, changes: &[Change], leg: &Leg) -> Vec<Work> {
        let mut needed_folders: HashSet<Place> = HashSet::new();
        for change in changes.iter().filter(|change| change.wanted.is_some()) {
            for folder in change.scanned.place.ancestors() {
                if !needed_folders.insert(folder) {
                    break;
                }
            }
        }
        let mut steps = Vec::new();
        for action in [Action::Remove, Action::Overwrite, Action::Add, Action::Keep] {
            let start = self.tree.ops.len();
            let mut files = 0;
            let mut replacing = 0;
            let mut folders = 0;
            for change in changes.iter().filter(|change| change.action == action) {
                let first_op = self.tree.ops.len();
                if let Some(entry) = &change.wanted {
                    let wanted = WantedEntry {
                        entry,
                        sets_mode: change.sets_mode,
                        moved: self.moved_to(change.path),
                    };
                    self.tree.write(change.path, change.scanned, wanted, leg);
                } else {
                    self.tree.remove(change.path, change.scanned);
                    self.tree.remove_empty_folders(
                        change.path,
                        change.scanned,
                        leg,
                        &needed_folders,
                    );
                }
                match self.tree.ops[first_op..]
                    .iter()
                    .rfind(|op| op.place == change.scanned.place)
                {
                    Some(op) if op.is_dir() => folders += 1,
                    Some(op) => {
                        files += 1;
                        replacing += usize::from(action == Action::Add && op.before.is_some());
                    }
                    None => {}
                }
            }
            let ops = start..self.tree.ops.len();
            if !ops.is_empty() {
                steps.push(Work::Files {
                    action,
                    files,
                    replacing,
                    folders,
                    ops,
                });
            }
        }
        steps
    }

    /// Once every leg is lowered, notes each row that would not end as its outcome says.
    pub fn check_end_state(&mut self, transactions: &[Transaction]) {
        for decided in self.decided() {
            let Some(scanned) = self.scanned(&decided.row.path) else {
                continue;
            };
            if decided.is_left_alone() {
                self.check_left_alone(decided, scanned, transactions);
            } else if decided.row.new.is_some() {
                let mut links = scanned.passages().flat_map(|passage| &passage.links);
                if let Some((link, _)) =
                    links.find(|(place, target)| self.tree.redirects(place, target))
                {
                    self.tree
                        .effects
                        .obstacle(&decided.row.path, Obstacle::LinkGoes(link.clone()));
                }
            }
        }
    }

    /// A file that is left alone must not change under another of its names.
    fn check_left_alone(
        &mut self,
        decided: Decided,
        scanned: &ScannedPath,
        transactions: &[Transaction],
    ) {
        let Some(found) = scanned.node().filter(|node| !node.entry.is_dir()) else {
            return;
        };
        if let Some(in_the_end) = self.tree.node(scanned) {
            // A file that has drifted, and has no decision, may get its shipped content back that
            // way.
            let is_mended = decided.decision.is_none()
                && decided
                    .row
                    .new
                    .as_ref()
                    .is_some_and(|new| new.same_content(&in_the_end.entry));
            if is_mended || in_the_end.entry.same_content(&found.entry) {
                return;
            }
        }
        let mut ops = transactions
            .iter()
            .flat_map(|transaction| transaction.ops.iter());
        if let Some(op) = ops.find(|op| op.place == scanned.place) {
            self.tree.effects.alias(&op.path, &decided.row.path);
        }
    }
}

/// If a series stops before the version that writes a merge, the next plan needs its base.
fn note_deferred_merge(installed: &mut Installed, decided: Decided, is_last: bool) {
    let path = &decided.row.path;
    let base = match decided.outcome() {
        Outcome::Merge(_) if !is_last => decided
            .row
            .local_work()
            .and_then(|work| work.merge_base.as_ref()),
        _ => None,
    };
    for record in &mut installed.records {
        match base {
            Some(base) if record.manifest().files.contains_key(path) => record
                .history
                .merge_bases
                .insert(path.clone(), base.clone()),
            _ => record.history.merge_bases.remove(path),
        };
    }
}
