//! Properties of whole jobs on real folders, and what other tests need to run one.

mod data_sequences;
mod packages;
mod sequences;
mod trees;

use std::sync::Arc;

use super::{Job, Policy, Request, Task, Upgrade, this_user};
use crate::engine::{self, Answer, Control, Event, Operator, Prompt};
use crate::error::Result;
use crate::plan::decision::Choice;
use crate::plan::options::{Options, Placement};
use crate::progress::Progress;
use crate::root::Root;
use crate::root::lock::Lock;
use crate::support::Sandbox;

pub struct Agreeable;

impl Operator for Agreeable {
    fn confirm(&mut self, _: Prompt) -> Answer {
        Answer::All
    }

    fn tell(&mut self, _: Event) {}

    fn lend_terminal(&mut self, _: &mut dyn FnMut()) {}
}

pub fn root(sandbox: &Sandbox) -> Root {
    Root::locate(&sandbox.path("root"), None).unwrap()
}

pub fn upgrade(sandbox: &Sandbox, package: &str) -> Task {
    Task::Upgrade(Upgrade {
        package: sandbox.path(package),
        from: None,
    })
}

pub fn request(root: &Root, task: Task) -> Request {
    let lock = root
        .path
        .exists()
        .then(|| Arc::new(Lock::take(root).unwrap()));
    Request {
        lock,
        ..Request::new(root.clone(), task)
    }
}

pub fn prepare(request: Request) -> Job {
    Job::prepare(request, &Progress::default()).unwrap()
}

pub fn apply(job: &Job) -> Result<()> {
    let order = job.order(this_user())?;
    if job.plan.steps.is_empty() {
        Ok(())
    } else {
        super::apply(&order, &Control::default(), &mut Agreeable).map(drop)
    }
}

/// Plans and applies, taking the new side of every decision.
pub fn run(root: &Root, task: Task) -> Result<()> {
    run_placed(root, task, Placement::AsBefore)
}

pub fn run_placed(root: &Root, task: Task, placement: Placement) -> Result<()> {
    apply(&prepare(Request {
        options: Options {
            placement,
            ..Options::default()
        },
        policy: Policy {
            local_edits: Some(Choice::TakeNew),
            ..Policy::default()
        },
        ..request(root, task)
    }))
}
