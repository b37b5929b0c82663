//! A merge in words: its conflicts, and the rows of its table.

use super::notes::flaw;
use crate::text::decode::decode;
use crate::text::diff::{Diff, DiffSide};
use crate::text::escape::visible;
use crate::text::merge::{Conflict, Doubt, Merge, Pick, Reason, SettingRow};
use crate::text::words::{count, some_of};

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
fn is_told_in_a_line(conflict: &Conflict) -> bool {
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
pub fn carried(table: &[SettingRow]) -> Option<String> {
    let own = table
        .iter()
        .filter(|row| row.reason == Reason::OnlyMineChanged);
    let names: Vec<String> = own.map(|row| visible(&row.name)).collect();
    (!names.is_empty()).then(|| format!("Carried over: {}", some_of(&names)))
}

/// The old default, the operator's value, the new default and the result, each on one line. The
/// operator's is blank where it is the old default.
pub fn cells(row: &SettingRow) -> [String; 4] {
    let cell = |value: &Option<String>, if_absent: &str| match value.as_deref().map(str::trim) {
        Some("" | "''" | "\"\"") => "empty".to_owned(),
        Some(value) => visible(Vec::from_iter(value.lines().map(str::trim)).join(" ")),
        None => if_absent.to_owned(),
    };
    let if_shipped = |word| if row.base.is_some() { word } else { "" };
    [
        cell(&row.base, ""),
        if row.mine == row.base {
            String::new()
        } else {
            cell(&row.mine, "deleted")
        },
        cell(&row.new, if_shipped("dropped")),
        if row.reason == Reason::Open {
            "?".to_owned()
        } else {
            cell(&row.result, "not set")
        },
    ]
}

/// One sentence on why the setting has its result.
pub fn reason(row: &SettingRow) -> &'static str {
    let is_dropped = row.base.is_some() && row.new.is_none();
    match row.reason {
        Reason::Open if is_dropped => "You changed it, and the vendor has dropped it.",
        Reason::Open if row.new == row.base => {
            "You changed it, and the file around it has changed."
        }
        Reason::Open => "You and the vendor both changed it.",
        Reason::ChoseMine if is_dropped => {
            "You chose to keep it. The vendor dropped it, so it may have no effect."
        }
        Reason::ChoseMine => "You chose yours over the new default.",
        Reason::ChoseNew if is_dropped => "You chose to drop it, as the vendor has.",
        Reason::ChoseNew => "You chose the new default over yours.",
        Reason::Moved => "You moved your value here from a setting that the vendor dropped.",
        Reason::Edited if row.result.is_none() => "The merged file does not have it.",
        Reason::Edited => {
            "It was set in the editor, or your change and the vendor's were combined."
        }
        Reason::OnlyMineChanged => "Only you changed it, so yours stays.",
        Reason::BothChangedAlike => "You and the vendor made the same change.",
        Reason::OnlyNewChanged if row.base.is_none() => "It is new in this release.",
        Reason::OnlyNewChanged if is_dropped => {
            "The vendor dropped it, and you had not changed it."
        }
        Reason::OnlyNewChanged => "You had not changed it, so it gets the new default.",
    }
}

/// What the operator did to a file, such as `you changed 4 settings`.
pub fn own_change(merge: &Merge) -> String {
    let [base, mine] = merge.own_change();
    let settings = merge
        .table(mine)
        .iter()
        .filter(|row| row.mine != row.base)
        .count();
    let [base, mine] = [base, mine].map(|bytes| decode(bytes).unwrap_or_default().content);
    let diff = Diff::between(&base, &mine);
    let lines = |side| {
        diff.hunks
            .iter()
            .flat_map(|hunk| &hunk.lines)
            .filter(|it| it.side == side)
            .count()
    };
    match (lines(DiffSide::Old), lines(DiffSide::New)) {
        _ if settings > 0 => format!("you changed {}", count(settings, "setting")),
        (0, 0) => "you changed its encoding".to_owned(),
        (0, added) => format!("you added {}", count(added, "line")),
        (removed, 0) => format!("you removed {}", count(removed, "line")),
        (removed, added) => format!("you changed {}", count(removed.max(added), "line")),
    }
}
