//! What a root says about itself: its packages and its log.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::done::changed;
use super::json::JsonPath;
use super::text::indented;
use super::{data, merge};
use crate::manifest::{Entry, Identity, RelPath};
use crate::root::Root;
use crate::root::data::SavedData;
use crate::root::installed::{Installed, Record};
use crate::root::journal::Journal;
use crate::root::log::{Changed, CommandRun, LogEntry, LogOutcome, LoggedDecision};
use crate::root::rescued::Rescued;
use crate::root::{layout, local_work};
use crate::text::escape::{shown, visible, visible_lines};
use crate::text::merge::Reason;
use crate::text::words::{count, list};

/// The records in display order: each ROM stub and base package, followed by its patches.
fn in_order(installed: &Installed) -> Vec<&Record> {
    let first_of_uid = |record: &Record| {
        installed
            .records
            .iter()
            .position(|other| other.header().uid == record.header().uid)
    };
    let mut records: Vec<&Record> = installed.records.iter().collect();
    records.sort_by_key(|record| (first_of_uid(record), !record.is_stub(), record.is_patch()));
    records
}

/// A line for each package and patch.
pub fn status_text(installed: &Installed) -> String {
    if installed.records.is_empty() {
        return "Nothing is installed.\n".to_owned();
    }
    in_order(installed).into_iter().map(status_line).collect()
}

/// For a root with files and no record of them. `stated` is what an undone run's `--from` named.
pub fn unrecorded_text(stated: Option<&Identity>) -> String {
    let what = match stated {
        Some(release) => {
            format!("{release}  (as --from said; the run was undone, so it is not recorded)")
        }
        None => "refit has no record of what is installed here.".to_owned(),
    };
    format!(
        "{what}\nName the release with --from when you upgrade, or record it with `refit adopt`.\n"
    )
}

fn status_line(record: &Record) -> String {
    let (header, history) = (record.header(), &record.history);
    let kind = if record.is_stub() {
        "ROM stub"
    } else {
        header.kind().word()
    };
    let mut facts = vec![kind.to_owned()];
    if header.uid != header.name && !record.is_patch() {
        facts.push(format!("uid {}", header.uid));
    }
    if let Some(vendor) = &header.vendor {
        facts.push(format!("from {vendor}"));
    }
    if !record.is_stub() {
        facts.push(count(record.manifest().files.len(), "file"));
    }
    if header.non_removable {
        facts.push("non-removable".to_owned());
    }
    if history.adopted && !record.is_stub() {
        facts.push("adopted".to_owned());
    }
    if !history.omitted_parts.is_empty() {
        facts.push(format!(
            "without {}",
            visible_lines(history.omitted_parts.join(" and "))
        ));
    }
    if !history.hotfixes.is_empty() {
        facts.push(format!(
            "a hotfix in {}",
            count(history.hotfixes.len(), "file")
        ));
    }
    let indent = if record.is_patch() { "  + " } else { "" };
    format!("{indent}{header}  ({})\n", list(facts))
}

pub fn packages_json(installed: &Installed) -> Value {
    let package = |record: &Record| {
        let mut value = json!(record.header().identity());
        value["stub"] = record.is_stub().into();
        value["non_removable"] = record.header().non_removable.into();
        value["adopted"] = record.history.adopted.into();
        value["files"] = record.manifest().files.len().into();
        value
    };
    in_order(installed).into_iter().map(package).collect()
}

/// A file or link that a transaction replaced or removed.
pub struct Replaced {
    pub path: RelPath,
    pub entry: Entry,
    /// Where a file's bytes are kept.
    pub kept_at: Option<PathBuf>,
}

pub fn replaced(root: &Root, id: u64, journal: &Journal) -> Vec<Replaced> {
    let thinned = local_work::is_thinned(root, id);
    let replaced = journal.numbered().filter_map(|(index, op)| {
        if thinned
            && op.before.as_ref()?.entry.sums().is_some()
            && !root.replaced_file(id, index).exists()
        {
            return None;
        }
        let entry = op
            .before
            .clone()
            .map(|node| node.entry)
            .filter(|entry| !entry.is_dir())?;
        Some(Replaced {
            path: op.path.clone(),
            kept_at: entry.sums().map(|_| root.replaced_file(id, index)),
            entry,
        })
    });
    replaced.collect()
}

fn undo_store(root: &Root, entry: &LogEntry) -> Option<PathBuf> {
    Some(root.transaction_dir(entry.id).join(layout::OLD)).filter(|folder| folder.is_dir())
}

/// `replaced` is given for the long form.
pub fn entry_text(
    root: &Root,
    entry: &LogEntry,
    outcome: LogOutcome,
    replaced: Option<&[Replaced]>,
) -> String {
    let time = jiff::tz::TimeZone::system()
        .to_datetime(entry.time)
        .strftime("%Y-%m-%d %H:%M")
        .to_string();
    let names: Vec<String> = entry
        .from
        .iter()
        .chain(&entry.to)
        .map(Identity::to_string)
        .collect();
    let outcome = match outcome {
        LogOutcome::Committed => "",
        LogOutcome::RolledBack => "  [rolled back later]",
        LogOutcome::Undone => "  [not completed: undone]",
    };
    let mut out = format!(
        "{:>3}  {time}  {}  {} {}{outcome}\n",
        entry.id,
        entry.user,
        entry.operation.word(),
        names.join(" -> ")
    );
    let mut detail = |line: String| _ = writeln!(out, "     {}", line.replace('\n', "\n     "));

    let account = &entry.account;
    if let Some(message) = &account.message {
        detail(format!("\"{message}\""));
    }
    match &entry.error {
        Some(error) => detail(visible_lines(error)),
        None if entry.changed == Default::default() => {}
        None => detail(changed(&entry.changed)),
    }
    if let (Some(planned), Some(_)) = (&account.planned, replaced) {
        detail(format!("planned: {planned}"));
    }
    if replaced.is_some() {
        for it in &account.decisions {
            detail(format!(
                "decided {}: {} ({} on the disk)",
                visible_lines(&it.decision),
                it.path,
                visible_lines(&it.disk)
            ));
            for row in it
                .settings
                .iter()
                .filter(|row| row.reason != Reason::OnlyNewChanged)
            {
                let [.., result] = merge::cells(row);
                detail(format!(
                    "  {}: {result}. {}",
                    visible(&row.name),
                    merge::reason(row)
                ));
            }
        }
    } else if !account.decisions.is_empty() {
        detail(crate::text::words::count(
            account.decisions.len(),
            "decision",
        ));
    }
    if !entry.approved_by.is_empty() {
        detail(format!("approved by {}", list(&entry.approved_by)));
    }
    if let Some(provenance) = &entry.provenance
        && let Some(digest) = provenance.archive_sha256
    {
        detail(format!("archive: SHA-256 {digest}"));
        detail(format!("checked: {}", super::checked::checked(provenance)));
    }
    if !entry.allowed.is_empty() {
        detail(format!("allowed: {}", visible_lines(list(&entry.allowed))));
    }
    data::copies(&Rescued::of(root, entry))
        .into_iter()
        .for_each(&mut detail);
    let Some(replaced) = replaced else {
        if entry.changed.overwritten + entry.changed.removed > 0
            && let Some(store) = undo_store(root, entry)
        {
            detail(format!(
                "replaced files are in {} (list them with: refit log {})",
                shown(&store),
                entry.id
            ));
        }
        return out;
    };
    if let Some(plan) = entry.plan {
        detail(format!("saved plan with SHA-256 {plan}"));
    }
    match SavedData::load(root, entry.id) {
        Ok(Some(saved)) => {
            let log = root.command(&format!("log {}", entry.id));
            data::saved(&saved, &log).into_iter().for_each(&mut detail);
        }
        Ok(None) => {}
        Err(error) => detail(format!("saved data: {}", error.message)),
    }
    for command in &entry.commands {
        detail(
            format!(
                "{}: {}\n{}",
                command.title,
                visible_lines(&command.result),
                indented(&visible_lines(&command.output))
            )
            .trim_end()
            .to_owned(),
        );
    }
    for Replaced {
        path,
        entry,
        kept_at,
    } in replaced
    {
        detail(match entry {
            Entry::Link(target) => format!("{path}  was a symlink to {target}"),
            _ => format!(
                "{path}  {}",
                kept_at.as_deref().map(shown).unwrap_or_default()
            ),
        });
    }
    if !replaced.is_empty() {
        detail(format!(
            "copy one out with: {} > FILE",
            root.command(&format!("log {} --file PATH", entry.id))
        ));
    }
    out
}

fn decision_json(logged: &LoggedDecision) -> Value {
    let mut value = json!(JsonPath::from(&logged.path));
    value["decision"] = json!(logged.decision);
    value["action"] = json!(logged.action);
    value["disk"] = json!(logged.disk);
    value
}

pub fn entry_json(
    root: &Root,
    entry: &LogEntry,
    outcome: LogOutcome,
    replaced: Option<&[Replaced]>,
) -> Value {
    let command = |run: &CommandRun| json!({ "title": run.title, "result": run.result, "output": run.output });
    let Changed {
        added,
        overwritten,
        removed,
    } = entry.changed;
    let mut value = json!({
        "format": crate::formats::REPORT,
        "id": entry.id,
        "time": entry.time,
        "user": entry.user,
        "operation": entry.operation.word(),
        "from": entry.from,
        "to": entry.to,
        "changed": { "added": added, "overwritten": overwritten, "removed": removed },
        "undoes": entry.undoes,
        "also_undoes": entry.also_undoes,
        "message": entry.account.message,
        "decisions": Vec::from_iter(entry.account.decisions.iter().map(decision_json)),
        "plan": entry.plan,
        "approved_by": entry.approved_by,
        "allowed": entry.allowed,
        "archive_sha256": entry.provenance.as_ref().and_then(|it| it.archive_sha256),
        "checked": entry.provenance.as_ref().map_or(&[][..], |it| &it.checks),
        "commands": Vec::from_iter(entry.commands.iter().map(command)),
        "error": entry.error,
        "outcome": outcome,
    });
    value["undo_store"] =
        json!(undo_store(root, entry).map(|store| store.to_string_lossy().into_owned()));
    value["rescued"] = data::rescued_json(&Rescued::of(root, entry));
    if let Some(replaced) = replaced {
        let saved = SavedData::load(root, entry.id).ok().flatten();
        value["saved_data"] = json!(saved.as_ref().map(data::saved_json));
        let one = |replaced: &Replaced| {
            let mut value = json!(JsonPath::from(&replaced.path));
            value["was"] = json!(replaced.entry);
            value["kept_at"] = json!(replaced.kept_at.as_ref().map(|file| file.to_string_lossy()));
            value
        };
        value["replaced"] = replaced.iter().map(one).collect();
    }
    value
}
