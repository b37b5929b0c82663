//! The steps of a plan: what the engine waits before.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::row::Action;
use crate::manifest::RelPath;
use crate::text::escape::{Bytes, Label};
use crate::text::words::count;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Script {
    pub name: Label,
    pub arguments: Vec<Label>,
    /// Whose persistent storage it gets.
    pub uid: Label,
    /// The value of `SSO_UPGRADE_COMPONENTS`.
    pub components: Label,
    /// It may ask questions, and gets the terminal.
    pub interactive: bool,
    pub text: Bytes,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Work {
    Stage {
        files: usize,
    },
    Stop {
        command: Label,
    },
    Script(Script),
    Program {
        path: RelPath,
        removing: bool,
    },
    Files {
        action: Action,
        files: usize,
        /// Directories that are rows of their own.
        folders: usize,
        /// Positions in the transaction's operations.
        #[serde(skip)]
        ops: Range<usize>,
    },
    /// A change of refit's records alone.
    Record,
    Start {
        command: Label,
    },
    Check {
        command: Label,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    #[serde(flatten)]
    pub work: Work,
    /// Its position in the plan's transactions.
    pub transaction: usize,
    /// In a series, the version that it belongs to.
    pub version: Option<Label>,
}

impl Step {
    pub fn title(&self) -> String {
        let title = match &self.work {
            Work::Stage { files: 0 } => "Prepare the undo record (nothing changed yet)".to_owned(),
            Work::Stage { files } => {
                format!(
                    "Stage and verify {} (nothing changed yet)",
                    count(*files, "file")
                )
            }
            Work::Stop { command } => format!("Stop: {command}"),
            Work::Start { command } => format!("Start: {command}"),
            Work::Check { command } => format!("Check: {command}"),
            Work::Record => "Update the record of what is installed".to_owned(),
            Work::Program {
                path,
                removing: true,
            } => format!("Run the old {path}"),
            Work::Program { path, .. } => format!("Run {path}"),
            Work::Script(script) => {
                // The last argument is the list of parts, which can be long.
                let words = script
                    .arguments
                    .iter()
                    .rev()
                    .skip(1)
                    .rev()
                    .filter(|word| !word.raw().is_empty());
                words.fold(format!("Script: {}", script.name), |title, word| {
                    format!("{title} {word}")
                })
            }
            Work::Files {
                action,
                files,
                folders,
                ..
            } => {
                let verb = ["Add", "Overwrite", "Remove", "Restore"][*action as usize];
                match (*files, *folders) {
                    (0, 0) => format!("{verb} folders left empty"),
                    (files, 0) => format!("{verb} {}", count(files, "file")),
                    (0, folders) => format!("{verb} {}", count(folders, "folder")),
                    (files, folders) => {
                        format!(
                            "{verb} {} and {}",
                            count(files, "file"),
                            count(folders, "folder")
                        )
                    }
                }
            }
        };
        self.version
            .as_ref()
            .map_or_else(|| title.clone(), |version| format!("{version}: {title}"))
    }

    /// Whether it runs a package's own code, whose effects refit cannot undo.
    pub fn runs_package_code(&self) -> bool {
        matches!(self.work, Work::Script(_) | Work::Program { .. })
    }
}
