//! Hosts that the new release names and the old one never did. The same search takes out of the
//! changelog each vulnerability that the old release had already mended.

use std::collections::{BTreeSet, HashMap, HashSet};

use rayon::prelude::*;

use super::category::Category;
use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};
use super::lexer::Language;
use super::material::Material;
use crate::manifest::{Entry, RelPath};
use crate::plan::row::Row;

/// The fields of a dependency list whose links are only for people to read.
const ABOUT_A_PROJECT: [&str; 16] = [
    "\"irc\"",
    "\"forum\"",
    "\"chat\"",
    "\"docs\"",
    "\"wiki\"",
    "\"security\"",
    "\"description\"",
    "funding",
    "sponsor",
    "opencollective",
    "patreon",
    "tidelift",
    "homepage",
    "home-page",
    "project-url",
    "\"issues\"",
];

/// The hosts of the URLs in a text, in lower case.
fn in_text(text: &str) -> impl Iterator<Item = String> {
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

/// The number of the vulnerability that the text starts with.
fn leading_cve(text: &str) -> Option<&str> {
    let number = text.strip_prefix("CVE-")?;
    Some(
        &text[..text.len()
            - number
                .trim_start_matches(|c: char| c.is_ascii_digit() || c == '-')
                .len()],
    )
}

/// The hosts and vulnerabilities that a text names.
pub fn names_in(text: &str) -> impl Iterator<Item = String> {
    let cves = text
        .match_indices("CVE-")
        .filter_map(|(at, _)| leading_cve(&text[at..]));
    in_text(text).chain(cves.map(str::to_owned))
}

/// Whether each URL of the line is in a comment.
fn is_in_comment(language: Language, line: &str) -> bool {
    let line = line.trim_ascii();
    let before = line.split("://").next().unwrap_or_default();
    let is_in_block = (line.starts_with("/*") || line.starts_with("* "))
        && line.find("*/").is_none_or(|end| end + 2 == line.len())
        // A star can also multiply by what a call gives.
        && !["(\"", "('", "(`"].iter().any(|it| before.contains(it));
    let follows_mark = language.line_comment().is_some_and(|mark| {
        let code = before
            .split_once(&format!(" {mark} "))
            .map(|(code, _)| code);
        line.starts_with(mark) || code.is_some_and(|code| !code.contains(['"', '\'', '`', '/']))
    });
    // A directive of Go, an attribute of PHP and a line of a template only look like comments.
    let is_code = line.starts_with("//go:") || line.starts_with("#[") || line.contains("${");
    !is_code && (follows_mark || (is_in_block && language.has_block_comments()))
}

/// Whether a browser would run or apply what the line links to, even in a page of documentation.
fn is_loaded(language: Language, line: &str) -> bool {
    language != Language::Prose
        && ["<script", "<iframe", "@import"]
            .iter()
            .any(|it| line.contains(it))
}

/// The hosts in these added lines. [`drop_known`] later takes out those of the old release.
pub fn named<'a>(change: &Change, lines: impl Iterator<Item = (usize, &'a str)>) -> Vec<Noticed> {
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    for (number, line) in lines.filter(|(_, line)| line.contains("://")) {
        let is_description = change.nature == Category::DependencyList && {
            let is_prose = matches!(change.path.name(), b"METADATA" | b"PKG-INFO")
                && !line.starts_with("Requires-Dist");
            is_prose
                || ABOUT_A_PROJECT
                    .iter()
                    .any(|it| line.to_lowercase().contains(it))
        };
        let is_only_read = is_description || is_in_comment(change.language(), line);
        for text in in_text(line).filter(|host| seen.insert((host.clone(), is_only_read))) {
            let mut noticed = change.notice(FindingKind::NewHost, Detail::Line { number, text });
            noticed.is_routine &=
                change.nature == Category::Tests || !is_loaded(change.language(), line);
            noticed.is_routine |= is_only_read;
            found.push(noticed);
        }
    }
    found
}

/// What the item takes to be new.
fn name_of(noticed: &Noticed) -> Option<&str> {
    match &noticed.item.detail {
        Detail::Line { text, .. } if noticed.kind == FindingKind::NewHost => Some(text),
        Detail::Line { text, .. } if noticed.kind == FindingKind::Changelog => leading_cve(text),
        _ => None,
    }
}

/// The candidates that the old release names, and its files that could not be read.
fn search(
    candidates: &HashSet<&str>,
    rows: Vec<&Row>,
    material: &dyn Material,
) -> (HashSet<String>, Vec<RelPath>) {
    let files = rows.into_par_iter().filter_map(|row| {
        Some((
            &row.path,
            row.old.as_ref().filter(|old| old.sums().is_some())?,
        ))
    });
    let named = |(path, old)| {
        let hosts = material.skim(path, old).map(|bytes| {
            let text = String::from_utf8_lossy(&bytes);
            BTreeSet::from_iter(names_in(&text).filter(|host| candidates.contains(host.as_str())))
        });
        (path, old, hosts)
    };
    let mut witnesses: HashMap<String, (&RelPath, &Entry)> = HashMap::new();
    let mut unread = Vec::new();
    for (path, old, hosts) in files.map(named).collect::<Vec<_>>() {
        unread.extend(hosts.is_none().then(|| path.clone()));
        for host in hosts.into_iter().flatten() {
            let smallest = witnesses.entry(host).or_insert((path, old));
            if old.size() < smallest.1.size() {
                *smallest = (path, old);
            }
        }
    }
    // Asked for whole, the smallest file that names each host goes into a saved plan.
    for (path, old) in witnesses.values() {
        material.whole(path, old);
    }
    (witnesses.into_keys().collect(), unread)
}

/// Takes out the hosts that the old release names. `in_diffs` has those that its changed lines do,
/// and `texts` has its rows that may be text. Gives the files that could not be searched.
pub fn drop_known(
    noticed: &mut Vec<Noticed>,
    in_diffs: &HashSet<String>,
    texts: Vec<&Row>,
    material: &dyn Material,
) -> Vec<RelPath> {
    noticed.retain(|noticed| name_of(noticed).is_none_or(|host| !in_diffs.contains(host)));
    let candidates: HashSet<&str> = noticed.iter().filter_map(name_of).collect();
    if candidates.is_empty() {
        return Vec::new();
    }
    let (known, unread) = search(&candidates, texts, material);
    noticed.retain(|noticed| name_of(noticed).is_none_or(|host| !known.contains(host)));
    if noticed.iter().all(|it| it.kind != FindingKind::NewHost) {
        return Vec::new();
    }
    material.unsearched().map_or(unread, <[RelPath]>::to_vec)
}
