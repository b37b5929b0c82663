//! Puts the steps that every run has around those of its versions.

use super::circumstances::Circumstances;
use crate::manifest::glob::Glob;
use crate::plan::Transaction;
use crate::plan::route::Route;
use crate::plan::step::{Step, Work};
use crate::root::log::Operation;
use crate::text::escape::Label;

/// The steps for the data: those before the swap, and the one after it.
fn for_data(route: &Route, circumstances: &Circumstances) -> (Vec<Work>, Option<Work>) {
    let service = circumstances.service;
    let saving = |patterns: &[Glob], command: &Option<Label>, restore: &Option<Label>| {
        let snapshot = (!patterns.is_empty()).then(|| Work::Snapshot {
            patterns: patterns.to_vec(),
        });
        let backup = (command.is_some() || restore.is_some()).then(|| Work::Backup {
            command: command.clone(),
            restore: restore.clone(),
        });
        snapshot.into_iter().chain(backup).collect()
    };
    match (route.outline.operation, &circumstances.data.saved) {
        _ if route.incoming.is_some() => {
            let migrate = service
                .migrate
                .clone()
                .map(|command| Work::Migrate { command });
            (
                saving(&service.snapshot, &service.backup, &service.restore),
                migrate,
            )
        }
        // Today's data is saved first, so that a rollback that fails can be undone too.
        (Operation::Rollback, Some(saved)) if circumstances.options.restore_data => {
            let restore = Work::RestoreData {
                transaction: saved.transaction,
                taken: saved.taken,
                command: saved.restore.clone(),
            };
            (
                saving(&saved.patterns, &saved.backup, &saved.restore),
                Some(restore),
            )
        }
        _ => (Vec::new(), None),
    }
}

/// Puts staging first, and the service's commands around everything that needs it down.
pub fn framed(
    mut steps: Vec<Step>,
    transactions: &[Transaction],
    route: &Route,
    circumstances: &Circumstances,
) -> Vec<Step> {
    let service = circumstances.service;
    if steps.is_empty() {
        return steps;
    }
    let first = |work| Step {
        work,
        transaction: 0,
        version: None,
    };
    let last = |work| Step {
        work,
        transaction: transactions.len() - 1,
        version: None,
    };
    if steps.iter().any(|step| step.work != Work::Record) {
        let (saving, migration) = for_data(route, circumstances);
        let stop = service.stop.clone().map(|command| Work::Stop { command });
        let after_query = usize::from(route.first().hooks.query.is_some());
        steps.splice(
            after_query..after_query,
            stop.into_iter().chain(saving).map(first),
        );
        steps.extend(migration.map(last));
        if let Some(command) = service.start.clone() {
            steps.push(last(Work::Start { command }));
        }
        if let Some(command) = service.check.clone() {
            steps.push(last(Work::Check {
                command,
                wait: service.check_wait.unwrap_or(0),
            }));
        }
    }
    let ops = transactions
        .iter()
        .flat_map(|transaction| transaction.ops.iter());
    let files = ops.filter(|op| op.after.is_some() && !op.is_dir()).count();
    steps.insert(0, first(Work::Stage { files }));
    steps
}
