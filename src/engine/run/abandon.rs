//! Ends a run that failed or was cancelled.

use std::path::PathBuf;

use super::Run;
use crate::engine::conclude::{ServiceIs, conclude, take_back_commits};
use crate::engine::data::take_back::Since;
use crate::engine::failed::{Failed, Recovery, Stopped};
use crate::engine::open::discard;
use crate::engine::prune::Expendable;
use crate::engine::{Event, records};
use crate::error::{Error, Failure, Result};
use crate::plan::step::Work;

impl Run<'_> {
    /// Undoes as much as `error` calls for. `created` is the folders that were made for the run.
    pub(super) fn abandon(mut self, error: Error, created: &[PathBuf]) -> Failed {
        let stopped = Stopped {
            step: self.step,
            error,
        };
        if stopped.error.failure == Failure::NeedsRecovery {
            return Failed::CommitInDoubt(stopped);
        }
        if self.replica.take().is_some() {
            (self.workspace, self.committed) = (self.opened, 0);
        }
        self.operator.tell(Event::Undoing);
        self.log_failure(&stopped);
        let recovery = match self.undo(&stopped) {
            Ok(recovery) => recovery,
            Err(error) => {
                return Failed::NotUndone {
                    stopped,
                    error,
                    service_may_be_down: self.service != ServiceIs::Fine,
                };
            }
        };
        let ran_something = self.entries.iter().any(|entry| !entry.commands.is_empty());
        let is_logged = ran_something
            || recovery.is_halted()
            || recovery.committed > 0
            || !recovery.rescued.is_empty();
        if !is_logged && self.order.next_try.is_empty() {
            discard(&self.workspace.io, &self.order.root, created);
        }
        Failed::Undone {
            stopped,
            recovery: Box::new(recovery),
            package_code_ran: self.package_code_ran,
            is_logged,
        }
    }

    fn log_failure(&mut self, stopped: &Stopped) {
        let begun = self.current().transaction + 1;
        let description = (self.order.describe)(stopped, &self.order.step_titles[self.step]);
        for entry in self.entries.iter_mut().take(begun).skip(self.committed) {
            entry.error = Some(description.clone());
            // The disk may be full. The entry that staging wrote still says that it was undone.
            if let Ok(Some(folder)) = self.workspace.transaction_dir(entry.id) {
                _ = records::write_log(self.workspace, &folder, entry);
            }
        }
    }

    /// Undoes the run. If one version of a series failed, the earlier versions stay. But a cancel,
    /// or a failed `migrate`, `start` or `check`, does not show which version is at fault. Those
    /// take back the whole run.
    fn undo(&mut self, stopped: &Stopped) -> Result<Recovery> {
        let is_cancelled = stopped.error.failure == Failure::Cancelled;
        let service_fails = matches!(
            self.current().work,
            Work::Migrate { .. } | Work::Start { .. } | Work::Check { .. }
        );
        if self.committed > 0 && (is_cancelled || service_fails) {
            take_back_commits(self.workspace)?;
        }
        self.release_reserve()?;
        let since = match self.service {
            ServiceIs::Down => Since::OnlyTheRun,
            ServiceIs::Fine | ServiceIs::MaybeUp => Since::TheService,
        };
        let nothing = Expendable::default();
        conclude(self.opened, self.service, since, &nothing, self.operator)
    }
}
