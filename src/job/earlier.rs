//! Finds the commands that an earlier run had from flags, and that this one would go without.

use super::request::{EarlierFlags, Request, Task};
use super::sources::Sources;
use crate::plan::data::EarlierCommands;
use crate::root::log::{self, LogEntry, LogOutcome, Operation};
use crate::root::settings::{Service, Settings};
use crate::text::escape::Label;

/// Releases before 0.3 logged no flags, but the titles of their steps have the commands.
fn from_titles(entry: &LogEntry) -> Service {
    let mut service = Service::default();
    for run in &entry.commands {
        let Some((step, command)) = run.title.raw().split_once(": ") else {
            continue;
        };
        let command = Some(Label::from(command));
        let wait = step.strip_prefix("Check, for up to ");
        match (
            step,
            wait.and_then(|it| it.strip_suffix(" s")?.parse().ok()),
        ) {
            ("Stop", _) => service.stop = command,
            ("Start", _) => service.start = command,
            ("Check", wait) | (_, wait @ Some(_)) => {
                (service.check, service.check_wait) = (command, wait)
            }
            _ => {}
        }
    }
    service
}

fn flags_of(entry: &LogEntry) -> Service {
    entry
        .account
        .flags
        .clone()
        .unwrap_or_else(|| from_titles(entry))
}

/// The flags of a log entry that still apply to this request.
fn lasting(request: &Request, entry: &LogEntry, outcome: LogOutcome) -> Service {
    let flags = flags_of(entry);
    let is_retry = outcome == LogOutcome::Undone
        && match request.task {
            Task::Upgrade(_) => matches!(entry.operation, Operation::Install | Operation::Upgrade),
            Task::Remove(_) => entry.operation == Operation::Remove,
            _ => false,
        };
    match request.task {
        _ if is_retry => flags,
        Task::Adopt(_) => Service::default(),
        Task::Rollback => flags.without_data(),
        // Only a stop command shows that files must not change while this service runs.
        _ if flags.stop.is_some() => flags.without_data(),
        _ => Service::default(),
    }
}

/// The commands of `earlier` for which this run has neither a flag nor a setting.
fn missing(earlier: &Service, flags: &Service, settings: &Settings) -> Service {
    let earlier = Settings::default().service(earlier);
    // A flag that is empty turns its command off on purpose.
    let now = flags.clone().or(settings.service(&Service::default()));
    let pick = |was: Option<Label>, is: &Option<Label>| was.filter(|_| is.is_none());
    let check = pick(earlier.check, &now.check);
    Service {
        preflight: pick(earlier.preflight, &now.preflight),
        stop: pick(earlier.stop, &now.stop),
        start: pick(earlier.start, &now.start),
        check_wait: earlier
            .check_wait
            .filter(|_| check.is_some() && now.check_wait.is_none()),
        check,
        snapshot: if now.snapshot.is_empty() {
            earlier.snapshot
        } else {
            Vec::new()
        },
        backup: pick(earlier.backup, &now.backup),
        migrate: pick(earlier.migrate, &now.migrate),
        restore: pick(earlier.restore, &now.restore),
    }
}

/// The commands that this run would lack. A rollback looks at the changes that it undoes, the
/// latest first. Every run then looks at the latest log entry. An unreadable log only loses this
/// reminder, and `refit log` reports it.
pub fn commands(request: &Request, sources: &Sources) -> Option<EarlierCommands> {
    if request.earlier_flags == EarlierFlags::Ignore {
        return None;
    }
    let root = &request.root;
    let passed = sources.passed.transactions.iter().rev();
    let passed = passed.map(|&id| log::read_one(root, id));
    let entries = passed.chain([log::latest(root)]).flatten().flatten();
    let mut found = entries.map(|(entry, outcome)| EarlierCommands {
        entry: entry.id,
        commands: missing(
            &lasting(request, &entry, outcome),
            &request.options.service,
            &sources.settings,
        ),
        are_taken_over: request.earlier_flags == EarlierFlags::TakeOver,
    });
    found.find(|earlier| earlier.commands != Service::default())
}
