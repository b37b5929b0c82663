//! A plan in at most 150 lines: what kind of upgrade it is, and which files to read.

use std::collections::HashSet;

use super::findings::{self as words, changed_rows};
use super::text;
use super::violation;
use crate::plan::Plan;
use crate::plan::row::Action;
use crate::summary::{Category, ChangeSummary, Detail, Finding, FindingItem, FindingKind};
use crate::text::escape::visible;
use crate::text::words::{count, list, number};

const MOST_LINES: usize = 150;
const WIDTH: usize = 120;
const FILES_TO_READ: usize = 20;
const ROUTINE_LINES: usize = 3;
/// Of the lines of a section that is cut short, so many name the files that it leaves out.
const LINES_OF_PATHS: usize = 3;
/// A changelog can be read in its own file, and takes no more than this even where there is room.
const CHANGELOG_LINES: usize = 24;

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

/// Dependencies run on in lines, with their versions if there is room for those.
fn dependency_lines(items: &[FindingItem], room: usize) -> Vec<(String, usize)> {
    let with_versions = packed(items.iter().map(|item| words::detail(&item.detail)));
    if with_versions.len() <= room {
        return with_versions;
    }
    packed(items.iter().map(|item| match &item.detail {
        Detail::Value {
            name,
            was: Some(_),
            now: Some(_),
        } => visible(name),
        other => words::detail(other),
    }))
}

/// A title and at most `room` lines below it.
fn section(finding: &Finding, room: usize) -> Vec<String> {
    let room = if finding.kind == FindingKind::Changelog {
        room.min(CHANGELOG_LINES)
    } else {
        room
    };
    let mut body = match finding.kind {
        FindingKind::Dependency => dependency_lines(&finding.items, room),
        _ => finding
            .items
            .iter()
            .take(room + 1)
            .map(|item| (format!("  {}", words::item(item)), 1))
            .collect(),
    };
    let mut lines = vec![String::new(), words::title(finding)];
    if body.len() <= room {
        lines.extend(body.into_iter().map(|(line, _)| line));
        return lines;
    }
    let lines_of_paths = LINES_OF_PATHS.min(room / 3);
    body.truncate(room.saturating_sub(1 + lines_of_paths));
    let (shown, rest) = finding
        .items
        .split_at(body.iter().map(|(_, items)| items).sum());
    let mut named: HashSet<_> = shown.iter().map(|item| &item.path).collect();
    let others = rest
        .iter()
        .filter(|item| named.insert(&item.path))
        .filter_map(|item| item.path.as_ref());
    let mut paths = packed(others.take(100).map(ToString::to_string));
    paths.truncate(lines_of_paths);
    lines.extend(body.into_iter().map(|(line, _)| line));
    lines.push(format!(
        "  and {} more{}",
        number(rest.len()),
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
            && row.action != Action::Remove
    });
    rows.sort_by_key(|(_, it)| std::cmp::Reverse(it.lines));
    let files = rows
        .iter()
        .take(FILES_TO_READ)
        .map(|(row, it)| format!("{}{} ({})", row.action.symbol(), row.path, number(it.lines)));
    packed(files).into_iter().map(|(line, _)| line).collect()
}

/// For each, its title and its first paths.
fn routine(summary: &ChangeSummary) -> Vec<String> {
    let line = |finding: &Finding| {
        let mut seen = HashSet::new();
        let name = |item: &FindingItem| match &item.detail {
            Detail::Value { name, .. } if finding.kind == FindingKind::Dependency => {
                Some(visible(name))
            }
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
            "Routine, in tests, docs, translations, assets or vendored packages",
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
    let sections = |each: usize| -> Vec<String> {
        summary
            .findings
            .iter()
            .filter(|finding| !finding.is_routine)
            .flat_map(|finding| section(finding, each))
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
