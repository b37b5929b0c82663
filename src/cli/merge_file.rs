//! `merge-file`: the merge of three files, with no root. It also serves as a git merge driver.

use std::io::{IsTerminal, stderr, stdin};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde_json::json;

use super::Exit;
use super::args::MergeFile;
use super::console::Console;
use super::replace::replace;
use crate::error::{Error, Failure, Result};
use crate::limits::TEXT_BYTES;
use crate::report::merge::{conflict_in_full, conflict_line, usable_result};
use crate::report::notes::{flaw, unmergeable};
use crate::text::decode::{is_text, read_bounded};
use crate::text::escape::shown;
use crate::text::merge::{Conflict, Merge, Pick};
use crate::text::words::count;

pub fn run(given: &MergeFile, console: &Console) -> Result<Exit> {
    if console.json && given.output.is_none() {
        return Err(Error::input("--json leaves no room for the merged file").hint("add -o FILE"));
    }
    let name = given.name.as_ref().unwrap_or(&given.mine);
    let label = shown(name);
    let file_name = name.file_name().unwrap_or_default().as_bytes();
    let mine = read(&given.mine)?;
    let base = read(&given.base)?;
    let new = read(&given.new)?;
    let merge = Merge::of(file_name, &base, &mine, &new)
        .map_err(|why| format!("cannot merge {label}: {}", unmergeable(why)))?;

    let mut picks = Vec::new();
    let can_ask = !console.json && stdin().is_terminal() && stderr().is_terminal();
    if can_ask && !merge.conflicts().is_empty() {
        picks = ask(&merge, &label, console)?;
        // Questions take time, in which someone may have saved the file.
        if given.mine.is_file() && read(&given.mine)? != mine {
            let path = shown(&given.mine);
            return Err(format!("{path} has changed meanwhile; nothing was written").into());
        }
    }
    let result = merge.result(&picks);
    let found = result.as_ref().and_then(|result| merge.flaw(result));
    let bytes = result.unwrap_or_else(|| merge.draft(&picks));
    match &given.output {
        Some(output) => replace(output, &bytes, mode_for_a_copy(&given.mine))?,
        None => console.print_raw(&bytes)?,
    }

    let unanswered: Vec<String> = merge.conflicts()[picks.len()..]
        .iter()
        .map(conflict_line)
        .collect();
    let found = found.as_ref().map(flaw);
    for line in &unanswered {
        console.note(&format!("{label}: {line}"));
    }
    if !unanswered.is_empty() {
        let conflicts = count(unanswered.len(), "conflict");
        console.note(&format!(
            "refit: the result has {conflicts}, between markers"
        ));
    }
    if let Some(why) = &found {
        console.note(&format!(
            "{label}: the result {why}; mend it before you use it"
        ));
    }
    let is_clean = unanswered.is_empty() && found.is_none();
    let document = || json!({ "clean": is_clean, "clashes": unanswered, "flaw": found });
    console.report(String::new, document)?;
    Ok(if is_clean {
        Exit::Done
    } else {
        Exit::Differences
    })
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_bounded(path, TEXT_BYTES)?;
    if !is_text(&bytes) {
        return Err(format!("cannot merge {}: it is a binary file", shown(path)).into());
    }
    Ok(bytes)
}

/// The mode for a new output file. The result holds the secrets of the operator's file, so it must
/// be no easier to read.
fn mode_for_a_copy(mine: &Path) -> u32 {
    mine.metadata()
        .map_or(0o600, |metadata| metadata.mode() & 0o777)
}

/// Asks about each conflict in turn, until the operator leaves the rest. If a full set of picks
/// gives an unusable result, it starts again.
fn ask(merge: &Merge, label: &str, console: &Console) -> Result<Vec<Pick>> {
    let conflicts = merge.conflicts();
    let mut picks = Vec::new();
    while let Some(conflict) = conflicts.get(picks.len()) {
        let position = format!("conflict {} of {}", picks.len() + 1, conflicts.len());
        console.note(&format!(
            "\n{label}: {position}\n{}",
            conflict_in_full(conflict)
        ));
        let Some(pick) = ask_about(conflict, console)? else {
            break;
        };
        picks.push(pick);
        if picks.len() == conflicts.len()
            && let Err(why) = usable_result(merge, &picks)
        {
            console.note(&format!("{why} Pick again."));
            picks.clear();
        }
    }
    Ok(picks)
}

/// `None` leaves this conflict and the rest between markers.
fn ask_about(conflict: &Conflict, console: &Console) -> Result<Option<Pick>> {
    let both = if conflict.allows_both { "b both, " } else { "" };
    loop {
        console.note(&format!(
            "o my own, u use new, {both}l leave the rest between markers, q quit?"
        ));
        let mut answer = String::new();
        let has_ended = stdin().read_line(&mut answer)? == 0;
        match answer.trim() {
            "o" => return Ok(Some(Pick::Mine)),
            "u" => return Ok(Some(Pick::New)),
            "b" if conflict.allows_both => return Ok(Some(Pick::Both)),
            "l" => return Ok(None),
            other if has_ended || other == "q" => {
                return Err(Error::new(
                    Failure::Cancelled,
                    "cancelled; nothing was written",
                ));
            }
            _ => {}
        }
    }
}
