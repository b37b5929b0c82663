//! The words for a run that succeeded.

use super::counts;
use super::text::headline;
use crate::engine::Applied;
use crate::plan::Plan;
use crate::plan::decision::Choice;
use crate::plan::step::Work;
use crate::root::Root;
use crate::root::log::{Changed, Operation};
use crate::root::settings::Service;
use crate::text::escape::shell_word;
use crate::text::words::{count, list, number};

pub fn changed(changed: &Changed) -> String {
    format!(
        "{} added, {} overwritten, {} removed",
        number(changed.added),
        number(changed.overwritten),
        number(changed.removed)
    )
}

pub fn duration(duration: std::time::Duration) -> String {
    match duration.as_secs() {
        0..60 => format!("{:.1} s", duration.as_secs_f64()),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}

/// The settings will still be there for a rollback. What flags gave must be given again.
fn rollback_command(root: &Root, flags: &Service) -> String {
    let mut command = root.command("rollback");
    for (flag, given) in [
        ("stop", &flags.stop),
        ("start", &flags.start),
        ("check", &flags.check),
    ] {
        if let Some(given) = given {
            command += &format!(" --{flag} {}", shell_word(given.raw()));
        }
    }
    command
}

/// What a run did, and how to take it back. `flags` has the commands that were not from the settings.
pub fn done(
    plan: &Plan,
    applied: &Applied,
    root: &Root,
    flags: &Service,
    arrow: &str,
) -> Vec<String> {
    let mut lines = vec![format!("Done: {}.", headline(&plan.outline, arrow))];
    if plan.outline.operation == Operation::Adopt {
        let drifted = plan.rows.iter().filter(|row| row.has_drifted()).count();
        lines.push(format!(
            "Recorded {}; on the disk, {} edited or missing.",
            count(plan.rows.len(), "file"),
            number(drifted)
        ));
        return lines;
    }
    lines.push(format!("Files: {}.", changed(&applied.changed)));
    lines.extend(counts::if_they_differ(plan).map(|counts| format!("Planned: {counts}.")));
    let mut decisions = Vec::new();
    for choice in Choice::ALL {
        let rows = plan
            .decided()
            .filter(|decided| decided.choice() == Some(choice))
            // The two ends of a move share one merge.
            .filter(|decided| choice != Choice::Merge || decided.row.moved_to().is_none())
            .count();
        if rows > 0 {
            decisions.push(format!("{rows} {}", choice.word()));
        }
    }
    if !decisions.is_empty() {
        lines.push(format!("Decisions: {}.", list(decisions)));
    }
    if let Some(downtime) = applied.downtime {
        lines.push(format!("The service was down for {}.", duration(downtime)));
    }
    let has = |wanted: fn(&Work) -> bool| plan.steps.iter().any(|step| wanted(&step.work));
    if has(|work| matches!(work, Work::Stop { .. }))
        && !has(|work| matches!(work, Work::Start { .. }))
    {
        lines.push("The service is left stopped.".to_owned());
    }
    let rollback = rollback_command(root, flags);
    let last = applied.transactions.last().copied().unwrap_or(0);
    lines.push(match applied.transactions.len() {
        _ if plan.outline.operation == Operation::Rollback => {
            format!(
                "What it replaced is kept: {}",
                root.command(&format!("log {last}"))
            )
        }
        1 => format!("To undo: {rollback}"),
        versions => format!("To undo, once for each of the {versions} versions: {rollback}"),
    });
    lines
}
