//! The key that takes the data back in a rollback. Overview and Rules both have it.

use crate::job::Job;
use crate::plan::step::{Step, Work};
use crate::report::steps::title;
use crate::wizard::shared::Shared;

/// The step that takes the data back, if the plan has one.
pub fn restoring_step(shared: &Shared) -> Option<&Step> {
    let steps = &shared.plan().steps;
    // If there are several, the last one takes the data furthest back.
    steps.iter().rfind(|step| {
        matches!(
            step.work,
            Work::RestoreData { .. } | Work::TakeOldData { .. }
        )
    })
}

pub fn can_switch(shared: &Shared) -> bool {
    shared.is_editable() && shared.subject().job().is_some_and(Job::can_restore_data)
}

/// Turns `--restore-data` on or off.
pub fn switch(shared: &mut Shared) {
    let restore = restoring_step(shared).is_none();
    shared.change_decisions(|job| job.restore_data(restore));
    let feedback = match restoring_step(shared) {
        Some(step) => format!("New step: {}", title(step)),
        None => "The data stays as it is.".to_owned(),
    };
    shared.say(feedback);
}

pub fn footer_word(shared: &Shared, usual: &'static str) -> &'static str {
    if restoring_step(shared).is_some() {
        "leave the data"
    } else {
        usual
    }
}
