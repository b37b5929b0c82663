//! The steps of a saved plan, as stored.

use std::num::NonZeroU64;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::names::StoredAction;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::plan::step::{Script, Step, Work};
use crate::text::escape::{Bytes, Label};

#[derive(Serialize, Deserialize)]
pub struct StoredStep {
    #[serde(flatten)]
    work: StoredWork,
    transaction: usize,
    version: Option<Label>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum StoredWork {
    Stage {
        files: usize,
    },
    Preflight {
        command: Label,
    },
    Stop {
        command: Label,
    },
    Script {
        name: Label,
        arguments: Vec<Label>,
        uid: Label,
        components: Label,
        interactive: bool,
        text: Bytes,
    },
    Program {
        path: RelPath,
        removing: bool,
    },
    Files {
        action: StoredAction,
        files: usize,
        #[serde(default, skip_serializing_if = "is_zero")]
        replacing: usize,
        folders: usize,
    },
    Record,
    Copy,
    #[serde(rename = "bring-over")]
    BringOver,
    #[serde(rename = "take-old-data")]
    TakeOldData {
        taken: Timestamp,
    },
    Switch,
    Start {
        command: Label,
    },
    Check {
        command: Label,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        wait: Option<NonZeroU64>,
    },
    Snapshot {
        patterns: Vec<Glob>,
    },
    Backup {
        command: Option<Label>,
        restore: Option<Label>,
    },
    Migrate {
        command: Label,
    },
    #[serde(rename = "restore-data")]
    RestoreData {
        of: u64,
        taken: Timestamp,
        command: Option<Label>,
    },
}

fn is_zero(number: &usize) -> bool {
    *number == 0
}

impl From<Step> for StoredStep {
    fn from(step: Step) -> Self {
        let work = match step.work {
            Work::Stage { files } => StoredWork::Stage { files },
            Work::Stop { command } => StoredWork::Stop { command },
            Work::Script(script) => StoredWork::Script {
                name: script.name,
                arguments: script.arguments,
                uid: script.uid,
                components: script.components,
                interactive: script.interactive,
                text: script.text,
            },
            Work::Program { path, removing } => StoredWork::Program { path, removing },
            Work::Files {
                action,
                files,
                replacing,
                folders,
                ..
            } => StoredWork::Files {
                action: action.into(),
                files,
                replacing,
                folders,
            },
            Work::Record => StoredWork::Record,
            Work::Copy => StoredWork::Copy,
            Work::BringOver => StoredWork::BringOver,
            Work::TakeOldData { taken } => StoredWork::TakeOldData { taken },
            Work::Switch => StoredWork::Switch,
            Work::Preflight { command } => StoredWork::Preflight { command },
            Work::Start { command } => StoredWork::Start { command },
            Work::Check { command, wait } => StoredWork::Check {
                command,
                wait: NonZeroU64::new(wait),
            },
            Work::Snapshot { patterns } => StoredWork::Snapshot { patterns },
            Work::Backup { command, restore } => StoredWork::Backup { command, restore },
            Work::Migrate { command } => StoredWork::Migrate { command },
            Work::RestoreData {
                transaction,
                taken,
                command,
            } => StoredWork::RestoreData {
                of: transaction,
                taken,
                command,
            },
        };
        Self {
            work,
            transaction: step.transaction,
            version: step.version,
        }
    }
}

impl From<StoredStep> for Step {
    fn from(stored: StoredStep) -> Self {
        let work = match stored.work {
            StoredWork::Stage { files } => Work::Stage { files },
            StoredWork::Stop { command } => Work::Stop { command },
            StoredWork::Script {
                name,
                arguments,
                uid,
                components,
                interactive,
                text,
            } => Work::Script(Script {
                name,
                arguments,
                uid,
                components,
                interactive,
                text,
            }),
            StoredWork::Program { path, removing } => Work::Program { path, removing },
            StoredWork::Files {
                action,
                files,
                replacing,
                folders,
            } => Work::Files {
                action: action.into(),
                files,
                replacing,
                folders,
                ops: 0..0,
            },
            StoredWork::Record => Work::Record,
            StoredWork::Copy => Work::Copy,
            StoredWork::BringOver => Work::BringOver,
            StoredWork::TakeOldData { taken } => Work::TakeOldData { taken },
            StoredWork::Switch => Work::Switch,
            StoredWork::Preflight { command } => Work::Preflight { command },
            StoredWork::Start { command } => Work::Start { command },
            StoredWork::Check { command, wait } => Work::Check {
                command,
                wait: wait.map_or(0, NonZeroU64::get),
            },
            StoredWork::Snapshot { patterns } => Work::Snapshot { patterns },
            StoredWork::Backup { command, restore } => Work::Backup { command, restore },
            StoredWork::Migrate { command } => Work::Migrate { command },
            StoredWork::RestoreData { of, taken, command } => Work::RestoreData {
                transaction: of,
                taken,
                command,
            },
        };
        Self {
            work,
            transaction: stored.transaction,
            version: stored.version,
        }
    }
}
