//! Ends a run, whether it succeeded, failed or died: undo what is not committed, then tidy up.

use super::command::{FailedCommand, Runner};
use super::copy::switch::Switching;
use super::copy::throwaway::clear_abandoned;
use super::data::marks;
use super::data::take_back::{Since, Skips, TakeBack};
use super::dir::Dir;
use super::failed::{Recovery, Restart};
use super::io::Io;
use super::prune::{Expendable, Store, delete_data, prune};
use super::workspace::{Workspace, scratch};
use super::{Event, Operator, next_try, pristine_pack, running, share, undo};
use crate::error::{Error, Failure, Result};
use crate::root::data::SavedData;
use crate::root::journal::OpenRun;
use crate::root::lock::Lock;
use crate::root::rescued::Rescued;
use crate::root::settings::Settings;
use crate::root::state::State;
use crate::root::web::GIT_IGNORE;
use crate::root::{Root, layout, log};
use crate::text::escape::Label;

/// The state of the service when a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServiceIs {
    /// It runs the right files, or was never stopped.
    Fine,
    Down,
    /// It may be running the files that are about to be undone.
    MaybeUp,
}

/// The same error with exit 5, and the command that recovers.
pub fn needs_recovery(root: &Root, error: Error) -> Error {
    let advice = error
        .hint
        .map_or("mend that".to_owned(), |hint| hint.to_string());
    Error::new(Failure::NeedsRecovery, error.message)
        .hint(format!("{advice}, then run: {}", root.command("recover")))
}

/// Finishes after a crash. `None` if there was nothing to recover.
pub fn recover(
    root: &Root,
    _held: &Lock,
    skips: Skips,
    operator: &mut dyn Operator,
) -> Result<Option<Recovery>> {
    let mut recover = || {
        let Some(mut run) = OpenRun::load(root)? else {
            return Ok(None);
        };
        // The operator may have raised the timeout after a restore timed out. Settings that cannot
        // be read are reported where the restore command is looked up.
        if SavedData::folder_of(root, run.first).exists()
            && let Ok(settings) = Settings::load(root)
        {
            run.timeout = run.timeout.max(settings.timeout());
        }
        let workspace = Workspace::open(Io::new(), root, run)?;
        running::end_orphan(&workspace, operator)?;
        // A commit that the dead process never synced must be durable before it is acted on.
        workspace.sync_after_crash()?;
        if marks::folder(&workspace)?.is_some() {
            // The dead process may have been putting data back, anywhere in the tree.
            workspace.io.sync_work_of_others(&workspace.tree)?;
        }
        let unfinished = State::current(root)?.serial < workspace.run.last
            && workspace.state.at(layout::STOPPED).exists()?;
        conclude(
            &workspace,
            if unfinished {
                ServiceIs::MaybeUp
            } else {
                ServiceIs::Fine
            },
            Since::Unknown(skips),
            &Expendable::default(),
            operator,
        )
        .map(Some)
    };
    recover().map_err(|error: Error| needs_recovery(root, error.within("cannot recover")))
}

/// Makes the state from before the run the committed one again.
pub fn take_back_commits(workspace: &Workspace) -> Result<()> {
    let first = workspace.areas(workspace.run.first)?.main.top;
    workspace.io.rename_over(
        first.at(scratch::ORIGINAL),
        workspace.state.at(layout::STATE),
    )?;
    workspace.io.sync_names(&workspace.state)
}

/// Runs one of the operator's commands, and says why it failed, if it did. It cannot be cancelled.
fn failure_of(
    workspace: &Workspace,
    command: &Label,
    operator: &mut dyn Operator,
) -> Result<Option<FailedCommand>> {
    let runner = Runner {
        workspace,
        control: None,
    };
    Ok(runner.shell(command, operator)?.failure_of(command.clone()))
}

/// Undoes the transactions past the committed one, with the service down, and starts it again.
fn return_to_committed(
    workspace: &Workspace,
    service: ServiceIs,
    since: Since,
    operator: &mut dyn Operator,
) -> Result<Recovery> {
    let run = &workspace.run;
    let mut serial = State::current(&workspace.root)?.serial;
    // The data was saved only before the first version, so a series cannot stop midway.
    if (run.first..run.last).contains(&serial) && marks::is_touched(workspace)? {
        take_back_commits(workspace)?;
        serial = State::current(&workspace.root)?.serial;
    }
    let mut recovery = Recovery {
        committed: (serial + 1).saturating_sub(run.first),
        planned: run.last + 1 - run.first,
        ..Recovery::default()
    };
    if let (ServiceIs::MaybeUp, Some(stop)) = (service, &run.service.stop) {
        // It may well fail: the service that it stops may never have come up.
        recovery.not_stopped = failure_of(workspace, stop, operator)?;
        operator.tell(Event::ServiceDown);
    }
    let data = match recovery.committed {
        0 => TakeBack::begin(workspace, since, operator)?,
        _ => None,
    };
    if recovery.committed == 0
        && let Some(switching) = Switching::of(workspace)?
        && switching.switch_back()?
    {
        recovery.switched_back_to = run.switch.as_ref().map(|it| it.old.clone());
    }
    let returning = data
        .as_ref()
        .map(TakeBack::returning)
        .transpose()?
        .flatten();
    for id in (run.first..=run.last).rev().filter(|&id| id > serial) {
        undo::transaction(workspace, id, returning)?;
    }
    recovery.data = data.map(|data| data.finish(operator)).transpose()?;
    if service == ServiceIs::Fine || recovery.is_halted() {
        return Ok(recovery);
    }
    if let Some(start) = &run.service.start {
        recovery.restart = match failure_of(workspace, start, operator)? {
            Some(failed) => Restart::Failed(failed),
            None => {
                operator.tell(Event::ServiceUp);
                Restart::Started
            }
        };
    } else if run.service.stop.is_some() {
        recovery.restart = Restart::NoStartCommand;
    }
    Ok(recovery)
}

/// Lets a failed series stay at an intermediate version only if the service starts and passes its
/// check there. Otherwise takes back the whole run.
fn prove_midway(
    workspace: &Workspace,
    midway: Recovery,
    since: Since,
    operator: &mut dyn Operator,
) -> Result<Recovery> {
    let service = &workspace.run.service;
    let Some(first) = workspace.transaction_dir(workspace.run.first)? else {
        return Ok(midway);
    };
    // An earlier recovery has judged this version, and may have begun to tidy up.
    if !first.at(scratch::ORIGINAL).exists()? {
        return Ok(midway);
    }
    let rejected = match (&midway.restart, &service.check) {
        (Restart::Failed(failed), _) => Some(failed.clone()),
        (_, Some(check)) => {
            let runner = Runner {
                workspace,
                control: None,
            };
            let ran =
                runner.shell_until_it_passes(check, service.check_wait.unwrap_or(0), operator)?;
            ran.failure_of(check.clone())
        }
        (_, None) => None,
    };
    if rejected.is_none() {
        workspace.io.delete(first.at(scratch::ORIGINAL))?;
        workspace.io.sync_names(&first)?;
        return Ok(midway);
    }
    take_back_commits(workspace)?;
    let was_stopped = workspace.state.at(layout::STOPPED).exists()?;
    let service = if was_stopped {
        ServiceIs::MaybeUp
    } else {
        ServiceIs::Fine
    };
    Ok(Recovery {
        rejected,
        ..return_to_committed(workspace, service, since, operator)?
    })
}

pub fn conclude(
    workspace: &Workspace,
    service: ServiceIs,
    since: Since,
    expendable: &Expendable,
    operator: &mut dyn Operator,
) -> Result<Recovery> {
    let (io, run) = (&workspace.io, &workspace.run);
    let mut recovery = return_to_committed(workspace, service, since, operator)?;
    if 0 < recovery.committed && recovery.committed < recovery.planned {
        recovery = prove_midway(workspace, recovery, since, operator)?;
    }
    if recovery.is_halted() {
        recovery.rescued = rescued_so_far(workspace)?;
        return Ok(recovery);
    }
    let settled = match Switching::of(workspace)? {
        Some(switching) if recovery.committed > 0 => Some(switching.settle()?),
        Some(switching) => switching.discard().map(|()| None)?,
        None => None,
    };
    let workspace = settled.as_ref().unwrap_or(workspace);
    let state = State::current(&workspace.root)?;
    if run.service.preflight.is_some() && state.serial < run.first {
        clear_abandoned(&workspace.root)?;
    }
    io.delete(workspace.state.at(layout::STOPPED))?;

    for id in run.first..=run.last {
        tidy(workspace, id, id <= state.serial)?;
        let elsewhere = workspace.rescue_folders(id);
        recovery
            .rescued
            .extend(Rescued::at(&workspace.root, id, &elsewhere));
    }
    if state.serial >= run.last {
        next_try::forget(workspace)?;
    }
    let store = Store {
        io,
        root: &workspace.root,
        state: &workspace.state,
    };
    // Compacting and sharing fail on a full disk. Neither may hold up a recovery.
    if prune(store, &state, expendable)? {
        _ = pristine_pack::compact(store, &state);
    }
    _ = share::with_the_roots_owner(store, &state);
    workspace.sync()?;
    io.delete(workspace.state.at(layout::RUN))?;
    io.sync_names(&workspace.state)?;
    Ok(recovery)
}

/// The files that an open run has rescued so far. Some are still in its temporary folders.
fn rescued_so_far(workspace: &Workspace) -> Result<Vec<Rescued>> {
    let transaction = workspace.run.first;
    let elsewhere = workspace.rescue_folders(transaction);
    let mut rescued = Rescued::at(&workspace.root, transaction, &elsewhere);
    for area in workspace.areas(transaction)?.all() {
        if !area.kept.names()?.is_empty() {
            let folder = area.kept.path.clone();
            rescued.push(Rescued {
                transaction,
                folder,
            });
        }
    }
    Ok(rescued)
}

/// Moves an area's `kept` folder to where it will last, if it holds anything.
fn rescue(io: &Io, area: &Dir, to: &Dir, name: &str) -> Result<()> {
    let kept = area.at(scratch::KEPT);
    if kept.exists()? && !kept.is_empty_dir()? {
        io.rename(kept, to.at(name))?;
        io.sync_filesystem(to)?;
    }
    Ok(())
}

fn tidy(workspace: &Workspace, id: u64, committed: bool) -> Result<()> {
    let (io, state, side_name) = (&workspace.io, &workspace.state, workspace.side_name(id));
    for side in workspace.sides.values() {
        if let Some(area) = side.child(&side_name)? {
            let name = workspace.rescued_name(id);
            rescue(io, &area, side, &name)?;
            // This folder lies in the tree, so git must ignore it. A full disk may prevent that.
            if let Some(rescued) = side.child(&name)? {
                _ = io.write(rescued.at(GIT_IGNORE.0), GIT_IGNORE.1.as_bytes());
            }
            io.delete(side.at(&side_name))?;
        }
    }
    let Some(dir) = workspace.transaction_dir(id)? else {
        return Ok(());
    };
    io.delete(dir.at(scratch::RESERVE))?;
    rescue(io, &dir, state, &format!("{}{id}", layout::RESCUED))?;
    if !committed {
        // What was saved is back in the tree by now, or among the rescued files.
        delete_data(io, &dir)?;
    }
    if let Some((copies, old)) = dir.child(scratch::COPIES)?.zip(dir.child(layout::OLD)?) {
        copies
            .names()?
            .iter()
            .try_for_each(|name| io.rename_over(copies.at(name), old.at(name)))?;
    }
    if dir.at(scratch::LOG).exists()? {
        io.rename_over(
            dir.at(scratch::LOG),
            io.ensure_dir(state, layout::LOG)?
                .at(&log::file_name(id, committed)),
        )?;
    }
    scratch::ALL
        .iter()
        .try_for_each(|name| io.delete(dir.at(name)))
}
