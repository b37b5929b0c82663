//! `prune`: lists what the state can do without, asks, and deletes it.

use serde_json::json;

use super::args::Prune;
use super::console::Console;
use super::{Exit, recover};
use crate::engine;
use crate::error::{Error, Failure, Result};
use crate::report::room;
use crate::root::Root;
use crate::root::lock::Lock;
use crate::root::settings::Settings;
use crate::root::surplus::Surplus;
use crate::root::usage::Usage;
use crate::text::words::count;

fn ask(console: &Console) -> Result<()> {
    if let Some(why) = console.why_not_interactive() {
        let message = format!("{why} for the question, and nothing is deleted without consent");
        return Err(Error::input(message).hint("pass --yes, or --dry-run to see what would go"));
    }
    console.note("Delete all of that? This cannot be undone. [y/N]");
    console.flush();
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    match &*answer.trim().to_lowercase() {
        "y" | "yes" => Ok(()),
        _ => Err(Error::new(
            Failure::Cancelled,
            "cancelled; nothing was deleted",
        )),
    }
}

pub fn run(mut root: Root, given: &Prune, console: &Console) -> Result<Exit> {
    let root = &mut root;
    let lock = Lock::take(root)?;
    // An interrupted run must be recovered first, or its files would look like ones to prune.
    if root.has_open_run() && !given.yes {
        let message = "a run was interrupted, and recovery is pending";
        return Err(engine::needs_recovery(
            root,
            Error::input(message).hint("finish it first"),
        ));
    }
    let lock = recover::first(root, lock, console)?;
    let keep = match given.keep {
        Some(keep) => keep,
        None => Settings::load(root)?.keep(0),
    };
    let surplus = Surplus::find(root, keep)?;
    let listing = room::surplus(root, &surplus);
    for line in room::spared_folders(&surplus) {
        console.note(&format!("note: {line}"));
    }
    if !console.json {
        console.print(&listing)?;
    }
    if !given.dry_run && !given.yes && !listing.is_empty() {
        ask(console)?;
    }
    if !given.dry_run {
        engine::reclaim(root, &lock, &surplus).map_err(|error| {
            let hint = "the tree is untouched, and prune can be run again";
            Error::new(Failure::Undone, error.message).hint(hint)
        })?;
    }
    let (result, verdict) = match (listing.is_empty(), given.dry_run) {
        (true, _) => ("nothing-to-do", "Nothing to prune."),
        (false, true) => ("would-apply", "Nothing was deleted."),
        (false, false) => ("applied", "Deleted."),
    };
    let usage = Usage::of(root);
    let text = || {
        let mut text = format!("{verdict} {}", room::usage(&usage));
        if listing.is_empty() && !surplus.after.undo.is_empty() {
            let records = count(surplus.after.undo.len(), "undo record");
            text += &format!("It keeps {records} for rollback; --keep N keeps fewer.\n");
        }
        text
    };
    console.report(text, || {
        let mut value = room::surplus_json(&surplus);
        (value["result"], value["state_bytes"]) = (json!(result), json!(usage.total()));
        value
    })?;
    Ok(Exit::Done)
}
