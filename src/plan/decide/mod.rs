//! The decide stage: a table and the decisions on it give a plan.

mod attributes;
mod changes;
mod circumstances;
mod data_notes;
mod descent;
mod inheritance;
mod reliance;
mod steps;
mod tree;

use std::sync::Arc;

use changes::Changes;
pub use circumstances::Circumstances;

use super::decision::{Decision, Decisions};
use super::note::Note;
use super::rules::{self, Draft};
use super::step::{Step, Work};
use super::symbian;
use super::table::Table;
use super::{Execution, Plan, Transaction};
use crate::root::log::Operation;

/// Works out the operations, steps and violations. It changes nothing, so it can be repeated.
pub fn decide(
    table: &Table,
    decisions: &Decisions,
    circumstances: &Circumstances,
) -> (Plan, Execution) {
    let mut decisions =
        symbian::keep_data_of_kept_programs(&table.route.first().before, &table.rows, decisions);
    carry_merges_along_moves(table, &mut decisions);
    let mut changes = Changes::new(table, &decisions);
    let route = &table.route;
    let mut transactions: Vec<Transaction> = Vec::new();
    let mut steps = Vec::new();
    for (index, leg) in route.legs.iter().enumerate() {
        let mut lowered = changes.of_leg(index);
        descent::record(&mut lowered.installed, table, &decisions, index);
        let mut works = lowered.works;
        works.retain(|it| {
            !(table.outline.is_rehearsal() && matches!(it, Work::Script(_) | Work::Program { .. }))
        });
        if works.is_empty() && (leg.before != leg.after || route.is_rollback()) {
            works.push(Work::Record);
        }
        let version = match &leg.to {
            Some(to) if route.legs.len() > 1 => Some(to.version.clone()),
            _ => None,
        };
        steps.extend(works.into_iter().map(|work| Step {
            work,
            transaction: index,
            version: version.clone(),
        }));
        let (operation, from, before) = match transactions.last() {
            None => (
                route.outline.operation,
                route.outline.from.clone(),
                leg.before.clone(),
            ),
            Some(earlier) => (Operation::Upgrade, leg.from.clone(), earlier.after.clone()),
        };
        transactions.push(Transaction {
            operation,
            from,
            to: leg.to.clone(),
            before,
            after: lowered.installed,
            ops: Arc::new(lowered.ops),
        });
    }
    changes.check_end_state(&transactions);

    let assumptions = reliance::assumptions(&changes, &steps);
    let followed = reliance::followed(&changes, &steps);
    let steps = steps::framed(steps, &transactions, route, circumstances);
    let draft = Draft {
        table,
        decisions: &decisions,
        transactions: &transactions,
        effects: changes.effects(),
        has_steps: !steps.is_empty(),
        steps: &steps,
        data: circumstances.data,
        flags: &circumstances.options.service,
        earlier: circumstances.earlier,
        has_content: circumstances.has_content,
        expiring: circumstances.expiring,
    };
    let violations = rules::of_plan(&draft, circumstances.options);
    let space = draft.has_steps.then(|| rules::space::tightest(&draft));
    let mut outline = table.outline.clone();
    outline.notes.splice(..0, data_notes::of(&draft));
    let replaces = transactions
        .iter()
        .flat_map(|it| it.ops.iter())
        .any(|op| op.before.is_some());
    if table.evidence.host.processes.some_are_hidden && replaces && !draft.stops() {
        outline.notes.push(Note::ProcessesHidden);
    }
    let plan = Plan {
        outline,
        root: Some(table.disk.root.clone()),
        fit: table.evidence.fit,
        rows: table.rows.clone(),
        by_version: table.by_version.clone(),
        provenance: None,
        earlier_scripts: None,
        maintainer_scripts: table
            .installing()
            .and_then(|it| it.package.debian.clone())
            .map(|control| control.scripts)
            .unwrap_or_default(),
        unshipped: table.unshipped(),
        decisions,
        violations,
        strict: circumstances.options.strictness.strict,
        steps,
        space,
        followed,
    };
    (
        plan,
        Execution {
            transactions,
            assumptions,
        },
    )
}

fn carry_merges_along_moves(table: &Table, decisions: &mut Decisions) {
    for row in table.rows.iter() {
        if let Some(destination) = row.moved_to()
            && let Some(result) = decisions.on(row).merged().cloned()
        {
            decisions.set(destination.clone(), Decision::Merge(result));
        }
    }
}
