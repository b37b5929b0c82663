//! The words for a run that succeeded.

use super::text::headline;
use super::violation::shortfall;
use super::{counts, data};
use crate::engine::Applied;
use crate::plan::data::{DataPlan, Shortfall};
use crate::plan::decision::Choice;
use crate::plan::step::Work;
use crate::plan::{Plan, Transaction};
use crate::root::Root;
use crate::root::beside::Switch;
use crate::root::data::SavedData;
use crate::root::log::{Changed, Operation};
use crate::root::settings::Service;
use crate::text::escape::shown;
use crate::text::words::{age, count, list, number, some_of};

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

/// A run that succeeded.
pub struct Ended<'a> {
    pub plan: &'a Plan,
    pub transactions: &'a [Transaction],
    pub data: &'a DataPlan,
    pub applied: &'a Applied,
    pub root: &'a Root,
    /// The commands that came from flags, not from the settings.
    pub flags: &'a Service,
    /// The last committed entry of the log before this run.
    pub entry_before: u64,
}

impl Ended<'_> {
    /// What the run did, and how to take it back.
    pub fn lines(&self, arrow: &str) -> Vec<String> {
        let mut lines = summary(self.plan, self.applied, arrow);
        lines.extend(self.after_switch());
        match self.plan.outline.operation {
            _ if self.plan.outline.is_rehearsal() => {
                lines[0] = lines[0].replacen("Done", "Rehearsed", 1);
                lines.push("refit has changed only a copy of the installation.".to_owned());
            }
            Operation::Adopt => {}
            Operation::Rollback => lines.extend(self.after_rollback()),
            _ => lines.extend(self.how_to_undo()),
        }
        lines
    }

    fn after_switch(&self) -> Vec<String> {
        let Some(Switch { old, new, .. }) = self.data.copying.switch_in(&self.plan.steps) else {
            return Vec::new();
        };
        let link = shown(self.root.known_as());
        let mut lines = vec![format!(
            "{link} now leads to {new}. {old} stays until refit prune deletes it."
        )];
        if let left @ [_, ..] = &self.applied.left_behind[..] {
            lines.push(format!(
                "NOT BROUGHT OVER, because it changed in {old} around the switch: {}.",
                some_of(left)
            ));
        }
        if !self
            .plan
            .steps
            .iter()
            .any(|it| matches!(it.work, Work::Stop { .. }))
        {
            lines.push(format!(
                "Restart any process that still runs from {old}: what it writes there stays there."
            ));
        }
        if let Some(data) = self.data.copying.old_data.as_ref().filter(|it| it.is_taken) {
            lines.push(format!(
                "The data in the folder went back to {}. Today's data is in {old}.",
                age(data.left)
            ));
            lines.push(data::OUTSIDE.to_owned());
        }
        lines
    }

    /// The command line for a rollback. It repeats the service commands that flags gave, since a
    /// rollback finds only those in the settings.
    fn rollback(&self, words: &str, leaves_nothing: bool) -> String {
        let mut flags = self.flags.without_data();
        if leaves_nothing {
            flags = flags.without_start();
        }
        self.root.command(words) + &flags.as_words()
    }

    fn how_to_undo(&self) -> Vec<String> {
        let first = self.transactions.first();
        let leaves_nothing = first.is_some_and(|first| first.before.records.is_empty());
        let rollback = match self.applied.transactions.len() {
            1 => self.rollback("rollback", leaves_nothing),
            _ => self.rollback(
                &format!("rollback --to {}", self.entry_before),
                leaves_nothing,
            ),
        };
        let mut lines = Vec::new();
        let steps = &self.data.steps;
        let commands = &steps.commands;
        let has_saved = self.plan.steps.iter().any(|step| step.work.saves_data());
        if self.data.copying.switch_in(&self.plan.steps).is_some()
            || has_saved
                && (!steps.snapshot.is_empty()
                    || commands.backup.is_some() && commands.restore.is_some())
        {
            lines.push("The undo leaves the data alone, unless you add --restore-data.".to_owned());
        }
        // This line must be last: scripts read the command from it.
        lines.push(format!("To undo: {rollback}"));
        lines
    }

    fn after_rollback(&self) -> Vec<String> {
        let (root, applied) = (self.root, self.applied);
        let log = |entry: u64| root.command(&format!("log {entry}"));
        let own = applied.transactions.last().copied().unwrap_or(0);
        let mut lines = vec![format!("What it replaced is kept: {}", log(own))];
        let is_migrated = self.data.steps.migrate.is_some();
        lines.extend(
            applied
                .data
                .iter()
                .rev()
                .flat_map(|it| data::outcome(it, is_migrated)),
        );
        if is_migrated && !applied.data.is_empty() {
            lines.push("The migration then ran on that data.".to_owned());
        }
        let shortfalls = self.data.steps.shortfalls.iter();
        let untold = shortfalls.filter(|it| !matches!(it, Shortfall::NotInSnapshot(_)));
        lines.extend(untold.map(shortfall));
        lines.extend(data::copies(&applied.rescued));
        lines.extend(data::backup_before_rollback(root, own));
        // Saved data that was restored in full has been deleted by now.
        let left = self
            .data
            .passed
            .iter()
            .filter_map(|it| SavedData::load(root, it.transaction).ok()?);
        let kept: Vec<String> = left
            .flat_map(|it| data::saved(&it, &log(it.transaction)))
            .collect();
        if !kept.is_empty() && !self.data.restores() && !is_migrated {
            lines.push("The data was not taken back.".to_owned());
        }
        lines.extend(kept);
        if self.data.left_behind().is_some() {
            let last = self.transactions.last();
            let leaves_nothing = last.is_some_and(|last| last.after.records.is_empty());
            let command = self.rollback("rollback --restore-data", leaves_nothing);
            lines.push(format!(
                "To take the data back too, before any other change: {command}"
            ));
        }
        lines
    }
}

fn summary(plan: &Plan, applied: &Applied, arrow: &str) -> Vec<String> {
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
    lines
}
