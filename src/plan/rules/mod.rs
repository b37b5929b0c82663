//! The rules. Each is a function that gives the violations of one family, and is listed below
//! under the stage that has what it needs. Their ids and explanations are in `plan/catalogue.rs`.

mod attributes;
mod data;
mod dependencies;
pub mod download;
mod host;
mod intent;
mod new_release;
mod obstacles;
mod old_release;
mod ownership;
mod package;
mod pruning;
mod series;
pub mod space;
mod types;

use std::collections::HashSet;

use super::Transaction;
pub use super::catalogue::{Rule, Severity};
use super::data::{DataPlan, EarlierCommands, Survey};
use super::decision::{Decided, Decisions};
use super::effects::Effects;
use super::leg::Arrival;
use super::options::Options;
use super::route::Route;
use super::step::{Step, Work};
use super::symbian;
use super::table::Table;
pub use super::violation::Violation;
use crate::manifest::Sha256;
use crate::root::disk::Disk;
use crate::root::local_work::KeptWork;
use crate::root::settings::Service;

/// Checked for each version of a package as it arrives.
const OF_ARRIVAL: &[fn(&Arrival, &Disk) -> Vec<Violation>] = &[
    types::has_its_base,
    types::keeps_name_and_vendor,
    |arrival, _| violations(symbian::check_type(arrival)),
    types::keeps_removability,
    ownership::paths_are_free,
    |arrival, disk| violations(symbian::check_paths(arrival, disk)),
    package::ships_its_programs,
];

/// Checked once, before any decision.
const OF_TABLE: &[fn(&Table) -> Vec<Violation>] = &[
    download::passes_its_checks,
    download::is_meant_to_be_unpacked,
    series::has_no_gap,
    of_legs,
    old_release::agrees_with_from,
    new_release::is_the_same_application,
    new_release::removes_few,
    new_release::is_laid_out_alike,
    new_release::keeps_renamed_folders,
    package::as_a_whole,
    dependencies::are_met,
    series::hotfixes_kept,
    |table| {
        let package = table.installing().map(|incoming| &incoming.package);
        violations(symbian::check_rows(
            package,
            &table.route.last().after,
            &table.rows,
        ))
    },
    ownership::links_in_use,
    intent::nothing_is_left_over,
    intent::state_is_not_published,
];

/// Checked again after each decision.
const OF_PLAN: &[fn(&Draft) -> Vec<Violation>] = &[
    old_release::fits,
    obstacles::on_the_disk,
    space::is_enough,
    obstacles::content_lacking,
    host::commands_are_this_roots,
    host::nothing_runs_from_here,
    host::programs_start,
    host::runtimes_are_new_enough,
    attributes::change_silently,
    |draft| violations(symbian::check_outcomes(draft.decided())),
    intent::deleted_stay_away,
    intent::one_version_of_each,
    obstacles::programs_lacking,
    pruning::local_work_pruned,
    pruning::edits_between,
    data::snapshot_has_something,
    data::goes_back_too,
    data::snapshot_has_no_gaps,
    data::old_folder_has_the_data,
    data::databases_stay_whole,
    data::restore_has_a_backup,
    data::goes_back_whole,
    data::last_copy_stays,
    data::service_is_remembered,
];

fn violations(breaches: Vec<symbian::Breach>) -> Vec<Violation> {
    breaches.into_iter().map(Violation::from).collect()
}

/// A plan that lacks only its violations.
pub struct Draft<'a> {
    pub table: &'a Table,
    pub decisions: &'a Decisions,
    /// Their operations say what is really written and removed. The rows say only what differs.
    pub transactions: &'a [Transaction],
    /// What working out the operations has noted about rights, space and obstacles.
    pub(super) effects: &'a Effects,
    pub has_steps: bool,
    pub steps: &'a [Step],
    pub data: &'a DataPlan,
    /// The commands that flags gave in place of the settings.
    pub flags: &'a Service,
    pub earlier: Option<&'a EarlierCommands>,
    /// Whether the package or any of refit's stores has this content.
    pub has_content: &'a dyn Fn(&Sha256) -> bool,
    /// Binary or large local work in the undo records that the run would prune.
    pub expiring: &'a [KeptWork],
}

impl Draft<'_> {
    /// What the run's snapshot copies. `None` if the run takes no snapshot.
    pub fn snapshot(&self) -> Option<&Survey> {
        let takes_one = self
            .steps
            .iter()
            .any(|step| matches!(step.work, Work::Snapshot { .. }));
        takes_one.then_some(&self.data.survey)
    }

    pub fn stops(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step.work, Work::Stop { .. }))
    }

    fn decided(&self) -> impl Iterator<Item = Decided<'_>> {
        self.table.rows.iter().map(|row| self.decisions.on(row))
    }
}

/// The violations that no decision can change.
pub fn of_table(table: &Table) -> Vec<Violation> {
    OF_TABLE.iter().flat_map(|rule| rule(table)).collect()
}

/// All of a plan's violations, errors first.
pub fn of_plan(draft: &Draft, options: &Options) -> Vec<Violation> {
    let mut violations = draft.table.violations.clone();
    violations.extend(OF_PLAN.iter().flat_map(|rule| rule(draft)));
    // A series can break one rule in the same way at each version.
    let mut seen = HashSet::new();
    violations.retain(|violation| seen.insert(violation.clone()));
    for violation in &mut violations {
        let rule = violation.rule;
        violation.is_allowed |= rule.can_be_allowed() && options.strictness.allowed.contains(&rule);
        // A plan that was saved before refit had this check must still be applicable.
        if violation.since > options.edition && !rule.can_be_grave() {
            violation.severity = Severity::Warning;
            // A 0.1 plan cannot hold --strict. So if the flag is set, it was given to `apply`, and
            // the warning should block.
            violation.is_allowed |= options.behaviour().saves_strict;
        }
    }
    // Under the wrong layout, these would blame the releases or the operator.
    if violations
        .iter()
        .any(|it| it.rule == Rule::OtherLayout && !it.is_allowed)
    {
        use Rule::*;
        violations.retain(|it| {
            !matches!(
                it.rule,
                OldMismatch | DeletedReturns | UnrelatedPackage | MassRemoval | Leftovers
            )
        });
    }
    violations.sort_by_key(|violation| violation.severity);
    violations
}

/// The violations of an adoption. Its files are in the root already, so only their ownership and a
/// patch's base are checked.
pub fn of_adoption(route: &Route) -> Vec<Violation> {
    let Some(arrival) = &route.first().arrival else {
        return Vec::new();
    };
    let mut violations = Vec::new();
    if arrival.manifest.header.kind().is_patch() {
        violations.extend(types::missing_base(arrival));
    }
    violations.extend(ownership::overlaps(arrival));
    violations
}

fn of_legs(table: &Table) -> Vec<Violation> {
    if table.route.is_adoption() {
        return of_adoption(&table.route);
    }
    let mut violations = Vec::new();
    for leg in &table.route.legs {
        violations.extend(types::may_go(leg));
        for arrival in leg.arrivals() {
            violations.extend(
                OF_ARRIVAL
                    .iter()
                    .flat_map(|rule| rule(arrival, &table.disk)),
            );
        }
    }
    violations
}
