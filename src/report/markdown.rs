//! A plan as Markdown, for a change ticket. Other people's text is only ever shown as code.

use std::fmt::Write;

use super::violation;
use super::{Diffs, summary, text};
use crate::plan::Plan;
use crate::summary::ChangeSummary;
use crate::text::escape::{visible, visible_lines};

/// A fence that is longer than any run of backticks in `text`, and has at least `fewest`.
fn backticks(text: &str, fewest: usize) -> String {
    "`".repeat(
        text.split(|c| c != '`')
            .map(|run| run.len() + 1)
            .fold(fewest, usize::max),
    )
}

/// A code span, because escaping alone would still let a ticket system link an @name or a URL.
fn code(text: &str) -> String {
    let (text, ticks) = (visible(text), backticks(text, 1));
    let pad = if text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']) || text.is_empty() {
        " "
    } else {
        ""
    };
    format!("{ticks}{pad}{text}{pad}{ticks}")
}

fn block(language: &str, text: &str) -> String {
    let fence = backticks(text, 3);
    format!(
        "{fence}{language}\n{}\n{fence}\n",
        text.trim_end_matches('\n')
    )
}

const SUMMARY_LINES: usize = 140;

pub fn plan(plan: &Plan, summary: &ChangeSummary, diffs: Option<Diffs>) -> String {
    let mut out = format!(
        "# {}\n\n**{}**\n\n",
        code(&text::headline(&plan.outline, "->")),
        text::verdict(plan)
    );
    for (name, value) in text::facts(plan, &summary.hidden) {
        _ = writeln!(out, "- {name}: {}", code(&value));
    }
    let mut section = |title: &str, items: Vec<String>| {
        if !items.is_empty() {
            _ = write!(out, "\n## {title}\n\n{}", items.concat());
        }
    };
    let lines = summary::summary_lines(plan, summary, SUMMARY_LINES).join("\n");
    if !lines.is_empty() {
        section("Digest", vec![block("text", lines.trim_start())]);
    }
    section(
        "From the vendor",
        plan.outline
            .notice
            .iter()
            .map(|notice| block("text", &visible_lines(notice)))
            .collect(),
    );
    let violations = plan.violations.iter().map(|violation| {
        let (rule, message, hint) = (
            violation.rule,
            code(&violation::message(violation)),
            code(&violation::way_out(violation)),
        );
        format!(
            "- **{}** `{}`: {message} Way out: {hint}\n",
            violation::severity(violation),
            rule.id()
        )
    });
    section("Rules", violations.collect());
    // The rows are not a table, because renderers disagree on a pipe after a backslash in a cell.
    let rows = text::notable_rows(plan, &summary.hidden);
    section(
        "Changes",
        (!rows.is_empty())
            .then(|| block("diff", &rows.join("\n")))
            .into_iter()
            .collect(),
    );
    let unshipped: Vec<String> = plan.unshipped.iter().map(ToString::to_string).collect();
    if !unshipped.is_empty() {
        section(text::UNSHIPPED, vec![block("text", &unshipped.join("\n"))]);
    }
    section(
        "Steps",
        (1..)
            .zip(&plan.steps)
            .map(|(number, step)| format!("{number}. {}\n", code(&super::steps::title(step))))
            .collect(),
    );
    section(
        "Scripts",
        text::scripts(plan)
            .iter()
            .map(|(title, script)| format!("{}\n\n{}\n", code(title), block("sh", script)))
            .collect(),
    );
    let shown = diffs
        .into_iter()
        .flat_map(|diffs| super::diffs::shown(plan, &summary.hidden, diffs))
        .map(|shown| {
            let remarks: String = shown
                .remarks
                .iter()
                .map(|remark| format!("{}\n\n", code(remark.trim())))
                .collect();
            let hunks = if shown.unified.is_empty() {
                String::new()
            } else {
                block("diff", &shown.unified) + "\n"
            };
            format!("### {}\n\n{remarks}{hunks}", code(&shown.title))
        });
    section("Diffs", shown.collect());
    out
}
