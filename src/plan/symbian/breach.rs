//! A broken rule of Symbian's. `report/violation/symbian.rs` words its cause.

use std::collections::BTreeSet;

use crate::manifest::{Identity, RelPath};
use crate::plan::catalogue::Rule;
use crate::plan::edition::Edition;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SymbianCause {
    NotMarkedAsRomUpgrade {
        package: Identity,
        stub: Identity,
    },
    Eclipses(Identity),
    InRom(Identity),
    PreinstalledAndNonRemovable(Identity),
    PreinstalledOver {
        package: Identity,
        installed: Identity,
    },
    PartialOverPreinstalled {
        package: Identity,
        installed: Identity,
    },
    PreinstalledFilesLacking(Identity),
    /// `other` has files in the directory that the package claims.
    ClaimsUsedDirectory {
        package: Identity,
        directory: RelPath,
        other: Identity,
    },
    /// `owner` is the executable that the directory belongs to, if that is installed.
    ReachesInto {
        package: Identity,
        directory: RelPath,
        owner: Option<RelPath>,
    },
    ImportDirMissing {
        package: Identity,
        directory: RelPath,
    },
    CreatesProtected(Identity),
    DuplicateSecureId {
        package: Identity,
        other: Identity,
    },
    PrivateDataRemoved,
}

/// A broken rule, which `plan/rules/` turns into a violation.
pub struct Breach {
    pub rule: Rule,
    pub cause: SymbianCause,
    pub paths: Vec<RelPath>,
    /// The first edition that reports this case.
    pub since: Edition,
}

impl Breach {
    pub(super) fn new(rule: Rule, cause: SymbianCause) -> Self {
        Self {
            rule,
            cause,
            paths: Vec::new(),
            since: rule.since(),
        }
    }

    /// `None` if there are no paths.
    pub(super) fn about(
        rule: Rule,
        paths: impl IntoIterator<Item = RelPath>,
        cause: SymbianCause,
    ) -> Option<Self> {
        let paths = Vec::from_iter(BTreeSet::from_iter(paths));
        (!paths.is_empty()).then(|| Self {
            paths,
            ..Self::new(rule, cause)
        })
    }
}
