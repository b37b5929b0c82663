//! Adds the steps of the whole run before and after the steps of its versions.

use super::circumstances::Circumstances;
use crate::plan::Transaction;
use crate::plan::route::Route;
use crate::plan::step::{Step, Work};

/// Puts staging first. The service's commands and the data steps go around the steps that need the
/// service stopped.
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
    let is_early = !circumstances.options.behaviour().protects_data;
    let data = &circumstances.data.steps;
    let (saving, changing) = (data.saving(is_early), data.changing());
    let has_data_steps = !(is_early || saving.is_empty() && changing.is_empty());
    if has_data_steps || steps.iter().any(|step| step.work != Work::Record) {
        let preflight = service
            .preflight
            .clone()
            .map(|command| Work::Preflight { command });
        let stop = service.stop.clone().map(|command| Work::Stop { command });
        let after_query = usize::from(route.first().hooks.query.is_some());
        steps.splice(
            after_query..after_query,
            preflight.into_iter().chain(stop).chain(saving).map(first),
        );
        steps.extend(changing.into_iter().map(last));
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
