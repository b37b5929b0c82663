//! How things stand in a root, in the words of the home's first page.

use crate::error::Result;
use crate::job::verify::{Difference, verify};
use crate::manifest::Identity;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::log::{self, LogEntry, LogOutcome};
use crate::root::state::State;
use crate::text::words::{age, count, list, some_of};

#[derive(Default)]
pub struct RootStanding {
    pub installed: Vec<Identity>,
    pub differences: Vec<Difference>,
    /// The latest first.
    pub history: Vec<(LogEntry, LogOutcome)>,
    /// The entries that a rollback can undo, oldest first.
    pub undo: Vec<u64>,
    pub needs_recovery: bool,
}

pub fn entry_line(entry: &LogEntry, outcome: LogOutcome) -> String {
    let versions: Vec<String> = entry
        .from
        .iter()
        .chain(&entry.to)
        .map(ToString::to_string)
        .collect();
    let outcome = match outcome {
        LogOutcome::Committed => "",
        LogOutcome::RolledBack => ", rolled back",
        LogOutcome::Undone => ", not completed",
    };
    let why = entry
        .account
        .message
        .as_ref()
        .map(|message| format!(": {message}"))
        .unwrap_or_default();
    format!(
        "{} {}{outcome}, {} by {}{why}",
        entry.operation.word(),
        versions.join(" -> "),
        age(entry.time),
        entry.user
    )
}

impl RootStanding {
    pub fn of(root: &Root, progress: &Progress) -> Result<Self> {
        let state = State::current(root)?;
        let needs_recovery = root.has_open_run();
        let mut history = log::read(root)?;
        history.reverse();
        Ok(Self {
            installed: state
                .installed(root)?
                .records
                .iter()
                .map(|record| record.header().identity())
                .collect(),
            // In a tree that may be mixed, a difference need not be the operator's.
            differences: if needs_recovery {
                Vec::new()
            } else {
                verify(root, progress)?.differences
            },
            history,
            undo: state.undo,
            needs_recovery,
        })
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = Vec::new();
        if self.needs_recovery {
            facts.push((
                "Unfinished",
                "A run is under way, or was interrupted. Until it is recovered, the files may be \
                 mixed."
                    .to_owned(),
            ));
        }
        if self.installed.is_empty() {
            facts.push((
                "Installed",
                "Not recorded yet. To upgrade what is in this folder, press u.".to_owned(),
            ));
        } else {
            facts.push(("Installed", list(&self.installed)));
        }
        if !self.installed.is_empty() && !self.needs_recovery {
            let paths: Vec<_> = self
                .differences
                .iter()
                .map(|difference| &difference.path)
                .collect();
            let changes = if paths.is_empty() {
                "none".to_owned()
            } else {
                format!("{}: {}", count(paths.len(), "file"), some_of(&paths))
            };
            facts.push(("Local changes", changes));
        }
        let latest: Vec<String> = self
            .history
            .iter()
            .take(2)
            .map(|(entry, outcome)| entry_line(entry, *outcome))
            .collect();
        if !latest.is_empty() {
            facts.push(("Lately", latest.join("\n")));
        }
        facts
    }
}
