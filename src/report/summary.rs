//! A plan in at most 150 lines: what kind of upgrade it is, and which files to read.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::findings::{self as words, changed_rows};
use super::text;
use super::violation;
use crate::manifest::path::split;
use crate::plan::Plan;
use crate::plan::row::Action;
use crate::summary::{
    Category, ChangeSummary, DependencyScope, Detail, Finding, FindingItem, FindingKind, is_aside,
};
use crate::text::escape::visible;
use crate::text::words::{count, list, number};

const MOST_LINES: usize = 150;
const WIDTH: usize = 120;
const FILES_TO_READ: usize = 15;
const ROUTINE_LINES: usize = 3;
/// Of the lines of a section that is cut short, so many name the files that it leaves out.
const LINES_OF_PATHS: usize = 3;
/// A changelog can be read in its own file, and takes no more than this even where there is room.
const CHANGELOG_LINES: usize = 9;

/// As many on each line as fit, with how many that is.
fn packed(pieces: impl IntoIterator<Item = String>) -> Vec<(String, usize)> {
    let mut lines: Vec<(String, usize)> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some((line, pieces)) if line.len() + piece.len() + 2 <= WIDTH => {
                *line += &format!(", {piece}");
                *pieces += 1;
            }
            _ => lines.push((format!("  {piece}"), 1)),
        }
    }
    lines
}

/// The pieces on at most `room` lines, ending with how many are left out.
fn run_on(label: Option<String>, pieces: Vec<String>, room: usize) -> Vec<String> {
    let total = pieces.len();
    let mut pieces = pieces.into_iter();
    let first = pieces
        .next()
        .map(|first| label.map_or(first.clone(), |label| format!("{label}: {first}")));
    let mut lines = packed(first.into_iter().chain(pieces));
    lines.truncate(room.max(1));
    let left_out = total - lines.iter().map(|(_, pieces)| pieces).sum::<usize>();
    if let Some((last, _)) = lines.last_mut().filter(|_| left_out > 0) {
        *last += &format!(", and {} more", number(left_out));
    }
    lines.into_iter().map(|(line, _)| line).collect()
}

/// The direct dependencies get the room. Each other scope gets a few lines after them.
fn dependency_lines(items: &[FindingItem], room: usize) -> Vec<String> {
    let scope_of = |item: &FindingItem| match item.detail {
        Detail::Dependency { scope, .. } => scope,
        _ => DependencyScope::Direct,
    };
    let mut lines = Vec::new();
    for group in items.chunk_by(|a, b| scope_of(a) == scope_of(b)).rev() {
        let scope = scope_of(&group[0]);
        let room = match scope {
            DependencyScope::Direct => room.saturating_sub(lines.len()),
            DependencyScope::Bundled => (room / 4).min(3),
            DependencyScope::Indirect | DependencyScope::Optional => 1,
        };
        let label = words::scope(scope).map(|word| format!("{} {word}", number(group.len())));
        let pieces = group
            .iter()
            .map(|item| words::detail(&item.detail))
            .collect();
        lines.splice(..0, run_on(label, pieces, room));
    }
    lines
}

/// A line for each item, with how many items it stands for. A host has one line however many files
/// name it, and so has a folder that is full of new binaries or executables, and a file's new
/// settings.
fn item_lines(finding: &Finding) -> Vec<(String, Vec<&FindingItem>)> {
    const MANY: usize = 6;
    let mut groups: IndexMap<(&[u8], String), Vec<&FindingItem>> = IndexMap::new();
    for (at, item) in finding.items.iter().enumerate() {
        let folder = item
            .path
            .as_ref()
            .map_or(&b""[..], |path| split(path.bytes()).0);
        let key = match finding.kind {
            FindingKind::NewHost => (&b""[..], words::detail(&item.detail)),
            FindingKind::Binary | FindingKind::NewExecutable => {
                (folder, words::detail(&item.detail))
            }
            FindingKind::Setting
                if let (Some(path), Detail::Value { was: None, .. }) =
                    (&item.path, &item.detail) =>
            {
                (path.bytes(), String::new())
            }
            _ => (folder, at.to_string()),
        };
        groups.entry(key).or_default().push(item);
    }
    let mut lines = Vec::new();
    for ((folder, what), items) in groups {
        if finding.kind == FindingKind::NewHost && items.len() > 1 {
            let others = count(items.len() - 1, "other place");
            lines.push((
                format!("  {} (and in {others})", words::item(items[0])),
                items,
            ));
        } else if finding.kind == FindingKind::Setting && items.len() > 1 {
            let added = items.iter().map(|item| words::detail(&item.detail));
            lines.push((
                run_on(Some(visible(folder)), added.collect(), 1).concat(),
                items,
            ));
        } else if items.len() >= MANY {
            let names = items
                .iter()
                .flat_map(|item| &item.path)
                .map(|path| visible(path.name()));
            let label = format!(
                "{}/, {} files, {what}",
                visible(folder),
                number(items.len())
            );
            lines.push((run_on(Some(label), names.collect(), 1).concat(), items));
        } else {
            lines.extend(
                items
                    .into_iter()
                    .map(|item| (format!("  {}", words::item(item)), vec![item])),
            );
        }
    }
    lines
}

/// A title and at most `room` lines below it. `body` is the finding's [`item_lines`].
fn section(finding: &Finding, body: &[(String, Vec<&FindingItem>)], room: usize) -> Vec<String> {
    let mut lines = vec![String::new(), words::title(finding)];
    let room = match finding.kind {
        FindingKind::Dependency => return [lines, dependency_lines(&finding.items, room)].concat(),
        FindingKind::Changelog => room.min(CHANGELOG_LINES),
        _ => room,
    };
    let most_paths = if finding.kind == FindingKind::Changelog {
        1
    } else {
        LINES_OF_PATHS
    };
    let lines_of_paths = most_paths.min(room / 3);
    let (shown, rest) = body.split_at(if body.len() <= room {
        body.len()
    } else {
        room.saturating_sub(1 + lines_of_paths)
    });
    lines.extend(shown.iter().map(|(line, _)| line.clone()));
    if rest.is_empty() {
        return lines;
    }
    let mut named: HashSet<_> = shown
        .iter()
        .flat_map(|(_, items)| items)
        .map(|item| &item.path)
        .collect();
    let rest = rest.iter().flat_map(|(_, items)| items);
    let others = rest
        .clone()
        .filter(|item| named.insert(&item.path))
        .filter_map(|item| item.path.as_ref());
    let mut paths = packed(others.take(100).map(ToString::to_string));
    let is_cut = paths.len() > lines_of_paths;
    paths.truncate(lines_of_paths);
    if let Some((last, _)) = paths.last_mut().filter(|_| is_cut) {
        *last += ", ...";
    }
    lines.push(format!(
        "  and {} more{}",
        number(rest.count()),
        if paths.is_empty() { "" } else { ", also in:" }
    ));
    lines.extend(paths.into_iter().map(|(line, _)| format!("  {line}")));
    lines
}

fn categories(plan: &Plan, summary: &ChangeSummary) -> Vec<String> {
    let mut lines = Vec::new();
    for category in Category::ALL {
        let rows: Vec<_> = changed_rows(plan, summary)
            .filter(|(_, row)| row.category == category)
            .collect();
        let of = |action: Action| {
            (
                action.symbol(),
                rows.iter().filter(|(row, _)| row.action == action).count(),
            )
        };
        let actions = Action::ALL
            .map(of)
            .into_iter()
            .filter(|(_, rows)| *rows > 0);
        let actions: Vec<String> = actions
            .map(|(symbol, rows)| format!("{symbol}{}", number(rows)))
            .collect();
        if !rows.is_empty() {
            lines.push(format!(
                "  {:<16}{:>7}  {}",
                category.word(),
                number(rows.len()),
                actions.join(" ")
            ));
        }
    }
    let trivial = words::trivial_counts(plan, summary);
    if !trivial.is_empty() {
        let kinds = trivial
            .iter()
            .map(|(kind, rows)| format!("{} {}", number(*rows), words::trivial(*kind)));
        lines.push(format!(
            "  Of these, {} trivial: {}",
            number(trivial.values().sum()),
            list(kinds)
        ));
    }
    lines
}

fn largest_changes(plan: &Plan, summary: &ChangeSummary) -> Vec<String> {
    let mut rows: Vec<_> = changed_rows(plan, summary).collect();
    rows.retain(|(row, it)| {
        it.category <= Category::Migration
            && it.trivial.is_none()
            && it.lines > 0
            && !is_aside(split(row.path.bytes()).0)
            && row.action != Action::Remove
    });
    rows.sort_by_key(|(_, it)| std::cmp::Reverse(it.lines));
    // One of each name is enough, where every language has its copy of a page.
    let mut seen = HashSet::new();
    rows.retain(|(row, it)| {
        row.action != Action::Add || seen.insert((row.path.name(), it.category))
    });
    let files = rows.iter().take(FILES_TO_READ).map(|(row, it)| {
        // The lines of a moved file are those that change on the way.
        let action = if row.moved_from().is_some() {
            Action::Overwrite
        } else {
            row.action
        };
        format!("{}{} ({})", action.symbol(), row.path, number(it.lines))
    });
    packed(files).into_iter().map(|(line, _)| line).collect()
}

/// For each, its title and its first paths.
fn routine(summary: &ChangeSummary) -> Vec<String> {
    let line = |finding: &Finding| {
        let mut seen = HashSet::new();
        let name = |item: &FindingItem| match &item.detail {
            Detail::Dependency {
                scope: DependencyScope::Optional,
                ..
            } => Some(words::detail(&item.detail) + " (optional)"),
            Detail::Dependency { .. } => Some(words::detail(&item.detail)),
            _ => item.path.as_ref().map(ToString::to_string),
        };
        let names: Vec<String> = finding
            .items
            .iter()
            .filter_map(name)
            .filter(|name| seen.insert(name.clone()))
            .collect();
        let mut lines = packed(std::iter::once(format!("{}:", words::title(finding))).chain(names));
        let is_cut = lines.len() > ROUTINE_LINES;
        lines.truncate(ROUTINE_LINES);
        let text = lines
            .into_iter()
            .map(|(line, _)| line)
            .collect::<Vec<_>>()
            .join("\n  ");
        let text = text.replacen(":,", ":", 1) + if is_cut { ", ..." } else { "" };
        text.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    summary
        .findings
        .iter()
        .filter(|finding| finding.is_routine)
        .flat_map(line)
        .collect()
}

fn titled(title: &str, lines: Vec<String>) -> Vec<String> {
    if lines.is_empty() {
        return lines;
    }
    [vec![String::new(), title.to_owned()], lines].concat()
}

/// The summary alone, in at most `room` lines if that can be done.
pub fn summary_lines(plan: &Plan, summary: &ChangeSummary, room: usize) -> Vec<String> {
    let kinds = titled("What changes", categories(plan, summary));
    let closing = [
        titled(
            "The largest changes to code and configuration, in lines",
            largest_changes(plan, summary),
        ),
        titled(
            "Routine, in comments, tests, docs, translations, assets, vendored or optional packages",
            routine(summary),
        ),
        titled(
            "Not looked at",
            summary
                .unseen
                .iter()
                .map(|unseen| format!("  {}", words::unseen(unseen)))
                .collect(),
        ),
    ]
    .concat();
    let room = room.saturating_sub(kinds.len() + closing.len());
    // Every finding gets the same number of lines at most, so that a long one crowds out no other.
    let serious = summary
        .findings
        .iter()
        .filter(|finding| !finding.is_routine);
    let bodies = Vec::from_iter(serious.map(|finding| (finding, item_lines(finding))));
    let sections = |each: usize| -> Vec<String> {
        bodies
            .iter()
            .flat_map(|(finding, body)| section(finding, body, each))
            .collect()
    };
    let fitting = (2..=room)
        .rev()
        .map(sections)
        .find(|lines| lines.len() <= room);
    [kinds, fitting.unwrap_or_else(|| sections(1)), closing].concat()
}

pub fn plan(plan: &Plan, summary: &ChangeSummary) -> String {
    const MOST_VIOLATIONS: usize = 8;
    let mut lines = vec![text::headline(&plan.outline, "->")];
    let facts = text::facts(plan, &summary.hidden)
        .into_iter()
        .filter(|(name, _)| !matches!(*name, "Note" | "Space"));
    lines.extend(facts.map(|(name, value)| format!("{:<10}{value}", format!("{name}:"))));
    let violations = plan.violations.iter().take(MOST_VIOLATIONS);
    let mut violations: Vec<String> = violations
        .map(|it| {
            format!(
                "  {} [{}]: {}",
                violation::severity(it),
                it.rule.id(),
                violation::message(it)
            )
        })
        .collect();
    if plan.violations.len() > MOST_VIOLATIONS {
        violations.push(format!(
            "  and {}",
            count(plan.violations.len() - MOST_VIOLATIONS, "other")
        ));
    }
    lines.extend(titled("Rules", violations));
    lines.extend(summary_lines(plan, summary, MOST_LINES - lines.len() - 2));
    lines.extend([String::new(), text::verdict(plan)]);
    lines.join("\n") + "\n"
}
