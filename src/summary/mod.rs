//! What a reviewer needs to know of a plan: what kind of file each row is, which changes are
//! trivial, and what stands out. A summary is worked out from rows and contents each time. It is
//! never stored, so nobody can forge one.

mod added_lines;
mod assignments;
mod category;
mod change;
mod changelog;
mod dependencies;
mod entries;
mod filter;
mod finding;
mod hosts;
mod lexer;
mod libraries;
pub mod lists;
mod material;
mod settings;
mod trivial;

use std::collections::{BTreeMap, HashSet};

pub use category::{Category, is_aside};
use change::Change;
use dependencies::ChangedList;
pub use filter::{Filter, Hidden, Selector};
use finding::Noticed;
pub use finding::{
    DependencyScope, Detail, Fate, Finding, FindingItem, FindingKind, Trivial, Unseen, WhyUnread,
};
use material::Recording;
pub use material::{FromPackages, FromSavedPlan, Material};
use rayon::prelude::*;

use crate::manifest::{RelPath, Sha256};
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::note::Note;
use crate::plan::row::{self, Action};
use crate::plan::sides::DiffBody;
use crate::plan::step::Work;
use crate::root::log::Operation;
use crate::saved::Carried;
use crate::text::diff::DiffSide;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowSummary {
    pub category: Category,
    pub trivial: Option<Trivial>,
    /// How many lines are added and removed.
    pub lines: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChangeSummary {
    /// One for each of the plan's net rows.
    pub rows: Vec<RowSummary>,
    /// The most serious come first, and the routine ones last.
    pub findings: Vec<Finding>,
    pub unseen: Vec<Unseen>,
    pub hidden: Hidden,
}

/// All that was found in one row.
#[derive(Default)]
struct Examined {
    noticed: Vec<Noticed>,
    list: Option<ChangedList>,
    obstacle: Option<WhyUnread>,
    old_hosts: Vec<String>,
}

impl Examined {
    fn read_list(&mut self, change: &Change, is_trivial: bool) {
        let Some(texts) = change.texts() else {
            self.obstacle.get_or_insert(WhyUnread::NoDiff);
            return;
        };
        if change.diff().is_none() {
            let old: HashSet<&str> = texts[0].lines().collect();
            let added = (1..)
                .zip(texts[1].lines())
                .filter(|(_, line)| !old.contains(line));
            self.noticed.extend(hosts::named(change, added));
        }
        self.list = ChangedList::of(change, &texts);
        // Silence must not pass for "nothing of note", where the reader may have missed it.
        let is_silent = |list: &ChangedList| {
            list.says_the_same()
                && !is_trivial
                && !change.is_vendored
                && change.action() == Detail::Changed
        };
        self.obstacle = self
            .list
            .as_ref()
            .is_none_or(is_silent)
            .then_some(WhyUnread::NotUnderstood);
    }

    fn look_into(&mut self, change: &Change, is_trivial: bool) {
        let simple = [
            entries::mode,
            entries::link,
            entries::binary,
            entries::migration,
            entries::startup_code,
            added_lines::invisible,
            added_lines::encoded,
            added_lines::php_minimum,
        ];
        self.noticed
            .extend(simple.iter().filter_map(|look| look(change)));
        self.noticed
            .extend(hosts::named(change, change.added_lines()));
        // These two say only that there is something to read.
        if !is_trivial {
            self.noticed.extend(entries::licence(change));
            self.noticed.extend(changelog::new_lines(change));
        }
        let is_text = !matches!(change.nature, Category::Binary | Category::Assets)
            && change.sides.to.is_some();
        self.obstacle = match change.body {
            DiffBody::Unavailable | DiffBody::LeftOut if is_text => Some(WhyUnread::NoDiff),
            DiffBody::TooLarge if is_text => Some(WhyUnread::TooLarge),
            _ => None,
        };
        match (&change.body, change.nature) {
            (DiffBody::Text { .. } | DiffBody::TooLarge, Category::DependencyList)
                if ChangedList::is_wanted(change) =>
            {
                self.read_list(change, is_trivial)
            }
            (DiffBody::Text { .. } | DiffBody::Nothing, Category::Configuration) => {
                match settings::changed(change) {
                    Some(noticed) => self.noticed.extend(noticed),
                    None => self.obstacle = Some(WhyUnread::NotUnderstood),
                }
            }
            _ => {}
        }
    }
}

fn examine(
    plan: &Plan,
    decided: Decided,
    material: &dyn Material,
) -> (RowSummary, Option<Box<Examined>>) {
    let row = decided.row;
    let mut summary = RowSummary {
        category: Category::of(&row.path),
        trivial: None,
        lines: 0,
    };
    if !plan.concerns(decided) {
        return (summary, None);
    }
    let change = Change::new(decided, summary.category, material);
    if change.body == DiffBody::Binary && !summary.category.is_routine() {
        summary.category = Category::Binary;
    }
    summary.trivial = trivial::of(&change, &plan.outline);
    let lines = change
        .diff()
        .into_iter()
        .flat_map(|diff| &diff.hunks)
        .flat_map(|hunk| &hunk.lines);
    summary.lines = lines.filter(|line| line.side != DiffSide::Both).count();

    let mut examined = Examined::default();
    // The new path of a move speaks for both ends.
    if row.moved_to().is_none() && row.action != Action::Keep && !decided.is_left_alone() {
        examined.look_into(&change, summary.trivial.is_some());
    }
    examined.noticed.extend(entries::local_work(&change));
    examined.old_hosts = change.old_lines().flat_map(hosts::names_in).collect();
    (summary, Some(Box::new(examined)))
}

fn maintainer_scripts(plan: &Plan) -> impl Iterator<Item = Noticed> {
    plan.script_changes()
        .into_iter()
        .map(|(name, action)| Noticed {
            kind: FindingKind::RunsByItself,
            is_routine: false,
            rank: 0,
            item: FindingItem {
                path: None,
                detail: Detail::MaintainerScript(name.clone(), action),
            },
        })
}

/// What a saved plan must carry, besides its diffs, to give the same summary.
pub fn to_carry(plan: &Plan, material: &dyn Material) -> Carried {
    let recording = Recording::of(material);
    let mut unseen = ChangeSummary::of(plan, &recording).unseen.into_iter();
    let unsearched = unseen.find(|it| it.why == WhyUnread::OldFilesNotAtHand);
    let mut carried = Carried {
        files: recording.into_files(),
        unsearched: unsearched.map(|it| it.paths).unwrap_or_default(),
    };
    // The old files of an unproven root are the operator's own, and may hold secrets.
    if plan.outline.notes.contains(&Note::Unproven) {
        let shipped: HashSet<Sha256> = plan
            .rows
            .iter()
            .filter_map(|row| row.new.as_ref()?.sha256())
            .collect();
        carried.files.retain(|digest, _| shipped.contains(digest));
        let own = plan
            .rows
            .iter()
            .filter(|row| row.old.is_some() && row.action != Action::Keep);
        carried.unsearched = own.map(|row| row.path.clone()).collect();
    }
    carried
}

fn what_runs(plan: &Plan) -> impl Iterator<Item = Noticed> {
    let runs = plan.steps.iter().filter(|step| {
        !matches!(
            step.work,
            Work::Stage { .. }
                | Work::Files { .. }
                | Work::Record
                | Work::Copy
                | Work::BringOver
                | Work::Switch
        )
    });
    runs.map(|step| {
        let path = match &step.work {
            Work::Program { path, .. } => Some(path.clone()),
            _ => None,
        };
        Noticed {
            kind: FindingKind::Runs,
            is_routine: false,
            rank: 0,
            item: FindingItem {
                path,
                detail: Detail::Step(step.clone()),
            },
        }
    })
}

fn gather(mut noticed: Vec<Noticed>) -> Vec<Finding> {
    noticed.sort_by_key(|noticed| (noticed.is_routine, noticed.kind, noticed.rank));
    // One fix can be in the notes of several releases.
    let mut told = HashSet::new();
    noticed.retain(|it| match &it.item.detail {
        Detail::Line { text, .. } if it.kind == FindingKind::Changelog => told.insert(text.clone()),
        _ => true,
    });
    let finding = |group: &[Noticed]| Finding {
        kind: group[0].kind,
        is_routine: group[0].is_routine,
        items: group.iter().map(|noticed| noticed.item.clone()).collect(),
    };
    noticed
        .chunk_by(|a, b| (a.is_routine, a.kind) == (b.is_routine, b.kind))
        .map(finding)
        .collect()
}

impl ChangeSummary {
    /// Reads every changed file, so it can take seconds.
    pub fn of(plan: &Plan, material: &dyn Material) -> Self {
        let examined = plan
            .rows
            .par_iter()
            .map(|row| examine(plan, plan.decisions.on(row), material));
        let (mut rows, examined): (Vec<RowSummary>, Vec<_>) = examined.unzip();
        let mut noticed: Vec<Noticed> = what_runs(plan).chain(maintainer_scripts(plan)).collect();
        let mut lists = Vec::new();
        let mut old_hosts = HashSet::new();
        let mut unseen: BTreeMap<WhyUnread, Vec<RelPath>> = BTreeMap::new();
        for (at, examined) in examined.into_iter().enumerate() {
            let (Some(examined), row) = (examined, &plan.rows[at]) else {
                continue;
            };
            noticed.extend(examined.noticed);
            lists.extend(examined.list);
            old_hosts.extend(examined.old_hosts);
            if let Some(obstacle) = examined.obstacle {
                unseen.entry(obstacle).or_default().push(row.path.clone());
            }
            if let Some(to) = row.moved_to().filter(|_| row.local_work().is_none()) {
                // A change on the way is shown at the new path, and is counted there.
                rows[at].lines = 0;
                let arrives_as_it_was =
                    row::position(&plan.rows, to).is_some_and(|to| rows[to].trivial.is_some());
                rows[at].trivial = arrives_as_it_was.then_some(Trivial::Move);
            }
        }
        let texts = plan.rows.iter().zip(&rows).filter(|(_, summary)| {
            !matches!(summary.category, Category::Binary | Category::Assets)
        });
        let texts = texts.map(|(row, _)| row).collect();
        let lacking = hosts::drop_known(&mut noticed, &old_hosts, texts, material);
        if !lacking.is_empty() {
            unseen.insert(WhyUnread::OldFilesNotAtHand, lacking);
        }
        noticed.extend(dependencies::changed(lists, plan, material));
        noticed.extend(libraries::changed(plan));
        if plan.outline.operation == Operation::Rollback {
            // The vendor's code goes back to what has run here before.
            noticed.retain(|it| it.kind <= FindingKind::Runs);
            unseen.clear();
        }
        let unseen = unseen
            .into_iter()
            .map(|(why, paths)| Unseen { why, paths })
            .collect();
        Self {
            rows,
            findings: gather(noticed),
            unseen,
            hidden: Hidden::default(),
        }
    }

    /// Hides the rows that the filter does not admit, and what was found in them. What will run,
    /// and what becomes of local work, is always shown.
    pub fn narrow(&mut self, plan: &Plan, filter: &Filter) {
        let rows = plan.rows.iter().zip(&self.rows);
        let hidden = rows.filter(|(row, summary)| !filter.admits(&row.path, summary.category));
        self.hidden = hidden.map(|(row, _)| row.path.clone()).collect();
        for finding in self
            .findings
            .iter_mut()
            .filter(|finding| finding.kind > FindingKind::Runs)
        {
            finding.items.retain(|item| {
                item.path
                    .as_ref()
                    .is_none_or(|path| !self.hidden.hides(path))
            });
        }
        self.findings.retain(|finding| !finding.items.is_empty());
    }
}
