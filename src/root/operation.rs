//! The kinds of transaction.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    Install,
    Upgrade,
    Adopt,
    Remove,
    Rollback,
    /// Two packages side by side, with no root.
    Diff,
}

impl Operation {
    pub fn word(self) -> &'static str {
        match self {
            Self::Install => "install",
            Self::Upgrade => "upgrade",
            Self::Adopt => "adopt",
            Self::Remove => "remove",
            Self::Rollback => "rollback",
            Self::Diff => "diff",
        }
    }
}
