//! Is that really the old release?

use super::{Draft, Rule, Severity, Violation};
use crate::manifest::{Entry, Sha256};
use crate::plan::decision::Decided;
use crate::plan::evidence::OtherRelease;
use crate::plan::route::RouteKind;
use crate::plan::table::Table;
use crate::text::escape::{shell_word, shown};
use crate::text::words::{count, number};

fn word(release: &OtherRelease) -> String {
    shell_word(release.file.as_os_str().as_encoded_bytes())
}

fn figures(release: &OtherRelease) -> String {
    format!(
        "{} of {} match",
        number(release.fit.matching),
        count(release.fit.total, "file")
    )
}

/// How many local files carry an edit into the new release by a merge. That they can shows that
/// they come from the old one.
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
    if fit.matching == fit.present() && table.evidence.better_fit.is_none() {
        let message = format!(
            "{} of the {} of {release} are missing. The rest match.",
            number(fit.missing),
            count(fit.total, "file")
        );
        let hint = "If you deleted them, name them in the omit setting. If not, check that this is \
                    the release that is there.";
        return vec![Violation::new(Rule::OldMismatch, message).hint(hint)];
    }
    let mut message = format!(
        "Only {} of {} match {release}",
        number(fit.matching),
        count(fit.total, "file")
    );
    if fit.already_new * 2 > fit.total - fit.matching {
        message += ": the root seems to hold the new release already, or part of it.";
    } else {
        message += ", so the root probably holds another version.";
    }
    let mut old = "OLD".to_owned();
    if let Some(better) = &table.evidence.better_fit {
        message += &format!(" {} fits better: {}.", shown(&better.file), figures(better));
        old = word(better);
    }
    let hint = if table.route.is_adoption() {
        format!("Adopt the release that is really there: refit adopt {old} --replace")
    } else if table.evidence.is_from_flag {
        format!(
            "Give the release that is really there: --from {old}. If you do not have it, leave \
             --from out."
        )
    } else {
        format!(
            "Correct the record with the release that is really there: refit adopt {old} --replace"
        )
    };
    vec![Violation {
        severity,
        ..Violation::new(Rule::OldMismatch, message).hint(hint)
    }]
}

pub fn agrees_with_from(table: &Table) -> Vec<Violation> {
    let (Some(from), Some(recorded)) = (&table.evidence.contradicting_from, &table.outline.from)
    else {
        return Vec::new();
    };
    // The same command again, after it has succeeded.
    if table.installing().is_none() {
        return Vec::new();
    }
    let message = format!(
        "--from names {} ({}), but refit has recorded {recorded} here, and the plan starts from \
         that.",
        shown(&from.file),
        figures(from)
    );
    let hint = format!(
        "If the record is right, leave --from out. If not: refit adopt {} --replace",
        word(from)
    );
    vec![Violation::new(Rule::OldMismatch, message).hint(hint)]
}
