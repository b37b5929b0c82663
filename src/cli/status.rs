//! `status` and `verify`: what is installed, and how the disk differs from it.

use serde_json::{Value, json};

use super::console::Console;
use super::{Exit, recover};
use crate::error::Result;
use crate::job::verify::{self, Difference};
use crate::manifest::Identity;
use crate::report::json::JsonPath;
use crate::report::records::{packages_json, status_text, unrecorded_text};
use crate::report::{data, room};
use crate::root::data::SavedData;
use crate::root::rescued::Rescued;
use crate::root::state::State;
use crate::root::usage::Usage;
use crate::root::{Root, log, names_in};
use crate::text::escape::shown;
use crate::text::words::{age, count, list, number};

fn has_files(root: &Root) -> bool {
    let names = names_in(&root.path).unwrap_or_default();
    names.iter().any(|name| root.path.join(name) != root.state)
}

/// The release that the last run's `--from` named, for a root in which every run has been undone.
fn stated_release(root: &Root) -> Option<Identity> {
    log::read(root).ok()?.pop()?.0.from
}

pub fn status(root: &Root, console: &Console) -> Result<Exit> {
    let pending = recover::warn_if_pending(root, console);
    let state = State::current(root)?;
    let installed = state.installed(root)?;
    let is_unrecorded = !root.is_managed() && has_files(root);
    let stated = if is_unrecorded {
        stated_release(root)
    } else {
        None
    };
    // A log that cannot be read is for `refit log` to report.
    let entries = log::read(root).unwrap_or_default();
    let rescued: Vec<Rescued> = entries
        .iter()
        .flat_map(|(it, _)| Rescued::of(root, it))
        .collect();
    // Only saved data that rollbacks have left behind is listed. An upgrade that can still be
    // rolled back is expected to have some.
    let left = SavedData::transactions(root)
        .into_iter()
        .filter(|id| !state.undo.contains(id));
    let left = left.filter(|&id| id <= state.serial);
    let left = left.filter_map(|id| SavedData::load(root, id).ok().flatten());
    let left: Vec<SavedData> = left.filter(|saved| saved.what().is_some()).collect();
    let known = root.beside(&state).map_or(&[][..], |it| &it.folders);
    let old_folders = Vec::from_iter(
        known
            .iter()
            .filter(|it| it.on_disk(root).is_some())
            .map(|it| it.name.to_string()),
    );
    let usage = Usage::of(root);
    let text = || {
        let mut text = if is_unrecorded {
            unrecorded_text(stated.as_ref())
        } else {
            status_text(&installed)
        };
        if !state.undo.is_empty() {
            let transactions = count(state.undo.len(), "transaction");
            text += &format!("{transactions} can be rolled back.\n");
        }
        for Rescued {
            transaction,
            folder,
        } in &rescued
        {
            text += &format!("Rescued in entry {transaction}: {}\n", shown(folder));
        }
        for saved in &left {
            let (what, entry) = (saved.what().unwrap_or_default(), saved.transaction);
            let age = age(saved.taken);
            text += &format!(
                "Kept: the {what} of entry {entry}, from {age} (see refit log {entry}).\n"
            );
        }
        if !old_folders.is_empty() {
            text += &format!("Old folders: {}.\n", list(&old_folders));
        }
        text += &room::usage(&usage);
        if pending {
            text += "Recovery is pending.\n";
        }
        text
    };
    let json = || {
        json!({
            "packages": packages_json(&installed),
            "unrecorded": stated,
            "recovery_pending": pending,
            "old_folders": old_folders,
            "rescued": data::rescued_json(&rescued),
            "kept_data": Vec::from_iter(left.iter().map(data::saved_json)),
            "state_bytes": usage.total(),
            "state_parts": room::usage_json(&usage),
            "rollbacks_available": state.undo.len(),
        })
    };
    console.report(text, json)?;
    Ok(Exit::Done)
}

fn difference_line(difference: &Difference) -> String {
    let path = &difference.path;
    match &difference.error {
        Some(error) => format!("unreadable  {path} ({error})\n"),
        None => format!("{:<10}  {path}\n", difference.disk.word()),
    }
}

fn difference_json(difference: &Difference) -> Value {
    let mut value = json!(JsonPath::from(&difference.path));
    value["package"] = json!(difference.package);
    value["disk"] = json!(difference.disk.word());
    value["error"] = json!(difference.error);
    value
}

pub fn verify(root: &Root, console: &Console) -> Result<Exit> {
    let pending = recover::warn_if_pending(root, console);
    let found = console.working(|progress| verify::verify(root, progress))?;
    let text = || {
        let verdict = if found.differences.is_empty() {
            "no differences".to_owned()
        } else {
            count(found.differences.len(), "difference")
        };
        let mut text: String = found.differences.iter().map(difference_line).collect();
        text += &format!("Checked {}: {verdict}.", count(found.checked, "file"));
        if !found.other_modes.is_empty() {
            let files = number(found.other_modes.len());
            text += &format!(" The mode is not the package's on {files}.");
        }
        if !found.other_line_ends.is_empty() {
            let files = number(found.other_line_ends.len());
            text += &format!(" The line ends are not the package's in {files}.");
        }
        text + "\n"
    };
    let json = || {
        let differences: Vec<Value> = found.differences.iter().map(difference_json).collect();
        let modes: Vec<JsonPath> = found.other_modes.iter().map(Into::into).collect();
        json!({
            "checked": found.checked,
            "differences": differences,
            "other_modes": modes,
            "other_line_ends": Vec::from_iter(found.other_line_ends.iter().map(JsonPath::from)),
            "recovery_pending": pending,
        })
    };
    console.report(text, json)?;
    Ok(if found.differences.is_empty() {
        Exit::Done
    } else {
        Exit::Differences
    })
}
