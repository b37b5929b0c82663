//! The steps of a saved plan, as stored.

use serde::{Deserialize, Serialize};

use crate::manifest::RelPath;
use crate::plan::row::Action;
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
        action: Action,
        files: usize,
        folders: usize,
    },
    Record,
    Start {
        command: Label,
    },
    Check {
        command: Label,
    },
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
                folders,
                ..
            } => StoredWork::Files {
                action,
                files,
                folders,
            },
            Work::Record => StoredWork::Record,
            Work::Start { command } => StoredWork::Start { command },
            Work::Check { command } => StoredWork::Check { command },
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
                folders,
            } => Work::Files {
                action,
                files,
                folders,
                ops: 0..0,
            },
            StoredWork::Record => Work::Record,
            StoredWork::Start { command } => Work::Start { command },
            StoredWork::Check { command } => Work::Check { command },
        };
        Self {
            work,
            transaction: stored.transaction,
            version: stored.version,
        }
    }
}
