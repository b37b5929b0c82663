//! What did the operator mean?

use super::{Draft, Rule, Severity, Violation};
use crate::manifest::RelPath;
use crate::text::escape::shell_word;

pub fn deleted_stay_away(draft: &Draft) -> Vec<Violation> {
    // From the wrong old release, files are missing that nobody deleted.
    if draft
        .table
        .evidence
        .fit
        .is_some_and(|fit| fit.doubt() == Some(Severity::Error))
    {
        return Vec::new();
    }
    let returning = draft
        .decided()
        .filter(|decided| decided.row.was_deleted && decided.decision.is_none());
    let paths = returning.map(|decided| decided.row.path.clone());
    let Some(violation) = Violation::about(Rule::DeletedReturns, paths, |paths| {
        format!("What you deleted would come back: {paths}.")
    }) else {
        return Vec::new();
    };
    let pattern = pattern_for(&violation.paths)
        .map_or("PATTERN".to_owned(), |pattern| shell_word(pattern.bytes()));
    vec![violation.hint(format!(
        "Keep it away with --decide {pattern}=keep-mine, or for good with the omit setting."
    ))]
}

/// The one path, or the innermost folder that holds them all.
fn pattern_for(paths: &[RelPath]) -> Option<RelPath> {
    let first = paths.first()?;
    if paths.len() == 1 {
        return Some(first.clone());
    }
    let holds_all = |folder: &&[u8]| paths.iter().all(|path| path.is_under(folder));
    RelPath::new(first.ancestors().rfind(holds_all)?).ok()
}
