//! Is the download the one that its vendor published, and is it meant to be unpacked?

use super::{Rule, Violation};
use crate::package::vendor::Objection;
use crate::plan::table::Table;
use crate::text::escape::shell_word;

pub fn violation(objection: &Objection) -> Violation {
    match objection {
        Objection::Checksum(message) => Violation::new(Rule::ChecksumMismatch, message.clone()),
        Objection::Signature(message) => Violation::new(Rule::BadSignature, message.clone()),
    }
}

pub fn passes_its_checks(table: &Table) -> Vec<Violation> {
    table.evidence.objections.iter().map(violation).collect()
}

pub fn is_meant_to_be_unpacked(table: &Table) -> Vec<Violation> {
    let Some(earlier) = &table.evidence.installed_as_one_file else {
        return Vec::new();
    };
    let message = format!("The root holds {earlier} as one file, but this one would be unpacked.");
    let hint = format!(
        "Install it as it is, with --as-file {}",
        shell_word(earlier.bytes())
    );
    vec![Violation::new(Rule::UnpackedFile, message).hint(hint)]
}
