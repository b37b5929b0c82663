//! A merge in words: its conflicts, what it carried over, and what the vendor changed.

use super::notes::flaw;
use crate::text::escape::visible;
use crate::text::merge::{Conflict, Doubt, Merge, MergeSummary, Pick, VendorChange};
use crate::text::words::{list, some_of};

/// The most characters of a value that a sentence quotes.
const LONGEST_VALUE: usize = 60;

fn is_brief(value: &str) -> bool {
    let value = value.trim();
    !value.contains('\n') && value.chars().count() <= LONGEST_VALUE
}

/// A value on one line, cut if it is long.
fn brief(value: &str) -> String {
    let lines: Vec<&str> = value.trim().lines().map(str::trim).collect();
    let line = lines.join(" ");
    if line.is_empty() {
        return "empty".to_owned();
    }
    match line.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => visible(&line[..end]) + "...",
        None => visible(line),
    }
}

/// One sentence on why refit asks, where no two changes collide.
pub fn doubt(conflict: &Conflict) -> Option<String> {
    let (name, rest) = match conflict.doubt.as_ref()? {
        Doubt::NoLongerThere(name) => (name, "has been moved, renamed or dropped in the new file"),
        Doubt::NeighboursMoved(name) => (
            name,
            "would stay behind: the new file has moved the settings around it",
        ),
        Doubt::InAnotherBlock(name) => (name, "would end up in another block"),
        Doubt::NotASetting(name) => (name, "would end up in a comment or in another value"),
        Doubt::OverrideMoved(name) => (name, "is set twice, and the two lines would change places"),
        Doubt::SetAgain(name) => (
            name,
            "is set twice in the new file, and the other line may win",
        ),
        Doubt::RemovedByTheOther => {
            let why = "One of the two files removes this, and the other moves or renames it.";
            return Some(why.to_owned());
        }
    };
    let name = if conflict.setting.as_ref() == Some(name) {
        "It".to_owned()
    } else if name.is_empty() {
        "An item".to_owned()
    } else {
        visible(name)
    };
    Some(format!("{name} {rest}."))
}

/// One line, such as "port: yours 9090, was 8080, now 8443".
pub fn conflict_line(conflict: &Conflict) -> String {
    let side = |value: &Option<String>, word: &str, if_absent: &str| match value {
        Some(value) => format!("{word} {}", brief(value)),
        None => if_absent.to_owned(),
    };
    let (subject, absent) = match &conflict.setting {
        Some(setting) => (visible(setting), "was not set"),
        None => ("lines".to_owned(), "was not there"),
    };
    let why = doubt(conflict).map(|why| format!(". {why}"));
    let if_dropped = if conflict.base.is_some() {
        "now dropped"
    } else {
        "not in the new file"
    };
    let if_lacking = if conflict.base.is_some() {
        "you deleted it"
    } else {
        "not in yours"
    };
    format!(
        "{subject}: {}, {}, {}{}",
        side(&conflict.mine, "yours", if_lacking),
        side(&conflict.base, "was", absent),
        side(&conflict.new, "now", if_dropped),
        why.unwrap_or_default(),
    )
}

/// Whether [`conflict_line`] shows each side's value in full.
pub fn is_told_in_a_line(conflict: &Conflict) -> bool {
    let sides = [&conflict.base, &conflict.mine, &conflict.new];
    conflict.setting.is_some() && sides.into_iter().flatten().all(|value| is_brief(value))
}

/// Lines of a file, each safe to print.
pub fn quoted(text: &str) -> impl Iterator<Item = String> {
    text.lines().map(|line| visible(line.replace('\t', "    ")))
}

/// A conflict for a prompt: the vendor's comment, and the three sides.
pub fn conflict_in_full(conflict: &Conflict) -> String {
    let mut lines: Vec<String> = quoted(&conflict.before)
        .map(|line| format!("  {line}"))
        .collect();
    if conflict.setting.is_some() {
        lines.push(format!("  {}", conflict_line(conflict)));
    } else {
        lines.extend(doubt(conflict));
    }
    if !is_told_in_a_line(conflict) {
        for (title, text) in [
            ("As it was shipped", &conflict.base),
            ("My own", &conflict.mine),
            ("New", &conflict.new),
        ] {
            let text = text.as_deref().unwrap_or_default();
            let remark = if text.is_empty() { " no lines" } else { "" };
            lines.push(format!("{title}:{remark}"));
            lines.extend(quoted(text).map(|line| format!("  | {line}")));
        }
    }
    lines.join("\n")
}

/// The merged file, given a pick for each conflict. The error is a sentence on why it is not used.
pub fn usable_result(merge: &Merge, picks: &[Pick]) -> Result<Vec<u8>, String> {
    let Some(result) = merge.result(picks) else {
        return Err("Not used: these picks do not fit together.".to_owned());
    };
    match merge.flaw(&result) {
        Some(found) => Err(format!("Not used: the result {}.", flaw(&found))),
        None => Ok(result),
    }
}

/// One line that names the operator's changes which raised no question, if there are any.
pub fn carried(summary: &MergeSummary) -> Option<String> {
    let names: Vec<String> = summary.carried.iter().map(visible).collect();
    (!names.is_empty()).then(|| format!("Carried over: {}", some_of(&names)))
}

/// A line each for the changed, new and dropped defaults, where there are any. Names them all.
pub fn defaults(summary: &MergeSummary) -> Vec<String> {
    let lines = default_groups(summary).map(|(title, items)| format!("{title}: {}", list(items)));
    lines.collect()
}

/// As [`defaults`], but each line names only the first few.
pub fn defaults_briefly(summary: &MergeSummary) -> Vec<String> {
    default_groups(summary)
        .map(|(title, items)| format!("{title}: {}", some_of(&items)))
        .collect()
}

fn default_groups(summary: &MergeSummary) -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let mut changed = Vec::new();
    let mut added = Vec::new();
    let mut dropped = Vec::new();
    for VendorChange { setting, was, now } in &summary.vendor {
        let name = visible(setting);
        match (was, now) {
            (Some(was), Some(now)) => {
                changed.push(format!("{name} (was {}, now {})", brief(was), brief(now)))
            }
            (None, Some(now)) => added.push(format!("{name} ({})", brief(now))),
            (_, None) => dropped.push(name),
        }
    }
    let groups = [
        ("Changed defaults", changed),
        ("New settings", added),
        ("Dropped settings", dropped),
    ];
    groups.into_iter().filter(|(_, items)| !items.is_empty())
}
