//! What a package needs of another: an entry of `requires` under `[package]`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::escape::Label;

/// A package, or the stub of one, that must be installed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub uid: Label,
    /// What to call it in a message. Only the uid has to match.
    pub name: Option<Label>,
    /// The lowest version that will do. A component that is `*` or `-1` matches any.
    pub from: Option<Label>,
    /// The highest, written in the same way.
    pub to: Option<Label>,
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
