//! `recover`, which every command that writes also does first.

use serde_json::json;

use super::Exit;
use super::console::Console;
use super::unattended::{Unattended, catch_signals};
use crate::engine::{self, Control, Recovery, Restart, Skips};
use crate::error::{Error, Failure, Result};
use crate::report;
use crate::report::records::packages_json;
use crate::root::Root;
use crate::root::home::FormerHome;
use crate::root::installed::Installed;
use crate::root::journal::OpenRun;
use crate::root::lock::{self, Lock};
use crate::root::log;
use crate::root::state::State;
use crate::signals::Shield;
use crate::text::escape::shown;
use crate::text::words::list;

struct Recovered {
    recovery: Recovery,
    installed: Installed,
    lines: Vec<String>,
}

impl Recovered {
    fn service_is_up(&self) -> Result<()> {
        if self.recovery.restart.is_down() {
            let message = "the tree is whole, but the service is down";
            return Err(Error::new(Failure::Undone, message).hint("start it by hand"));
        }
        Ok(())
    }
}

fn finish(root: &Root, lock: &Lock, skips: Skips, console: &Console) -> Result<Option<Recovered>> {
    if root.has_open_run() {
        console.start_queueing();
    }
    let mut operator = Unattended {
        console,
        steps: &[],
    };
    let Some(recovery) = engine::recover(root, lock, skips, &mut operator)? else {
        return Ok(None);
    };
    let root = &root.again()?;
    let state = State::current(root)?;
    let installed = state.installed(root)?;
    let tree = match recovery.committed {
        0 => "was undone: the tree is wholly old".to_owned(),
        all if all == recovery.planned => "had been committed: the tree is wholly new".to_owned(),
        some => format!(
            "had committed {some} of its {} versions, and the rest was undone: the tree is whole",
            recovery.planned
        ),
    };
    let names = list(installed.records.iter().map(|record| record.header()));
    let at = if names.is_empty() {
        String::new()
    } else {
        format!(" ({names})")
    };
    let mut lines = vec![format!("The interrupted run {tree}{at}.")];
    lines.extend(report::run::remarks(&recovery));
    if recovery.committed > 0
        && let Ok(Some((entry, _))) = log::read_one(root, state.serial)
        && entry.account.restored_data
    {
        lines.push("It had taken the data back too, as its plan said.".to_owned());
        lines.extend(report::data::backup_before_rollback(root, entry.id));
    }
    lines.extend(report::run::of_data(&recovery));
    if let Some(error) = report::run::halted(&recovery, root, &lines) {
        return Err(error);
    }
    lines[0].insert_str(0, "Recovered. ");
    Ok(Some(Recovered {
        recovery,
        installed,
        lines,
    }))
}

/// Fails if the open run began in another place and has commands, which recovery would run.
fn check_is_no_copy(root: &Root) -> Result<()> {
    // The recovery itself reports a run that cannot be read.
    let run = OpenRun::load(root)
        .ok()
        .flatten()
        .filter(|run| run.service.commands().next().is_some());
    let Some(home) = run.and_then(|run| FormerHome::unless_same(run.root?.as_path(), root)) else {
        return Ok(());
    };
    let message = format!(
        "A run was interrupted, and recovery would run its commands. {}",
        report::violation::former_home(&home)
    );
    let hint = format!(
        "recover the original, and copy it again. If the root has moved, run: {}",
        root.command("recover --moved")
    );
    Err(Error::new(Failure::NeedsRecovery, message).hint(hint))
}

/// Finishes what a crash left, ahead of another command. An interrupt waits for the recovery to
/// end, and then cancels that command. The recovery may move the root and its lock to another folder.
pub fn first(root: &mut Root, lock: Lock, console: &Console) -> Result<Lock> {
    if !root.has_open_run() {
        return Ok(lock);
    }
    check_is_no_copy(root)?;
    let shield = Shield::raise()?;
    if let Some(recovered) = finish(root, &lock, Skips::default(), console)? {
        console.note(&recovered.lines.join("\n"));
        recovered.service_is_up()?;
    }
    if shield.lower() {
        return Err(Error::new(
            Failure::Cancelled,
            "cancelled after the recovery; nothing else was changed",
        ));
    }
    let before = std::mem::replace(root, root.again()?);
    if before.path == root.path {
        Ok(lock)
    } else {
        Lock::take(root)
    }
}

pub fn run(root: &Root, skips: Skips, has_moved: bool, console: &Console) -> Result<Exit> {
    let lock = Lock::take(root)?;
    if !has_moved {
        check_is_no_copy(root)?;
    }
    let _caught = catch_signals(&Control::default())?;
    let recovered = finish(root, &lock, skips, console)?;
    for copy in engine::clear_abandoned(root)? {
        console.note(&format!(
            "Deleted {}, a copy that was left behind.",
            shown(&copy)
        ));
    }
    let Some(recovered) = recovered else {
        console.report(
            || "Nothing to recover.\n".to_owned(),
            || json!({ "recovered": false }),
        )?;
        return Ok(Exit::Done);
    };
    let Recovered {
        recovery,
        installed,
        lines,
    } = &recovered;
    let tree = if recovery.committed == 0 {
        "old"
    } else if recovery.committed == recovery.planned {
        "new"
    } else {
        "intermediate"
    };
    let json = || {
        json!({
            "recovered": true,
            "tree": tree,
            "packages": packages_json(installed),
            "rescued": report::data::rescued_json(&recovery.rescued),
            "data": recovery.data.as_ref().map(|data| json!({
                "as_it_was": data.is_back(),
                "message": report::run::of_data(recovery).join("\n"),
            })),
            "service_started": matches!(recovery.restart, Restart::Started),
        })
    };
    _ = console.report(|| lines.join("\n") + "\n", json);
    recovered.service_is_up().map(|()| Exit::Done)
}

/// For commands that only read. True if a crash has left a run open.
pub fn warn_if_pending(root: &Root, console: &Console) -> bool {
    if !root.has_open_run() {
        return false;
    }
    if let Some(holder) = lock::holder(root) {
        console.note(&format!(
            "warning: {holder} is changing this root now, so the tree may be mixed"
        ));
        return false;
    }
    let cause = "a run was interrupted and recovery is pending, so the tree may be mixed";
    let command = root.command("recover");
    console.note(&format!("warning: {cause}; run: {command}"));
    true
}
