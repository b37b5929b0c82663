//! `upgrade`, `rollback` and `remove`: one path from a request to a changed root.

use std::sync::Arc;

use super::args::Consent;
use super::console::Console;
use super::unattended::{Unattended, catch_signals};
use super::{Exit, recover};
use crate::engine::{Applied, Control};
use crate::error::{Error, Failure, Result};
use crate::job::{self, EarlierFlags, Job, Request};
use crate::plan::Plan;

use crate::report::json::{self, CommandResult};
use crate::report::{notes, text};
use crate::root::Root;
use crate::root::lock::Lock;
use crate::text::words::some_of;
use crate::wizard::{self, Loader, Setup, Subject};

pub fn run(mut request: Request, consent: Consent, console: &Console) -> Result<Exit> {
    request.lock = begin(&mut request.root, consent, console)?;
    if console.is_lesson {
        request.earlier_flags = EarlierFlags::Ignore;
        request.looks_at_processes = false;
    } else if !consent.yes {
        request.earlier_flags = EarlierFlags::TakeOver;
    }
    let lock = request.lock.clone();
    carry_out(loader(request, consent), lock, consent, console)
}

pub fn loader(request: Request, consent: Consent) -> Loader {
    Box::new(move |progress| {
        let mut job = Job::prepare(request, progress)?;
        if consent.yes {
            job.mention_kept_decisions();
        } else {
            job.reuse_kept_decisions();
        }
        Ok(Subject::Live(Box::new(job)))
    })
}

/// Fails unless someone can consent.
pub fn check_consent(consent: Consent, console: &Console) -> Result<()> {
    if !consent.yes
        && let Some(why) = console.why_not_interactive()
    {
        return Err(Error::input(format!(
            "{why} for the wizard, and nothing is changed without consent"
        ))
        .hint("pass --yes to confirm every step, or see what would happen with `refit plan`"));
    }
    Ok(())
}

/// Makes sure that someone can consent, takes the lock, and finishes what a crash left.
pub fn begin(root: &mut Root, consent: Consent, console: &Console) -> Result<Option<Arc<Lock>>> {
    check_consent(consent, console)?;
    if !root.path.exists() {
        return Ok(None);
    }
    let lock = Lock::take(root)?;
    Ok(Some(Arc::new(recover::first(root, lock, console)?)))
}

/// Prints the notes and warnings that the wizard would have shown before asking.
fn announce(plan: &Plan, console: &Console) {
    for note in &plan.outline.notes {
        console.note(&format!("note: {}", notes::note(note)));
    }
    let checked = text::checked(plan);
    if !checked.is_empty()
        && plan
            .provenance
            .as_ref()
            .is_some_and(|it| !it.checks.is_empty())
    {
        console.note(&format!("checked: {checked}"));
    }
    if !plan.unshipped.is_empty() {
        console.note(&format!(
            "note: {}: {}.",
            text::UNSHIPPED,
            some_of(&plan.unshipped)
        ));
    }
    if let Some(notice) = &plan.outline.notice {
        let notice = text::indented(notice);
        console.note(&format!("From the vendor:\n{}", notice.trim_end()));
    }
    for warning in plan.warnings() {
        console.note(&crate::report::violation::in_full(warning));
    }
}

fn has_nothing_to_do(plan: &Plan) -> bool {
    plan.steps.is_empty() && !plan.is_blocked()
}

/// `None` if there was nothing to do.
fn run_unattended(subject: &Subject, console: &Console) -> Result<Option<Applied>> {
    let Some(job) = subject.job() else {
        return Ok(None);
    };
    announce(&job.plan, console);
    if has_nothing_to_do(&job.plan) {
        return Ok(None);
    }
    let order = job.order(subject.authority())?;
    let control = Control::default();
    let _caught = catch_signals(&control)?;
    console.start_queueing();
    let mut operator = Unattended {
        console,
        steps: &job.plan.steps,
    };
    let applied = console.with_progress(&control.progress, || {
        job::apply(&order, &control, &mut operator)
    })?;
    Ok(Some(applied))
}

/// The result when the operator leaves the wizard before the engine starts.
fn left_early(plan: Option<&Plan>) -> Result<Option<Applied>> {
    match plan {
        Some(plan) if plan.blocking().next().is_some() => Err(text::blockers(plan)),
        Some(plan) if has_nothing_to_do(plan) => Ok(None),
        _ => Err(Error::new(
            Failure::Cancelled,
            "cancelled; nothing was changed",
        )),
    }
}

fn result_json(job: &Job, result: &Result<Option<Applied>>) -> String {
    let outcome = match result {
        Ok(Some(applied)) => CommandResult::Applied(applied),
        Ok(None) => CommandResult::NothingToDo,
        Err(error) => CommandResult::Failed(error),
    };
    json::outcome(&job.plan, &outcome)
}

/// Empty for an error, which goes to standard error.
fn result_text(job: &Job, result: &Result<Option<Applied>>) -> String {
    match result {
        Ok(Some(applied)) => job.done(applied, "->").join("\n") + "\n",
        Ok(None) => match &job.plan.outline.from {
            Some(from) => format!("Nothing to do: {from} is installed.\n"),
            None => "Nothing to do.\n".to_owned(),
        },
        Err(_) => String::new(),
    }
}

/// Loads a job and runs it, in the wizard or unattended. `lock` is the one that the loaded job
/// holds. It is released once the run is over.
pub fn carry_out(
    load: Loader,
    lock: Option<Arc<Lock>>,
    consent: Consent,
    console: &Console,
) -> Result<Exit> {
    carry_out_with(console.setup.clone(), load, lock, consent, console, |_| {})
}

/// As [`carry_out`]. `afterwards` gets the job as the operator left it.
pub fn carry_out_with(
    setup: Setup,
    load: Loader,
    lock: Option<Arc<Lock>>,
    consent: Consent,
    console: &Console,
    afterwards: impl FnOnce(&Job),
) -> Result<Exit> {
    let (subject, result) = if consent.yes {
        let subject = console.working(load)?;
        let result = run_unattended(&subject, console);
        (Some(subject), result)
    } else {
        console.flush();
        let ending = wizard::show(setup, load);
        console.start_queueing();
        let ending = ending?;
        for remark in &ending.remarks {
            console.note(remark);
        }
        let result = match ending.run {
            Some(result) => result.map(Some),
            None => left_early(ending.subject.as_ref().map(Subject::plan)),
        };
        (ending.subject, result)
    };
    if let Some(lock) = lock {
        lock.release();
    }
    if let Some(job) = subject.as_ref().and_then(Subject::job) {
        let summary = if console.json {
            result_json(job, &result)
        } else {
            result_text(job, &result)
        };
        // A failure to print must not change the exit code, which says what happened to the root.
        _ = console.print(summary);
        afterwards(job);
    }
    if console.captured.is_none() {
        // The process is about to end, and freeing a large plan piece by piece takes a while.
        std::mem::forget(subject);
    }
    result.map(|_| Exit::Done)
}
