//! The words for a summary's findings, and the summary as JSON.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value, json};

use super::steps;
use crate::plan::Plan;
use crate::plan::row::{Action, Row};
use crate::summary::{
    Category, ChangeSummary, DependencyScope, Detail, Fate, Finding, FindingItem, FindingKind,
    RowSummary, Trivial, Unseen, WhyUnread,
};
use crate::text::escape::visible;
use crate::text::words::{count, number, some_of};

const LONGEST_VALUE: usize = 40;
const LONGEST_LINE: usize = 100;

pub fn heading(kind: FindingKind) -> &'static str {
    match kind {
        FindingKind::LocalWork => "Local work that changes",
        FindingKind::Runs => "Scripts and commands that run",
        FindingKind::Runtime => "A newer runtime is needed",
        FindingKind::RunsByItself => "Code that runs by itself",
        FindingKind::DependencySource => "Dependencies from another source, or overridden",
        FindingKind::NewExecutable => "New executables",
        FindingKind::WiderMode => "Wider modes",
        FindingKind::LinkLeavesRoot => "Links that leave the root",
        FindingKind::Binary => "New or changed binaries",
        FindingKind::InvisibleCharacter => "Invisible or direction-changing characters",
        FindingKind::EncodedString => "Long encoded strings",
        FindingKind::NewHost => "Hosts that the old release never named",
        FindingKind::Dependency => "Dependencies",
        FindingKind::Migration => "New migrations",
        FindingKind::Setting => "Settings",
        FindingKind::Licence => "Licences",
        FindingKind::Changelog => "New in the changelog",
    }
}

/// For a narrow column.
pub fn short_heading(kind: FindingKind) -> &'static str {
    match kind {
        FindingKind::Runtime => "Needs a newer runtime",
        FindingKind::DependencySource => "Other sources of dependencies",
        FindingKind::InvisibleCharacter => "Invisible characters",
        FindingKind::NewHost => "New hosts",
        FindingKind::Changelog => "Changelog",
        _ => heading(kind),
    }
}

pub fn title(finding: &Finding) -> String {
    let items = match finding.kind {
        FindingKind::NewHost => {
            HashSet::<_>::from_iter(finding.items.iter().map(|it| detail(&it.detail))).len()
        }
        _ => finding.items.len(),
    };
    format!("{} ({})", heading(finding.kind), number(items))
}

/// On one line, escaped, and cut to `most` characters.
fn excerpt(text: &str, most: usize) -> String {
    let words = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    match words.char_indices().nth(most) {
        Some((end, _)) => visible(&words[..end]) + "...",
        None => visible(words),
    }
}

/// Two values, each cut to fit. Where they start alike for long, that start is left out.
fn contrasted(was: &str, now: &str) -> [String; 2] {
    const LEAD: usize = 12;
    let shared = was
        .chars()
        .zip(now.chars())
        .take_while(|(a, b)| a == b)
        .count();
    let is_hidden = shared + LEAD > LONGEST_VALUE
        && [was, now]
            .iter()
            .any(|it| it.chars().count() > LONGEST_VALUE);
    [was, now].map(|text| match is_hidden {
        true => format!(
            "...{}",
            excerpt(
                &String::from_iter(text.chars().skip(shared - LEAD)),
                LONGEST_VALUE - LEAD
            )
        ),
        false => excerpt(text, LONGEST_VALUE),
    })
}

/// What a long list gains and loses. `None` if the values are no such lists.
fn list_change(was: &str, now: &str) -> Option<String> {
    const FEWEST: usize = 5;
    let [was, now] = [was, now]
        .map(|list| Vec::from_iter(list.split(',').map(|it| it.trim_matches([' ', '[', ']']))));
    let only_in = |word: &str, these: &[&str], others: &[&str]| {
        let own = Vec::from_iter(these.iter().copied().filter(|it| !others.contains(it)));
        (!own.is_empty()).then(|| format!("{word} {}", excerpt(&own.join(", "), LONGEST_VALUE)))
    };
    let changes = Vec::from_iter(
        [only_in("gains", &now, &was), only_in("loses", &was, &now)]
            .into_iter()
            .flatten(),
    );
    let shared = was.iter().filter(|it| now.contains(it)).count();
    (shared >= FEWEST && !changes.is_empty()).then(|| changes.join(" and "))
}

/// `blank` stands for a value that is empty.
fn value_change(name: &str, was: Option<&str>, now: Option<&str>, blank: &str) -> String {
    let name = visible(name);
    match (was, now) {
        (Some(was), Some(now)) if let Some(change) = list_change(was, now) => {
            format!("{name} {change}")
        }
        (Some(was), Some(now)) => {
            match contrasted(was, now).map(|it| if it.is_empty() { blank.to_owned() } else { it }) {
                [was, now] if was == now => format!("{name} changed"),
                [was, now] => format!("{name} {was} -> {now}"),
            }
        }
        (None, now) => format!(
            "+{name} {}",
            excerpt(now.unwrap_or_default(), 2 * LONGEST_VALUE)
        )
        .trim_end()
        .to_owned(),
        (Some(_), None) => format!("-{name}"),
    }
}

/// `None` for a direct dependency.
pub fn scope(scope: DependencyScope) -> Option<&'static str> {
    match scope {
        DependencyScope::Direct => None,
        DependencyScope::Bundled => Some("bundled"),
        DependencyScope::Indirect => Some("indirect"),
        DependencyScope::Optional => Some("optional or for development"),
    }
}

/// What was found, without the path.
pub fn detail(detail: &Detail) -> String {
    match detail {
        Detail::Added => "new".to_owned(),
        Detail::Changed => "changed".to_owned(),
        Detail::Removed | Detail::LocalWork(Fate::Removed) => "removed".to_owned(),
        Detail::LocalWork(Fate::Overwritten) => "overwritten".to_owned(),
        Detail::LocalWork(Fate::Merged) => "merged".to_owned(),
        Detail::LocalWork(Fate::Undecided) => "needs a decision".to_owned(),
        Detail::MovedFrom(path) => format!("moved from {path}"),
        Detail::MaintainerScript(name, action) => {
            let how = match action {
                Action::Add => "new",
                Action::Remove => "removed",
                Action::Overwrite | Action::Keep => "changed",
            };
            format!("{name}: {how} (dpkg would run it, and refit does not)")
        }
        Detail::Step(step) => steps::title(step),
        Detail::Mode { was: None, now } => format!("mode {now}"),
        Detail::Mode {
            was: Some(was),
            now,
        } => format!("mode {was} -> {now}"),
        Detail::LinkTo(target) => format!("to {target}"),
        Detail::Line { text, .. } => excerpt(text, LONGEST_LINE),
        Detail::Value { name, was, now } => {
            value_change(name, was.as_deref(), now.as_deref(), "(empty)")
        }
        Detail::Dependency { name, was, now, .. } => {
            value_change(name, was.as_deref(), now.as_deref(), "(any)")
        }
    }
}

pub fn item(item: &FindingItem) -> String {
    let what = detail(&item.detail);
    match (&item.path, &item.detail) {
        (None, _) | (_, Detail::Step(_)) => what,
        (Some(path), Detail::Line { number, .. }) => format!("{path}:{number}: {what}"),
        (Some(path), Detail::Dependency { scope: its, .. }) if let Some(scope) = scope(*its) => {
            format!("{path}: {what} ({scope})")
        }
        (Some(path), _) => format!("{path}: {what}"),
    }
}

pub fn unseen(unseen: &Unseen) -> String {
    let (files, paths) = (count(unseen.paths.len(), "file"), some_of(&unseen.paths));
    match unseen.why {
        WhyUnread::NoDiff => format!("{files} with no diff at hand: {paths}"),
        WhyUnread::TooLarge => format!("{files} too large to read: {paths}"),
        WhyUnread::NotUnderstood => {
            format!("{files} of settings or dependencies, whose changes refit cannot name: {paths}")
        }
        WhyUnread::OldFilesNotAtHand => {
            format!("{files} of the old release, which may name hosts that are listed as new")
        }
    }
}

pub fn trivial(trivial: Trivial) -> &'static str {
    match trivial {
        Trivial::LineEnds => "line ends",
        Trivial::WhiteSpace => "white space",
        Trivial::CopyrightYear => "copyright year",
        Trivial::VersionString => "version string",
        Trivial::Move => "moved",
    }
}

/// The rows that the packages differ in, and that are shown.
pub fn changed_rows<'a>(
    plan: &'a Plan,
    summary: &'a ChangeSummary,
) -> impl Iterator<Item = (&'a Row, &'a RowSummary)> {
    plan.rows
        .iter()
        .zip(&summary.rows)
        .filter(|(row, _)| row.action != Action::Keep && !summary.hidden.hides(&row.path))
}

/// How many of the changed rows are trivial in each way.
pub fn trivial_counts(plan: &Plan, summary: &ChangeSummary) -> BTreeMap<Trivial, usize> {
    let mut counts = BTreeMap::new();
    for trivial in changed_rows(plan, summary).filter_map(|(_, row)| row.trivial) {
        *counts.entry(trivial).or_default() += 1;
    }
    counts
}

fn item_json(item: &FindingItem) -> Value {
    let mut value = json!({ "path": item.path.as_ref().map(ToString::to_string), "text": detail(&item.detail) });
    match &item.detail {
        Detail::Line { number, .. } => value["line"] = json!(number),
        Detail::Value { name, was, now } | Detail::Dependency { name, was, now, .. } => {
            value["name"] = json!(name);
            value["was"] = json!(was);
            value["now"] = json!(now);
        }
        _ => {}
    }
    if let Detail::Dependency { scope, .. } = &item.detail {
        value["scope"] = json!(scope);
    }
    value
}

fn finding_json(finding: &Finding) -> Value {
    let mut paths: Vec<String> = finding
        .items
        .iter()
        .filter_map(|item| Some(item.path.as_ref()?.to_string()))
        .collect();
    paths.sort();
    paths.dedup();
    json!({
        "kind": finding.kind,
        "title": heading(finding.kind),
        "routine": finding.is_routine,
        "paths": paths,
        "items": Vec::from_iter(finding.items.iter().map(item_json)),
    })
}

pub fn json(plan: &Plan, summary: &ChangeSummary) -> Value {
    let mut categories: BTreeMap<Category, usize> = BTreeMap::new();
    for (_, row) in changed_rows(plan, summary) {
        *categories.entry(row.category).or_default() += 1;
    }
    let not_looked_at = summary
        .unseen
        .iter()
        .map(|it| json!({ "why": it.why, "files": it.paths.len(), "text": unseen(it) }));
    json!({
        "categories": categories,
        "findings": Vec::from_iter(summary.findings.iter().map(finding_json)),
        "trivial": trivial_counts(plan, summary),
        "not_looked_at": Vec::from_iter(not_looked_at),
    })
}
