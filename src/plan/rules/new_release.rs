//! Is that really the new release?

use std::collections::{BTreeMap, BTreeSet};

use super::{Rule, Severity, Violation};
use crate::manifest::file_name::name_and_version;
use crate::manifest::layout::FolderMap;
use crate::manifest::path::{components, split};
use crate::manifest::version::UNKNOWN;
use crate::manifest::{Manifest, PackageType, RelPath};
use crate::plan::cause::ReleaseCause;
use crate::plan::relocation;
use crate::plan::route::Incoming;
use crate::plan::row::{Action, Row};
use crate::plan::table::Table;
use crate::text::escape::Bytes;

const FEWEST_TO_DOUBT: usize = 20;
const FEWEST_TO_REFUSE: usize = 100;
/// If this many top folders are gone and only one is left, the archive looks like part of a
/// release.
const FEWEST_FOLDERS_GONE: usize = 3;

/// A full package and the installed one that it replaces.
fn replacement(table: &Table) -> Option<(&Incoming, &Manifest)> {
    let incoming = table.installing()?;
    let old = table
        .route
        .first()
        .before
        .base(&incoming.package.header().uid)?;
    // An unproven record is mostly the operator's own files, and each of them needs a decision
    // anyway.
    let is_full = incoming.package.header().kind() == PackageType::Full;
    (is_full && !old.history.unproven).then_some((incoming, old.manifest()))
}

fn top_folder(path: &RelPath) -> Option<&[u8]> {
    path.ancestors().next()
}

fn new_top(table: &Table) -> Option<(&[u8], usize)> {
    relocation::new_top(&table.route, &table.evidence.moves)
        .filter(|_| table.behaviour.knows_layouts)
}

pub fn is_laid_out_alike(table: &Table) -> Vec<Violation> {
    if let Some(other) = &table.evidence.other_layout {
        return vec![Violation::new(
            Rule::OtherLayout,
            ReleaseCause::OtherLayout(other.clone()),
        )];
    }
    let warning = |(folder, moved)| {
        let cause = ReleaseCause::NewTop {
            folder: Bytes::new(folder),
            moved,
            installed: table.route.first().old.len(),
        };
        (moved >= FEWEST_TO_DOUBT).then(|| Violation::new(Rule::TopMoves, cause))
    };
    Vec::from_iter(table.installing().and(new_top(table)).and_then(warning))
}

pub fn keeps_renamed_folders(table: &Table) -> Vec<Violation> {
    let renames = table
        .installing()
        .map_or(&[][..], |it| &it.package.layout.maps);
    let lost = |renamed: &FolderMap| {
        let moved = table
            .moved_folders()
            .maps
            .into_iter()
            .find(|it| it.from == renamed.to)?;
        let cause = ReleaseCause::RenameLost {
            renamed: renamed.clone(),
            moved_to: moved.to.clone(),
        };
        (split(&moved.to).1 != split(&renamed.to).1).then(|| Violation::new(Rule::TopMoves, cause))
    };
    renames
        .iter()
        .filter(|it| !it.is_to_the_top())
        .filter_map(lost)
        .collect()
}

pub fn removes_few(table: &Table) -> Vec<Violation> {
    let Some((incoming, old)) = replacement(table) else {
        return Vec::new();
    };
    let new = &incoming.package.manifest;
    if new.files.is_empty() && !old.files.is_empty() {
        return vec![mass_removal(
            old.files.len(),
            old.files.len(),
            0,
            ReleaseCause::EmptyPackage,
        )];
    }
    // Count only the files that the package drops. Omitted files and removed patches or data say
    // nothing about the package.
    let is_dropped = |row: &&Row| {
        row.action == Action::Remove
            && !(table.behaviour.knows_layouts && row.moved_to().is_some())
            && old.files.contains_key(&row.path)
            && !new.files.contains_key(&row.path)
    };
    let dropped: Vec<&RelPath> = table
        .rows
        .iter()
        .filter(is_dropped)
        .map(|row| &row.path)
        .collect();
    let installed = old.files.len();
    if installed < FEWEST_TO_DOUBT || dropped.is_empty() {
        return Vec::new();
    }
    let only_folder = only_folder_left(old, new)
        .filter(|_| new_top(table).is_none())
        .map(Bytes::new);
    if only_folder.is_none() && dropped.len() * 2 <= installed {
        return Vec::new();
    }
    let added = table
        .rows
        .iter()
        .filter(|row| row.action == Action::Add)
        .count();
    let changing = table
        .rows
        .iter()
        .filter(|row| row.action == Action::Overwrite)
        .count();
    let cause = ReleaseCause::MassRemoval {
        dropped: dropped.len(),
        installed,
        losses: losses(&dropped),
        only_folder,
        has_only_changes: incoming.package.is_anonymous()
            && changing * 2 > new.files.len()
            && (changing + added) * 10 >= new.files.len() * 9,
    };
    vec![mass_removal(installed, dropped.len(), added, cause)]
}

fn mass_removal(installed: usize, removed: usize, added: usize, cause: ReleaseCause) -> Violation {
    let is_grave =
        installed >= FEWEST_TO_REFUSE && removed * 4 >= installed * 3 && added * 10 < removed;
    let severity = if is_grave {
        Severity::Error
    } else {
        Severity::Warning
    };
    Violation {
        severity,
        ..Violation::new(Rule::MassRemoval, cause)
    }
}

/// How many files each top folder loses. The largest loss is first.
fn losses(dropped: &[&RelPath]) -> Vec<(Bytes, usize)> {
    let mut losses: BTreeMap<&[u8], usize> = BTreeMap::new();
    for folder in dropped.iter().filter_map(|path| top_folder(path)) {
        *losses.entry(folder).or_default() += 1;
    }
    let mut losses = Vec::from_iter(losses);
    losses.sort_by_key(|&(_, files)| std::cmp::Reverse(files));
    losses
        .into_iter()
        .map(|(folder, files)| (Bytes::new(folder), files))
        .collect()
}

/// The package's only top folder, if the installed release had more than that. It must have had
/// several other folders, or a file that names the application.
fn only_folder_left<'a>(old: &Manifest, new: &'a Manifest) -> Option<&'a [u8]> {
    let only = top_folder(new.files.keys().next()?)?;
    if !new.files.keys().all(|path| path.is_under(only)) {
        return None;
    }
    let outside = || old.files.keys().filter(|path| !path.is_under(only));
    let gone: BTreeSet<&[u8]> = outside().filter_map(top_folder).collect();
    let names_it = |path: &RelPath| {
        let first = components(path.bytes()).next().unwrap_or_default();
        matches!(first, b"package.json" | b"composer.json" | b"PKG-INFO")
            || first.ends_with(b".dist-info")
    };
    (gone.len() >= FEWEST_FOLDERS_GONE || outside().any(names_it)).then_some(only)
}

/// `Node_RED` and `node-red` are one name.
fn plain(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// A plain package takes the installed package's name, so this looks for signs that it is another
/// application.
pub fn is_the_same_application(table: &Table) -> Vec<Violation> {
    let Some(incoming) = table
        .installing()
        .filter(|incoming| incoming.package.is_anonymous())
    else {
        return Vec::new();
    };
    let Some(old) = table
        .route
        .first()
        .before
        .base(&incoming.package.header().uid)
    else {
        return Vec::new();
    };
    let installed = old.header();
    if let Some(stated) = &table.evidence.stated_names {
        // A move into or out of an npm scope or to another Composer vendor is no new application.
        let unscoped = |name: &str| plain(name.rsplit('/').next().unwrap_or(name));
        if unscoped(stated.old.raw()) == unscoped(stated.new.raw()) {
            return Vec::new();
        }
        return vec![Violation::new(
            Rule::OtherApplication,
            ReleaseCause::StatesOtherName(stated.clone()),
        )];
    }
    // A file name is trusted to name the application only if it has a version too.
    let Some(named) = &incoming.package.name_by_file else {
        return Vec::new();
    };
    if incoming.is_named || old.history.unproven || installed.version.raw() == UNKNOWN {
        return Vec::new();
    }
    let is_a_version = |name: &str| {
        name.trim_start_matches('v')
            .starts_with(|c: char| c.is_ascii_digit())
    };
    if is_a_version(named.raw()) || is_a_version(installed.name.raw()) {
        return Vec::new();
    }
    // A name can hold a major version, and one that an earlier refit recorded can hold a platform.
    let letters = |name: &str| plain(name).replace(char::is_numeric, "");
    let new = letters(named.raw());
    let is_related = |old: &str| {
        let forms = [
            letters(old),
            letters(&name_and_version(&format!("{old}-1.0")).0),
        ];
        forms
            .iter()
            .any(|old| old.contains(&new) || new.contains(old))
    };
    if is_related(installed.name.raw()) || is_related(installed.uid.raw()) {
        return Vec::new();
    }
    let cause = ReleaseCause::OtherFileName {
        name: named.clone(),
        installed: installed.identity(),
    };
    vec![Violation::new(Rule::OtherApplication, cause)]
}
