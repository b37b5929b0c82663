//! Results that the operator probably did not intend: deleted files that return, leftovers, a
//! second version of a library, and a state that a web server could publish.

use std::collections::HashMap;

use super::{Draft, Rule, Severity, Violation};
use crate::manifest::RelPath;
use crate::manifest::entry::Kind;
use crate::manifest::glob::Glob;
use crate::manifest::path::{is_in_repository, split};
use crate::plan::cause::TreeCause;
use crate::plan::decision::Decided;
use crate::plan::edition::Edition;
use crate::plan::relocation;
use crate::plan::route::beside::{Library, dropped_folders, outermost};
use crate::plan::row::{Action, OnDisk};
use crate::plan::table::{Table, UntrackedEntry};
use crate::root::data::is_named;
use crate::root::web;

pub fn deleted_stay_away(draft: &Draft) -> Vec<Violation> {
    // If the old release is the wrong one, files are missing that nobody deleted.
    if draft
        .table
        .evidence
        .fit
        .is_some_and(|fit| fit.doubt() == Some(Severity::Error))
    {
        return Vec::new();
    }
    let returning = draft
        .decided()
        .filter(|decided| decided.row.was_deleted && decided.decision.is_none());
    let paths = returning.map(|decided| decided.row.path.clone());
    Vec::from_iter(Violation::about(
        Rule::DeletedReturns,
        paths,
        TreeCause::DeletedReturns,
    ))
}

pub fn nothing_is_left_over(table: &Table) -> Vec<Violation> {
    let dropped = dropped_folders(table.route.first(), table.route.last());
    let untracked_entries = table.untracked_entries().map(|(entry, _)| entry);
    let data = table.route.incoming().map_or(&[][..], |it| &it.data);
    let holds_data = |path: &RelPath| {
        let inside = [path.bytes(), b"/"].concat();
        let is_inside = |pattern: &Glob| pattern.unescaped().as_bytes().starts_with(&inside);
        is_named(data, path) || data.iter().any(is_inside)
    };
    let (mut leftovers, elsewhere): (Vec<UntrackedEntry>, Vec<UntrackedEntry>) = untracked_entries
        .filter(|it| !holds_data(&it.path) && !is_in_repository(it.path.bytes()))
        .partition(|untracked| dropped.contains(split(untracked.path.bytes()).0));
    let mut violations = Vec::new();
    if table.behaviour.knows_layouts && table.installing().is_some() {
        violations.extend(left_of_add_ons(table, elsewhere));
        violations.extend(take_left_behind(table, &mut leftovers));
    }
    let mut folders = outermost(&dropped);
    folders.retain(|folder| under_any(&leftovers, folder));
    let left = leftovers
        .iter()
        .map(|it| (it.path.clone(), it.is_dir))
        .collect();
    let paths = leftovers.into_iter().map(|it| it.path);
    violations.extend(Violation::about(
        Rule::Leftovers,
        paths,
        TreeCause::Leftovers {
            dropped: folders,
            left,
        },
    ));
    violations
}

fn left_of_add_ons(table: &Table, untracked: Vec<UntrackedEntry>) -> Option<Violation> {
    let mut bundled = relocation::bundled_folders(&table.route, &table.disk);
    bundled.retain(|folder| under_any(&untracked, folder));
    let paths = untracked.into_iter().map(|it| it.path);
    let paths =
        Vec::from_iter(paths.filter(|path| bundled.iter().any(|it| path.is_under(it.bytes()))));
    Some(
        Violation::about(Rule::Leftovers, paths, TreeCause::LeftOfAddOn(bundled))?
            .since(Edition::Current),
    )
}

/// Takes out the leftovers whose folder moves, and that are no mere caches.
fn take_left_behind(table: &Table, leftovers: &mut Vec<UntrackedEntry>) -> Option<Violation> {
    let is_no_cache = |it: &UntrackedEntry| it.path.name() != b"__pycache__";
    if !leftovers.iter().any(is_no_cache) {
        return None;
    }
    let layout = table.moved_folders();
    let mut moves = Vec::new();
    leftovers.retain(|it| {
        let to = layout
            .place(it.path.bytes())
            .and_then(|to| RelPath::new(to).ok());
        let to = to.filter(|to| {
            *to != it.path && is_no_cache(it) && !table.route.last().new.contains_key(to)
        });
        moves.extend(to.clone().map(|to| (it.path.clone(), to)));
        to.is_none()
    });
    let paths = Vec::from_iter(moves.iter().map(|(from, _)| from.clone()));
    Violation::about(Rule::Leftovers, paths, TreeCause::LeftBehind(moves))
}

pub fn state_is_not_published(table: &Table) -> Vec<Violation> {
    let (Some(_), Some(state)) = (table.installing(), &table.disk.state_in_root) else {
        return Vec::new();
    };
    let is_there = |name: &&str| {
        table.route.last().new.contains_key(name.as_bytes())
            || table.disk.entries.contains_key(name.as_bytes())
    };
    let Some(sign) = web::SIGNS.into_iter().find(is_there) else {
        return Vec::new();
    };
    vec![Violation::new(
        Rule::StatePublished,
        TreeCause::StatePublished {
            sign,
            state: state.clone(),
        },
    )]
}

/// `sorted` is in the order of its paths.
fn under_any(sorted: &[UntrackedEntry], folder: &RelPath) -> bool {
    let inside = [folder.bytes(), b"/"].concat();
    let first = sorted.partition_point(|untracked| untracked.path.bytes() < &inside[..]);
    sorted
        .get(first)
        .is_some_and(|untracked| untracked.path.is_under(folder.bytes()))
}

pub fn one_version_of_each(draft: &Draft) -> Vec<Violation> {
    let table = draft.table;
    if table.installing().is_none() {
        return Vec::new();
    }
    let untracked = table
        .untracked_entries()
        .filter(|(_, kind)| *kind == Kind::File)
        .map(|(entry, _)| entry.path);
    let is_kept_back = |decided: &Decided| {
        decided.row.action == Action::Remove
            && decided.is_left_alone()
            && decided.row.disk != Some(OnDisk::Missing)
    };
    let kept_back = draft
        .decided()
        .filter(is_kept_back)
        .map(|decided| decided.row.path.clone());
    let staying: Vec<RelPath> = untracked
        .chain(kept_back)
        .filter(|path| Library::named(path.name()).is_some())
        .collect();
    if staying.is_empty() {
        return Vec::new();
    }

    let mut shipped = HashMap::new();
    for decided in draft.decided() {
        let row = decided.row;
        let ends_up_there = row.new.is_some() && (!decided.is_left_alone() || row.mine().is_some());
        if ends_up_there && let Some(library) = Library::named(row.path.name()) {
            shipped.insert(
                (split(row.path.bytes()).0, library.stem, library.ending),
                (&row.path, library.version),
            );
        }
    }
    let mut paths = Vec::new();
    let mut pairs = Vec::new();
    for path in &staying {
        let Some(library) = Library::named(path.name()) else {
            continue;
        };
        if let Some((own, version)) =
            shipped.get(&(split(path.bytes()).0, library.stem, library.ending))
            && *version != library.version
        {
            pairs.push((path.clone(), RelPath::clone(own)));
            paths.push(path.clone());
        }
    }
    Vec::from_iter(Violation::about(
        Rule::SecondVersion,
        paths,
        TreeCause::SecondVersions(pairs),
    ))
}
