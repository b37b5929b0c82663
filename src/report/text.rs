//! A plan as plain text, and the phrases that the wizard shares with it.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::checked;
use super::violation;
use super::{Diffs, counts, diffs, notes, steps};

use crate::error::Error;
use crate::manifest::PackageType;
use crate::plan::Plan;
use crate::plan::decision::{Choice, Decided};
use crate::plan::note::Note;
use crate::plan::outline::{Outline, Standing};
use crate::plan::row::{Mark, OnDisk, Row};
use crate::plan::rules::{Rule, Severity, Violation};
use crate::plan::step::Work;
use crate::root::log::Operation;
use crate::summary::Hidden;
use crate::text::escape::visible_lines;
use crate::text::words::{count, list, number, size};

/// The heading of a plan's `unshipped` list.
pub const UNSHIPPED: &str = "Not in the new release, and left alone";

/// What is being done, in one line. `arrow` stands between the old and the new.
pub fn headline(outline: &Outline, arrow: &str) -> String {
    let pair = match (&outline.from, &outline.to) {
        (Some(from), Some(to)) if from.name == to.name || to.kind == PackageType::Partial => {
            format!("{from} {arrow} {}", to.version)
        }
        (Some(from), Some(to)) if to.kind.is_patch() && !from.kind.is_patch() => {
            format!("{to} on {from}")
        }
        (Some(from), Some(to)) => format!("{from} {arrow} {to}"),
        (Some(only), None) | (None, Some(only)) => only.to_string(),
        (None, None) => String::new(),
    };
    match (outline.operation, &outline.to) {
        (Operation::Upgrade, Some(to))
            if outline.versions.is_empty() && outline.from == outline.to =>
        {
            format!("Restore files of {to}")
        }
        (Operation::Upgrade, Some(to)) => format!("{pair} ({})", to.kind.word()),
        (Operation::Install, Some(to)) => format!("Install {pair} ({})", to.kind.word()),
        (Operation::Remove, _) => format!("Remove {pair}"),
        (Operation::Rollback, Some(to))
            if outline
                .notes
                .iter()
                .any(|it| matches!(it, Note::DataOnly { .. })) =>
        {
            format!("Take back the data of {to}")
        }
        (Operation::Rollback, _) => format!("Roll back {pair}"),
        (Operation::Adopt, Some(to)) if let Some(wrong) = &outline.from => {
            format!("Adopt {to} in place of {wrong}")
        }
        (Operation::Adopt, _) => format!("Adopt {pair}"),
        _ => pair,
    }
}

/// [`headline`] without the kind of package where that is the usual one.
pub fn short_headline(outline: &Outline, arrow: &str) -> String {
    let usual = format!(" ({})", PackageType::Full.word());
    let headline = headline(outline, arrow);
    headline
        .strip_suffix(&usual)
        .unwrap_or(&headline)
        .to_owned()
}

/// What was checked of the download. Empty if there is no download, or if a rule reports that its
/// checksum or signature failed.
pub fn checked(plan: &Plan) -> String {
    let has_failed = plan
        .violations
        .iter()
        .any(|it| matches!(it.rule, Rule::ChecksumMismatch | Rule::BadSignature));
    match &plan.provenance {
        Some(provenance) if !has_failed => checked::checked(provenance),
        _ => String::new(),
    }
}

/// How many changes `--only` and `--except` let through. Empty unless rows are hidden.
fn narrowing(plan: &Plan, hidden: &Hidden) -> String {
    if hidden.is_empty() {
        return String::new();
    }
    let shown = hidden
        .shown(plan)
        .filter(|decided| decided.row.is_notable())
        .count();
    let all = plan.rows.iter().filter(|row| row.is_notable()).count();
    format!(
        "{} of {}, by --only and --except",
        number(shown),
        count(all, "change")
    )
}

/// A series' versions in order, each with where it stands. Empty for any other package.
pub fn version_path(plan: &Plan, arrow: &str) -> String {
    let labelled = plan
        .outline
        .version_path
        .iter()
        .map(|(version, standing)| match standing {
            Standing::Past => version.to_string(),
            Standing::Installed => format!("{version} (installed)"),
            Standing::Unknown => format!("{version} (installed, not listed)"),
            Standing::Next => format!("{version} (next)"),
        });
    labelled.collect::<Vec<_>>().join(&format!(" {arrow} "))
}

/// How well the release that the root is taken to hold fits the disk. Empty if no fit was measured.
pub fn fit(plan: &Plan) -> String {
    let outline = &plan.outline;
    let release = if outline.operation == Operation::Adopt {
        &outline.to
    } else {
        &outline.from
    };
    match (plan.fit, release) {
        (Some(fit), Some(release)) => format!(
            "{} of {} match {}",
            number(fit.matching),
            count(fit.total, "file"),
            release.version
        ),
        _ => String::new(),
    }
}

/// One sentence on whether the plan can be applied.
pub fn verdict(plan: &Plan) -> String {
    let is_error = |violation: &&Violation| violation.severity == Severity::Error;
    let is_open_doubt = |violation: &Violation| violation.rule.is_doubt() && !violation.is_allowed;
    let errors = plan.blocking().filter(is_error).count();
    let strict = plan.blocking().count() - errors;
    let allowed = plan.warnings().filter(is_error).count();
    let warnings = plan.warnings().count() - allowed + strict;
    let open = plan.undecided().count();
    let mut facts = Vec::new();
    for (n, noun) in [
        (errors, "broken rule"),
        (open, "open decision"),
        (warnings, "warning"),
        (allowed, "allowed error"),
    ] {
        if n > 0 {
            facts.push(count(n, noun));
        }
    }
    let facts = list(facts);
    match plan.outline.operation {
        Operation::Diff if plan.differences() == 0 => "No differences.".to_owned(),
        Operation::Diff => format!("{}.", count(plan.differences(), "difference")),
        _ if errors > 0 => format!("Blocked: {facts}."),
        _ if strict > 0 => format!("Blocked by --strict: {facts}."),
        _ if open > 0 => format!("Not ready: {facts}."),
        _ if plan.steps.is_empty() => "Nothing to do.".to_owned(),
        _ if plan.warnings().any(is_open_doubt) => {
            format!("In doubt: read {facts} before you apply it.")
        }
        _ if warnings + allowed > 0 => format!("Ready to apply, with {facts}."),
        _ => "Ready to apply.".to_owned(),
    }
}

/// A hint with the `--allow` flags for the blocking violations. `None` unless all can be allowed.
fn how_to_allow(plan: &Plan) -> Option<String> {
    let ids: BTreeSet<&str> = plan
        .blocking()
        .map(|violation| violation.rule.id())
        .collect();
    if ids.is_empty()
        || !plan
            .blocking()
            .all(|violation| violation.rule.can_be_allowed())
    {
        return None;
    }
    let flags: Vec<String> = ids.iter().map(|id| format!("--allow {id}")).collect();
    let effect = if plan.strict {
        ""
    } else {
        " to go on with a warning"
    };
    Some(format!(
        "if you have checked and mean it, add {}{effect}",
        flags.join(" ")
    ))
}

/// The facts that stand under the headline.
pub fn facts(plan: &Plan, hidden: &Hidden) -> Vec<(&'static str, String)> {
    let parts = plan
        .outline
        .parts
        .iter()
        .map(|(part, chosen)| format!("[{}] {part}", if *chosen { 'x' } else { ' ' }));
    let facts = [
        (
            "Root",
            plan.root
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default(),
        ),
        (
            "Archive",
            plan.provenance
                .as_ref()
                .and_then(|it| it.archive_sha256)
                .map(|digest| format!("SHA-256 {digest}"))
                .unwrap_or_default(),
        ),
        ("Checked", checked(plan)),
        ("Fit", fit(plan)),
        ("Versions", version_path(plan, "->")),
        ("Parts", list(parts)),
        ("Changes", counts::by_action(plan)),
        ("Of these", counts::of_these(plan)),
        ("Shown", narrowing(plan, hidden)),
        (
            "Space",
            plan.space
                .map(|space| {
                    format!(
                        "about {} needed, {} free",
                        size(space.needed),
                        size(space.free)
                    )
                })
                .unwrap_or_default(),
        ),
    ];
    let notes = plan
        .outline
        .notes
        .iter()
        .map(|note| ("Note", notes::note(note)));
    facts
        .into_iter()
        .filter(|(_, value)| !value.is_empty())
        .chain(notes)
        .collect()
}

fn mark(mark: Mark) -> &'static str {
    match mark {
        Mark::Protected => "protected",
        Mark::HidesBuiltIn => "eclipses ROM",
        Mark::AppData => "private data",
        Mark::Spared => "its program stays",
        Mark::Leftover => "leftover",
        Mark::Alias => "alias",
    }
}

/// The disk column, with what was or must be decided. Empty where all is as expected.
pub fn status(decided: Decided) -> String {
    let mut words = Vec::new();
    match &decided.row.disk {
        None | Some(OnDisk::Absent | OnDisk::Clean) => {}
        Some(disk) => words.push(disk.word()),
    }
    words.extend(decided.row.line_ends.as_ref().map(|ends| ends.end.name()));
    if decided.is_open() {
        words.push("decide");
    } else if decided.mark() != Some(Mark::Protected) {
        words.extend(decided.choice().map(Choice::word));
    }
    words.extend(decided.mark().map(mark));
    list(words)
}

/// What becomes of a row's mode. Empty if the package does not change it.
pub fn modes(decided: Decided) -> String {
    match decided.modes() {
        Some((before, after)) if before == after => format!("mode stays {after}"),
        Some((before, after)) => format!("mode {before} to {after}"),
        None => String::new(),
    }
}

/// Where a row's file comes from or goes to. Empty if it neither moves nor is a copy.
pub fn movement(row: &Row) -> String {
    if let Some(example) = row.example() {
        return format!("copy of {}", example.path);
    }
    match (row.moved_from(), row.moved_to()) {
        (Some(from), _) => format!("moved from {from}"),
        (_, Some(to)) => format!("moves to {to}"),
        _ => String::new(),
    }
}

/// One line of the table.
pub fn row(decided: Decided) -> String {
    let row = decided.row;
    let slash = if row.is_dir() { "/" } else { "" };
    let line = format!(
        "{} {:<9}  {}{slash}",
        row.action.symbol(),
        row.action.word(),
        row.path
    );
    let mut line = line;
    for remark in [status(decided), modes(decided), movement(row)] {
        if !remark.is_empty() {
            line += &format!("  ({remark})");
        }
    }
    line
}

/// The lines of the rows that a reviewer needs to see.
pub fn notable_rows(plan: &Plan, hidden: &Hidden) -> Vec<String> {
    hidden
        .shown(plan)
        .filter(|decided| decided.row.is_notable())
        .map(row)
        .collect()
}

/// A `.deb`'s own scripts, each with its title.
pub fn maintainer_scripts(plan: &Plan) -> Vec<(String, String)> {
    let scripts = plan.maintainer_scripts.iter();
    scripts
        .map(|script| {
            (
                format!("{}, which is not run", script.name),
                visible_lines(&*script.text),
            )
        })
        .collect()
}

/// The title and text of each script: first those that are not run, then once each those that are.
pub fn scripts(plan: &Plan) -> Vec<(String, String)> {
    let mut scripts = maintainer_scripts(plan);
    for (number, step) in (1..).zip(&plan.steps) {
        if let Work::Script(script) = &step.work
            && let text = visible_lines(&*script.text)
            && !scripts.iter().any(|(_, earlier)| *earlier == text)
        {
            scripts.push((format!("{}, first run in step {number}", script.name), text));
        }
    }
    scripts
}

/// The whole plan, without diffs.
pub fn plan(plan: &Plan) -> String {
    narrowed(plan, &Hidden::default(), None)
}

/// The plan for someone at a terminal: the verdict first, and no more rows than can be read.
pub fn at_a_glance(plan: &Plan, hidden: &Hidden) -> String {
    const ROWS: usize = 20;
    let mut rows = Vec::from_iter(hidden.shown(plan).filter(|it| it.row.is_notable()));
    let total = rows.len();
    if total > ROWS {
        rows.retain(|it| it.row.needs_decision() || it.row.has_drifted());
        rows.sort_by_key(|it| !it.is_open());
        rows.truncate(ROWS);
    }
    let mut lines = Vec::from_iter(rows.into_iter().map(row));
    if let left_out @ 1.. = total - lines.len() {
        lines.push(format!(
            "Not listed: {}. --format text lists them, and --format summary says what stands out.",
            count(left_out, "row")
        ));
    }
    let heading = format!(
        "{}\n\n{}",
        verdict(plan),
        short_headline(&plan.outline, "->")
    );
    let mut plan = plan.clone();
    plan.outline
        .notes
        .retain(|it| notes::on_screen(it).is_some());
    with_rows(&plan, hidden, heading, lines, None)
}

/// The plan without its hidden rows. With `diffs`, it also has the diffs and the scripts' text.
pub fn narrowed(plan: &Plan, hidden: &Hidden, diffs: Option<Diffs>) -> String {
    let heading = headline(&plan.outline, "->");
    with_rows(plan, hidden, heading, notable_rows(plan, hidden), diffs)
        + "\n"
        + &verdict(plan)
        + "\n"
}

fn with_rows(
    plan: &Plan,
    hidden: &Hidden,
    heading: String,
    rows: Vec<String>,
    diffs: Option<Diffs>,
) -> String {
    let mut out = heading + "\n";
    for (name, value) in facts(plan, hidden) {
        _ = writeln!(out, "{:<10}{value}", format!("{name}:"));
    }
    let mut section = |lines: Vec<String>| {
        if !lines.is_empty() {
            _ = writeln!(out, "\n{}", lines.join("\n").trim_end_matches('\n'));
        }
    };
    section(
        plan.outline
            .notice
            .iter()
            .map(|notice| {
                format!(
                    "From the vendor:\n{}",
                    indented(&visible_lines(notice.replace("\r\n", "\n")))
                )
            })
            .collect(),
    );
    section(rows);
    if !plan.unshipped.is_empty() {
        let paths = plan
            .unshipped
            .iter()
            .map(|untracked| format!("  {untracked}"));
        section(
            std::iter::once(format!("{UNSHIPPED}:"))
                .chain(paths)
                .collect(),
        );
    }
    if let Some(diffs) = diffs {
        for shown in diffs::shown(plan, hidden, diffs) {
            let mut lines = vec![format!("=== {}", shown.title)];
            lines.extend(shown.remarks);
            lines.push(shown.unified);
            section(lines);
        }
    }
    for (title, text) in if diffs.is_some() {
        scripts(plan)
    } else {
        maintainer_scripts(plan)
    } {
        section(vec![format!("=== script {title}"), indented(&text)]);
    }
    section(plan.violations.iter().map(violation::in_full).collect());
    section(
        (1..)
            .zip(&plan.steps)
            .map(|(number, step)| format!("{number:>3}  {}", steps::title(step)))
            .collect(),
    );
    out
}

pub fn indented(text: &str) -> String {
    text.lines().map(|line| format!("    {line}\n")).collect()
}

/// Why a plan cannot be applied, with every cause.
pub fn blockers(plan: &Plan) -> Error {
    let mut lines = vec![format!(
        "{} is blocked; nothing was changed",
        headline(&plan.outline, "->")
    )];
    lines.extend(plan.blocking().map(violation::in_full));
    let open: Vec<String> = plan
        .undecided()
        .map(|undecided| format!("  {}", row(undecided)))
        .collect();
    if open.is_empty() {
        return Error {
            hint: how_to_allow(plan),
            ..Error::blocked(lines.join("\n"))
        };
    }
    lines.push(format!(
        "local work in {} needs a decision:",
        count(open.len(), "file")
    ));
    lines.extend(open);
    if plan.undecided().all(|open| open.row.example().is_some()) {
        return Error::blocked(lines.join("\n"))
            .hint("merge it in the wizard, or leave its --decide out to keep your file");
    }
    Error::blocked(lines.join("\n")).hint(
        "decide with --local-edits take-new|keep-mine|merge, with --decide GLOB=CHOICE, or in the \
         wizard",
    )
}

/// The severities that a rule can have. ‡ marks an error that `--allow` lets through.
pub fn severities(rule: Rule) -> &'static str {
    match rule.severity() {
        Severity::Error if rule.can_be_allowed() => "error‡",
        Severity::Warning if rule.can_be_grave() => "warning or error‡",
        usual => usual.word(),
    }
}

pub fn explanation(rule: Rule) -> String {
    format!(
        "{} ({})\n\n{}\n\nWay out: {}\n",
        rule.id(),
        severities(rule).replace('‡', "; --allow lets it through"),
        rule.explanation(),
        rule.way_out()
    )
}
