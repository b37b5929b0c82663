//! `upgrade`, `rollback` and `remove`: one path from a request to a changed root.

use std::sync::Arc;

use signal_hook::consts::SIGHUP;

use super::args::{Choices, Commands, Consent, Incoming, LocalEdits};
use super::console::Console;
use super::{Exit, recover};
use crate::engine::{self, Answer, Applied, Control, Event, Operator, Prompt};
use crate::error::{Error, Failure, Result};
use crate::job::{Job, Policy, Request, Task, Upgrade};
use crate::plan::decision::Choice;
use crate::plan::options::Options;
use crate::plan::rules::Severity;
use crate::plan::step::Step;
use crate::report::json::{self, Outcome};
use crate::report::text;
use crate::root::Root;
use crate::root::lock::Lock;
use crate::root::settings::Service;
use crate::signals::{Caught, INTERRUPTS};
use crate::wizard::{self, Loader, Subject};

pub fn service(Commands { stop, start, check }: Commands) -> Service {
    let [stop, start, check] =
        [stop, start, check].map(|command| command.as_deref().map(Into::into));
    Service { stop, start, check }
}

pub fn request(root: Root, task: Task, choices: Choices) -> Request {
    let local_edits = match choices.local_edits {
        LocalEdits::Stop => None,
        LocalEdits::TakeNew => Some(Choice::TakeNew),
        LocalEdits::KeepMine => Some(Choice::KeepMine),
        LocalEdits::Merge => Some(Choice::Merge),
    };
    let options = Options {
        follow: choices.follow,
        service: service(choices.commands),
        ..Options::default()
    };
    Request {
        root,
        lock: None,
        task,
        options,
        policy: Policy {
            local_edits,
            decide: choices.decide,
        },
        guess: None,
    }
}

pub fn upgrade(
    root: Root,
    Incoming {
        package,
        from,
        naming,
        reading,
        parts,
        remove_patches,
    }: Incoming,
    choices: Choices,
) -> Request {
    let mut request = request(root, Task::Upgrade(Upgrade { package, from }), choices);
    let parts = parts.map(|parts| {
        parts
            .iter()
            .map(|part| part.trim().to_owned())
            .filter(|part| !part.is_empty())
            .collect()
    });
    request.options = Options {
        name: naming.name,
        version: naming.as_version,
        strip: reading.strip,
        language: reading.language,
        parts,
        remove_patches,
        ..request.options
    };
    request
}

pub fn run(mut request: Request, consent: Consent, console: &Console) -> Result<Exit> {
    request.lock = begin(&request.root, consent, console)?;
    let lock = request.lock.clone();
    carry_out(
        Box::new(move |progress| Ok(Subject::Live(Box::new(Job::prepare(request, progress)?)))),
        lock,
        consent,
        console,
    )
}

/// Makes sure that someone can consent, takes the lock, and finishes what a crash left.
pub fn begin(root: &Root, consent: Consent, console: &Console) -> Result<Option<Arc<Lock>>> {
    if !consent.yes
        && let Some(why) = console.why_not_interactive()
    {
        return Err(Error::input(format!(
            "{why} for the wizard, and nothing is changed without consent"
        ))
        .hint("pass --yes to confirm every step, or see what would happen with `refit plan`"));
    }
    let Some(lock) = root.path.exists().then(|| Lock::take(root)).transpose()? else {
        return Ok(None);
    };
    recover::first(root, &lock, console)?;
    Ok(Some(Arc::new(lock)))
}

/// Prints the steps as they happen, and confirms them all.
pub struct Unattended<'a> {
    pub console: &'a Console,
    pub steps: &'a [Step],
}

impl Operator for Unattended<'_> {
    fn confirm(&mut self, prompt: Prompt) -> Answer {
        if matches!(prompt, Prompt::Warning(_)) {
            self.console
                .note("warning: the script exited with 2; going on");
        }
        Answer::All
    }

    fn tell(&mut self, event: Event) {
        match event {
            Event::Started(at) => self.steps.get(at).into_iter().for_each(|step| {
                self.console.note(&format!(
                    "[{}/{}] {}",
                    at + 1,
                    self.steps.len(),
                    crate::report::steps::title(step)
                ))
            }),
            Event::Output(line) => self.console.output(&line),
            Event::Undoing => self.console.note("Undoing..."),
            Event::Finished(..) | Event::ServiceDown | Event::ServiceUp => {}
        }
    }

    fn lend_terminal(&mut self, talk: &mut dyn FnMut()) {
        self.console.flush_briefly();
        talk();
    }
}

/// An interrupt undoes the run. A hangup does not: the run was confirmed to its end.
pub fn catch_signals(control: &Control) -> Result<Caught> {
    let mut caught = Caught::default();
    caught.flag(&INTERRUPTS, &control.cancel)?;
    caught.flag(&[SIGHUP], &Arc::default())?;
    Ok(caught)
}

fn unattended(subject: &Subject, job: &Job, console: &Console) -> Result<Option<Applied>> {
    let plan = &job.plan;
    plan.outline
        .notes
        .iter()
        .for_each(|note| console.note(&format!("note: {}", crate::report::notes::note(note))));
    plan.outline.notice.iter().for_each(|notice| {
        console.note(&format!(
            "From the vendor:\n{}",
            text::indented(notice).trim_end()
        ))
    });
    plan.violations_of(Severity::Warning)
        .for_each(|warning| console.note(&text::violation(warning)));
    if plan.steps.is_empty() && !plan.is_blocked() {
        return Ok(None);
    }
    let (order, control) = (job.order(subject.authority())?, Control::default());
    let _caught = catch_signals(&control)?;
    console.start_queueing();
    console
        .with_progress(&control.progress, || {
            engine::apply(
                &order,
                &control,
                &mut Unattended {
                    console,
                    steps: &plan.steps,
                },
            )
        })
        .map(Some)
}

/// `lock` is the one that the loaded job holds. It is released once the run is over.
pub fn carry_out(
    load: Loader,
    lock: Option<Arc<Lock>>,
    consent: Consent,
    console: &Console,
) -> Result<Exit> {
    let (subject, result) = if consent.yes {
        let subject = console.working(load)?;
        let result = subject
            .job()
            .map_or(Ok(None), |job| unattended(&subject, job, console));
        (Some(subject), result)
    } else {
        console.flush();
        let ending = wizard::show(console.setup.clone(), load);
        console.start_queueing();
        let ending = ending?;
        ending
            .remarks
            .iter()
            .for_each(|remark| console.note(remark));
        let result = match (ending.run, ending.subject.as_ref().map(Subject::plan)) {
            (Some(result), _) => result.map(Some),
            (None, Some(plan)) if plan.violations_of(Severity::Error).next().is_some() => {
                Err(text::blockers(plan))
            }
            (None, Some(plan)) if plan.steps.is_empty() && !plan.is_blocked() => Ok(None),
            (None, _) => Err(Error::new(
                Failure::Cancelled,
                "cancelled; nothing was changed",
            )),
        };
        (ending.subject, result)
    };
    if let Some(lock) = lock {
        lock.release();
    }
    if let Some(job) = subject.as_ref().and_then(Subject::job) {
        // The root has changed, or not, whether or not anyone can be told.
        _ = console.print(match (&result, console.json) {
            (Ok(Some(applied)), true) => json::outcome(&job.plan, &Outcome::Applied(applied)),
            (Ok(None), true) => json::outcome(&job.plan, &Outcome::NothingToDo),
            (Err(error), true) => json::outcome(&job.plan, &Outcome::Failed(error)),
            (Ok(Some(applied)), false) => {
                text::done(&job.plan, applied, job.root(), "->").join("\n") + "\n"
            }
            (Ok(None), false) => job
                .plan
                .outline
                .from
                .as_ref()
                .map_or("Nothing to do.\n".to_owned(), |from| {
                    format!("Nothing to do: {from} is installed.\n")
                }),
            (Err(_), false) => String::new(),
        });
    }
    if console.captured.is_none() {
        // The process is about to end, and freeing a large plan piece by piece takes a while.
        std::mem::forget(subject);
    }
    result.map(|_| Exit::Done)
}
