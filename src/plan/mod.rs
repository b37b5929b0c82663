//! From what is installed, what is coming and what is on the disk, to a plan. Nothing here reads
//! or writes a file.
//!
//! A plan is made in three pure stages, with the scan of the disk between the first two:
//!
//! 1. [`route::to`]: the installed states that the root will pass through.
//! 2. [`compare::compare`]: the route's ends set against the disk, as a [`table::Table`] of rows.
//! 3. [`decide::decide`]: the table and the operator's decisions, as a [`Plan`] and its
//!    [`Execution`]. Only this stage is repeated when a decision changes.

pub mod archived;
mod baseline;
mod catalogue;
pub mod cause;
pub mod compare;
mod copies;
pub mod copying;
pub mod data;
pub mod decide;
pub mod decision;
pub mod edition;
pub mod effects;
pub mod evidence;
mod execution;
pub mod fit;
mod hooks;
pub mod host;
mod intent;
mod leg;
pub mod moves;
pub mod note;
pub mod options;
pub mod outline;
pub mod relocation;
pub mod route;
pub mod row;
pub mod rules;
pub mod sides;
pub mod step;
pub mod symbian;
pub mod table;
#[cfg(test)]
mod tests;
mod violation;

use std::sync::Arc;

use decision::{Decided, Decisions, Outcome};
pub use execution::{Assumption, Execution, Transaction};
use outline::Outline;
use row::{Action, Row};
use rules::Violation;
use step::{Step, Work};
use table::VersionRows;

use crate::manifest::{Manifest, PackageType, RelPath};
use crate::package::debian::MaintainerScript;
use crate::package::vendor::Provenance;
use crate::root::journal::Op;
use crate::root::log::Operation;
use crate::root::place::Place;
use crate::text::escape::{Bytes, Label};

/// Bytes on the filesystem that the plan fills the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub needed: u64,
    pub free: u64,
}

/// A symlink that changes pass through on their way out of the root.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Followed {
    pub link: RelPath,
    pub leads_to: Place,
}

/// What would happen, for a person to read. The engine's side of it is an [`Execution`].
#[derive(Clone, Debug)]
pub struct Plan {
    pub outline: Outline,
    /// `None` where two packages are compared with no root.
    pub root: Option<Bytes>,
    /// How well the installed release, or the one being adopted, fits the disk.
    pub fit: Option<fit::Fit>,
    /// The net effect, sorted by path.
    pub rows: Arc<Vec<Row>>,
    /// For a series, what each version changes.
    pub by_version: Arc<Vec<VersionRows>>,
    /// The entries in the root that the package does not ship, and that stay. Empty unless the root
    /// has no record.
    pub unshipped: Vec<table::UntrackedEntry>,
    /// What was checked of the new package, where there is one.
    pub provenance: Option<Provenance>,
    pub maintainer_scripts: Vec<MaintainerScript>,
    /// The maintainer scripts of the old release, if that was given as a `.deb`.
    pub earlier_scripts: Option<Vec<MaintainerScript>>,
    pub decisions: Decisions,
    /// Errors first.
    pub violations: Vec<Violation>,
    /// Whether warnings block the plan too.
    pub strict: bool,
    /// Empty if there is nothing to do.
    pub steps: Vec<Step>,
    pub space: Option<Space>,
    pub followed: Vec<Followed>,
}

impl Plan {
    /// A plan that only shows rows. It has no root and no steps.
    pub fn of_rows(outline: Outline, rows: Vec<Row>) -> Self {
        Self {
            outline,
            root: None,
            fit: None,
            rows: Arc::new(rows),
            by_version: Arc::default(),
            unshipped: Vec::new(),
            provenance: None,
            maintainer_scripts: Vec::new(),
            earlier_scripts: None,
            decisions: Decisions::default(),
            violations: Vec::new(),
            strict: false,
            steps: Vec::new(),
            space: None,
            followed: Vec::new(),
        }
    }

    /// Two manifests side by side, with no root.
    pub fn between(old: &Manifest, new: &Manifest, read: moves::Read) -> Self {
        let outline = Outline::new(
            Operation::Diff,
            Some(old.header.identity()),
            Some(new.header.identity()),
        );
        let kind = new.header.kind();
        let only_adds =
            kind != old.header.kind() && (kind == PackageType::Partial || kind.is_patch());
        let result = if only_adds {
            old.overlaid(new).files
        } else {
            new.files.clone()
        };
        let mut rows: Vec<Row> = row::between(&old.files, &result).collect();
        row::mark_moves(
            &mut rows,
            &moves::find(&old.files, &result, read, &|_, _| false),
            |_| true,
        );
        baseline::assign(&mut rows, None);
        Self::of_rows(outline, rows)
    }

    /// Each net row with its decision, in order.
    pub fn decided(&self) -> impl Iterator<Item = Decided<'_>> {
        self.rows.iter().map(|row| self.decisions.on(row))
    }

    /// The net row at a path, with its decision.
    pub fn find(&self, path: &RelPath) -> Option<Decided<'_>> {
        row::find(&self.rows, path).map(|row| self.decisions.on(row))
    }

    /// The rows of one version of a series, or the net rows if there is no such version.
    pub fn rows_of(&self, version: Option<usize>) -> &[Row] {
        match version.and_then(|at| self.by_version.get(at)) {
            Some(version) => &version.rows,
            None => &self.rows,
        }
    }

    /// The maintainer scripts that differ from the old release's, each with how.
    pub fn script_changes(&self) -> Vec<(&Label, Action)> {
        let Some(old) = &self.earlier_scripts else {
            return Vec::new();
        };
        let new = &self.maintainer_scripts;
        let has =
            |scripts: &[MaintainerScript], name: &Label| scripts.iter().any(|it| it.name == *name);
        let changed = new.iter().filter(|script| !old.contains(script));
        let changed = changed.map(|it| {
            (
                &it.name,
                if has(old, &it.name) {
                    Action::Overwrite
                } else {
                    Action::Add
                },
            )
        });
        let removed = old.iter().filter(|script| !has(new, &script.name));
        changed
            .chain(removed.map(|it| (&it.name, Action::Remove)))
            .collect()
    }

    /// In how many paths and maintainer scripts the two releases differ.
    pub fn differences(&self) -> usize {
        self.rows.len() - self.count(Action::Keep) + self.script_changes().len()
    }

    /// How many net rows have this action.
    pub fn count(&self, action: Action) -> usize {
        self.rows.iter().filter(|row| row.action == action).count()
    }

    /// Whether the path is a program that one of the steps runs.
    pub fn runs(&self, program: &RelPath) -> bool {
        let is_it =
            |step: &Step| matches!(&step.work, Work::Program { path, .. } if path == program);
        self.steps.iter().any(is_it)
    }

    /// Whether what is at the row's path matters: the packages differ there, or the plan restores,
    /// merges or runs it.
    pub fn concerns(&self, decided: Decided) -> bool {
        decided.row.action != Action::Keep
            || matches!(decided.outcome(), Outcome::Restore(_) | Outcome::Merge(_))
            || self.runs(&decided.row.path)
    }

    /// The violations that keep the plan from being applied.
    pub fn blocking(&self) -> impl Iterator<Item = &Violation> {
        self.violations
            .iter()
            .filter(|violation| violation.blocks(self.strict))
    }

    /// The violations that do not block the plan: warnings, and errors that are allowed.
    pub fn warnings(&self) -> impl Iterator<Item = &Violation> {
        self.violations
            .iter()
            .filter(|violation| !violation.blocks(self.strict))
    }

    /// The rows that wait for a decision.
    pub fn undecided(&self) -> impl Iterator<Item = Decided<'_>> {
        let asking = self.rows.iter().filter(|row| row.needs_decision());
        asking
            .map(|row| self.decisions.on(row))
            .filter(|decided| decided.is_open())
    }

    /// Whether a violation or an open decision keeps the plan from being applied.
    pub fn is_blocked(&self) -> bool {
        self.blocking().next().is_some() || self.undecided().next().is_some()
    }

    /// The plan with the execution that was made along with it. `None` while it is blocked.
    pub fn ready(&self, execution: &Execution) -> Option<Ready> {
        if self.is_blocked() {
            return None;
        }
        Some(Ready {
            steps: self.steps.clone(),
            transactions: execution.transactions.clone(),
            assumptions: execution.assumptions.clone(),
        })
    }
}

/// A plan with no error and no open decision: the only kind that the engine takes.
#[derive(Clone, Debug)]
pub struct Ready {
    steps: Vec<Step>,
    transactions: Vec<Transaction>,
    assumptions: Vec<Assumption>,
}

impl Ready {
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn transactions(&self) -> &[Transaction] {
        &self.transactions
    }

    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// Lets the engine put in the result of a merge that it has made again. Only contents may
    /// change, so that the steps stay true.
    pub fn ops_mut(&mut self) -> impl Iterator<Item = &mut Op> {
        self.transactions
            .iter_mut()
            .flat_map(|transaction| Arc::make_mut(&mut transaction.ops))
    }

    pub fn assumptions_mut(&mut self) -> &mut [Assumption] {
        &mut self.assumptions
    }
}
