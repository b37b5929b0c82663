//! The application's data: a snapshot that misses it, and a rollback that leaves it migrated.

use super::{Draft, Rule, Violation};
use crate::plan::step::Work;
use crate::text::words::{age, some_of};

pub fn snapshot_has_something(draft: &Draft) -> Vec<Violation> {
    // Before the first install there is no data yet.
    let is_first = draft.table.outline.from.is_none() && draft.table.unshipped().is_empty();
    let Some(survey) = draft.snapshot() else {
        return Vec::new();
    };
    let mut violations = Vec::new();
    if !survey.idle.is_empty() && !is_first && draft.data.saved.is_none() {
        let message = format!("The snapshot finds no data at {}.", some_of(&survey.idle));
        violations.push(Violation::new(Rule::SnapshotMisses, message));
    }
    violations.extend(Violation::about(
        Rule::SnapshotMisses,
        survey.links.iter().cloned(),
        |links| format!("The snapshot copies only the symlink {links}, and not what it leads to."),
    ));
    violations
}

pub fn goes_back_too(draft: &Draft) -> Vec<Violation> {
    let Some(saved) = &draft.data.saved else {
        return Vec::new();
    };
    let is_restored = draft
        .steps
        .iter()
        .any(|step| matches!(step.work, Work::RestoreData { .. }));
    let (Some(migrate), false) = (&saved.migrate, is_restored) else {
        return Vec::new();
    };
    let message =
        format!("The upgrade migrated the data (`{migrate}`), and this rollback leaves it so.");
    let hint = if saved.can_be_restored() {
        format!(
            "--restore-data takes the data back to {}, and all that was written since with it.",
            age(saved.taken)
        )
    } else {
        "There is no snapshot or restore command. Migrate it back yourself, if the old version \
         needs that."
            .to_owned()
    };
    vec![Violation::new(Rule::DataMigrated, message).hint(hint)]
}
