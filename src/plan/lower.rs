//! Turns a route and the decisions on its rows into operations and steps.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::route::{Route, Stage};
use super::row::{self, Action, Decision, OnDisk, Row};
use super::rules::{self, Rule, Violation};
use super::step::{Step, Work};
use super::tree::Tree;
use super::{Assumption, Followed, Plan, Transaction};
use crate::manifest::entry::{differences, same_or_absent};
use crate::manifest::{Entry, RelPath, Sha256};
use crate::root::disk::{Disk, Found, Spot};
use crate::root::installed::Installed;
use crate::root::log::Operation;
use crate::root::place::Place;
use crate::root::settings::Service;

pub struct Facts<'a> {
    pub disk: &'a Disk,
    pub service: &'a Service,
    /// Local work in the undo records that the run would prune.
    pub expiring: &'a [crate::root::local_work::KeptWork],
    /// Whether a content can be had from anywhere.
    pub available: &'a dyn Fn(&Sha256) -> bool,
}

struct Change<'a> {
    path: &'a RelPath,
    spot: &'a Spot,
    action: Action,
    want: Option<Entry>,
    sets_mode: bool,
}

struct Lowering<'a> {
    route: &'a Route,
    rows: &'a [Row],
    disk: &'a Disk,
    aliases: HashMap<&'a Place, Vec<RelPath>>,
    tree: Tree<'a>,
}

fn sets_mode(old: Option<&Entry>, new: Option<&Entry>) -> bool {
    old.zip(new)
        .is_none_or(|(old, new)| old.kind() != new.kind() || old.mode_differs(new))
}

impl<'a> Lowering<'a> {
    /// Where a path leads, given the decisions on the symlinks above it.
    fn spot(&self, path: &RelPath) -> Option<&'a Spot> {
        if let Some(behind) = self.disk.behind_links.get(path) {
            let stays =
                |folder: &RelPath| row::find(self.rows, folder).is_none_or(Row::is_left_alone);
            // The row says that nothing is there, so nothing there may be replaced.
            let wanted = self.route.last().new.get(path);
            let is_free = behind
                .node()
                .is_none_or(|node| wanted.is_some_and(|wanted| wanted.same(&node.entry)));
            if is_free && behind.passages().all(|passage| stays(&passage.folder)) {
                return Some(behind);
            }
        }
        self.disk.spots.get(path)
    }

    /// Notes each file that would be left behind a symlink that the operations remove or change.
    fn check_passages(&mut self) {
        for row in self
            .rows
            .iter()
            .filter(|row| row.new.is_some() && !row.is_left_alone())
        {
            let Some(spot) = self.spot(&row.path) else {
                continue;
            };
            let mut links = spot.passages().flat_map(|passage| &passage.links);
            if let Some((link, _)) =
                links.find(|(place, target)| self.tree.redirects(place, target))
            {
                self.tree.findings.cut_off(&row.path, link);
            }
        }
    }

    /// What stage `index` does at one of the paths that it changes.
    ///
    /// A decision is about the net effect. So local work that is kept, or that already is the final
    /// content, is passed over by every version, and a merge is written by the last that changes it.
    fn change(
        &mut self,
        index: usize,
        path: &'a RelPath,
        old: Option<&Entry>,
        new: Option<&Entry>,
        after: &mut Installed,
    ) -> Option<Change<'a>> {
        let spot = self
            .spot(path)
            .filter(|spot| !row::is_moved_directory(spot, old, new))?;
        let mut change = Change {
            path,
            spot,
            action: Action::between(old, new),
            want: new.cloned(),
            sets_mode: sets_mode(old, new),
        };
        let Some(row) = row::find(self.rows, path) else {
            // It comes and goes within the series, so whatever is there now is not ours.
            let free = spot.node().is_none_or(|node| node.entry.is_dir());
            if !free {
                self.tree.findings.passing_through(path);
            }
            return free.then_some(change);
        };
        let is_final = self.route.stages[index + 1..]
            .iter()
            .all(|later| same_or_absent(later.new.get(path), new));
        let merging = row.decision == Some(Decision::Merge);
        for record in &mut after.records {
            match row
                .merge_base()
                .filter(|_| merging && !is_final && record.manifest().files.contains_key(path))
            {
                Some(base) => record
                    .history
                    .merge_bases
                    .insert(path.clone(), base.clone()),
                None => record.history.merge_bases.remove(path),
            };
        }
        if row.is_left_alone() || row.decision == Some(Decision::Restore) {
            return None;
        }
        if merging || row.disk == Some(OnDisk::Already) {
            change.sets_mode = row
                .old
                .as_ref()
                .zip(new)
                .is_some_and(|(old, new)| old.mode_differs(new));
            if let Some(merged) = &row.merged {
                change.want = Some(Entry::file(merged, new.and_then(Entry::mode)));
            }
            return is_final.then_some(change);
        }
        // A local mode stays if the series as a whole changes none, whatever happens on the way.
        if is_final
            && self.route.stages.len() > 1
            && !sets_mode(row.old.as_ref(), new)
            && let (Some(want), Some(found)) = (new, spot.node())
            && want.kind() == found.entry.kind()
        {
            change.want = Some(want.clone().with_mode(found.entry.mode()));
            change.sets_mode = true;
        }
        Some(change)
    }

    /// Drops a removal that would take an alias's file with it, and notes writes that disagree.
    fn survives_aliases(&mut self, change: &Change, stage: &Stage) -> bool {
        let others = self
            .aliases
            .get(&change.spot.place)
            .into_iter()
            .flatten()
            .filter(|other| *other != change.path);
        let mut wanted = others.filter_map(|other| {
            Some((
                other,
                stage
                    .new
                    .get(other)
                    .or(stage.after.owner(other.bytes()).map(|(_, entry)| entry))?,
            ))
        });
        let Some(want) = &change.want else {
            return wanted.next().is_none();
        };
        let clash = wanted.find(|(_, entry)| !entry.same_content(want));
        self.tree.findings.aliased.extend(clash.map(|(other, _)| {
            let (a, b) = (other.min(change.path), other.max(change.path));
            (a.clone(), b.clone())
        }));
        true
    }

    /// The stage's file steps. Their operations are left in the tree.
    fn stage(&mut self, index: usize, after: &mut Installed) -> Vec<Work> {
        let stage = &self.route.stages[index];
        let differing = differences(&stage.old, &stage.new);
        let mut changes: Vec<Change> = differing
            .filter_map(|(path, old, new)| self.change(index, path, old, new, after))
            .collect();
        if index + 1 == self.route.stages.len() {
            let restored = self
                .rows
                .iter()
                .filter(|row| row.decision == Some(Decision::Restore));
            changes.extend(restored.filter_map(|row| {
                Some(Change {
                    path: &row.path,
                    spot: self.disk.spots.get(&row.path)?,
                    action: Action::Keep,
                    want: row.new.clone(),
                    sets_mode: false,
                })
            }));
        }
        changes.retain(|change| self.survives_aliases(change, stage));
        let mut needed: HashSet<Place> = HashSet::new();
        for change in changes.iter().filter(|change| change.want.is_some()) {
            _ = change
                .spot
                .place
                .ancestors()
                .all(|folder| needed.insert(folder));
        }

        let mut steps = Vec::new();
        for action in [Action::Remove, Action::Overwrite, Action::Add, Action::Keep] {
            let (start, mut files, mut folders) = (self.tree.ops.len(), 0, 0);
            for change in changes.iter().filter(|change| change.action == action) {
                let before = self.tree.ops.len();
                match &change.want {
                    Some(entry) => {
                        self.tree
                            .write(change.path, change.spot, entry, change.sets_mode, stage)
                    }
                    None => {
                        self.tree.remove(change.path, change.spot);
                        self.tree.prune(change.path, change.spot, stage, &needed);
                    }
                }
                match self.tree.ops[before..]
                    .iter()
                    .rfind(|op| op.place == change.spot.place)
                {
                    Some(op) if op.is_dir() => folders += 1,
                    Some(_) => files += 1,
                    None => {}
                }
            }
            if self.tree.ops.len() > start {
                steps.push(Work::Files {
                    action,
                    files,
                    folders,
                    ops: start..self.tree.ops.len(),
                });
            }
        }
        steps
    }

    /// Notes each file that the operator keeps and that would change under another of its names.
    fn check_kept_files(&mut self, transactions: &[Transaction]) {
        for row in self.rows.iter().filter(|row| row.is_left_alone()) {
            let Some(spot) = self.disk.spots.get(&row.path) else {
                continue;
            };
            let Some(found) = spot.node().filter(|node| !node.entry.is_dir()) else {
                continue;
            };
            // A file that has only drifted may be put right under its other name.
            let is_mended = |node: &Entry| {
                row.decision.is_none() && row.new.as_ref().is_some_and(|new| new.same_content(node))
            };
            if self
                .tree
                .node(spot)
                .is_some_and(|node| node.entry.same_content(&found.entry) || is_mended(&node.entry))
            {
                continue;
            }
            let mut ops = transactions.iter().flat_map(|transaction| &transaction.ops);
            if let Some(op) = ops.find(|op| op.place == spot.place) {
                let (first, second) = ((&op.path).min(&row.path), (&op.path).max(&row.path));
                self.tree
                    .findings
                    .aliased
                    .insert((first.clone(), second.clone()));
            }
        }
    }

    /// The rows that the plan changes or runs, each with where it leads.
    fn affected(&self, steps: &[Step]) -> Vec<(&'a Row, &'a Spot)> {
        let programs: HashSet<&RelPath> = steps
            .iter()
            .filter_map(|step| match &step.work {
                Work::Program { path, .. } => Some(path),
                _ => None,
            })
            .collect();
        let is_affected =
            |row: &&Row| (row.is_notable() && !row.is_left_alone()) || programs.contains(&row.path);
        self.rows
            .iter()
            .filter(is_affected)
            .filter_map(|row| Some((row, self.spot(&row.path)?)))
            .collect()
    }

    fn assumptions(&self, steps: &[Step]) -> Vec<Assumption> {
        let mut assumptions = Vec::new();
        let mut links = HashSet::new();
        for (row, spot) in self.affected(steps) {
            for passage in spot.passages() {
                for (place, target) in &passage.links {
                    if !self.tree.touches(place) && links.insert(place) {
                        let entry = Some(Entry::Link(target.clone()));
                        assumptions.push(Assumption {
                            path: passage.folder.clone(),
                            place: place.clone(),
                            entry,
                        });
                    }
                }
            }
            if self.tree.touches(&spot.place)
                || !matches!(spot.found, Found::Node(_) | Found::Nothing)
            {
                continue;
            }
            let entry = match spot.node() {
                // A directory that is to go stays for as long as it holds something.
                Some(node) if node.entry.is_dir() && row.new.is_none() => None,
                found => found.map(|node| node.entry.clone()),
            };
            assumptions.push(Assumption {
                path: row.path.clone(),
                place: spot.place.clone(),
                entry,
            });
        }
        assumptions
    }

    fn followed(&self, steps: &[Step]) -> Vec<Followed> {
        let passages = self
            .affected(steps)
            .into_iter()
            .flat_map(|(_, spot)| spot.passages());
        let outward = passages.filter(|passage| passage.leads_to.bytes().starts_with(b"/"));
        let followed: BTreeSet<Followed> = outward
            .map(|passage| Followed {
                link: passage.folder.clone(),
                leads_to: passage.leads_to.clone(),
            })
            .collect();
        followed.into_iter().collect()
    }

    /// A removal program that is gone must not make its package impossible to upgrade or remove.
    fn can_run(&self, work: &Work) -> Result<(), RelPath> {
        let Work::Program {
            path,
            removing: true,
        } = work
        else {
            return Ok(());
        };
        let node = self
            .disk
            .spots
            .get(path)
            .and_then(|spot| self.tree.node(spot));
        node.filter(|node| matches!(node.entry, Entry::Link(_)) || node.mode() & 0o111 != 0)
            .map(drop)
            .ok_or_else(|| path.clone())
    }
}

/// Works out the plan's transactions, steps and violations from its rows as they are decided now.
pub fn settle(plan: &mut Plan, route: &Route, facts: &Facts) {
    rules::spare_private_data(route, &mut plan.rows);
    let tree = Tree::new(facts.disk, route.exact.as_ref());
    let mut lowering = Lowering {
        route,
        rows: &plan.rows,
        disk: facts.disk,
        aliases: row::aliases(facts.disk),
        tree,
    };
    let (mut transactions, mut steps, mut unrunnable) =
        (Vec::<Transaction>::new(), Vec::new(), Vec::new());
    let in_series = route.stages.len() > 1;
    for (index, stage) in route.stages.iter().enumerate() {
        let mut works: Vec<Work> = stage
            .hooks
            .query
            .iter()
            .chain(&stage.hooks.before)
            .cloned()
            .collect();
        works.retain(|work| {
            lowering
                .can_run(work)
                .map_err(|path| unrunnable.push(path))
                .is_ok()
        });
        let mut after = stage.after.clone();
        works.extend(lowering.stage(index, &mut after));
        works.extend(stage.hooks.after.iter().cloned());
        if works.is_empty() && (stage.before != stage.after || route.exact.is_some()) {
            works.push(Work::Record);
        }
        let version = stage
            .to
            .as_ref()
            .filter(|_| in_series)
            .map(|to| to.version.clone());
        steps.extend(works.into_iter().map(|work| Step {
            work,
            transaction: index,
            version: version.clone(),
        }));
        transactions.push(Transaction {
            operation: if index == 0 {
                route.outline.operation
            } else {
                Operation::Upgrade
            },
            from: if index == 0 {
                route.outline.from.clone()
            } else {
                stage.from.clone()
            },
            to: stage.to.clone(),
            before: transactions
                .last()
                .map_or(&stage.before, |earlier| &earlier.after)
                .clone(),
            after,
            ops: std::mem::take(&mut lowering.tree.ops),
        });
    }

    lowering.check_kept_files(&transactions);
    lowering.check_passages();
    plan.assumptions = lowering.assumptions(&steps);
    plan.followed = lowering.followed(&steps);
    let (space, on_disk) = lowering.tree.findings.conclude(&transactions, facts);
    let mut violations = route.violations.clone();
    violations.extend(on_disk);
    violations.extend(rules::on_rows(route, &plan.rows));
    violations.extend(Violation::about(Rule::NotRunnable, unrunnable, |paths| {
        format!("{paths} is missing or not executable, so it will not be run.")
    }));
    if !steps.is_empty() {
        violations.extend(rules::pruning::local_work_pruned(
            facts.expiring,
            &transactions,
        ));
    }
    // A series can break one rule in the same way at each version.
    let mut seen = HashSet::new();
    violations.retain(|violation| seen.insert((violation.rule, violation.message.clone())));
    violations.sort_by_key(|violation| violation.rule.severity());

    plan.steps = framed(steps, &transactions, route, facts.service);
    plan.space = Some(space).filter(|_| !plan.steps.is_empty());
    (plan.transactions, plan.violations) = (transactions, violations);
}

/// Puts staging first, and the service's commands around everything that needs it down.
fn framed(
    mut steps: Vec<Step>,
    transactions: &[Transaction],
    route: &Route,
    service: &Service,
) -> Vec<Step> {
    if steps.is_empty() {
        return steps;
    }
    let step = |work, transaction| Step {
        work,
        transaction,
        version: None,
    };
    if steps.iter().any(|step| step.work != Work::Record) {
        let after_query = usize::from(route.first().hooks.query.is_some());
        steps.splice(
            after_query..after_query,
            service
                .stop
                .clone()
                .map(|command| step(Work::Stop { command }, 0)),
        );
        steps.extend(
            service
                .start
                .clone()
                .map(|command| step(Work::Start { command }, transactions.len() - 1)),
        );
        steps.extend(
            service
                .check
                .clone()
                .map(|command| step(Work::Check { command }, transactions.len() - 1)),
        );
    }
    let ops = transactions.iter().flat_map(|transaction| &transaction.ops);
    steps.insert(
        0,
        step(
            Work::Stage {
                files: ops.filter(|op| op.after.is_some() && !op.is_dir()).count(),
            },
            0,
        ),
    );
    steps
}
