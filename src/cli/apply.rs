//! `apply`: run a saved plan, if it is still exactly what would happen.

use super::args::ApplyArgs;
use super::console::Console;
use super::{Exit, change, recover, request};
use crate::error::Result;
use crate::job::approval::PlanFile;
use crate::job::replay::{self, Replay};
use crate::report::json::{self, CommandResult};
use crate::report::text;
use crate::root::{Root, check_may_write};
use crate::wizard::Subject;

pub fn run(mut root: Root, given: ApplyArgs, console: &Console) -> Result<Exit> {
    let file = PlanFile::read(&given.plan)?;
    let dry_run = given.dry_run.dry_run;
    let lock = if dry_run {
        check_may_write(&root)?;
        recover::warn_if_pending(&root, console);
        None
    } else {
        change::begin(&mut root, given.consent, console)?
    };
    if replay::is_applied(&file, &root)? {
        let plan = &file.saved.plan;
        console.print(if console.json {
            json::outcome(plan, &CommandResult::AlreadyApplied)
        } else {
            format!(
                "Nothing to do: {} is already applied.\n",
                text::headline(&plan.outline, "->")
            )
        })?;
        return Ok(Exit::Done);
    }
    let replay = Replay {
        file,
        root,
        lock,
        package: given.package,
        from: given.from,
        message: given.message.as_deref().map(Into::into),
        demands: given.vendors.into(),
        strictness: request::strictness(given.doubts),
        service: request::service(given.commands),
    };
    if !dry_run {
        let lock = replay.lock.clone();
        let load = move |progress: &_| {
            replay
                .check(progress)
                .map(|(job, authority)| Subject::Approved(Box::new(job), authority))
        };
        return change::carry_out(Box::new(load), lock, given.consent, console);
    }
    let (job, _) = console.working(|progress| replay.check(progress))?;
    let outcome = if job.plan.steps.is_empty() {
        CommandResult::NothingToDo
    } else {
        CommandResult::WouldApply
    };
    console.print(if console.json {
        json::outcome(&job.plan, &outcome)
    } else {
        text::plan(&job.plan)
    })?;
    Ok(Exit::Done)
}
