//! What happened in a root, when, and by whom: one file for each transaction.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::state::State;
use super::{Root, id_in, layout, names_in, parse_json, read_stored};
use crate::error::Result;
use crate::formats;
use crate::manifest::{Identity, Sha256};
use crate::text::escape::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    Install,
    Upgrade,
    Adopt,
    Remove,
    Rollback,
    /// Two packages side by side, with no root.
    Diff,
}

impl Operation {
    pub fn word(self) -> &'static str {
        match self {
            Self::Install => "install",
            Self::Upgrade => "upgrade",
            Self::Adopt => "adopt",
            Self::Remove => "remove",
            Self::Rollback => "rollback",
            Self::Diff => "diff",
        }
    }
}

/// Entries of the tree that were changed, directories aside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Changed {
    pub added: usize,
    pub overwritten: usize,
    pub removed: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommandRun {
    pub title: Label,
    pub result: String,
    pub output: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogEntry {
    pub format: u32,
    pub id: u64,
    pub time: Timestamp,
    pub user: Label,
    pub operation: Operation,
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    pub changed: Changed,
    /// For a rollback, the transaction that it undid.
    pub undoes: Option<u64>,
    /// The SHA-256 of the saved plan that was applied.
    pub plan: Option<Sha256>,
    pub approved_by: Vec<Label>,
    pub commands: Vec<CommandRun>,
    /// Why it was undone, when refit lived to say.
    pub error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Committed,
    /// Committed, and later undone by `rollback`.
    RolledBack,
    /// It failed, was declined or was interrupted.
    Undone,
}

/// The outcome is in the name, so that recovery can record it without free space.
pub fn file_name(id: u64, committed: bool) -> String {
    format!("{id}{}.json", if committed { "" } else { ".undone" })
}

pub fn next_id(root: &Root, state: &State) -> Result<u64> {
    let (logged, top) = (
        names_in(&root.state.join(layout::LOG))?,
        names_in(&root.state)?,
    );
    let rescued = top
        .iter()
        .filter_map(|name| name.strip_prefix(layout::RESCUED));
    Ok(logged
        .iter()
        .map(String::as_str)
        .chain(rescued)
        .filter_map(id_in)
        .fold(state.serial, u64::max)
        + 1)
}

/// Oldest first.
pub fn read(root: &Root) -> Result<Vec<(LogEntry, Outcome)>> {
    let folder = root.state.join(layout::LOG);
    let mut entries: Vec<(LogEntry, Outcome)> = Vec::new();
    for name in names_in(&folder)? {
        let is = |committed| id_in(&name).is_some_and(|id| name == file_name(id, committed));
        if is(true) || is(false) {
            let outcome = if is(true) {
                Outcome::Committed
            } else {
                Outcome::Undone
            };
            entries.extend(
                read_stored(&folder.join(&name), |bytes| {
                    parse_json(bytes, formats::LOG_ENTRY)
                })?
                .map(|entry| (entry, outcome)),
            );
        }
    }
    entries.sort_by_key(|(entry, _)| entry.id);
    let committed = entries
        .iter()
        .filter(|(_, outcome)| *outcome == Outcome::Committed);
    let rolled_back: Vec<u64> = committed.filter_map(|(entry, _)| entry.undoes).collect();
    for (_, outcome) in entries
        .iter_mut()
        .filter(|(entry, _)| rolled_back.contains(&entry.id))
    {
        *outcome = Outcome::RolledBack;
    }
    Ok(entries)
}
