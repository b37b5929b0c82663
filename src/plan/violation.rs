//! A broken rule, with what it concerns and the way out.

use std::collections::BTreeSet;

use super::catalogue::{Rule, Severity};
use super::edition::Edition;
use crate::manifest::RelPath;
use crate::text::words::some_of;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Violation {
    pub rule: Rule,
    pub severity: Severity,
    /// The operator has let it through.
    pub is_allowed: bool,
    /// The first edition that finds it. A plan that an earlier one saved cannot have shown it.
    pub since: Edition,
    pub paths: Vec<RelPath>,
    pub message: String,
    /// The way out.
    pub hint: String,
}

impl Violation {
    /// One that concerns no path in particular, with the rule's usual way out.
    pub fn new(rule: Rule, message: String) -> Self {
        Self {
            rule,
            severity: rule.severity(),
            is_allowed: false,
            since: rule.since(),
            paths: Vec::new(),
            message,
            hint: rule.way_out().to_owned(),
        }
    }

    /// `None` if there are no paths. `message` is given the first few by name.
    pub fn about(
        rule: Rule,
        paths: impl IntoIterator<Item = RelPath>,
        message: impl FnOnce(String) -> String,
    ) -> Option<Self> {
        let paths = Vec::from_iter(BTreeSet::from_iter(paths));
        if paths.is_empty() {
            return None;
        }
        let message = message(some_of(&paths));
        Some(Self {
            paths,
            ..Self::new(rule, message)
        })
    }

    /// Whether it keeps a plan from being applied.
    pub fn blocks(&self, strict: bool) -> bool {
        !self.is_allowed && (strict || self.severity == Severity::Error)
    }

    /// For a case that editions before this one let pass.
    pub fn since(self, edition: Edition) -> Self {
        Self {
            since: edition,
            ..self
        }
    }

    /// With a way out that fits this case better than the rule's own.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: hint.into(),
            ..self
        }
    }
}
