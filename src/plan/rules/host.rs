//! Whether the result will work on this host.

use std::collections::BTreeMap;

use super::{Draft, Rule, Violation};
use crate::host::is_library;
use crate::manifest::RelPath;
use crate::plan::cause::HostCause;
use crate::plan::host::{Successor, running_through};
use crate::plan::step::Work;
use crate::text::escape::Label;

pub fn programs_start(draft: &Draft) -> Vec<Violation> {
    let programs = &draft.table.evidence.host.programs;
    let ops = draft
        .transactions
        .iter()
        .flat_map(|it| it.ops.iter())
        .filter(|op| programs.contains_key(&op.path));
    // In a series, the last operation on a path is the one that counts.
    let written = BTreeMap::from_iter(ops.map(|op| (&op.path, &op.after)));
    let mut failing: BTreeMap<&Successor, Vec<RelPath>> = BTreeMap::new();
    for (path, after) in written {
        let is_unmarked =
            after.as_ref().is_some_and(|it| it.mode() & 0o111 == 0) && !is_library(path);
        if is_unmarked || programs[path] != Successor::Starts {
            failing
                .entry(&programs[path])
                .or_default()
                .push(path.clone());
        }
    }
    let violation = |(successor, paths): (&Successor, _)| match successor {
        Successor::Starts => {
            Violation::about(Rule::WillNotStart, paths, HostCause::LosesExecuteBit)
        }
        other => Violation::about(
            Rule::WillNotStart,
            paths,
            HostCause::WillNotStart(other.clone()),
        ),
    };
    failing.into_iter().filter_map(violation).collect()
}

pub fn runtimes_are_new_enough(draft: &Draft) -> Vec<Violation> {
    let unmet = draft.table.evidence.host.runtimes.iter();
    unmet
        .filter_map(|it| {
            Violation::about(
                Rule::RuntimeTooOld,
                [it.file.clone()],
                HostCause::Runtime(it.clone()),
            )
        })
        .collect()
}

pub fn commands_are_this_roots(draft: &Draft) -> Vec<Violation> {
    let taken_over = draft.earlier.filter(|it| it.are_taken_over);
    let is_given = |command: &Label| {
        draft.flags.commands().any(|it| it == command)
            && !taken_over.is_some_and(|it| it.commands.commands().any(|it| it == command))
    };
    let on_undo = draft.steps.iter().filter_map(|step| match &step.work {
        Work::Backup { restore, .. } => restore.as_ref(),
        _ => None,
    });
    let mut commands = draft
        .steps
        .iter()
        .filter_map(|step| step.work.command())
        .chain(on_undo);
    let inherited = draft
        .table
        .evidence
        .host
        .former_home
        .clone()
        .zip(commands.find(|it| !is_given(it)).cloned());
    Vec::from_iter(inherited.map(|(from, command)| {
        Violation::new(Rule::CopiedRoot, HostCause::Copied { from, command })
    }))
}

/// With a `stop`, the engine looks once that has run.
pub fn nothing_runs_from_here(draft: &Draft) -> Vec<Violation> {
    let running = running_through(
        &draft.table.evidence.host.processes.found,
        draft.transactions,
    );
    Vec::from_iter(
        (!running.is_empty() && !draft.stops())
            .then(|| Violation::new(Rule::StillRunning, HostCause::Running(running))),
    )
}
