//! The changelog's new lines.

use std::collections::HashSet;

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
        && !name.ends_with(".tmpl")
        && (NAMES.contains(&stem) || stem.starts_with("changelog") || FOLDERS.contains(&folder))
}

/// A sign that is a whole word does not count inside a name, nor in `non-breaking`.
fn has_sign(line: &str, sign: &str) -> bool {
    let is_whole_word = matches!(sign, "breaking" | "security");
    line.match_indices(sign).any(|(at, _)| {
        let goes_on = line[at + sign.len()..].starts_with(|c: char| c.is_alphabetic() || c == '_');
        !(line[..at].ends_with("non-") || (is_whole_word && goes_on))
    })
}

/// Whether the line starts an entry, and is no mere heading or the middle of a paragraph.
fn is_entry(line: &str) -> bool {
    let text = line.trim_start_matches(['-', '*', '+', ' ']);
    let has_mark = !line[..line.len() - text.len()].trim().is_empty();
    let is_link_to_a_heading = text.starts_with('[') && text.contains("](#");
    (has_mark || text.starts_with("CVE-"))
        && text.split_whitespace().count() > 2
        && !is_link_to_a_heading
}

/// The most urgent lines come first. Among equals, each file has its turn, the topmost first.
pub fn new_lines(change: &Change) -> Vec<Noticed> {
    if !is_changelog(change) {
        return Vec::new();
    }
    let depth = components(change.path.bytes()).count().min(9);
    let mut turns = [0; 2 * SIGNS.len() + 2];
    let words = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    // A line that was only wrapped anew, or moved, is not news.
    let old = Vec::from_iter(change.old_lines().map(words)).join(" ");
    let mut seen = HashSet::new();
    let mut noticed = Vec::new();
    for (number, line) in change.added_lines() {
        if !line.contains(char::is_alphabetic) || line.starts_with(".. ") {
            continue;
        }
        let (text, lower_case) = (words(line), line.to_lowercase());
        let urgency = SIGNS
            .iter()
            .position(|signs| signs.iter().any(|sign| has_sign(&lower_case, sign)));
        let is_entry = is_entry(line);
        // Many changelogs have each entry twice, in a summary and in full, after different labels.
        let gist = text
            .split_once('#')
            .filter(|(label, _)| is_entry && !label.is_empty())
            .map_or(&*text, |(_, rest)| rest);
        if (urgency.is_some() || is_entry)
            && (!seen.insert((gist.to_owned(), urgency)) || old.contains(&text))
        {
            continue;
        }
        // Breaking changes and security share the first place.
        let place = match urgency {
            Some(urgency) if is_entry => urgency.max(1),
            Some(urgency) => SIGNS.len() + urgency.max(1) - usize::from(urgency == 0) * 2,
            None if is_entry => SIGNS.len(),
            None => 2 * SIGNS.len(),
        };
        turns[place] += 1;
        let rank = (place * 1_000_000 + turns[place]) * 10 + depth;
        let item = change.notice(
            FindingKind::Changelog,
            Detail::Line {
                number,
                text: line.trim_ascii().to_owned(),
            },
        );
        noticed.push(Noticed {
            is_routine: change.is_vendored,
            rank,
            ..item
        });
    }
    noticed
}
