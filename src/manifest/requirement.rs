//! What a package needs of another: an entry of `requires` under `[package]`.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::version::natural_order;
use crate::text::escape::Label;

/// A package, or the stub of one, that must be installed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub uid: Label,
    /// What messages call the required package. Only the uid has to match.
    pub name: Option<Label>,
    /// The lowest version that will do. A component that is `*` or `-1` matches any.
    pub from: Option<Label>,
    /// The highest version that will do, written as `from` is.
    pub to: Option<Label>,
}

impl Requirement {
    /// Whether the version is in the range. Both ends are included.
    pub fn admits(&self, version: &Label) -> bool {
        self.from
            .as_ref()
            .is_none_or(|from| against(version, from).is_ge())
            && self
                .to
                .as_ref()
                .is_none_or(|to| against(version, to).is_le())
    }
}

/// Compares a version with a bound, component by component. The bound's wildcards are skipped.
fn against(version: &Label, bound: &Label) -> Ordering {
    let components = version.raw().split('.').chain(std::iter::repeat("0"));
    components
        .zip(bound.raw().split('.'))
        .filter(|(_, bound)| !["*", "-1"].contains(bound))
        .map(|(component, bound)| natural_order(component, bound))
        .fold(Ordering::Equal, Ordering::then)
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{name} ({})", self.uid)?,
            None => write!(f, "{}", self.uid)?,
        }
        match (&self.from, &self.to) {
            (Some(from), Some(to)) => write!(f, " {from} to {to}"),
            (Some(from), None) => write!(f, " {from} or later"),
            (None, Some(to)) => write!(f, " {to} or earlier"),
            (None, None) => Ok(()),
        }
    }
}
