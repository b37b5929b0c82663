//! The route stage: the installed states that a plan passes through, from manifests alone.
//!
//! Install, upgrade, patch, remove, adopt and rollback are all routes. A series is a route with
//! several legs. A route checks no rule. It only records the facts that the rules need.

pub mod adoption;
pub mod beside;
mod embedded;
pub mod examples;
mod hotfixes;
mod install;
mod removal;
mod rollback;
pub mod series;
mod sides;
mod walk;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use examples::ChangedExample;
pub use hotfixes::KeptHotfixes;
use series::SeriesGap;

use super::leg::Leg;
use super::options::Options;
use super::outline::Outline;
use super::symbian;
use crate::error::Result;
use crate::manifest::entry::{differences, under};
use crate::manifest::glob::Glob;
use crate::manifest::{Entry, Files, Manifest, RelPath};
use crate::package::Package;
use crate::root::disk::Node;
use crate::root::installed::{Installed, Record};
use crate::root::journal::Journal;
use crate::root::log::Operation;
use crate::root::place::Place;
use crate::root::scan::ScanList;
use crate::root::settings::Settings;
use crate::text::escape::Label;

/// Where the operator wants to go, with everything that was read for it.
pub enum Goal {
    Install {
        package: Box<Package>,
        /// The manifest that [`series::manifest_before_hotfix`] names, if the root still has it.
        before_hotfix: Option<Box<Manifest>>,
    },
    Adopt(Box<adoption::Adoption>),
    /// Removes the package with this uid or name.
    Remove(String),
    /// The packages stay as they are.
    Restore,
    Rollback {
        previous: Installed,
        journal: Journal,
    },
}

/// Fails only where the request makes no sense. A route that breaks a rule is still a route.
pub fn to(
    goal: &Goal,
    installed: &Installed,
    options: &Options,
    settings: &Settings,
) -> Result<Route> {
    let mut route = match goal {
        Goal::Install {
            package,
            before_hotfix,
        } => {
            let before_hotfix = before_hotfix.as_deref();
            let mut route = install::route(installed, package, before_hotfix, options, settings)?;
            route.examples = examples::changed(route.first(), route.last());
            Ok(route)
        }
        Goal::Adopt(adoption) => adoption::route(installed, adoption),
        Goal::Remove(name) => removal::route(installed, name, settings),
        Goal::Restore => Ok(restoring(installed)),
        Goal::Rollback { previous, journal } => {
            return Ok(rollback::route(installed, previous, journal));
        }
    }?;
    if options.behaviour().spares_repositories {
        route.legs.iter_mut().for_each(Leg::spare_repositories);
    }
    Ok(route)
}

fn restoring(installed: &Installed) -> Route {
    let identity = installed
        .bases()
        .next()
        .map(|record| record.header().identity());
    // The formats of the log and of JSON call a restore an upgrade.
    let outline = Outline::new(Operation::Upgrade, identity.clone(), identity.clone());
    let uids: Vec<Label> = installed
        .records
        .iter()
        .map(|record| record.header().uid.clone())
        .collect();
    let mut leg = Leg::new(identity.clone(), identity, installed);
    sides::set_sides(std::slice::from_mut(&mut leg), &uids);
    Route::new(RouteKind::Restore, outline, vec![leg])
}

/// What a route is for. Every kind but a rollback compares what manifests list.
#[derive(Clone)]
pub enum RouteKind {
    /// An install, an upgrade or a patch.
    Install(Box<Incoming>),
    Adopt,
    Remove,
    /// The packages stay as they are, and only decisions to restore files change anything.
    Restore,
    /// A rollback compares what transactions left on the disk with what they had found there.
    Rollback(EarlierTree),
}

/// The tree as it was before the transactions that a rollback undoes.
#[derive(Clone, Debug, Default)]
pub struct EarlierTree {
    /// Each entry that the transactions replaced or removed, with its owner and attributes.
    pub nodes: HashMap<Place, Node>,
    /// The places where the transactions found no folder. A rollback removes folders only there.
    pub created: HashSet<Place>,
    /// The paths that were edited between two of the transactions. The rollback undoes those edits
    /// too.
    pub edited_between: Vec<RelPath>,
}

/// The package that a route installs.
#[derive(Clone)]
pub struct Incoming {
    pub package: Package,
    /// Whether `--name` says which installed package this one upgrades.
    pub is_named: bool,
    /// Whether `--as-version` states its version.
    pub is_version_given: bool,
    /// Dropped folders that are to go with whatever else is in them.
    pub leftovers_to_remove: Vec<RelPath>,
    /// The patterns that name the application's data, which is never a leftover.
    pub data: Vec<Glob>,
    /// The paths that are never installed.
    pub omit: Vec<Glob>,
    /// Why a series cannot get from the installed version to its last.
    pub gap: Option<SeriesGap>,
    pub kept_hotfixes: KeptHotfixes,
}

#[derive(Clone)]
pub struct Route {
    pub outline: Outline,
    /// Never empty.
    pub legs: Vec<Leg>,
    /// Files that a hotfix wrote and a later version changes, each with its entry before the
    /// hotfix.
    pub hotfix_conflicts: BTreeMap<RelPath, Option<Entry>>,
    /// The changed examples, keyed by the path at which the operator may have a copy.
    pub examples: BTreeMap<RelPath, ChangedExample>,
    pub kind: RouteKind,
}

impl Route {
    fn new(kind: RouteKind, outline: Outline, legs: Vec<Leg>) -> Self {
        Self {
            outline,
            legs,
            hotfix_conflicts: BTreeMap::new(),
            examples: BTreeMap::new(),
            kind,
        }
    }

    /// What a rollback puts back. `None` for any other route.
    pub fn earlier_tree(&self) -> Option<&EarlierTree> {
        match &self.kind {
            RouteKind::Rollback(tree) => Some(tree),
            _ => None,
        }
    }

    /// The package that the route installs. `None` unless it is an install, an upgrade or a patch.
    pub fn incoming(&self) -> Option<&Incoming> {
        match &self.kind {
            RouteKind::Install(incoming) => Some(incoming),
            _ => None,
        }
    }

    pub fn is_adoption(&self) -> bool {
        matches!(self.kind, RouteKind::Adopt)
    }

    pub fn is_rollback(&self) -> bool {
        matches!(self.kind, RouteKind::Rollback(_))
    }

    pub fn first(&self) -> &Leg {
        &self.legs[0]
    }

    pub fn last(&self) -> &Leg {
        &self.legs[self.legs.len() - 1]
    }

    /// Whether the installed side was made from the root itself.
    pub fn starts_unproven(&self) -> bool {
        let first = self.first();
        let is_compared = |record: &Record| {
            record
                .manifest()
                .files
                .keys()
                .next()
                .is_some_and(|path| first.old.contains_key(path))
        };
        !self.is_rollback()
            && first
                .before
                .records
                .iter()
                .any(|record| record.history.unproven && is_compared(record))
    }

    /// The files before the first leg, then after each.
    fn sides(&self) -> impl Iterator<Item = &Arc<Files>> {
        std::iter::once(&self.first().old).chain(self.legs.iter().map(|leg| &leg.new))
    }

    /// The installed files and symlinks that the route removes or changes. A path below one of them
    /// may lead somewhere else afterwards.
    pub fn replaced(&self) -> impl Iterator<Item = (&RelPath, &Entry)> {
        let changes = |path: &RelPath, entry: &Entry| {
            self.legs.iter().any(|leg| leg.new.get(path) != Some(entry))
        };
        self.first()
            .old
            .iter()
            .filter(move |(path, entry)| !entry.is_dir() && changes(path, entry))
    }

    /// Everything on the disk that the later stages ask about.
    pub fn scan_list(&self) -> ScanList {
        let mut list = ScanList {
            sides: self.sides().cloned().collect(),
            copies: self.examples.keys().cloned().collect(),
            ..ScanList::default()
        };
        list.replaced = self.replaced().map(|(path, _)| path.clone()).collect();
        for leg in &self.legs {
            for (path, _, new) in differences(&leg.old, &leg.new) {
                match new {
                    Some(_) => list.written.push(path.clone()),
                    None => list.removed.push(path.clone()),
                }
            }
            list.removed_whole
                .extend(leg.app_data_to_remove.iter().cloned());
            list.removed_matching
                .extend(leg.created_to_remove.iter().cloned());
        }
        if let Some(incoming) = self.incoming() {
            list.folders = beside::folders_to_read(self.first(), self.last());
            list.removed_whole
                .extend(incoming.leftovers_to_remove.iter().cloned());
        }
        symbian::extend_scan(&mut list, &self.legs, self.incoming().map(|it| &it.package));
        list
    }

    /// Makes the last leg move an entry that no package shipped. Returns false, and changes nothing,
    /// if a package ships either path.
    pub fn also_move(&mut self, from: &RelPath, to: &RelPath, entry: &Entry) -> bool {
        let last = self.legs.len() - 1;
        let is_taken = |files: &Arc<Files>| {
            files.contains_key(to) || under(files, to.bytes()).next().is_some()
        };
        let moves = !self.sides().any(is_taken) && self.also_remove(last, from, entry.clone());
        if moves {
            Arc::make_mut(&mut self.legs[last].new).insert(to.clone(), entry.clone());
        }
        moves
    }

    /// Makes leg `index` remove an entry that no package shipped. Returns false, and changes
    /// nothing, if a package ships the path or something inside it.
    pub(super) fn also_remove(&mut self, index: usize, path: &RelPath, entry: Entry) -> bool {
        let ships = |files: &Arc<Files>| {
            files.contains_key(path) || under(files, path.bytes()).next().is_some()
        };
        if self.sides().any(ships) || self.legs[index].after.owner(path.bytes()).is_some() {
            return false;
        }
        for (at, leg) in self.legs[..=index].iter_mut().enumerate() {
            Arc::make_mut(&mut leg.old).insert(path.clone(), entry.clone());
            if at < index {
                Arc::make_mut(&mut leg.new).insert(path.clone(), entry.clone());
            }
        }
        true
    }
}
