//! The compare stage: a route and a disk give a table.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::baseline::{self, Ancestry};
use super::edition::Behaviour;
use super::evidence::Evidence;
use super::moves::Move;
use super::note::Note;
use super::route::Route;
use super::row::{self, Action, LocalWork, Mark, OnDisk, Origin, Row};
use super::table::{Table, VersionRows};
use super::{copies, intent, rules, symbian};
use crate::manifest::entry::{pairs, same_or_absent, under};
use crate::manifest::glob::{Glob, any_match};
use crate::manifest::path::is_in_repository;
use crate::manifest::{Entry, RelPath};
use crate::root::data::is_named;
use crate::root::disk::{Disk, Found, ScannedPath};
use crate::root::place::Place;

/// Sets the route's two ends against the disk, which must have been scanned for that route.
pub fn compare(
    mut route: Route,
    disk: Arc<Disk>,
    evidence: Evidence,
    protect: &[Glob],
    behaviour: Behaviour,
) -> Table {
    let unshipped_removals = add_unshipped_removals(&mut route, &disk, behaviour);
    let ancestry = Ancestry {
        route: &route,
        disk: &disk,
        behaviour,
    };
    let comparison = Comparison {
        ancestry: &ancestry,
        route: &route,
        disk: &disk,
        aliases: disk.aliases(),
        unshipped_removals,
        evidence: &evidence,
        protect,
    };
    let (old, new) = (&route.first().old, &route.last().new);
    let mut rows = Vec::with_capacity(pairs(old, new).count());
    rows.extend(row::between(old, new).filter_map(|row| comparison.against_disk(row)));

    // A row whose baseline is already another file cannot also be part of a move.
    row::mark_moves(&mut rows, &evidence.moves, |row| {
        ancestry.earlier_file(row).is_none()
    });
    let mut outline = route.outline.clone();
    outline
        .notes
        .extend(copies::add(&mut rows, &route, &disk, protect));
    baseline::assign(&mut rows, Some(&ancestry));
    if behaviour.notices_intent && !route.is_rollback() {
        intent::note_tightened_modes(&mut rows, &route, &disk);
        intent::note_deletions(&mut rows, &route, protect);
    }

    outline.notes.extend(links_not_followed(&rows, &disk));
    outline.notes.extend(line_ends_and_moves(&rows));
    outline.notes.extend(changes_outside_root(&rows, &disk));
    let asks = |row: &Row| row.needs_decision() && row.mark != Some(Mark::Protected);
    if route.first().before.records.is_empty() && rows.iter().any(asks) {
        outline.notes.push(Note::UnknownFilesInRoot);
    }
    if route.starts_unproven() && !route.is_adoption() {
        outline.notes.push(Note::Unproven);
    }
    let by_version = Arc::new(by_version(&route));
    let mut table = Table {
        route,
        disk,
        evidence,
        behaviour,
        outline,
        rows: Arc::new(rows),
        by_version,
        violations: Vec::new(),
    };
    table.violations = rules::of_table(&table);
    table
}

/// Adds removals of paths that no package shipped: the application's data, and leftovers if the
/// operator asks. Returns those paths, each with the reason.
fn add_unshipped_removals(
    route: &mut Route,
    disk: &Disk,
    behaviour: Behaviour,
) -> HashMap<RelPath, Mark> {
    let mut tops = Vec::new();
    for (index, leg) in route.legs.iter().enumerate() {
        tops.extend(
            leg.app_data_to_remove
                .iter()
                .map(|top| (index, top.clone(), Mark::AppData)),
        );
        let created = disk
            .listed
            .iter()
            .filter(|(top, inside)| leg.removes_created(top) && inside.contains(top));
        tops.extend(created.map(|(file, _)| (index, file.clone(), Mark::AppData)));
    }
    for top in route
        .incoming()
        .into_iter()
        .flat_map(|incoming| &incoming.leftovers_to_remove)
    {
        tops.push((route.legs.len() - 1, top.clone(), Mark::Leftover));
    }
    let data = route.incoming().map_or(Vec::new(), |it| it.data.clone());
    let mut added = HashMap::new();
    for (index, top, mark) in tops {
        for path in disk.listed.get(&top).into_iter().flatten() {
            let Some(node) = disk.node_at(path) else {
                continue;
            };
            let is_history = behaviour.spares_repositories && is_in_repository(path.bytes());
            if is_history || (mark == Mark::Leftover && is_named(&data, path)) {
                continue;
            }
            // Leave the mode out. It belongs to this disk, and a saved plan must fit another host
            // too.
            if route.also_remove(index, path, node.entry.clone().with_mode(None)) {
                added.insert(path.clone(), mark);
            }
        }
    }
    added
}

fn by_version(route: &Route) -> Vec<VersionRows> {
    if route.legs.len() == 1 {
        return Vec::new();
    }
    let mut versions = Vec::new();
    for leg in &route.legs {
        let Some(to) = &leg.to else { continue };
        let rows = row::between(&leg.old, &leg.new).filter(|row| row.action != Action::Keep);
        versions.push(VersionRows {
            version: to.version.clone(),
            rows: rows.collect(),
        });
    }
    versions
}

fn line_ends_and_moves(rows: &[Row]) -> Vec<Note> {
    let mut notes = Vec::new();
    let converted = rows.iter().filter(|row| row.line_ends.is_some()).count();
    if converted > 0 {
        notes.push(Note::OtherLineEnds(converted));
    }
    // A merge is refused where the operator has a file at the new path too.
    let is_free = |to| row::find(rows, to).is_some_and(|row| row.local_work().is_none());
    let edited = rows
        .iter()
        .filter(|row| row.needs_decision() && row.moved_to().is_some_and(is_free));
    let moves: Vec<Move> = edited
        .filter_map(|row| {
            Some(Move {
                from: row.path.clone(),
                to: row.moved_to()?.clone(),
            })
        })
        .collect();
    if !moves.is_empty() {
        notes.push(Note::EditedFilesMove(moves));
    }
    notes
}

fn links_not_followed(rows: &[Row], disk: &Disk) -> impl Iterator<Item = Note> {
    let is_linked = |row: &&Row| {
        (row.needs_decision() || row.example().is_some())
            && row.mark != Some(Mark::Protected)
            && matches!(row.mine(), Some(Entry::Link(_)))
            && disk.linked_files.contains(&row.path)
    };
    let linked = rows.iter().filter(is_linked);
    linked.map(|row| Note::LinkNotFollowed(row.path.clone()))
}

fn changes_outside_root(rows: &[Row], disk: &Disk) -> impl Iterator<Item = Note> {
    let changing = rows
        .iter()
        .filter(|row| row.action != Action::Keep || row.example().is_some());
    let scanned_paths = changing.filter_map(|row| disk.scanned_paths.get(&row.path));
    let allowed = scanned_paths
        .filter(|scanned| scanned.escape.is_none())
        .flat_map(ScannedPath::passages);
    let links: BTreeSet<(RelPath, Place)> = allowed
        .filter(|passage| passage.leads_to.is_outside_root())
        .map(|passage| (passage.folder.clone(), passage.leads_to.clone()))
        .collect();
    links.into_iter().map(|(link, leads_to)| {
        if disk.linked_files.contains(&link) {
            Note::ChangesLinkedFile { link, leads_to }
        } else {
            Note::ChangesOutsideRoot { link, leads_to }
        }
    })
}

struct Comparison<'a> {
    ancestry: &'a Ancestry<'a>,
    route: &'a Route,
    disk: &'a Disk,
    aliases: HashMap<&'a Place, Vec<RelPath>>,
    unshipped_removals: HashMap<RelPath, Mark>,
    evidence: &'a Evidence,
    protect: &'a [Glob],
}

impl Comparison<'_> {
    fn against_disk(&self, mut row: Row) -> Option<Row> {
        let scanned = self.disk.scanned_paths.get(&row.path)?;
        row.line_ends = self
            .evidence
            .line_ends
            .get(&row.path)
            .cloned()
            .map(Box::new);
        row.disk = Some(match self.on_disk(&row, scanned) {
            OnDisk::Clean if self.ancestry.is_hotfix_conflict(&row) => {
                local_work(Origin::Hotfix, scanned)
            }
            OnDisk::Clean if self.ancestry.is_unproven(&row) => {
                local_work(Origin::Unproven, scanned)
            }
            other => other,
        });
        row.mark = self.mark(&row, scanned);
        Some(row)
    }

    fn on_disk(&self, row: &Row, scanned: &ScannedPath) -> OnDisk {
        let (old, new) = (row.old.as_ref(), row.new.as_ref());
        let is_tracked = old.is_some();
        if scanned.is_moved_directory(old, new) {
            return if is_tracked {
                OnDisk::Clean
            } else {
                OnDisk::Already
            };
        }
        let origin = if is_tracked {
            Origin::Edited
        } else {
            Origin::Untracked
        };
        let found = match &scanned.found {
            Found::Nothing if is_tracked => return OnDisk::Missing,
            Found::Nothing => return OnDisk::Absent,
            Found::Special | Found::Unreadable(_) => return local_work(origin, scanned),
            Found::Node(node) => &node.entry,
        };
        let holds_installed_files = || {
            under(&self.route.first().old, row.path.bytes())
                .next()
                .is_some()
        };
        if old.is_some_and(|old| old.same_content(found)) {
            OnDisk::Clean
        } else if new.is_some_and(|new| new.same_content(found)) {
            OnDisk::Already
        } else if let Some(ends) = &row.line_ends {
            let is_new = ends.new.as_ref().is_some_and(|new| new.same_content(found));
            if is_new {
                OnDisk::Already
            } else {
                OnDisk::Clean
            }
        } else if found.is_dir() && new.is_none() {
            OnDisk::Missing
        } else if found.is_dir() && !is_tracked && holds_installed_files() {
            // The folder is the package's own, and goes with its files.
            OnDisk::Absent
        } else if !is_tracked && self.is_installed_under_another_name(row, scanned, found) {
            OnDisk::Clean
        } else {
            local_work(origin, scanned)
        }
    }

    fn other_names(&self, row: &Row, scanned: &ScannedPath) -> impl Iterator<Item = &RelPath> {
        let names = self.aliases.get(&scanned.place).into_iter().flatten();
        names.filter(move |name| **name != row.path)
    }

    fn is_installed_under_another_name(
        &self,
        row: &Row,
        scanned: &ScannedPath,
        found: &Entry,
    ) -> bool {
        let installed = &self.route.first().old;
        self.other_names(row, scanned).any(|name| {
            installed
                .get(name)
                .is_some_and(|entry| found.same_content(entry))
        })
    }

    fn mark(&self, row: &Row, scanned: &ScannedPath) -> Option<Mark> {
        let is_a_row = |name: &RelPath| {
            self.route.first().old.contains_key(name) || self.route.last().new.contains_key(name)
        };
        if self.is_protected(row, scanned) {
            Some(Mark::Protected)
        } else if let Some(mark) = self.unshipped_removals.get(&row.path) {
            Some(*mark)
        } else if symbian::hides_built_in_path(self.disk, &row.path) {
            Some(Mark::HidesBuiltIn)
        } else if self.other_names(row, scanned).any(is_a_row) {
            Some(Mark::Alias)
        } else {
            None
        }
    }

    fn is_protected(&self, row: &Row, scanned: &ScannedPath) -> bool {
        let has_something_to_lose = match row.disk {
            Some(OnDisk::Local(_)) => true,
            // A rollback takes back refit's own writes, so there only later edits are protected.
            Some(OnDisk::Clean) => !self.route.is_rollback(),
            _ => false,
        };
        if self.protect.is_empty() || !has_something_to_lose {
            return false;
        }
        let changes_on_the_way = || {
            self.route
                .legs
                .iter()
                .any(|leg| !same_or_absent(leg.new.get(&row.path), row.old.as_ref()))
        };
        let matches = |path: &RelPath| any_match(self.protect, path);
        (row.is_notable() || changes_on_the_way())
            && (matches(&row.path) || scanned.place.in_root().is_some_and(|place| matches(&place)))
    }
}

fn local_work(origin: Origin, scanned: &ScannedPath) -> OnDisk {
    OnDisk::Local(Box::new(LocalWork {
        origin,
        found: scanned.node().map(|node| node.entry.clone()),
        merge_base: None,
    }))
}
