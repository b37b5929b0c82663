//! A plan as JSON. These names are a contract: add to them, and never change them.

use serde::Serialize;
use serde_json::{Value, json};

use super::violation::{message, way_out};
use crate::engine::Applied;
use crate::error::Error;
use crate::formats;
use crate::manifest::entry::Kind;
use crate::manifest::{Entry, Identity, Mode, RelPath, Sha256};
use crate::package::vendor::Check;
use crate::plan::Plan;
use crate::plan::decision::{Choice, Decided};
use crate::plan::row::{Action, Mark, OnDisk};
use crate::plan::rules::Violation;
use crate::plan::step::Step;
use crate::summary::{Category, ChangeSummary, RowSummary, Trivial};
use crate::text::escape::{inert_json, visible};
use crate::text::line_ends::LineEnd;

/// A path that is not UTF-8 is given escaped, with its exact bytes beside it.
#[derive(Serialize)]
pub struct JsonPath {
    path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_hex: Option<String>,
}

impl From<&RelPath> for JsonPath {
    fn from(path: &RelPath) -> Self {
        match str::from_utf8(path.bytes()) {
            Ok(text) => Self {
                path: text.to_owned(),
                path_hex: None,
            },
            Err(_) => Self {
                path: visible(path.bytes()),
                path_hex: Some(hex::encode(path.bytes())),
            },
        }
    }
}

/// Any report, with its format first.
pub fn document(body: impl Serialize) -> String {
    #[derive(Serialize)]
    struct Document<T> {
        format: u32,
        #[serde(flatten)]
        body: T,
    }
    let text = serde_json::to_string_pretty(&Document {
        format: formats::REPORT,
        body,
    });
    inert_json(text.expect("reports have only string keys") + "\n")
}

fn action(action: Action) -> &'static str {
    match action {
        Action::Add => "add",
        Action::Overwrite => "overwrite",
        Action::Remove => "remove",
        Action::Keep => "keep",
    }
}

fn choice(choice: Choice) -> &'static str {
    match choice {
        Choice::TakeNew => "take-new",
        Choice::KeepMine => "keep-mine",
        Choice::Merge => "merge",
        Choice::Restore => "restore",
    }
}

fn mark(mark: Mark) -> &'static str {
    match mark {
        Mark::Protected => "protected",
        Mark::HidesBuiltIn => "eclipses",
        Mark::AppData => "private",
        Mark::Spared => "spared",
        Mark::Leftover => "leftover",
        Mark::Alias => "alias",
    }
}

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(flatten)]
    path: JsonPath,
    kind: &'static str,
    category: Category,
    trivial: Option<Trivial>,
    action: &'static str,
    disk: Option<&'static str>,
    decision: Option<&'static str>,
    mark: Option<&'static str>,
    moved_from: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    copy_of: Option<String>,
    /// The file's final mode, if the package would change the mode.
    mode: Option<Mode>,
    line_ends: Option<LineEnd>,
    old: &'a Option<Entry>,
    new: &'a Option<Entry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    merge_base: Option<&'a Entry>,
}

fn row<'a>(decided: Decided<'a>, summary: Option<&RowSummary>) -> JsonRow<'a> {
    let row = decided.row;
    JsonRow {
        path: (&row.path).into(),
        kind: row.entry().map_or(Kind::File, Entry::kind).word(),
        category: summary.map_or_else(|| Category::of(&row.path), |summary| summary.category),
        trivial: summary.and_then(|summary| summary.trivial),
        action: action(row.action),
        disk: row.disk.as_ref().map(OnDisk::word),
        decision: decided.choice().map(choice),
        mark: decided.mark().map(mark),
        moved_from: row.moved_from().map(|path| JsonPath::from(path).path),
        copy_of: row
            .example()
            .map(|example| JsonPath::from(&example.path).path),
        line_ends: row.line_ends.as_ref().map(|ends| ends.end),
        mode: decided.modes().map(|(_, after)| after),
        old: &row.old,
        new: &row.new,
        merge_base: row.local_work().and_then(|work| work.merge_base.as_ref()),
    }
}

fn violation(violation: &Violation) -> Value {
    let paths: Vec<String> = violation
        .paths
        .iter()
        .map(|path| JsonPath::from(path).path)
        .collect();
    json!({
        "rule": violation.rule.id(),
        "severity": violation.severity.word(),
        "allowed": violation.is_allowed,
        "path": paths.first(),
        "paths": paths,
        "message": message(violation),
        "hint": way_out(violation),
    })
}

fn step(step: &Step) -> Value {
    let mut value = json!({ "title": super::steps::title(step) });
    if let Some(command) = step.work.command() {
        value["command"] = command.raw().into();
    }
    value
}

#[derive(Serialize)]
struct JsonPlan<'a> {
    operation: &'static str,
    from: &'a Option<Identity>,
    to: &'a Option<Identity>,
    versions: Value,
    archive_sha256: Option<Sha256>,
    checked: &'a [Check],
    fit: Option<Value>,
    counts: Value,
    rows: Vec<JsonRow<'a>>,
    unshipped: Vec<String>,
    violations: Vec<Value>,
    steps: Vec<Value>,
    notes: Vec<String>,
    notice: &'a Option<String>,
    strict: bool,
    blocked: bool,
    #[serde(flatten)]
    result: Value,
}

/// `result` is an object whose fields are added to the plan's.
fn with_result(plan: &Plan, summary: Option<&ChangeSummary>, result: Value) -> String {
    let shown = plan.decided().enumerate().filter(|(_, decided)| {
        summary.is_none_or(|summary| !summary.hidden.hides(&decided.row.path))
    });
    let rows = shown.map(|(at, decided)| row(decided, summary.map(|summary| &summary.rows[at])));
    let outline = &plan.outline;
    document(JsonPlan {
        operation: outline.operation.word(),
        from: &outline.from,
        to: &outline.to,
        versions: json!(outline.versions),
        archive_sha256: plan.provenance.as_ref().and_then(|it| it.archive_sha256),
        checked: plan.provenance.as_ref().map_or(&[], |it| &it.checks),
        fit: plan
            .fit
            .map(|fit| json!({ "matching": fit.matching, "total": fit.total })),
        counts: Value::Object(
            Action::ALL
                .iter()
                .map(|&it| (action(it).to_owned(), plan.count(it).into()))
                .collect(),
        ),
        rows: rows.collect(),
        unshipped: plan
            .unshipped
            .iter()
            .map(|it| JsonPath::from(&it.path).path + if it.is_dir { "/" } else { "" })
            .collect(),
        violations: plan.violations.iter().map(violation).collect(),
        steps: plan.steps.iter().map(step).collect(),
        notes: outline.notes.iter().map(super::notes::note).collect(),
        notice: &outline.notice,
        strict: plan.strict,
        blocked: plan.is_blocked(),
        result,
    })
}

pub fn plan(plan: &Plan, summary: &ChangeSummary) -> String {
    with_result(
        plan,
        Some(summary),
        json!({ "digest": super::findings::json(plan, summary) }),
    )
}

/// What became of a plan.
pub enum CommandResult<'a> {
    Applied(&'a Applied),
    NothingToDo,
    AlreadyApplied,
    /// `apply --dry-run` found that the plan can be applied.
    WouldApply,
    Failed(&'a Error),
}

pub fn failure(error: &Error) -> Value {
    json!({ "exit": error.failure.exit_code(), "message": error.message, "hint": error.hint })
}

pub fn outcome(plan: &Plan, outcome: &CommandResult) -> String {
    let result = match outcome {
        CommandResult::Applied(applied) => json!({
            "result": if plan.outline.is_rehearsal() { "rehearsed" } else { "applied" },
            "changed": !plan.outline.is_rehearsal(),
            "transactions": applied.transactions,
            "rescued": super::data::rescued_json(&applied.rescued),
            "not_brought_over": Vec::from_iter(applied.left_behind.iter().map(ToString::to_string)),
        "downtime_seconds": applied.downtime.map(|downtime| downtime.as_secs_f64()),
        }),
        CommandResult::NothingToDo => json!({ "result": "nothing-to-do", "changed": false }),
        CommandResult::AlreadyApplied => json!({ "result": "already-applied", "changed": false }),
        CommandResult::WouldApply => json!({ "result": "would-apply", "changed": false }),
        CommandResult::Failed(error) => json!({ "result": "failed", "error": failure(error) }),
    };
    with_result(plan, None, result)
}
