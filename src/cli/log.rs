//! `log`: the transactions, the version log, and single files out of the undo store.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::PathBuf;

use serde_json::json;

use super::console::Console;
use super::{Exit, recover};
use crate::error::{Context, Error, Result};
use crate::manifest::RelPath;
use crate::manifest::checksum::{Hashes, hash};
use crate::report::records::{Replaced, entry_json, entry_text, replaced};
use crate::root::data::SavedData;
use crate::root::journal::Journal;
use crate::root::log::{self, LogEntry, LogOutcome};
use crate::root::rescued::Rescued;
use crate::root::state::State;
use crate::root::{Root, is_closed, layout};
use crate::text::escape::shown;
use crate::text::words::list;

fn replaced_by(root: &Root, id: u64) -> Result<Vec<Replaced>> {
    Ok(Journal::load(root, id)?.map_or(Vec::new(), |journal| replaced(root, id, &journal)))
}

/// The file at `path` that an undo or a rollback took out of the tree.
fn rescued_by(root: &Root, entry: &LogEntry, path: &RelPath) -> Result<Option<PathBuf>> {
    let folders = Rescued::of(root, entry);
    let mut found: Vec<PathBuf> = folders.iter().flat_map(|it| it.find(path)).collect();
    if found.len() > 1 {
        found.sort();
        let files = list(found.iter().map(|file| shown(file)));
        return Err(
            Error::input(format!("several rescued files could be {path}"))
                .hint(format!("they are {files}")),
        );
    }
    Ok(found.pop())
}

/// The file at `path` in a transaction's snapshot.
fn saved_by(root: &Root, id: u64, path: &RelPath) -> Result<Option<Replaced>> {
    let Some(saved) = SavedData::load(root, id)? else {
        return Ok(None);
    };
    let mut entries = saved.entries.iter().enumerate();
    let found = entries.find(|(_, (its, node))| its == path && node.entry.sums().is_some());
    Ok(found.map(|(index, (_, node))| Replaced {
        path: path.clone(),
        entry: node.entry.clone(),
        kept_at: Some(saved.copy(index)),
    }))
}

pub fn run(
    root: &Root,
    id: Option<u64>,
    file: Option<RelPath>,
    classic: bool,
    console: &Console,
) -> Result<Exit> {
    let pending = recover::warn_if_pending(root, console);
    if classic {
        let versions = State::current(root)?.versions;
        console.report(
            || {
                versions
                    .iter()
                    .map(|entry| entry.classic() + "\n")
                    .collect()
            },
            || json!({ "versions": versions, "recovery_pending": pending }),
        )?;
        return Ok(Exit::Done);
    }
    let mut entries = log::read(root)?;
    entries.retain(|(entry, _)| id.is_none_or(|id| id == entry.id));
    if let Some(id) = id
        && entries.is_empty()
    {
        return Err(
            Error::input(format!("there is no transaction {id}")).hint("`refit log` lists them")
        );
    }
    if let Some(path) = file {
        return print_replaced(root, &entries, &path, console);
    }
    let files = match id {
        Some(id) if is_closed(&root.transaction_dir(id).join(layout::JOURNAL)) => {
            console.note("note: Only root may read which files it replaced.");
            Some(Vec::new())
        }
        id => id.map(|id| replaced_by(root, id)).transpose()?,
    };
    let text = || {
        entries
            .iter()
            .map(|(entry, outcome)| entry_text(root, entry, *outcome, files.as_deref()))
            .collect()
    };
    let json = entries
        .iter()
        .map(|(entry, outcome)| entry_json(root, entry, *outcome, files.as_deref()));
    console.report(
        text,
        || json!({ "entries": Vec::from_iter(json), "recovery_pending": pending }),
    )?;
    Ok(Exit::Done)
}

/// Prints what the latest of these transactions replaced at `path`, or rescued from it. Failing
/// that, it prints what the latest snapshot has there.
fn print_replaced(
    root: &Root,
    entries: &[(LogEntry, LogOutcome)],
    path: &RelPath,
    console: &Console,
) -> Result<Exit> {
    for (entry, _) in entries.iter().rev() {
        let replaced = replaced_by(root, entry.id)?;
        if let Some(found) = replaced.iter().find(|replaced| replaced.path == *path) {
            return copy_out(found, console);
        }
        if let Some(file) = rescued_by(root, entry, path)? {
            return print_file(File::open(&file).context(|| shown(&file))?, console);
        }
    }
    for (entry, _) in entries.iter().rev() {
        if let Some(found) = saved_by(root, entry.id, path)? {
            return copy_out(&found, console);
        }
    }
    Err(Error::input(format!("no kept undo record has {path}"))
        .hint("`refit log ID` lists what a transaction replaced"))
}

/// Prints a kept file. Its checksum is verified first, so that a damaged file is never half
/// printed.
fn copy_out(replaced: &Replaced, console: &Console) -> Result<Exit> {
    let Replaced {
        path,
        entry,
        kept_at,
    } = replaced;
    let kept_at = kept_at.as_ref().ok_or_else(|| {
        Error::input(format!("{path} was a symlink")).hint("`refit log ID` shows its target")
    })?;
    let mut file = File::open(kept_at).context(|| format!("cannot read {}", shown(kept_at)))?;
    if hash(&mut file, Hashes::Sha256)?.0.sha256 != entry.sha256() {
        return Err(format!(
            "the kept copy of {path} fails its checksum: {}",
            shown(kept_at)
        )
        .into());
    }
    file.rewind()?;
    print_file(file, console)
}

fn print_file(mut file: File, console: &Console) -> Result<Exit> {
    let mut buffer = vec![0; 1 << 20];
    while let length @ 1.. = file.read(&mut buffer)? {
        console.print_raw(&buffer[..length])?;
    }
    Ok(Exit::Done)
}
