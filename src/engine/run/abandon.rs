//! Ends a run that failed or was cancelled, and says truthfully what it leaves.

use super::Run;
use crate::engine::conclude::{ServiceIs, conclude, needs_recovery, take_back_commits};
use crate::engine::open::discard;
use crate::engine::records::{self};

use crate::engine::{Event, Order};
use crate::error::{Error, Failure};
use crate::plan::step::Work;
use crate::root::layout;
use crate::text::escape::shown;
use crate::text::words::some_of;
use std::path::PathBuf;

/// What an abandoned run leaves, of which `committed` transactions stand.
fn state_of_tree(order: &Order, committed: usize, scripts_ran: bool) -> Vec<String> {
    let but = if scripts_ran {
        ", apart from whatever the package's scripts did, which refit cannot undo"
    } else {
        ""
    };
    let Some((last, to)) = order.ready.transactions()[..committed]
        .last()
        .and_then(|last| Some((last, last.to.as_ref()?)))
    else {
        return vec![format!("The tree is as it was{but}.")];
    };
    let waiting: Vec<_> = last
        .after
        .records
        .iter()
        .flat_map(|record| record.history.merge_bases.keys())
        .collect();
    let resume = if order.authority.plan.is_some() {
        "To resume, make a new plan from there."
    } else {
        "Run the same command again to resume."
    };
    let waiting = (!waiting.is_empty()).then(|| {
        format!(
            "Still your own, until the merge with the last version: {}.",
            some_of(&waiting)
        )
    });
    std::iter::once(format!("The tree is wholly at {to}{but}. {resume}"))
        .chain(waiting)
        .collect()
}

impl Run<'_> {
    /// Undoes as much as `error` calls for, and returns the error with what is on disk now.
    pub(super) fn abandon(mut self, error: Error, created: &[PathBuf]) -> Error {
        let (workspace, step, root) = (self.workspace, self.current(), &self.order.root);
        let cancelled = error.failure == Failure::Cancelled;
        let mut lines = vec![if cancelled {
            error.message.clone()
        } else {
            format!(
                "step {} ({}) failed: {}",
                self.step + 1,
                self.order.step_titles[self.step],
                error.message
            )
        }];
        if error.failure == Failure::NeedsRecovery {
            return Error {
                message: lines.remove(0),
                ..error
            };
        }
        self.operator.tell(Event::Undoing);
        for entry in self
            .entries
            .iter_mut()
            .take(step.transaction + 1)
            .skip(self.committed)
        {
            entry.error = Some(lines[0].clone());
            // The disk may be full. The entry that staging wrote still says that it was undone.
            if let Ok(Some(folder)) = workspace.transaction_dir(entry.id) {
                _ = records::write_log(workspace, &folder, entry);
            }
        }
        // A version that failed leaves the earlier ones. A cancel, or a service that will not
        // run, says nothing about which version is at fault, and so takes back the whole run.
        let whole_run = cancelled || matches!(step.work, Work::Start { .. } | Work::Check { .. });
        let take_back = || {
            if whole_run && self.committed > 0 {
                take_back_commits(workspace)
            } else {
                Ok(())
            }
        };
        let recovery = match take_back()
            .and_then(|()| conclude(workspace, self.service, &[], self.operator))
        {
            Ok(recovery) => recovery,
            Err(second) => {
                let down = if self.service == ServiceIs::Fine {
                    ""
                } else {
                    ", and the service may be down"
                };
                return needs_recovery(
                    root,
                    second.within(format!(
                        "{}\nUndoing it failed too, so the tree may be mixed{down}",
                        lines[0]
                    )),
                );
            }
        };

        let ran: Vec<_> = self
            .entries
            .iter()
            .flat_map(|entry| &entry.commands)
            .collect();
        let scripts_ran = self.package_code_ran;
        lines.extend(state_of_tree(
            self.order,
            recovery.committed as usize,
            scripts_ran,
        ));
        if !cancelled && matches!(step.work, Work::Stop { .. }) {
            lines.push(
                "refit did not run the start command: check that the service is running."
                    .to_owned(),
            );
        }
        lines.extend(recovery.remarks());
        if ran.is_empty() && recovery.committed == 0 && recovery.rescued.is_empty() {
            discard(&workspace.io, root, created);
        } else if !cancelled {
            lines.push(format!(
                "The log is in {}.",
                shown(&root.state.join(layout::LOG))
            ));
        }
        let untouched = recovery.committed == 0 && recovery.start_failure.is_none();
        let failure = if untouched && error.failure != Failure::Input {
            error.failure
        } else {
            Failure::Undone
        };
        Error {
            failure,
            message: lines.join("\n"),
            hint: error.hint,
        }
    }
}
