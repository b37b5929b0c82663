//! Is the download the one that its vendor published, and is it meant to be unpacked?

use super::{Rule, Violation};
use crate::package::vendor::Objection;
use crate::plan::cause::ReleaseCause;
use crate::plan::table::Table;

pub fn violation(objection: &Objection) -> Violation {
    match objection {
        Objection::Checksum(message) => Violation::new(
            Rule::ChecksumMismatch,
            ReleaseCause::CheckFailed(message.clone()),
        ),
        Objection::Signature(message) => Violation::new(
            Rule::BadSignature,
            ReleaseCause::CheckFailed(message.clone()),
        ),
    }
}

pub fn passes_its_checks(table: &Table) -> Vec<Violation> {
    table.evidence.objections.iter().map(violation).collect()
}

pub fn is_meant_to_be_unpacked(table: &Table) -> Vec<Violation> {
    let Some(earlier) = &table.evidence.installed_as_one_file else {
        return Vec::new();
    };
    vec![Violation::new(
        Rule::UnpackedFile,
        ReleaseCause::WouldBeUnpacked(earlier.clone()),
    )]
}
