//! The words for what was checked of a download.

use crate::error::Error;
use crate::package::vendor::{Check, Objection, Provenance};
use crate::plan::rules::download;

fn check(check: &Check) -> String {
    match check {
        Check::Checksum {
            algorithm,
            list: Some(list),
        } => format!("{algorithm} matches {list}"),
        Check::Checksum {
            algorithm,
            list: None,
        } => format!("{algorithm} is the one given"),
        Check::Signature {
            scheme,
            key,
            key_file,
            list,
        } => {
            let what = list
                .as_ref()
                .map_or("signed".to_owned(), |list| format!("{list} is signed"));
            format!("{what} with the {scheme} key in {key_file} ({key})")
        }
    }
}

/// What was checked, or that nothing was, and how much that proves.
pub fn checked(provenance: &Provenance) -> String {
    let checks: Vec<String> = provenance.checks.iter().map(check).collect();
    let is_signed = provenance
        .checks
        .iter()
        .any(|check| matches!(check, Check::Signature { .. }));
    let when = if provenance.when_planned {
        "when it was planned, "
    } else {
        ""
    };
    match (checks.is_empty(), is_signed) {
        (true, _) => "no checksum or signature was checked".to_owned(),
        (_, true) => format!("{when}{}", checks.join("; ")),
        (_, false) => format!(
            "{when}{}: the download is whole, which does not show who made it",
            checks.join("; ")
        ),
    }
}

/// Exit 3, for where there is no plan to carry the violations. `None` if there is no objection.
pub fn refusal(objections: &[Objection]) -> Option<Error> {
    let violations = objections.iter().map(download::violation);
    let lines: Vec<String> = violations
        .map(|it| super::violation::in_full(&it))
        .collect();
    (!lines.is_empty()).then(|| {
        Error::blocked(format!(
            "the download failed its check; nothing was changed\n{}",
            lines.join("\n")
        ))
    })
}
