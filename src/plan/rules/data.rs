//! The application's data and its service: what a snapshot misses, and what a run leaves out.

use std::collections::BTreeSet;

use super::{Draft, Rule, Violation};
use crate::manifest::RelPath;
use crate::plan::cause::{DataCause, WayBack};
use crate::plan::data::{Expiring, LastCopy, Shortfall, Survey};
use crate::plan::edition::Edition;
use crate::plan::step::Work;
use crate::root::data::{Gap, database_of};

pub fn snapshot_has_something(draft: &Draft) -> Vec<Violation> {
    // Before the first install there is no data yet.
    let is_first = draft.table.outline.from.is_none() && draft.table.unshipped().is_empty();
    match draft.snapshot() {
        Some(Survey { idle, .. })
            if !idle.is_empty() && !is_first && draft.data.passed.is_empty() =>
        {
            vec![Violation::new(
                Rule::SnapshotMisses,
                DataCause::SnapshotFindsNothing(idle.iter().map(ToString::to_string).collect()),
            )]
        }
        _ => Vec::new(),
    }
}

/// The old folder stands in for the snapshot, and has no data that is behind a link out of it.
pub fn old_folder_has_the_data(draft: &Draft) -> Vec<Violation> {
    let (data, is_upgrade) = (draft.data, draft.table.installing().is_some());
    let copy = data
        .copying
        .switch
        .as_ref()
        .filter(|_| is_upgrade && data.copying.switch_in(draft.steps).is_some());
    let leads_out =
        |path: &&RelPath| copy.is_some_and(|(_, it)| it.survey.links_out.contains(&(*path).into()));
    let links = data.survey.gaps.keys().filter(leads_out).cloned();
    Vec::from_iter(
        Violation::about(
            Rule::SnapshotMisses,
            links,
            DataCause::SnapshotGap(Gap::Link),
        )
        .map(|it| it.since(Edition::Current)),
    )
}

pub fn snapshot_has_no_gaps(draft: &Draft) -> Vec<Violation> {
    let Some(survey) = draft.snapshot() else {
        return Vec::new();
    };
    let kinds: BTreeSet<Gap> = survey.gaps.values().copied().collect();
    let violation = |kind: Gap| {
        let gaps = survey.gaps.iter().filter(|(_, gap)| **gap == kind);
        let paths = gaps.map(|(path, _)| path.clone());
        Violation::about(Rule::SnapshotMisses, paths, DataCause::SnapshotGap(kind))
    };
    // Release 0.2 had this rule only for a pattern that matches nothing.
    let violations = kinds.into_iter().filter_map(violation);
    violations.map(|it| it.since(Edition::Current)).collect()
}

/// A database that is replaced must not keep the old database's write-ahead log or journal.
pub fn databases_stay_whole(draft: &Draft) -> Vec<Violation> {
    let side_files = &draft.data.survey.side_files;
    if side_files.is_empty() || draft.data.restores() {
        return Vec::new();
    }
    let ops = draft.transactions.iter().flat_map(|it| it.ops.iter());
    let changed: BTreeSet<&RelPath> = ops.map(|op| &op.path).collect();
    let is_left = |side: &&RelPath| !changed.contains(side) && changed.contains(&database_of(side));
    let databases = side_files.iter().filter(is_left).map(database_of);
    Vec::from_iter(Violation::about(
        Rule::SplitDatabase,
        databases,
        DataCause::SplitDatabase,
    ))
}

pub fn restore_has_a_backup(draft: &Draft) -> Vec<Violation> {
    let steps = &draft.data.steps;
    let runs_commands = draft.steps.iter().any(|it| !it.work.is_bookkeeping());
    if steps.restores_unsaved() {
        return vec![Violation::new(Rule::NoBackup, DataCause::RestoresUnsaved)];
    }
    // An operator who turns the backup off for one run means to do without the restore too.
    let is_meant = draft.flags.backup.is_some() && draft.flags.restore.is_none();
    match (&steps.commands.backup, &steps.commands.restore) {
        (None, Some(restore)) if runs_commands && !is_meant => {
            vec![Violation::new(
                Rule::NoBackup,
                DataCause::RestoreNeverRuns(restore.clone()),
            )]
        }
        _ => Vec::new(),
    }
}

pub fn goes_back_too(draft: &Draft) -> Vec<Violation> {
    let data = draft.data;
    let mut all = data.midway.iter().chain(&data.passed);
    let migrate = all.find_map(|saved| saved.migrate.as_ref());
    let is_dealt_with = data.restores() || data.steps.migrate.is_some();
    let Some(migrate) = migrate.filter(|_| !is_dealt_with) else {
        return Vec::new();
    };
    let way_back = match (data.left_behind(), &data.midway) {
        (Some(taken), _) => WayBack::RestoreData(taken),
        (None, Some(saved)) if saved.what().is_some() => WayBack::PastEntry(saved.transaction),
        _ => WayBack::ByHand,
    };
    let migrate = migrate.clone();
    vec![Violation::new(
        Rule::DataMigrated,
        DataCause::StaysMigrated { migrate, way_back },
    )]
}

pub fn goes_back_whole(draft: &Draft) -> Vec<Violation> {
    let violation =
        |it: &Shortfall| Violation::new(Rule::DataMigrated, DataCause::Shortfall(it.clone()));
    draft.data.steps.shortfalls.iter().map(violation).collect()
}

pub fn last_copy_stays(draft: &Draft) -> Vec<Violation> {
    let violation = |it: &Expiring| {
        let (last_copy, what) = it.last_copy.clone().zip(it.what)?;
        let paths = match &last_copy {
            LastCopy::OfFiles(paths) => paths.clone(),
            LastCopy::OfRollback | LastCopy::NoNewerOne => Vec::new(),
        };
        let cause = DataCause::Pruned {
            what,
            entry: it.transaction,
            taken: it.taken,
            last_copy,
        };
        Some(Violation {
            paths,
            ..Violation::new(Rule::DataPruned, cause)
        })
    };
    let expiring = draft.data.expiring.iter().filter(|_| draft.has_steps);
    expiring.filter_map(violation).collect()
}

pub fn service_is_remembered(draft: &Draft) -> Vec<Violation> {
    let Some(earlier) = draft.earlier.filter(|it| !it.are_taken_over) else {
        return Vec::new();
    };
    let changes_something = draft.steps.iter().any(|it| !it.work.is_bookkeeping());
    let has_data_steps = earlier.commands != earlier.commands.without_data();
    let is_upgrade = draft.steps.iter().any(|it| it.work == Work::Record);
    if !(changes_something || (has_data_steps && is_upgrade)) {
        return Vec::new();
    }
    let cause = DataCause::ServiceForgotten {
        entry: earlier.entry,
        flags: earlier.commands.flag_names(),
        arguments: earlier.commands.as_words(),
    };
    vec![Violation::new(Rule::ServiceForgotten, cause)]
}
