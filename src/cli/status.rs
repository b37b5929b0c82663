//! `status` and `verify`: what is installed, and how the disk differs from it.

use serde_json::json;

use super::console::Console;
use super::{Exit, recover};
use crate::error::Result;
use crate::job::verify::{self, Difference};
use crate::report::json::JsonPath;
use crate::report::records::{packages_json, status_text};
use crate::root::Root;
use crate::root::state::State;
use crate::text::words::{count, number};

pub fn status(root: &Root, console: &Console) -> Result<Exit> {
    let (pending, state) = (
        recover::warn_if_pending(root, console),
        State::current(root)?,
    );
    let installed = state.installed(root)?;
    let text = || {
        let undo = (!state.undo.is_empty()).then(|| {
            format!(
                "{} can be rolled back.\n",
                count(state.undo.len(), "transaction")
            )
        });
        let pending = pending.then(|| "Recovery is pending.\n".to_owned());
        status_text(&installed) + &undo.unwrap_or_default() + &pending.unwrap_or_default()
    };
    console.report(text, || json!({ "packages": packages_json(&installed), "recovery_pending": pending, "rollbacks_available": state.undo.len() }))?;
    Ok(Exit::Done)
}

pub fn verify(root: &Root, console: &Console) -> Result<Exit> {
    let pending = recover::warn_if_pending(root, console);
    let found = console.working(|progress| verify::verify(root, progress))?;
    let text = || {
        let line = |Difference {
                        path, disk, error, ..
                    }: &Difference| match error {
            Some(error) => format!("unreadable  {path} ({error})\n"),
            None => format!("{:<10}  {path}\n", disk.word()),
        };
        let modes = (!found.other_modes.is_empty()).then(|| {
            format!(
                " The mode is not the package's on {}.",
                number(found.other_modes.len())
            )
        });
        let verdict = if found.differences.is_empty() {
            "no differences".to_owned()
        } else {
            count(found.differences.len(), "difference")
        };
        found.differences.iter().map(line).collect::<String>()
            + &format!(
                "Checked {}: {verdict}.{}\n",
                count(found.checked, "file"),
                modes.unwrap_or_default()
            )
    };
    let json = || {
        let one = |difference: &Difference| {
            let mut value = json!(JsonPath::from(&difference.path));
            (value["package"], value["disk"], value["error"]) = (
                json!(difference.package),
                json!(difference.disk.word()),
                json!(difference.error),
            );
            value
        };
        let modes: Vec<JsonPath> = found.other_modes.iter().map(Into::into).collect();
        json!({ "checked": found.checked, "differences": Vec::from_iter(found.differences.iter().map(one)), "other_modes": modes, "recovery_pending": pending })
    };
    console.report(text, json)?;
    Ok(if found.differences.is_empty() {
        Exit::Done
    } else {
        Exit::Differences
    })
}
