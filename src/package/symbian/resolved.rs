//! A package that has been fitted to a device: its files are read, and only its options are open.

use std::sync::Arc;

use super::condition::Expression;
use super::content::SymbianContent;
use super::model::PkgLine;
use crate::error::Error;
use crate::manifest::glob::Glob;
use crate::manifest::{Header, RelPath, When};
use crate::package::note::SymbianNote;
use crate::package::payload::Payload;

pub struct Resolution {
    pub(super) package: ResolvedPackage,
    pub(super) payload: Arc<Payload>,
    /// The conditions of the package and of its embedded packages, in the order of the file.
    pub conditions: Vec<Condition>,
}

/// One `IF`, `ELSEIF` or `ELSE`.
pub struct Condition {
    /// The condition in the syntax of a `.pkg`, safe to print.
    pub text: String,
    pub line: PkgLine,
    /// The number of conditions that enclose this one.
    pub depth: usize,
    pub outcome: BranchOutcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum BranchOutcome {
    Taken,
    NotTaken,
    ByParts,
}

pub struct ResolvedPackage {
    pub header: Header,
    /// The name of each option's part.
    pub parts: Vec<String>,
    pub effects: Vec<SymbianEffect>,
    pub unchecked: Vec<String>,
}

pub enum SymbianEffect {
    Ship {
        path: RelPath,
        content: SymbianContent,
        run: Option<When>,
        line: PkgLine,
    },
    Stub(Glob),
    SecureId(RelPath, u32),
    Create(RelPath),
    CreateMatching(Glob),
    Show(String),
    Unrunnable(RelPath),
    Note(SymbianNote),
    /// The package can be shown, and not installed.
    Refuse(Error),
    Embed(Box<ResolvedPackage>),
    /// The first alternative whose condition holds is taken.
    Choose(Vec<Alternative>),
}

pub struct Alternative {
    /// A reduced expression, in which only numbers and options are left.
    pub condition: Expression,
    pub effects: Vec<SymbianEffect>,
}
