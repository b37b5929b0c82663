//! The words for a plan's steps.

use crate::plan::row::Action;
use crate::plan::step::{Script, Step, Work};
use crate::text::escape::Label;
use crate::text::words::{age, count, list};

/// How the title of a run's first step ends. It is true only until a later step starts.
pub const NOTHING_YET: &str = " (nothing changed yet)";

/// One line, as the step is listed, asked about and logged.
pub fn title(step: &Step) -> String {
    let so_far = if step.transaction == 0 {
        NOTHING_YET
    } else {
        ""
    };
    let title = match &step.work {
        Work::Stage { files: 0 } => format!("Prepare the undo record{so_far}"),
        Work::Stage { files } => format!("Stage and verify {}{so_far}", count(*files, "file")),
        Work::Preflight { command } => format!("Preflight, in a copy: {command}"),
        Work::Stop { command } => format!("Stop: {command}"),
        Work::Start { command } => format!("Start: {command}"),
        Work::Check { command, wait: 0 } => format!("Check: {command}"),
        Work::Check { command, wait } => format!("Check, for up to {wait} s: {command}"),
        Work::Snapshot { patterns } => format!("Snapshot: {}", list(patterns)),
        Work::Backup { command, restore } => backup_title(command.as_ref(), restore.as_ref()),
        Work::Migrate { command } => format!("Migrate: {command}"),
        Work::RestoreData {
            taken,
            command: None,
            ..
        } => format!("Take the data back to {}", age(*taken)),
        Work::RestoreData {
            taken,
            command: Some(command),
            ..
        } => format!("Take the data back to {}: {command}", age(*taken)),
        Work::Copy => "Copy the installation into a new folder".to_owned(),
        Work::BringOver => "Bring over what has changed in the old folder".to_owned(),
        Work::TakeOldData { taken } => {
            format!("Take the data back to {}, from its old folder", age(*taken))
        }
        Work::Switch => "Switch the link to the new folder".to_owned(),
        Work::Record => "Update the record of what is installed".to_owned(),
        Work::Program {
            path,
            removing: true,
        } => format!("Run the old {path}"),
        Work::Program { path, .. } => format!("Run {path}"),
        Work::Script(script) => script_title(script),
        Work::Files {
            files,
            replacing: replacing @ 1..,
            folders,
            ..
        } => adding_over_title(files.saturating_sub(*replacing), *folders, *replacing),
        Work::Files {
            action,
            files,
            folders,
            ..
        } => files_title(*action, *files, *folders),
    };
    match &step.version {
        Some(version) => format!("{version}: {title}"),
        None => title,
    }
}

pub fn backup_title(command: Option<&Label>, restore: Option<&Label>) -> String {
    match (command, restore) {
        (Some(command), Some(restore)) => {
            format!("Back up: {command} (if undone, restore: {restore})")
        }
        (Some(command), None) => format!("Back up: {command}"),
        (None, _) => "No backup, and so no restore".to_owned(),
    }
}

fn script_title(script: &Script) -> String {
    let mut title = format!("Script: {}", script.name);
    // The last argument is the list of parts, which can be long.
    let shown = script.arguments.len().saturating_sub(1);
    for word in script.arguments[..shown]
        .iter()
        .filter(|word| !word.raw().is_empty())
    {
        title += &format!(" {word}");
    }
    title
}

fn adding_over_title(new_files: usize, folders: usize, replacing: usize) -> String {
    let existing = count(replacing, "existing file");
    if new_files + folders == 0 {
        return format!("Overwrite {existing}");
    }
    let adding = files_title(Action::Add, new_files, folders);
    format!("{adding}, and overwrite {existing}")
}

fn files_title(action: Action, files: usize, folders: usize) -> String {
    let verb = match action {
        Action::Add => "Add",
        Action::Overwrite => "Overwrite",
        Action::Remove => "Remove",
        Action::Keep => "Restore",
    };
    match (files, folders) {
        (0, 0) => format!("{verb} folders left empty"),
        (_, 0) => format!("{verb} {}", count(files, "file")),
        (0, _) => format!("{verb} {}", count(folders, "folder")),
        _ => format!(
            "{verb} {} and {}",
            count(files, "file"),
            count(folders, "folder")
        ),
    }
}
