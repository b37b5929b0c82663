//! The words for a run that did not succeed: why, and what is on the disk now.

use super::data::{self, command};
use crate::engine::{
    BackupIs, DataOutcome, Failed, Order, Recovery, Restart, SnapshotIs, Stopped, needs_recovery,
};
use crate::error::{Error, Failure};
use crate::plan::step::Work;
use crate::root::{Root, layout};
use crate::text::escape::shown;
use crate::text::words::some_of;

/// Which step failed and how, or that the run was cancelled.
pub fn stopped(stopped: &Stopped, title: &str) -> String {
    if stopped.error.failure == Failure::Cancelled {
        return stopped.error.message.clone();
    }
    format!(
        "step {} ({title}) failed: {}",
        stopped.step + 1,
        stopped.error.message
    )
}

/// The error to end with, whose exit code says what the run leaves.
pub fn failure(failed: Failed, order: &Order) -> Error {
    let cause = |at: &Stopped| stopped(at, &order.step_titles[at.step]);
    match failed {
        Failed::Declined => Error::new(Failure::Cancelled, "cancelled; nothing was changed"),
        Failed::NotOpened(error) => Error {
            failure: if error.failure == Failure::Blocked {
                Failure::Blocked
            } else {
                Failure::Undone
            },
            message: format!("{}\nNothing was changed.", error.message),
            hint: error.hint,
        },
        Failed::CommitInDoubt(at) => Error {
            message: cause(&at),
            ..at.error
        },
        Failed::NotUndone {
            stopped,
            error,
            service_may_be_down,
        } => {
            let down = if service_may_be_down {
                ", and the service may be down"
            } else {
                ""
            };
            let context = format!(
                "{}\nUndoing it failed too, so the tree may be mixed{down}",
                cause(&stopped)
            );
            needs_recovery(&order.root, error.within(context))
        }
        Failed::NotTidied(error) => {
            let context =
                "the change is committed and the tree is wholly new, but tidying up failed";
            needs_recovery(&order.root, error.within(context))
        }
        Failed::Undone {
            stopped,
            recovery,
            package_code_ran,
            is_logged,
        } => {
            let is_cancelled = stopped.error.failure == Failure::Cancelled;
            let mut lines = vec![cause(&stopped)];
            lines.extend(state_of_tree(
                order,
                recovery.committed as usize,
                package_code_ran,
            ));
            if !is_cancelled
                && matches!(recovery.restart, Restart::NotNeeded)
                && matches!(order.ready.steps()[stopped.step].work, Work::Stop { .. })
            {
                lines.push(
                    "refit did not run the start command: check that the service is running."
                        .to_owned(),
                );
            }
            if matches!(
                order.ready.steps()[stopped.step].work,
                Work::Preflight { .. }
            ) && order.service.stop.is_some()
            {
                lines.push("The service was not stopped.".to_owned());
            }
            lines.extend(remarks(&recovery));
            if !order.next_try.is_empty() && order.root.state.join(layout::NEXT_TRY).exists() {
                lines.push("Your decisions and merges are saved for the next try.".to_owned());
            }
            if is_logged && !order.is_rehearsal && !is_cancelled && !recovery.is_halted() {
                lines.push(format!(
                    "The log is in {}.",
                    shown(&order.root.state.join(layout::LOG))
                ));
            }
            lines.extend(of_data(&recovery));
            if let Some(error) = halted(&recovery, &order.root, &lines) {
                return error;
            }
            // "Blocked" and "cancelled" promise that nothing changed.
            let is_as_before = recovery.committed == 0
                && !recovery.restart.is_down()
                && recovery.data.as_ref().is_none_or(DataOutcome::is_back);
            let failure = match stopped.error.failure {
                failure @ (Failure::Blocked | Failure::Cancelled) if is_as_before => failure,
                _ => Failure::Undone,
            };
            Error {
                failure,
                message: lines.join("\n"),
                hint: stopped.error.hint,
            }
        }
    }
}

/// Says what state an undone run leaves the tree in. Its first `committed` transactions still
/// stand.
fn state_of_tree(order: &Order, committed: usize, package_code_ran: bool) -> Vec<String> {
    let but = if package_code_ran {
        ", apart from whatever the package's scripts did, which refit cannot undo"
    } else {
        ""
    };
    let last = order.ready.transactions()[..committed].last();
    let Some((last, to)) = last.and_then(|last| Some((last, last.to.as_ref()?))) else {
        return vec![format!("The tree is as it was{but}.")];
    };
    let resume = if order.authority.plan.is_some() {
        "To resume, make a new plan from there."
    } else {
        "Run the same command again to resume."
    };
    let mut lines = vec![format!("The tree is wholly at {to}{but}. {resume}")];
    let waiting: Vec<_> = last
        .after
        .records
        .iter()
        .flat_map(|record| record.history.merge_bases.keys())
        .collect();
    if !waiting.is_empty() {
        lines.push(format!(
            "Still your own, until the merge with the last version: {}.",
            some_of(&waiting)
        ));
    }
    lines
}

/// Exit 5, with `lines` as its message, if the undo waits for the operator to see to the data.
pub fn halted(recovery: &Recovery, root: &Root, lines: &[String]) -> Option<Error> {
    let data = recovery.data.as_ref().filter(|data| data.is_halted())?;
    if data.snapshot == SnapshotIs::Stuck {
        let hint = format!(
            "the snapshot is kept. Make those files and their folders writable, and run: {}\n\
             To go on without them: {}",
            root.command("recover"),
            root.command("recover --skip-snapshot"),
        );
        return Some(Error::new(Failure::NeedsRecovery, lines.join("\n")).hint(hint));
    }
    let mut hint = format!(
        "the backup from before the run is in {}.\nMend the cause or the setting, and run: {}",
        shown(&data.backup_folder),
        root.command("recover"),
    );
    if matches!(data.backup, Some(BackupIs::WaitingForConsent(_))) {
        let command = root.command("recover --skip-backup");
        hint += &format!("\nTo restore it and lose what was written since: {command}");
    }
    let command = root.command("recover --skip-restore");
    hint += &format!("\nTo leave that data as it is, or after restoring it by hand: {command}");
    Some(Error::new(Failure::NeedsRecovery, lines.join("\n")).hint(hint))
}

/// Which data went back, which did not, and where each copy is. These lines go last.
pub fn of_data(recovery: &Recovery) -> Vec<String> {
    let old = recovery.switched_back_to.as_ref();
    let link = old.map(|old| {
        format!(
            "The link leads to {old} again, with the data that it had before the switch. {}",
            data::OUTSIDE
        )
    });
    let outcome = recovery
        .data
        .iter()
        .flat_map(|it| data::undone(it, old.is_some()));
    link.into_iter()
        .chain(outcome)
        .chain(data::copies(&recovery.rescued))
        .collect()
}

/// What else the operator must know once the tree is whole again, a sentence on each line.
pub fn remarks(recovery: &Recovery) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(failed) = &recovery.rejected {
        lines.push(format!(
            "At the last version that had succeeded, {}, so the whole run was undone.",
            command(failed)
        ));
    }
    if let Some(failed) = &recovery.not_stopped {
        lines.push(format!(
            "Before the undo, {}: check that the service is not still running the undone files.",
            command(failed)
        ));
    }
    match &recovery.restart {
        Restart::NotNeeded => {}
        Restart::Started => lines.push("The service was started again.".to_owned()),
        Restart::Failed(failed) => lines.push(format!("THE SERVICE IS DOWN: {}.", command(failed))),
        Restart::NoStartCommand => lines
            .push("THE SERVICE IS DOWN: it was stopped, and there is no start command.".to_owned()),
    }
    lines
}
