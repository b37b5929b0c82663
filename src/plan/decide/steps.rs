//! Puts the steps that every run has around those of its versions.

use crate::plan::Transaction;
use crate::plan::route::Route;
use crate::plan::step::{Step, Work};
use crate::root::settings::Service;

/// Puts staging first, and the service's commands around everything that needs it down.
pub fn framed(
    mut steps: Vec<Step>,
    transactions: &[Transaction],
    route: &Route,
    service: &Service,
) -> Vec<Step> {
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
        if let Some(command) = service.stop.clone() {
            let after_query = usize::from(route.first().hooks.query.is_some());
            steps.insert(after_query, first(Work::Stop { command }));
        }
        if let Some(command) = service.start.clone() {
            steps.push(last(Work::Start { command }));
        }
        if let Some(command) = service.check.clone() {
            steps.push(last(Work::Check { command }));
        }
    }
    let ops = transactions.iter().flat_map(|transaction| &transaction.ops);
    let files = ops.filter(|op| op.after.is_some() && !op.is_dir()).count();
    steps.insert(0, first(Work::Stage { files }));
    steps
}
