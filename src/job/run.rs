//! Hands a job's plan to the engine.

use std::collections::BTreeSet;

use super::{Job, Task, merging};
use crate::engine::{self, Applied, Authority, Control, Operator, Order, PlannedMerge, Survivors};
use crate::error::{Error, Result};
use crate::plan::decision::Decided;
use crate::plan::options::Options;
use crate::plan::rules::Rule;
use crate::report;
use crate::report::done::Ended;
use crate::root::lock::user_name;
use crate::root::log::{Account, LoggedDecision};
use crate::root::place::Place;
use crate::root::settings::Service;
use crate::text::escape::Bytes;
use crate::text::words::count;

/// The person at the keyboard, with no approvals.
pub fn this_user() -> Authority {
    let name = user_name(rustix::process::geteuid().as_raw());
    let name = match std::env::var("SUDO_USER") {
        Ok(real) => format!("{real} (as {name})"),
        Err(_) => name,
    };
    Authority {
        user: name.as_str().into(),
        ..Authority::default()
    }
}

/// Runs an order to its end, or says in words why not and what is on the disk now.
pub fn apply(order: &Order, control: &Control, operator: &mut dyn Operator) -> Result<Applied> {
    engine::apply(order, control, operator).map_err(|failed| report::run::failure(failed, order))
}

impl Job {
    /// What a run of this job's plan did, and how to take it back.
    pub fn done(&self, applied: &Applied, arrow: &str) -> Vec<String> {
        let root = self.root().again().unwrap_or_else(|_| self.root().clone());
        let ended = Ended {
            plan: &self.plan,
            transactions: &self.execution.transactions,
            data: &self.data,
            applied,
            root: &root,
            flags: &self.request.options.service,
            entry_before: self.sources.state.serial,
        };
        ended.lines(arrow)
    }

    /// The error to give if the root's settings demand approvals that `authority` does not carry.
    pub fn lacks_approval(&self, authority: &Authority) -> Option<Error> {
        let needed = self.sources.settings.required_approvals;
        if authority.approved_by.len() >= needed || matches!(self.request.task, Task::Rollback) {
            return None;
        }
        let message = format!(
            "this root needs a saved plan with {}",
            count(needed, "approval")
        );
        let hint = "save the plan (-o FILE, or w in the wizard), have it signed with `refit \
                    approve`, and run `refit apply`";
        Some(Error::blocked(message).hint(hint))
    }

    /// The ids of the rules that were broken and let through.
    fn allowed_rules(&self) -> Vec<String> {
        let allowed = self
            .plan
            .violations
            .iter()
            .filter(|violation| violation.is_allowed);
        let ids: BTreeSet<&str> = allowed.map(|violation| violation.rule.id()).collect();
        ids.into_iter().map(str::to_owned).collect()
    }

    fn survivors(&self) -> Survivors {
        let Options {
            strictness,
            edition,
            ..
        } = &self.request.options;
        if !self.request.looks_at_processes || strictness.allowed.contains(&Rule::StillRunning) {
            Survivors::Ignore
        } else if strictness.strict && *edition >= Rule::StillRunning.since() {
            Survivors::Refuse(report::violation::running)
        } else {
            Survivors::Ask(report::violation::running)
        }
    }

    fn is_at_home(&self) -> bool {
        let has_commands = self.earlier.is_some()
            || self.sources.settings.service(&Service::default()) != Service::default();
        let is_confirmed = self
            .plan
            .violations
            .iter()
            .any(|it| it.rule == Rule::CopiedRoot);
        self.table.evidence.host.former_home.is_none() || is_confirmed || !has_commands
    }

    fn planned_merges(&self) -> Vec<PlannedMerge> {
        let planned = |decided: Decided| {
            let row = decided.row;
            let result = decided.merged()?.clone();
            let mine = self.contents().read(&row.mine()?.sha256()?)?;
            Some(PlannedMerge {
                path: row.path.clone(),
                written_at: row.moved_to().unwrap_or(&row.path).clone(),
                mine: Bytes::new(mine),
                result,
            })
        };
        self.plan.decided().filter_map(planned).collect()
    }

    fn account(&self) -> Account {
        let logged = |decided: Decided| {
            Some(LoggedDecision {
                decision: decided.choice()?.word().to_owned(),
                path: decided.row.path.clone(),
                action: decided.row.action.word().to_owned(),
                disk: decided.row.disk.as_ref()?.word().to_owned(),
                settings: decided.merged().map_or(Vec::new(), |result| {
                    merging::table_for_log(decided.row, &self.table.rows, self.contents(), result)
                }),
            })
        };
        Account {
            message: self.request.message.clone(),
            flags: Some(self.request.options.service.clone()),
            restored_data: self.data.restores(),
            decisions: self.plan.decided().filter_map(logged).collect(),
            planned: report::counts::if_they_differ(&self.plan)
                .as_deref()
                .map(Into::into),
        }
    }

    /// What the engine needs, if the plan may be applied.
    pub fn order(&self, authority: Authority) -> Result<Order> {
        if let Some(error) = self.lacks_approval(&authority) {
            return Err(error);
        }
        let sources = &self.sources;
        // A saved plan holds its own decisions, and allows no other result than was reviewed.
        let is_saved = authority.plan.is_some();
        Ok(Order {
            ready: self
                .plan
                .ready(&self.execution)
                .ok_or_else(|| report::text::blockers(&self.plan))?,
            step_titles: self.plan.steps.iter().map(report::steps::title).collect(),
            describe: report::run::stopped,
            root: self.request.root.clone(),
            lock: self.request.lock.clone(),
            state: sources.state.clone(),
            stored: sources.stored.clone(),
            contents: sources.contents.clone(),
            settings: sources.settings.clone(),
            service: sources.settings.service(&self.request.options.service),
            survivors: self.survivors(),
            is_at_home: self.is_at_home() && self.request.original.is_none(),
            is_rehearsal: self.request.original.is_some(),
            follow: sources.follow.clone(),
            kept: self
                .plan
                .decided()
                .filter(|it| it.choice().is_some())
                .map(|it| Place::from(&it.row.path))
                .collect(),
            data: self.data.clone(),
            expendable: self.expiring.clone(),
            allowed: self.allowed_rules(),
            account: self.account(),
            undoing: sources.undoing,
            next_try: if is_saved {
                Vec::new()
            } else {
                self.decisions_to_keep()
            },
            merges: if is_saved {
                Vec::new()
            } else {
                self.planned_merges()
            },
            provenance: self.plan.provenance.clone(),
            authority,
        })
    }
}
