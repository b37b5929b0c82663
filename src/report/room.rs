//! The room that the state takes, and what `prune` would free of it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::json::JsonPath;
use crate::root::Root;
use crate::root::old_folders::{InUse, SurplusFolder};
use crate::root::surplus::{Surplus, SurplusRecord};
use crate::root::usage::{Holding, Usage};
use crate::text::escape::shown;
use crate::text::words::{count, list, number, size, some_of};

/// The most files of the operator's that the text names. `--json` lists them all.
const MOST_NAMED: usize = 40;

/// What a part of the state is called in text, and in JSON.
fn names(holding: Holding) -> (&'static str, &'static str) {
    match holding {
        Holding::UndoRecords => ("undo records", "undo_records"),
        Holding::SavedData => ("saved data", "saved_data"),
        Holding::Rescued => ("rescued data", "rescued"),
        Holding::PristineCopies => ("pristine copies", "pristine_copies"),
        Holding::Manifests => ("manifests", "manifests"),
        Holding::Log => ("log", "log"),
        Holding::Other => ("other", "other"),
    }
}

/// One line with the state's size, and the parts that take a tenth of it or more.
pub fn usage(usage: &Usage) -> String {
    let total = usage.total();
    let mut parts = Vec::from_iter(usage.parts.iter().filter(|it| 10 * it.1 >= total));
    parts.sort_by_key(|(_, bytes)| std::cmp::Reverse(**bytes));
    let part =
        |(holding, bytes): (&Holding, &u64)| format!("{} {}", names(*holding).0, size(*bytes));
    let about = if usage.is_whole { "" } else { "at least " };
    let parts = list(parts.into_iter().map(part));
    format!("The state takes {about}{}: {parts}.\n", size(total))
}

pub fn usage_json(usage: &Usage) -> Value {
    let parts = usage.parts.iter();
    parts
        .map(|(holding, bytes)| (names(*holding).1, *bytes))
        .collect()
}

/// `entry 3`, or `entries 1-4, 7`.
fn entries(ids: impl IntoIterator<Item = u64>) -> String {
    let ids = Vec::from_iter(ids);
    let run = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let noun = if ids.len() == 1 { "entry" } else { "entries" };
    format!("{noun} {}", list(ids.chunk_by(|a, b| a + 1 == *b).map(run)))
}

fn only_copies(surplus: &Surplus) -> Vec<String> {
    let (mut lines, mut by_path) = (Vec::new(), BTreeMap::<_, Vec<u64>>::new());
    let those = |has: fn(&SurplusRecord) -> bool| {
        let records = surplus.records.iter().filter(|it| has(it));
        Some(Vec::from_iter(records.map(|it| it.transaction))).filter(|ids| !ids.is_empty())
    };
    if let Some(ids) = those(|it| it.has_data) {
        lines.push(format!("the data as it was before {}", entries(ids)));
    }
    if let Some(ids) = those(|it| it.work.is_none()) {
        lines.push(format!(
            "whatever was replaced by {}, whose journal is damaged",
            entries(ids)
        ));
    }
    for (rescued, _) in &surplus.rescued {
        let (entry, folder) = (rescued.transaction, shown(&rescued.folder));
        lines.push(format!("what entry {entry} rescued, in {folder}"));
    }

    if surplus.has_next_try {
        lines.push("your decisions and merged files from your last try".to_owned());
    }
    for work in surplus
        .records
        .iter()
        .flat_map(|it| it.work.iter().flatten())
    {
        by_path.entry(&work.path).or_default().push(work.record);
    }
    let unnamed = by_path.len().saturating_sub(MOST_NAMED);
    for (path, ids) in by_path.into_iter().take(MOST_NAMED) {
        lines.push(format!("your {path}, as it was before {}", entries(ids)));
    }
    if unnamed > 0 {
        lines.push(format!(
            "{} more of your files, which --json lists",
            number(unnamed)
        ));
    }
    lines
}

/// What `prune` would delete. Empty if there is nothing.
pub fn surplus(root: &Root, surplus: &Surplus) -> String {
    let mut text = String::new();
    let mut line = |bytes: u64, what: String| text += &format!("{:>10}  {what}\n", size(bytes));
    for is_usable in [true, false] {
        let records = || {
            surplus
                .records
                .iter()
                .filter(|it| it.can_be_rolled_back == is_usable)
        };
        let ids = entries(records().map(|it| it.transaction));
        let what = match is_usable {
            _ if records().next().is_none() => continue,
            true => format!("the undo records of {ids}, which then cannot be rolled back"),
            false => format!("the old undo records of {ids}"),
        };
        line(records().map(|it| it.bytes).sum(), what);
    }
    if !surplus.rescued.is_empty() {
        let bytes = surplus.rescued.iter().map(|it| it.1).sum();
        line(
            bytes,
            format!("{} of rescued data", count(surplus.rescued.len(), "folder")),
        );
    }
    for folder in surplus.going_folders() {
        line(folder.bytes, format!("the old folder {}", folder.name));
    }
    if surplus.contents > 0 {
        line(
            surplus.contents,
            "pristine copies that nothing needs".to_owned(),
        );
    }
    if !text.is_empty() {
        text.insert_str(0, "To delete:\n");
    }
    let only_copies = only_copies(surplus);
    if !only_copies.is_empty() {
        text += "refit has no other copy of:\n";
        text.extend(only_copies.iter().map(|line| format!("  {line}\n")));
        text += &format!(
            "Copy a file out with: {} > FILE\n",
            root.command("log N --file PATH")
        );
    }
    for folder in surplus.going_folders() {
        let own = match &folder.own_files[..] {
            [] => String::new(),
            files => format!(" The root does not have its {}.", some_of(files)),
        };
        text += &format!(
            "{} has the data from before its switch.{own}\n",
            shown(&folder.path)
        );
    }
    text
}

/// A line for each old folder that `prune` leaves although no record needs it.
pub fn spared_folders(surplus: &Surplus) -> Vec<String> {
    let line = |folder: &SurplusFolder| {
        let why = match folder.in_use.as_ref()? {
            InUse::Written(files) => format!("{} changed there after the switch", some_of(files)),
            InUse::Linked(links) => format!("the symlink {} leads into it", some_of(links)),
            InUse::Foreign(folders) => format!(
                "{} in it is a mount, a state or unreadable",
                some_of(folders)
            ),
        };
        Some(format!(
            "{} stays: {why}. Look at that, and delete the folder yourself.",
            shown(&folder.path)
        ))
    };
    surplus.folders.iter().filter_map(line).collect()
}

pub fn surplus_json(surplus: &Surplus) -> Value {
    let record = |record: &SurplusRecord| {
        let work = record.work.as_ref();
        json!({
            "entry": record.transaction,
            "bytes": record.bytes,
            "can_be_rolled_back": record.can_be_rolled_back,
            "saved_data": record.has_data,
            "only_copies": work.map(|all| Vec::from_iter(all.iter().map(|it| JsonPath::from(&it.path)))),
        })
    };
    let rescued = Vec::from_iter(surplus.rescued.iter().map(|it| it.0.clone()));
    json!({
        "bytes": surplus.bytes(),
        "undo_records": Vec::from_iter(surplus.records.iter().map(record)),
        "rescued": super::data::rescued_json(&rescued),
        "old_folders": Vec::from_iter(surplus.going_folders().map(|it| shown(&it.path))),
    "content_bytes": surplus.contents,
        "kept_decisions": surplus.has_next_try,
        "rollbacks_available": surplus.after.undo.len(),
    })
}
