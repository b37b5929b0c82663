//! What a reviewer needs to know of a plan: what kind of file each row is, which changes are
//! trivial, and what stands out. It is derived from rows and content each time, and never stored.

mod added_lines;
mod category;
mod change;
mod changelog;
mod dependencies;
mod dependency_lists;
mod entries;
mod filter;
mod finding;
mod material;
mod settings;
mod trivial;

use std::collections::{BTreeMap, HashSet};

pub use category::Category;
use change::Change;
pub use change::Material;
pub use filter::{Filter, Hidden, Selector};
use finding::Noticed;
pub use finding::{Detail, Fate, Finding, FindingItem, FindingKind, Trivial, Unseen, WhyUnread};
pub use material::{FromPackages, FromSavedPlan};
use rayon::prelude::*;

use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::row::Action;
use crate::plan::sides::{DiffBody, View};
use crate::plan::step::Work;
use crate::text::diff::DiffSide;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowSummary {
    pub category: Category,
    pub trivial: Option<Trivial>,
    /// Added and removed.
    pub lines: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChangeSummary {
    /// One for each of the plan's net rows.
    pub rows: Vec<RowSummary>,
    /// The most serious first, and the routine ones last.
    pub findings: Vec<Finding>,
    pub unseen: Vec<Unseen>,
    pub hidden: Hidden,
}

/// All that was found in one row.
#[derive(Default)]
struct Examined {
    noticed: Vec<Noticed>,
    listing: Option<dependencies::DependencyListing>,
    obstacle: Option<WhyUnread>,
    old_hosts: Vec<String>,
}

/// Whether the summary reads all of this file, and not only its diff. A saved plan then holds it all.
pub fn reads_whole(path: &RelPath) -> bool {
    matches!(
        Category::of_content(path),
        Category::Configuration | Category::DependencyList
    )
}

fn look_into(change: &Change) -> Examined {
    let mut examined = Examined::default();
    let simple = [
        entries::mode,
        entries::link,
        entries::binary,
        entries::migration,
        entries::licence,
        added_lines::invisible,
        added_lines::encoded,
    ];
    examined
        .noticed
        .extend(simple.iter().filter_map(|look| look(change)));
    examined.noticed.extend(added_lines::named_hosts(change));
    examined.noticed.extend(changelog::new_lines(change));
    examined.listing = dependencies::of_library(change.decided.row);
    let is_text =
        !matches!(change.nature, Category::Binary | Category::Assets) && change.sides.to.is_some();
    match (&change.body, change.nature) {
        (DiffBody::Unavailable | DiffBody::LeftOut, _) if is_text => {
            examined.obstacle = Some(WhyUnread::NoDiff)
        }
        (DiffBody::TooLarge, _) if is_text => examined.obstacle = Some(WhyUnread::TooLarge),
        (DiffBody::Text { .. }, Category::DependencyList) => match dependencies::of_list(change) {
            Some(listing) => examined.listing = Some(listing),
            None => examined.obstacle = Some(WhyUnread::NotUnderstood),
        },
        (DiffBody::Text { .. }, Category::Configuration) => match settings::changed(change) {
            Some(noticed) => examined.noticed.extend(noticed),
            None => examined.obstacle = Some(WhyUnread::NotUnderstood),
        },
        _ => {}
    }
    examined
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
    let is_vendored = summary.category == Category::Vendored;
    let nature = if is_vendored {
        Category::of_content(&row.path)
    } else {
        summary.category
    };
    let sides = View::Vendor.sides(decided);
    let body = material.diff(&row.path, &sides);
    let change = Change {
        decided,
        path: &row.path,
        nature,
        is_vendored,
        sides,
        body,
        material,
    };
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

    // The other end of a move speaks for both.
    let is_quiet = summary.trivial.is_some()
        || row.moved_to().is_some()
        || row.action == Action::Keep
        || decided.is_left_alone();
    let mut examined = if is_quiet {
        Examined::default()
    } else {
        look_into(&change)
    };
    if is_quiet && !decided.is_left_alone() {
        examined.listing = dependencies::of_library(row);
    }
    examined.noticed.extend(entries::local_work(&change));
    examined.old_hosts = change.old_lines().flat_map(added_lines::hosts).collect();
    (summary, Some(Box::new(examined)))
}

fn host_of(noticed: &Noticed) -> Option<&str> {
    match &noticed.item.detail {
        Detail::Line { text, .. } if noticed.kind == FindingKind::NewHost => Some(text),
        _ => None,
    }
}

/// Takes out the hosts that any file of the old release names. Gives the files that were not at hand.
fn drop_known_hosts(
    noticed: &mut Vec<Noticed>,
    plan: &Plan,
    rows: &[RowSummary],
    material: &dyn Material,
) -> Vec<RelPath> {
    let candidates: HashSet<&str> = noticed.iter().filter_map(host_of).collect();
    if candidates.is_empty() {
        return Vec::new();
    }
    let texts =
        plan.rows.par_iter().zip(rows).filter(|(_, summary)| {
            !matches!(summary.category, Category::Binary | Category::Assets)
        });
    let searched = texts.filter_map(|(row, _)| {
        let old = row.old.as_ref().filter(|old| old.sums().is_some())?;
        let Some(bytes) = material.whole(&row.path, old) else {
            return Some(Err(row.path.clone()));
        };
        let text = String::from_utf8_lossy(&bytes);
        Some(Ok(Vec::from_iter(
            added_lines::hosts(&text).filter(|host| candidates.contains(host.as_str())),
        )))
    });
    let mut known = HashSet::new();
    let mut lacking = Vec::new();
    for result in searched.collect::<Vec<_>>() {
        match result {
            Ok(hosts) => known.extend(hosts),
            Err(path) => lacking.push(path),
        }
    }
    noticed.retain(|noticed| host_of(noticed).is_none_or(|host| !known.contains(host)));
    if !noticed.iter().any(|noticed| host_of(noticed).is_some()) {
        lacking.clear();
    }
    lacking
}

fn what_runs(plan: &Plan) -> impl Iterator<Item = Noticed> {
    let runs = plan.steps.iter().filter(|step| {
        !matches!(
            step.work,
            Work::Stage { .. } | Work::Files { .. } | Work::Record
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
        let mut noticed: Vec<Noticed> = what_runs(plan).collect();
        let mut listings = Vec::new();
        let mut old_hosts = HashSet::new();
        let mut unseen: BTreeMap<WhyUnread, Vec<RelPath>> = BTreeMap::new();
        for (at, examined) in examined.into_iter().enumerate() {
            let (Some(examined), row) = (examined, &plan.rows[at]) else {
                continue;
            };
            noticed.extend(examined.noticed);
            listings.extend(examined.listing);
            old_hosts.extend(examined.old_hosts);
            if let Some(obstacle) = examined.obstacle {
                unseen.entry(obstacle).or_default().push(row.path.clone());
            }
            // Any change on the way is shown at the file's new path.
            if row.local_work().is_none() && row.moved_to().is_some() {
                rows[at].trivial = Some(Trivial::Move);
                rows[at].lines = 0;
            }
        }
        noticed.retain(|noticed| host_of(noticed).is_none_or(|host| !old_hosts.contains(host)));
        let lacking = drop_known_hosts(&mut noticed, plan, &rows, material);
        if !lacking.is_empty() {
            unseen.insert(WhyUnread::OldFilesNotAtHand, lacking);
        }
        noticed.extend(dependencies::changed(&listings, &plan.rows));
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
