//! Looks at the application's data, and at what an earlier run saved of it.

use super::request::{Request, Task};
use super::sources::Sources;
use crate::error::{Error, Result};
use crate::plan::data::{DataFacts, Saved, Survey};
use crate::plan::table::Table;
use crate::root::Root;
use crate::root::data::{DataRecord, Scope};

fn survey(root: &Root, scope: &Scope) -> Result<Survey> {
    let found = scope.find(root)?;
    let files = found.iter().filter(|(_, metadata)| !metadata.is_dir());
    let is_named = |path| {
        scope
            .patterns
            .iter()
            .any(|pattern| pattern.matches_whole(path))
    };
    let idle = scope
        .patterns
        .iter()
        .filter(|pattern| !found.iter().any(|(path, _)| pattern.matches(path)));
    // A folder with only its shipped placeholder is where data will be.
    let idle = idle.filter(|pattern| {
        !scope
            .shipped
            .iter()
            .any(|path| pattern.matches(path) && !pattern.matches_whole(path))
    });
    Ok(Survey {
        files: files.clone().count(),
        bytes: files.map(|(_, metadata)| metadata.len()).sum(),
        idle: idle.cloned().collect(),
        links: found
            .iter()
            .filter(|(path, metadata)| metadata.is_symlink() && is_named(path))
            .map(|(path, _)| path.clone())
            .collect(),
    })
}

/// Today's commands go before those that the upgrade ran with.
fn saved(request: &Request, sources: &Sources) -> Result<Option<Saved>> {
    let mut records = Vec::new();
    for &transaction in &sources.undoing {
        records.extend(
            DataRecord::load(&request.root, transaction)?.map(|record| (transaction, record)),
        );
    }
    let migrate = records
        .iter()
        .find_map(|(_, record)| record.migrate.clone());
    let service = sources.settings.service(&request.options.service);
    // The oldest has the data as the version that returns knew it.
    Ok(records.into_iter().next().map(|(transaction, record)| {
        let has_backup = record.backup.is_some() || record.restore.is_some();
        Saved {
            transaction,
            taken: record.taken,
            patterns: record.scope.patterns,
            backup: if has_backup {
                service.backup.or(record.backup)
            } else {
                None
            },
            migrate,
            restore: if has_backup {
                service.restore.or(record.restore)
            } else {
                None
            },
        }
    }))
}

pub fn facts(request: &Request, sources: &Sources, table: &Table) -> Result<DataFacts> {
    let (saved, patterns) = match request.task {
        Task::Rollback => {
            let saved = saved(request, sources)?;
            let patterns = saved
                .as_ref()
                .map(|saved| saved.patterns.clone())
                .unwrap_or_default();
            (saved, patterns)
        }
        _ => (
            None,
            sources.settings.service(&request.options.service).snapshot,
        ),
    };
    if request.options.restore_data && !saved.as_ref().is_some_and(Saved::can_be_restored) {
        let message = "there is no data to restore: the change that this undoes took no snapshot \
                       and has no restore command";
        return Err(Error::input(message)
            .hint("leave --restore-data out; a series has its data with its first version"));
    }
    let states = table
        .route
        .legs
        .iter()
        .flat_map(|leg| [&leg.before, &leg.after]);
    let shipped = states
        .flat_map(|state| &state.records)
        .flat_map(|record| record.manifest().files.keys());
    let survey = if patterns.is_empty() {
        Survey::default()
    } else {
        survey(&request.root, &Scope::new(patterns, shipped))?
    };
    Ok(DataFacts { survey, saved })
}
