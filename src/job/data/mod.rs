//! Looks at the application's data, and at what earlier runs saved of it.

mod expiring;

use std::fs::File;

use super::request::{Request, Task};
use super::sources::Sources;
use crate::error::{Error, Result};
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::plan::data::{DataMount, DataPlan, DataSteps, Shortfall, Survey};
use crate::plan::row::Action;
use crate::plan::table::Table;
use crate::root::Root;
use crate::root::data::{self, DataOnDisk, Gap, Mount, Scope, database_of, room_for};
use crate::root::nearest_existing;
use crate::root::resolve::free_space;
use crate::root::state::State;
use crate::sys;

/// The room that a rollback's copies take on one filesystem. A file that looks unchanged stays.
fn returning(steps: &DataSteps, found: &DataOnDisk, mount: &Mount) -> u64 {
    let mut bytes = 0;
    for saved in steps.restorations.iter().map(|it| &it.saved) {
        let is_on_it = |path| found.mount_of(path).is_some_and(|it| it.top == mount.top);
        let entries = saved.entries.iter();
        let entries = entries.filter(|(path, _)| saved.scope.covers(path) && is_on_it(path));
        for (path, node) in entries {
            let is_unchanged = found
                .items
                .get(path)
                .is_some_and(|now| Some(now.stat.mtime) == node.mtime);
            let has_side_files = data::database_files(path)
                .skip(1)
                .any(|it| found.items.contains_key(&it));
            if !is_unchanged || has_side_files {
                bytes += room_for(node.entry.size().unwrap_or(0));
            }
        }
    }
    bytes
}

fn holds_writes(path: &RelPath, bytes: u64) -> bool {
    bytes > 0 && database_of(path) != *path && !path.bytes().ends_with(b"-shm")
}

fn survey(root: &Root, steps: &DataSteps, found: &DataOnDisk) -> Survey {
    let is_idle = |pattern: &&Glob| {
        let mut paths = found.items.keys().chain(found.gaps.keys());
        !paths.any(|path| pattern.matches(path))
    };
    let state = sys::at_any_length(nearest_existing(&root.state), sys::stat).ok();
    let mount = |mount: &Mount| DataMount {
        holds_state: state.is_some_and(|state| state.volume == mount.volume),
        free: free_space(&mount.top.on_disk(&root.path)),
        bytes: found.bytes_on(mount),
        returning: returning(steps, found, mount),
        mount: mount.clone(),
    };
    let files = found
        .files()
        .filter(|(path, _)| found.gaps.get(*path) != Some(&Gap::Unreadable));
    Survey {
        files: files.clone().count(),
        folders: found.items.len() - found.files().count(),
        bytes: files.map(|(_, item)| item.stat.size).sum(),
        idle: steps.snapshot.iter().filter(is_idle).cloned().collect(),
        gaps: found.gaps.clone(),
        side_files: found
            .files()
            .filter(|(path, item)| holds_writes(path, item.stat.size))
            .map(|(path, _)| path.clone())
            .collect(),
        mounts: found.mounts.iter().map(mount).collect(),
    }
}

/// The side files that hold writes, of SQLite databases that the plan may change.
fn logs_of_shipped_databases<'a>(
    root: &'a Root,
    table: &'a Table,
) -> impl Iterator<Item = RelPath> {
    let on_disk = |path: &RelPath| root.path.join(path.as_path());
    let changing = table.rows.iter().filter(|row| row.action != Action::Keep);
    let databases = changing.map(|row| &row.path).filter(move |path| {
        let size = table
            .disk
            .scanned_paths
            .get(*path)
            .and_then(|it| it.node()?.entry.size());
        size.is_some_and(data::has_size_of_sqlite)
            && File::open(on_disk(path)).is_ok_and(data::is_sqlite)
    });
    let side_files = databases.flat_map(|path| data::database_files(path).skip(1));
    side_files
        .filter(move |path| holds_writes(path, on_disk(path).metadata().map_or(0, |it| it.len())))
}

fn nothing_to_restore(sources: &Sources) -> Error {
    let message = "there is no data to restore: the change that this undoes has no snapshot, and \
                   no backup with a restore command";
    let hint = match &sources.passed.midway {
        Some(saved) if saved.what().is_some() => format!(
            "a series has its data with its first version: go back past entry {} with --to",
            saved.transaction
        ),
        _ if sources.passed.saved.iter().any(|saved| saved.has_backup()) => {
            "give the restore command with --restore, or leave --restore-data out".to_owned()
        }
        _ => "leave --restore-data out".to_owned(),
    };
    Error::input(message).hint(hint)
}

/// `after` is the state as the run will leave it.
pub fn plan(
    request: &Request,
    sources: &Sources,
    table: &Table,
    after: &State,
) -> Result<DataPlan> {
    let (settings, options, passed) = (&sources.settings, &request.options, &sources.passed);
    let flags = &options.service;
    let copying = super::copying::plan(request, sources, table)?;
    let mut saved = passed.saved.clone();
    if copying.old_data.is_some() {
        // The old folder has all the data, and from an earlier time than any snapshot.
        for saved in &mut saved {
            (saved.scope, saved.entries) = Default::default();
        }
    }
    let mut restoring =
        DataSteps::restoring(settings, flags, &saved, passed.oldest, &passed.changed);
    restoring
        .shortfalls
        .retain(|it| copying.old_data.is_none() || !matches!(it, Shortfall::MigratedEarlier(_)));
    let can_restore = !restoring.restorations.is_empty() || copying.old_data.is_some();
    let mut steps = match request.task {
        _ if table.route.incoming().is_some() => DataSteps::of_upgrade(settings, flags),
        Task::Rollback if options.restore_data && can_restore => restoring,
        Task::Rollback if options.restore_data => return Err(nothing_to_restore(sources)),
        Task::Adopt(_) => DataSteps::default(),
        _ if !options.behaviour().protects_data => DataSteps::default(),
        _ => DataSteps::of_flags(settings, flags),
    };
    // A rollback that takes no snapshot must still not split a database.
    let mut patterns = steps.snapshot.clone();
    if copying.switch.is_some() && steps.restorations.iter().all(|it| !it.saved.has_snapshot()) {
        steps.snapshot.clear();
    }
    if patterns.is_empty() {
        patterns.extend(passed.saved.iter().flat_map(|it| it.scope.patterns.clone()));
    }
    let found = data::find(&request.root, &Scope::new(&patterns));
    let mut survey = survey(&request.root, &steps, &found);
    survey
        .side_files
        .extend(logs_of_shipped_databases(&request.root, table));
    if steps.snapshot.is_empty() {
        survey.mounts.clear();
    }
    Ok(DataPlan {
        copying,
        expiring: expiring::find(&request.root, after, passed, &steps, &found),
        survey,
        steps,
        can_restore,
        passed: passed.saved.clone(),
        midway: passed.midway.clone(),
    })
}
