//! The changelog's new lines.

use super::category::Category;
use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};
use crate::manifest::path::{components, split};

const NAMES: [&str; 9] = [
    "changelog",
    "changes",
    "news",
    "history",
    "upgrading",
    "upgrade",
    "release-notes",
    "release_notes",
    "releasenotes",
];
const FOLDERS: [&[u8]; 4] = [
    b"releases",
    b"changelogs",
    b"release-notes",
    b"releasenotes",
];
/// The most urgent first.
const SIGNS: [&[&str]; 3] = [
    &["breaking"],
    &["cve-", "security", "vulnerab"],
    &["incompatib", "no longer", "deprecat"],
];

fn is_changelog(change: &Change) -> bool {
    let name = change.name().to_lowercase();
    let stem = name.split('.').next().unwrap_or(&name);
    let folder = split(split(change.path.bytes()).0).1;
    change.nature == Category::Docs
        && (NAMES.contains(&stem) || stem.starts_with("changelog") || FOLDERS.contains(&folder))
}

/// Ranked by urgency, and then so that each file has its turn, the topmost first.
pub fn new_lines(change: &Change) -> Vec<Noticed> {
    if !is_changelog(change) {
        return Vec::new();
    }
    let depth = components(change.path.bytes()).count().min(9);
    let mut turns = [0; SIGNS.len() + 1];
    let has_words =
        |(_, line): &(usize, &str)| line.contains(char::is_alphabetic) && !line.starts_with(".. ");
    let notice = |(number, line): (usize, &str)| {
        let lower_case = line.to_lowercase();
        let urgency = SIGNS
            .iter()
            .position(|signs| signs.iter().any(|sign| lower_case.contains(sign)))
            .unwrap_or(SIGNS.len());
        turns[urgency] += 1;
        // Breaking changes and security share the first place.
        let rank = (urgency.max(1) * 1_000_000 + turns[urgency]) * 100 + urgency * 10 + depth;
        let detail = Detail::Line {
            number,
            text: line.trim_ascii().to_owned(),
        };
        Noticed {
            is_routine: change.is_vendored,
            rank,
            ..change.notice(FindingKind::Changelog, detail)
        }
    };
    change.added_lines().filter(has_words).map(notice).collect()
}
