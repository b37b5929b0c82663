//! What happened in a root, when, and by whom: one file for each transaction.

use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use super::operation::Operation;
use super::place::Place;
use super::settings::Service;
use super::state::State;
use super::{Root, id_in, is_closed, layout, names_in, parse_json, read_stored};
use crate::error::Result;
use crate::formats;
use crate::manifest::{Identity, RelPath, Sha256};
use crate::package::vendor::Provenance;
use crate::text::escape::Label;
use crate::text::merge::SettingRow;

/// How many entries of the tree were changed. Folders are not counted.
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

/// What was decided for one path. The words are those of a JSON plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LoggedDecision {
    pub path: RelPath,
    pub decision: String,
    pub action: String,
    pub disk: String,
    /// For a merge of settings, its table. Values that look like secrets are masked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub settings: Vec<SettingRow>,
}

/// What the operator chose and said. Every log entry of a run has a copy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Account {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<Label>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub decisions: Vec<LoggedDecision>,
    /// The plan's counts as they were shown, where `changed` differs from them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub planned: Option<Label>,
    /// The commands that flags gave the run. Entries from releases before 0.3 lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flags: Option<Service>,
    /// Whether a rollback took data back.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub restored_data: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogEntry {
    #[serde(flatten)]
    pub account: Account,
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
    /// The earlier transactions that a rollback with `--to` undid as well.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_undoes: Vec<u64>,
    /// The SHA-256 of the saved plan that was applied.
    pub plan: Option<Sha256>,
    pub approved_by: Vec<Label>,
    /// The ids of the rules that were broken, and that the operator let through.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub allowed: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provenance: Option<Provenance>,
    /// Where rescued files may be on other filesystems than the state's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rescue_folders: Vec<Place>,
    pub commands: Vec<CommandRun>,
    /// Why the transaction was undone. `None` also if refit died before it could say.
    pub error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum LogOutcome {
    Committed,
    /// Committed, and later undone by `rollback`.
    RolledBack,
    /// It failed, was declined or was interrupted.
    Undone,
}

impl LogEntry {
    /// The entry for a reader who may not see the commands, their output or the merged
    /// settings. All of them can hold
    /// passwords.
    pub fn without_commands(mut self) -> Self {
        for run in &mut self.commands {
            (run.title, run.output) = ("A step that only root may read".into(), String::new());
        }
        self.error = self.error.map(|_| "Only root may read why.".to_owned());
        self.account.flags = None;
        for decision in &mut self.account.decisions {
            decision.settings.clear();
        }
        self
    }

    /// Every transaction that it rolled back.
    pub fn undone(&self) -> impl Iterator<Item = u64> {
        self.undoes.iter().chain(&self.also_undoes).copied()
    }
}

/// The folder of the log that this user can read. After a run by root, the root's owner can read
/// only the copy that has no commands.
fn folder(root: &Root) -> PathBuf {
    let (own, shared) = (
        root.state.join(layout::LOG),
        root.state.join(layout::SHARED_LOG),
    );
    if is_closed(&own) && shared.is_dir() {
        shared
    } else {
        own
    }
}

/// The name of an entry's file. The outcome is in the name, so that recovery can record it without
/// free space.
pub fn file_name(id: u64, committed: bool) -> String {
    format!("{id}{}.json", if committed { "" } else { ".undone" })
}

/// A number above that of every transaction that has left a trace, undone ones too.
pub fn next_id(root: &Root, state: &State) -> Result<u64> {
    let logged = names_in(&folder(root))?;
    let top = names_in(&root.state)?;
    let rescued = top
        .iter()
        .filter_map(|name| name.strip_prefix(layout::RESCUED));
    let names = logged.iter().map(String::as_str).chain(rescued);
    let highest = names.filter_map(id_in).fold(state.serial, u64::max);
    Ok(highest + 1)
}

/// `None` for a name that [`file_name`] never gives.
fn outcome_in(name: &str) -> Option<LogOutcome> {
    let id = id_in(name)?;
    if name == file_name(id, true) {
        Some(LogOutcome::Committed)
    } else if name == file_name(id, false) {
        Some(LogOutcome::Undone)
    } else {
        None
    }
}

/// The entry of one transaction. Its outcome does not say whether it was rolled back later.
pub fn read_one(root: &Root, id: u64) -> Result<Option<(LogEntry, LogOutcome)>> {
    for outcome in [LogOutcome::Committed, LogOutcome::Undone] {
        let name = file_name(id, outcome == LogOutcome::Committed);
        let parse = |bytes: &[u8]| parse_json(bytes, formats::LOG_ENTRY);
        if let Some(entry) = read_stored(&folder(root).join(name), parse)? {
            return Ok(Some((entry, outcome)));
        }
    }
    Ok(None)
}

/// The latest transaction, whether it was committed or undone.
pub fn latest(root: &Root) -> Result<Option<(LogEntry, LogOutcome)>> {
    let names = names_in(&folder(root))?;
    let entries = names.iter().filter(|name| outcome_in(name).is_some());
    match entries.filter_map(|name| id_in(name)).max() {
        Some(id) => read_one(root, id),
        None => Ok(None),
    }
}

/// Every entry with its outcome, oldest first.
pub fn read(root: &Root) -> Result<Vec<(LogEntry, LogOutcome)>> {
    let folder = folder(root);
    let mut entries: Vec<(LogEntry, LogOutcome)> = Vec::new();
    for name in names_in(&folder)? {
        let parse = |bytes: &[u8]| parse_json(bytes, formats::LOG_ENTRY);
        if let Some(outcome) = outcome_in(&name)
            && let Some(entry) = read_stored(&folder.join(&name), parse)?
        {
            entries.push((entry, outcome));
        }
    }
    entries.sort_by_key(|(entry, _)| entry.id);
    let committed = entries
        .iter()
        .filter(|(_, outcome)| *outcome == LogOutcome::Committed);
    let rolled_back: Vec<u64> = committed.flat_map(|(entry, _)| entry.undone()).collect();
    for (entry, outcome) in &mut entries {
        if rolled_back.contains(&entry.id) {
            *outcome = LogOutcome::RolledBack;
        }
    }
    Ok(entries)
}
