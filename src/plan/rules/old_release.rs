//! Is that really the old release?

use super::{Draft, Rule, Severity, Violation};
use crate::manifest::{Entry, Sha256};
use crate::plan::cause::{ReleaseCause, StatedBy};
use crate::plan::decision::Decided;
use crate::plan::route::RouteKind;
use crate::plan::table::Table;

/// The number of local files whose edits are merged into the new release. Such a merge is evidence
/// that the file descends from the old release.
fn merged_edits(draft: &Draft) -> usize {
    let carries_an_edit = |decided: &Decided| {
        let new = decided.row.new.as_ref().and_then(Entry::sha256);
        decided.row.local_work().is_some()
            && decided
                .merged()
                .is_some_and(|result| Some(Sha256::of(result)) != new)
    };
    draft.decided().filter(carries_an_edit).count()
}

pub fn fits(draft: &Draft) -> Vec<Violation> {
    let table = draft.table;
    let outline = &table.outline;
    let release = match table.route.kind {
        RouteKind::Adopt => &outline.to,
        // A repair is for a root that has drifted, and brings no other release into it.
        _ if table.installing().is_some() => &outline.from,
        _ => &None,
    };
    let (Some(release), Some(fit)) = (release, table.evidence.fit) else {
        return Vec::new();
    };
    let Some(mut severity) = fit.doubt() else {
        return Vec::new();
    };
    if severity == Severity::Error && (fit.matching + merged_edits(draft)) * 2 >= fit.present() {
        severity = Severity::Warning;
    }
    let (release, better) = (release.clone(), table.evidence.better_fit.clone());
    if fit.matching == fit.present() && better.is_none() {
        return vec![Violation::new(
            Rule::OldMismatch,
            ReleaseCause::FilesMissing { release, fit },
        )];
    }
    let stated_by = if table.route.is_adoption() {
        StatedBy::Adoption
    } else if table.evidence.is_from_flag {
        StatedBy::FromFlag
    } else {
        StatedBy::Record
    };
    let cause = ReleaseCause::PoorFit {
        release,
        fit,
        better,
        stated_by,
    };
    vec![Violation {
        severity,
        ..Violation::new(Rule::OldMismatch, cause)
    }]
}

pub fn agrees_with_from(table: &Table) -> Vec<Violation> {
    let (Some(from), Some(recorded)) = (&table.evidence.contradicting_from, &table.outline.from)
    else {
        return Vec::new();
    };
    // There is nothing to install if the same command is run again after it has succeeded.
    if table.installing().is_none() {
        return Vec::new();
    }
    let cause = ReleaseCause::FromContradictsRecord {
        from: from.clone(),
        recorded: recorded.clone(),
    };
    vec![Violation::new(Rule::OldMismatch, cause)]
}
