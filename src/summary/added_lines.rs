//! Findings in added lines: invisible characters, encoded strings, and hosts.

use std::collections::HashSet;

use super::category::Category;
use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};

/// A SHA-256 in hex is shorter than the second, and a long identifier has no digits.
const ENCODED_LENGTH: usize = 60;
const ENCODED_LENGTH_OF_ANY_MIX: usize = 100;
const ESCAPES: usize = 20;
const QUOTED: usize = 24;

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{3164}' | '\u{feff}' | '\u{ffa0}' | '\u{e0000}'..='\u{e01ef}')
}

/// The first in the file, on a line that the old file did not have.
pub fn invisible(change: &Change) -> Option<Noticed> {
    let mut lines = change
        .added_lines()
        .filter(|(_, line)| !line.is_ascii() && line.contains(is_invisible))
        .peekable();
    lines.peek()?;
    let old: HashSet<&str> = change.old_lines().map(str::trim_ascii).collect();
    let (number, line) = lines.find(|(_, line)| !old.contains(line.trim_ascii()))?;
    let text = format!(
        "U+{:04X}",
        u32::from(line.chars().find(|character| is_invisible(*character))?)
    );
    Some(change.notice(
        FindingKind::InvisibleCharacter,
        Detail::Line { number, text },
    ))
}

fn looks_encoded(run: &str) -> bool {
    let count = |test: fn(&u8) -> bool| run.bytes().filter(test).count();
    if run.len() < ENCODED_LENGTH {
        return false;
    }
    if run.matches("\\x").count() >= ESCAPES {
        return true;
    }
    let is_words = count(|byte| b"/_-\\".contains(byte)) * 10 > run.len()
        || count(u8::is_ascii_alphanumeric) * 2 < run.len();
    let is_mixed = count(u8::is_ascii_digit) >= 2
        && count(u8::is_ascii_uppercase) >= 8
        && count(u8::is_ascii_lowercase) >= 8;
    !is_words && (is_mixed || run.len() >= ENCODED_LENGTH_OF_ANY_MIX)
}

fn encoded_runs(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_ascii_alphanumeric() && !"+/_-\\".contains(c))
        .filter(|run| looks_encoded(run))
}

/// The longest in the file. Lock files and source maps consist of such strings.
pub fn encoded(change: &Change) -> Option<Noticed> {
    let name = change.name();
    if ["lock", "shrinkwrap"]
        .iter()
        .any(|part| change.nature == Category::DependencyList && name.contains(part))
        || name.ends_with(".map")
        || name == "RECORD"
    {
        return None;
    }
    let long = change
        .added_lines()
        .filter(|(_, line)| line.len() >= ENCODED_LENGTH);
    let mut runs = long
        .flat_map(|(number, line)| encoded_runs(line).map(move |run| (number, run)))
        .peekable();
    runs.peek()?;
    let old: HashSet<&str> = change.old_lines().flat_map(encoded_runs).collect();
    let (number, run) = runs
        .filter(|(_, run)| !old.contains(run))
        .max_by_key(|(_, run)| run.len())?;
    let text = format!("{}... ({} characters)", &run[..QUOTED], run.len());
    Some(change.notice(FindingKind::EncodedString, Detail::Line { number, text }))
}

/// The hosts of the URLs in a text, in lower case.
pub fn hosts(text: &str) -> impl Iterator<Item = String> {
    text.match_indices("://").filter_map(|(at, _)| {
        let rest = &text[at + 3..];
        let authority = rest
            .split(|c: char| !c.is_alphanumeric() && !".-_@:%".contains(c))
            .next()?;
        let host = authority
            .rsplit('@')
            .next()?
            .split([':', '%'])
            .next()?
            .trim_matches('.');
        let has_scheme = text[..at].ends_with(|c: char| c.is_ascii_alphanumeric());
        (has_scheme && host.contains('.')).then(|| host.to_lowercase())
    })
}

/// Each host once. Whether the old release named it is settled later, for all files at once.
pub fn named_hosts(change: &Change) -> Vec<Noticed> {
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    for (number, line) in change.added_lines() {
        let is_comment = ["#", "//", "/*", "*", "<!--"]
            .iter()
            .any(|mark| line.trim_ascii_start().starts_with(mark));
        for host in hosts(line).filter(|host| seen.insert((host.clone(), is_comment))) {
            let mut noticed =
                change.notice(FindingKind::NewHost, Detail::Line { number, text: host });
            noticed.rank +=
                2 * usize::from(is_comment || change.nature == Category::DependencyList);
            found.push(noticed);
        }
    }
    found
}
