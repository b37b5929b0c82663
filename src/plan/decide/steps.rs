//! Adds the steps of the whole run before and after the steps of its versions.

use super::circumstances::Circumstances;
use crate::plan::Transaction;
use crate::plan::route::Route;
use crate::plan::step::{Step, Work};

/// Whether the steps can be taken in a new folder while the service runs from the old one. A
/// package's scripts expect a stopped service, and a followed link leads to live files.
fn changes_only_the_copy(steps: &[Step], transactions: &[Transaction]) -> bool {
    let mut ops = transactions.iter().flat_map(|it| it.ops.iter());
    steps
        .iter()
        .all(|it| matches!(it.work, Work::Files { .. } | Work::Record))
        && !ops.any(|op| op.place.is_outside_root())
}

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
    let copying = &circumstances.data.copying;
    let has_data_steps =
        copying.takes_old_data() || !(is_early || saving.is_empty() && changing.is_empty());
    if has_data_steps || steps.iter().any(|step| step.work != Work::Record) {
        let preflight = service
            .preflight
            .clone()
            .map(|command| Work::Preflight { command });
        let stop = service.stop.clone().map(|command| Work::Stop { command });
        let mut at = usize::from(route.first().hooks.query.as_ref() == Some(&steps[0].work));
        let (mut before, mut position) = (Vec::from_iter(preflight.into_iter().chain(stop)), 0);
        if copying.switch.is_some() {
            before.push(Work::BringOver);
            before.extend(
                copying
                    .old_data
                    .iter()
                    .filter(|it| it.is_taken)
                    .map(|it| Work::TakeOldData { taken: it.left }),
            );
            steps.insert(at, first(Work::Copy));
            at += 1;
            if changes_only_the_copy(&steps[at..], transactions) {
                (at, position) = (steps.len(), transactions.len() - 1);
            }
        }
        let step = |work| Step {
            work,
            transaction: position,
            version: None,
        };
        steps.splice(at..at, before.into_iter().chain(saving).map(step));
        steps.extend(copying.switch.iter().map(|_| last(Work::Switch)));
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
