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
    let leftovers: Vec<UntrackedEntry> = untracked_entries
        .filter(|untracked| {
            !holds_data(&untracked.path) && !is_in_repository(untracked.path.bytes())
        })
        .filter(|untracked| dropped.contains(split(untracked.path.bytes()).0))
        .collect();
    let mut folders = outermost(&dropped);
    folders.retain(|folder| under_any(&leftovers, folder));
    let left = leftovers
        .iter()
        .map(|it| (it.path.clone(), it.is_dir))
        .collect();
    let paths = leftovers.into_iter().map(|it| it.path);
    Vec::from_iter(Violation::about(
        Rule::Leftovers,
        paths,
        TreeCause::Leftovers {
            dropped: folders,
            left,
        },
    ))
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
