//! A plan's notes about the data and the service. Notes need no answer.

use crate::plan::note::Note;
use crate::plan::rules::Draft;
use crate::plan::step::Work;
use crate::root::settings::{Service, Settings};

/// The flags about data that were given, and for which the plan has no step.
fn idle_flags(draft: &Draft) -> Vec<String> {
    let mut idle = Settings::default().service(draft.flags);
    for step in draft.steps {
        match step.work {
            Work::Preflight { .. } => idle.preflight = None,
            // The old folder keeps the data that a snapshot would.
            Work::Snapshot { .. } | Work::Switch => idle.snapshot.clear(),
            Work::Backup { .. } => idle.backup = None,
            Work::Migrate { .. } => idle.migrate = None,
            Work::Check { .. } => idle.check_wait = None,
            _ => {}
        }
    }
    // If the run has real steps, the rule `no-backup` reports an unused `restore`.
    if draft.steps.iter().any(|step| !step.work.is_bookkeeping()) {
        idle.restore = None;
    }
    let (stop, start, check) = (None, None, None);
    Service {
        stop,
        start,
        check,
        ..idle
    }
    .flag_names()
}

pub fn of(draft: &Draft) -> Vec<Note> {
    let (data, mut notes) = (draft.data, Vec::new());
    let runs_commands = draft.steps.iter().any(|step| !step.work.is_bookkeeping());
    let taken_over = draft.earlier.filter(|earlier| earlier.are_taken_over);
    if let Some(earlier) = taken_over.filter(|_| runs_commands) {
        notes.push(Note::CommandsTakenOver {
            entry: earlier.entry,
            flags: earlier.commands.flag_names(),
        });
    }
    let idle = idle_flags(draft);
    if !idle.is_empty() && (runs_commands || taken_over.is_none()) {
        notes.push(Note::IdleFlags(idle));
    }
    if let Some(taken) = data.left_behind()
        && data.passed.iter().all(|saved| saved.migrate.is_none())
    {
        notes.push(Note::DataStays { taken });
    }
    if let Some(survey) = draft.snapshot() {
        notes.push(Note::SnapshotSize {
            files: survey.files,
            bytes: survey.bytes,
        });
    }
    notes.extend(data.copying.notes(draft.steps));
    for expiring in data.expiring.iter().filter(|_| draft.has_steps) {
        if let (Some(what), None) = (expiring.what, &expiring.last_copy) {
            notes.push(Note::OlderDataPruned {
                what,
                entry: expiring.transaction,
                taken: expiring.taken,
            });
        }
    }
    notes
}
