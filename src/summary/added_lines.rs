//! Findings in added lines: invisible characters, encoded strings, and a stated version of PHP.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use super::category::Category;
use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};
use super::lists::runtime;

/// A run this long is encoded if it mixes digits and both cases.
const ENCODED_LENGTH: usize = 60;
/// A run this long needs only a digit. A SHA-256 in hex is shorter.
const ENCODED_LENGTH_OF_ANY_MIX: usize = 100;
const ESCAPES: usize = 20;
const QUOTED: usize = 24;

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{3164}' | '\u{feff}' | '\u{ffa0}' | '\u{e0000}'..='\u{e01ef}')
}

/// The first invisible character in the file, on a line that the old file did not have.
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
    let mut noticed = change.notice(
        FindingKind::InvisibleCharacter,
        Detail::Line { number, text },
    );
    // Many languages cannot be written without such characters.
    noticed.is_routine |= change.nature == Category::Translations;
    Some(noticed)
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
    let is_alphabet = run.contains("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    let is_long = run.len() >= ENCODED_LENGTH_OF_ANY_MIX && count(u8::is_ascii_digit) > 0;
    !is_words && !is_alphabet && (is_mixed || is_long)
}

/// Whether the run is a PNG, GIF, JPEG or web font in base 64.
fn is_picture(run: &str) -> bool {
    ["iVBORw0KGgo", "R0lGOD", "/9j/", "d09GRg", "d09GMg"]
        .iter()
        .any(|start| run.starts_with(start))
}

fn encoded_runs(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_ascii_alphanumeric() && !"+/_-\\".contains(c))
        .filter(|run| looks_encoded(run))
}

/// The longest encoded string in the file. Lock files and source maps consist of such strings.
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
        .filter(|(_, line)| line.len() >= ENCODED_LENGTH && !line.contains("\"packageManager\""));
    let mut runs = long
        .flat_map(|(number, line)| encoded_runs(line).map(move |run| (number, run)))
        .peekable();
    runs.peek()?;
    let old: HashSet<&str> = change.old_lines().flat_map(encoded_runs).collect();
    let (number, run) = runs
        .filter(|(_, run)| !old.contains(run))
        .max_by_key(|(_, run)| (!is_picture(run), run.len()))?;
    let text = format!("{}... ({} characters)", &run[..QUOTED], run.len());
    let mut noticed = change.notice(FindingKind::EncodedString, Detail::Line { number, text });
    noticed.is_routine |= is_picture(run);
    Some(noticed)
}

/// Many PHP applications state their minimum in their code, or in the header of a plugin.
pub fn php_minimum(change: &Change) -> Option<Noticed> {
    static STATED: LazyLock<Regex> = LazyLock::new(|| {
        let names =
            "required_php_version|requires php:|min(?:imum)?_php(?:_version)?|php min-version";
        Regex::new(&format!(r#"(?i)(?:{names})[\s=,'"]+([0-9]+\.[0-9.]+)"#))
            .expect("a valid pattern")
    });
    fn stated(line: &str) -> Option<&str> {
        Some(STATED.captures(line)?.get(1)?.as_str())
    }
    let name = change.name();
    if change.is_vendored || !(name.ends_with(".php") || name == "info.xml") {
        return None;
    }
    let now = change.added_lines().find_map(|(_, line)| stated(line))?;
    let was = change.old_lines().find_map(stated)?;
    let detail = Detail::Value {
        name: "PHP".to_owned(),
        was: Some(was.to_owned()),
        now: Some(now.to_owned()),
    };
    runtime::is_raised(&BTreeSet::from([was]), &BTreeSet::from([now]))
        .then(|| change.notice(FindingKind::Runtime, detail))
}
