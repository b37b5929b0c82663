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
use crate::root::journal::{Journal, rescued_name};
use crate::root::log::{self, LogEntry, Outcome};
use crate::root::state::State;
use crate::root::{Root, layout};
use crate::text::escape::shown;

fn replaced_by(root: &Root, id: u64) -> Result<Vec<Replaced>> {
    Ok(Journal::load(root, id)?.map_or(Vec::new(), |journal| replaced(root, id, &journal)))
}

/// The file that was written to `path` after a swap, and that undoing the swap set aside.
fn rescued_by(root: &Root, id: u64, path: &RelPath) -> Result<Option<PathBuf>> {
    let folder = root.state.join(format!("{}{id}", layout::RESCUED));
    let Ok(entries) = folder.read_dir() else {
        return Ok(None);
    };
    let wanted = rescued_name(path);
    let mut found = Vec::new();
    for entry in entries {
        let entry = entry?;
        let name = entry.file_name();
        let after_number = name
            .as_encoded_bytes()
            .splitn(2, |&byte| byte == b'-')
            .nth(1);
        if after_number == Some(&wanted) && entry.file_type()?.is_file() {
            found.push(entry.path());
        }
    }
    if found.len() > 1 {
        return Err(
            Error::input(format!("several rescued files could be {path}"))
                .hint(format!("they are in {}", shown(&folder))),
        );
    }
    Ok(found.pop())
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
    let files = id.map(|id| replaced_by(root, id)).transpose()?;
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

/// Prints what the latest of these transactions replaced at `path`, or rescued from it.
fn print_replaced(
    root: &Root,
    entries: &[(LogEntry, Outcome)],
    path: &RelPath,
    console: &Console,
) -> Result<Exit> {
    for (entry, _) in entries.iter().rev() {
        let replaced = replaced_by(root, entry.id)?;
        if let Some(found) = replaced.iter().find(|replaced| replaced.path == *path) {
            return copy_out(found, console);
        }
        if let Some(file) = rescued_by(root, entry.id, path)? {
            return print_file(File::open(&file).context(|| shown(&file))?, console);
        }
    }
    Err(Error::input(format!("no kept undo record has {path}"))
        .hint("`refit log ID` lists what a transaction replaced"))
}

/// Checked first, so that a damaged file is never half printed.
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
