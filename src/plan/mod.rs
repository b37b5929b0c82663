//! From what is installed, what is coming and what is on the disk, to a plan. All pure functions.
//!
//! A [`route::Route`] says which manifests follow one another. [`row`] compares its ends with each
//! other and with the disk. Given the decisions, [`lower`] turns it into operations and steps.

pub mod adoption;
pub mod comparison;
mod hooks;
mod inheritance;
pub mod install;
mod lower;
pub mod removal;
pub mod rollback;
pub mod route;
pub mod row;
pub mod rules;
pub mod saved;
mod series;
pub mod step;
mod tree;

use serde::{Deserialize, Serialize};

use crate::manifest::{Entry, Identity, Manifest, PackageType, RelPath};
use crate::root::installed::Installed;
use crate::root::journal::Op;
use crate::root::log::Operation;
use crate::root::place::Place;
use crate::text::escape::{Bytes, Label};
pub use lower::{Facts, settle};
use row::{Action, Row};
use rules::{Severity, Violation};
use step::Step;

/// Where a version stands on the way from what is installed to what will be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Past,
    Installed,
    /// Installed, and not in the package's list.
    Unknown,
    Next,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Space {
    pub needed: u64,
    pub free: u64,
}

/// What is being done, in the terms of the Overview screen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outline {
    pub operation: Operation,
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    /// What will be installed, in order.
    pub versions: Vec<Label>,
    pub version_path: Vec<(Label, Standing)>,
    /// Each optional part, and whether it is chosen.
    pub parts: Vec<(Label, bool)>,
    /// The vendor's text for the operator.
    pub notice: Option<String>,
    pub notes: Vec<String>,
}

impl Outline {
    pub fn new(operation: Operation, from: Option<Identity>, to: Option<Identity>) -> Self {
        let (versions, version_path, parts, notes) = Default::default();
        Self {
            operation,
            from,
            to,
            versions,
            version_path,
            parts,
            notice: None,
            notes,
        }
    }

    pub fn headline(&self, arrow: &str) -> String {
        let pair = match (&self.from, &self.to) {
            (Some(from), Some(to)) if from.name == to.name || to.kind == PackageType::Partial => {
                format!("{from} {arrow} {}", to.version)
            }
            (Some(from), Some(to)) if to.kind.is_patch() && !from.kind.is_patch() => {
                format!("{to} on {from}")
            }
            (Some(from), Some(to)) => format!("{from} {arrow} {to}"),
            (Some(only), None) | (None, Some(only)) => only.to_string(),
            (None, None) => String::new(),
        };
        match (self.operation, &self.to) {
            (Operation::Upgrade, Some(to)) => format!("{pair} ({})", to.kind.word()),
            (Operation::Install, Some(to)) => format!("Install {pair} ({})", to.kind.word()),
            (Operation::Remove, _) => format!("Remove {pair}"),
            (Operation::Rollback, _) => format!("Roll back {pair}"),
            (Operation::Adopt, _) => format!("Adopt {pair}"),
            _ => pair,
        }
    }
}

/// One atomic change from one installed state to the next.
#[derive(Clone, Debug)]
pub struct Transaction {
    pub operation: Operation,
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    pub before: Installed,
    pub after: Installed,
    pub ops: Vec<Op>,
}

/// Something on the disk that the plan relies on and that no operation touches.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub path: RelPath,
    pub place: Place,
    /// `None` for no file or link.
    pub entry: Option<Entry>,
}

/// A symlink that changes pass through on their way out of the root.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Followed {
    pub link: RelPath,
    pub leads_to: Place,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
    #[serde(skip)]
    pub followed: Vec<Followed>,
    #[serde(flatten)]
    pub outline: Outline,
    pub root: Option<Bytes>,
    /// The net effect, sorted by path.
    pub rows: Vec<Row>,
    /// For a series, what each version changes.
    pub by_version: Vec<(Label, Vec<Row>)>,
    pub violations: Vec<Violation>,
    pub steps: Vec<Step>,
    pub space: Option<Space>,
    /// Bound to one disk, so never saved.
    #[serde(skip)]
    pub transactions: Vec<Transaction>,
}

/// A plan with no error and no open decision: the only kind that the engine takes.
#[derive(Clone, Debug)]
pub struct Ready {
    assumptions: Vec<Assumption>,
    steps: Vec<Step>,
    transactions: Vec<Transaction>,
}

impl Ready {
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// In order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn transactions(&self) -> &[Transaction] {
        &self.transactions
    }
}

impl Plan {
    pub fn new(outline: Outline, root: Option<Bytes>, rows: Vec<Row>) -> Self {
        let (by_version, violations, steps, transactions) = Default::default();
        Self {
            outline,
            root,
            rows,
            by_version,
            violations,
            steps,
            space: None,
            transactions,
            assumptions: Vec::new(),
            followed: Vec::new(),
        }
    }

    /// Two manifests side by side, with no root.
    pub fn between(old: &Manifest, new: &Manifest) -> Self {
        let outline = Outline::new(
            Operation::Diff,
            Some(old.header.identity()),
            Some(new.header.identity()),
        );
        let adds_only = new.header.kind() != old.header.kind()
            && (new.header.kind() == PackageType::Partial || new.header.kind().is_patch());
        let result = if adds_only {
            old.overlaid(new).files
        } else {
            new.files.clone()
        };
        Self::new(outline, None, row::compare(&old.files, &result).collect())
    }

    pub fn count(&self, action: Action) -> usize {
        self.rows.iter().filter(|row| row.action == action).count()
    }

    /// Whether the path is a program that one of the steps runs.
    pub fn runs(&self, program: &RelPath) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(&step.work, step::Work::Program { path, .. } if path == program))
    }

    pub fn violations_of(&self, severity: Severity) -> impl Iterator<Item = &Violation> {
        self.violations
            .iter()
            .filter(move |violation| violation.rule.severity() == severity)
    }

    pub fn undecided(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.is_undecided())
    }

    pub fn is_blocked(&self) -> bool {
        self.violations_of(Severity::Error).next().is_some() || self.undecided().next().is_some()
    }

    pub fn ready(&self) -> Option<Ready> {
        (!self.is_blocked()).then(|| Ready {
            assumptions: self.assumptions.clone(),
            steps: self.steps.clone(),
            transactions: self.transactions.clone(),
        })
    }
}
