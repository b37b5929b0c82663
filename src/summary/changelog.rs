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
const URGENT: [&str; 7] = [
    "breaking",
    "cve-",
    "security",
    "vulnerab",
    "xss",
    "sql injection",
    "incompatib",
];
/// These words also turn up in the middle of an ordinary fix, so they count near the start only.
const TAKES_AWAY: [&str; 6] = [
    "drop",
    "remove",
    "deprecat",
    "no longer",
    "chg #",
    "require",
];
const NEAR_THE_START: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Urgent,
    TakesAway,
    Ordinary,
}

impl Urgency {
    fn of(line: &str) -> Self {
        let line = line.to_lowercase();
        // The summary has the dependencies already.
        let is_told = line
            .trim_start_matches(['-', '*', ' '])
            .starts_with("deps:");
        if URGENT.iter().any(|sign| has_sign(&line, sign)) {
            Self::Urgent
        } else if !is_told
            && TAKES_AWAY
                .iter()
                .any(|sign| line.find(sign).is_some_and(|at| at < NEAR_THE_START))
        {
            Self::TakesAway
        } else {
            Self::Ordinary
        }
    }
}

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
        && !text.contains(":commit:")
}

/// A heading, or an entry that only introduces others.
fn is_heading(line: &str) -> bool {
    let words = line.split_whitespace().count();
    line.starts_with(['#', '='])
        || (words <= 4 && !is_entry(line) && !line.starts_with("  ") && !line.ends_with('.'))
}

/// The most urgent entries come first. Among equals, each file has its turn, the topmost first.
pub fn new_lines(change: &Change) -> Vec<Noticed> {
    if !is_changelog(change) {
        return Vec::new();
    }
    let depth = components(change.path.bytes()).count().min(9);
    // The notes of a version that the old release already had are only being corrected.
    let is_old_news = change.action() == Detail::Changed
        && change.name().starts_with(|c: char| c.is_ascii_digit());
    let words = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    // A line that was only wrapped anew, or moved, is not news.
    let old = Vec::from_iter(change.old_lines().map(words)).join(" ");
    let has_entries = change.added_lines().any(|(_, line)| is_entry(line));
    let (mut turns, mut seen, mut noticed) = ([0; 6], HashSet::new(), Vec::new());
    let mut section = Urgency::Ordinary;
    for (number, line) in change.added_lines() {
        if !line.contains(char::is_alphanumeric) || line.starts_with(".. ") {
            continue;
        }
        let (text, own, is_entry) = (words(line), Urgency::of(line), is_entry(line));
        if is_heading(line) {
            section = own;
        }
        // Many changelogs have each entry twice, in a summary and in full, after different labels.
        let gist = text
            .split_once('#')
            .filter(|(label, _)| is_entry && !label.is_empty())
            .map_or(&*text, |(_, rest)| rest);
        if (has_entries && !is_entry && (own != Urgency::Urgent || is_heading(line)))
            || !seen.insert(gist.to_owned())
            || (is_entry && old.contains(&text))
        {
            continue;
        }
        let place = if is_entry {
            own.min(section) as usize
        } else {
            3 + own as usize
        };
        turns[place] += 1;
        let text = line.trim_ascii().to_owned();
        noticed.push(Noticed {
            is_routine: change.is_vendored || is_old_news,
            rank: (place * 1_000_000 + turns[place]) * 10 + depth,
            ..change.notice(FindingKind::Changelog, Detail::Line { number, text })
        });
    }
    noticed
}
