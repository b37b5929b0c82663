//! A broken rule, with its cause and the paths that it concerns.

use std::collections::BTreeSet;

use super::catalogue::{Rule, Severity};
use super::cause::Cause;
use super::edition::Edition;
use super::symbian;
use crate::manifest::RelPath;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Violation {
    pub rule: Rule,
    pub severity: Severity,
    /// Whether the violation is let through, so that it does not block the plan.
    pub is_allowed: bool,
    /// The first edition that reports this case. A plan from an earlier edition cannot have shown
    /// it.
    pub since: Edition,
    pub paths: Vec<RelPath>,
    pub cause: Cause,
}

impl Violation {
    /// A violation that concerns no path in particular.
    pub fn new(rule: Rule, cause: impl Into<Cause>) -> Self {
        Self {
            rule,
            severity: rule.severity(),
            is_allowed: false,
            since: rule.since(),
            paths: Vec::new(),
            cause: cause.into(),
        }
    }

    /// A violation about these paths, sorted and without duplicates. `None` if there are no paths.
    pub fn about(
        rule: Rule,
        paths: impl IntoIterator<Item = RelPath>,
        cause: impl Into<Cause>,
    ) -> Option<Self> {
        let paths = Vec::from_iter(BTreeSet::from_iter(paths));
        if paths.is_empty() {
            return None;
        }
        Some(Self {
            paths,
            ..Self::new(rule, cause)
        })
    }

    /// Whether the violation keeps a plan from being applied.
    pub fn blocks(&self, strict: bool) -> bool {
        !self.is_allowed && (strict || self.severity == Severity::Error)
    }

    /// Marks a case that the editions before `edition` did not report.
    pub fn since(self, edition: Edition) -> Self {
        Self {
            since: edition,
            ..self
        }
    }
}

impl From<symbian::Breach> for Violation {
    fn from(breach: symbian::Breach) -> Self {
        Self {
            paths: breach.paths,
            since: breach.since,
            ..Self::new(breach.rule, Cause::Symbian(breach.cause))
        }
    }
}
