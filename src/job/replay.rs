//! Plans a saved plan's request afresh, and refuses if anything has moved.

use std::path::PathBuf;
use std::sync::Arc;

use super::approval::PlanFile;
use super::{Job, Policy, Request, Task, Upgrade, this_user};
use crate::engine::Authority;
use crate::error::{Error, Result};
use crate::manifest::Entry;
use crate::manifest::checksum::Hashes;
use crate::plan::Plan;
use crate::plan::comparison::View;
use crate::plan::row::{self, Mark, Row};
use crate::plan::rules::Rule;
use crate::plan::saved::installed_digest;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::lock::Lock;
use crate::root::log::Operation;
use crate::root::resolve::Scanner;
use crate::root::settings::{Service, Settings};
use crate::root::state::State;
use crate::text::words::some_of;

/// Whether the root holds the plan's result: in its records, and at every path that it changes.
/// Fails if the records have it and the tree has since moved on.
pub fn is_applied(file: &PlanFile, root: &Root) -> Result<bool> {
    let binding = &file.saved.binding;
    if !root.is_managed()
        || installed_digest(&State::current(root)?.installed(root)?) != binding.after
    {
        return Ok(false);
    }
    let rows = &file.saved.plan.rows;
    let written: Vec<&Row> = rows
        .iter()
        .filter(|row| row.is_notable() && !row.is_left_alone())
        .collect();
    let mut scanner = Scanner::new(root, &[])?;
    scanner.scan(
        written.iter().map(|row| (&row.path, Hashes::Sha256)),
        &Progress::default(),
    )?;
    let holds = |row: &Row| {
        let Some(spot) = scanner.disk.spots.get(&row.path) else {
            return false;
        };
        let found = spot.node().map(|node| &node.entry);
        match View::Result.sides(row).to {
            Some(result) if result.is_dir() => {
                spot.leads_to_dir || found.is_some_and(Entry::is_dir)
            }
            Some(result) => found.is_some_and(|found| found.same_content(&result)),
            // Another name of a file that stays, or a path behind a link that the plan put there.
            None => {
                found.is_none_or(Entry::is_dir)
                    || row.mark == Some(Mark::Alias)
                    || spot
                        .passages()
                        .any(|passage| row::find(rows, &passage.folder).is_some())
            }
        }
    };
    let differing: Vec<_> = written
        .into_iter()
        .filter(|row| !holds(row))
        .map(|row| &row.path)
        .collect();
    // A repair changes no record, and so may well fit again.
    if differing.is_empty() || binding.before == binding.after {
        return Ok(differing.is_empty());
    }
    let moved = format!(
        "its packages are installed already, but these files are not as it leaves them: {}",
        some_of(&differing)
    );
    Err(stale(vec![moved]).hint(format!(
        "see how the tree differs with: {}",
        root.command("verify")
    )))
}

pub struct Replay {
    pub file: PlanFile,
    pub root: Root,
    pub lock: Option<Arc<Lock>>,
    pub package: Option<PathBuf>,
    pub from: Option<PathBuf>,
    pub service: Service,
}

fn stale(moved: Vec<String>) -> Error {
    let lines = moved
        .into_iter()
        .map(|line| format!("\n  - {line}"))
        .collect::<String>();
    Error::blocked(format!(
        "the plan is stale, and nothing was changed:{lines}"
    ))
    .hint("make the plan again, and have it reviewed again")
}

impl Replay {
    pub fn check(self, progress: &Progress) -> Result<(Job, Authority)> {
        let saved = &self.file.saved;
        let approved_by = self.file.approvers(&Settings::load(&self.root)?)?;
        let mut options = saved.options.clone();
        options.service = Service {
            stop: self.service.stop.or(options.service.stop),
            start: self.service.start.or(options.service.start),
            check: self.service.check.or(options.service.check),
        };
        let unmanaged =
            !self.root.is_managed() && self.from.is_none() && saved.plan.outline.from.is_some();
        let task = match (saved.plan.outline.operation, self.package) {
            _ if unmanaged => {
                let error = stale(vec![
                    "the installed manifests differ: refit knows of nothing in this root"
                        .to_owned(),
                ]);
                return Err(error.hint("adopt the old release first, or name it with --from"));
            }
            (Operation::Remove, None) => Task::Remove(options.name.take().unwrap_or_default()),
            (Operation::Remove, Some(_)) => {
                return Err(Error::input("this plan is a removal, and takes no package"));
            }
            (Operation::Adopt, Some(package)) => Task::Adopt(package),
            (_, Some(package)) => Task::Upgrade(Upgrade {
                package,
                from: self.from,
            }),
            (_, None) => {
                return Err(
                    Error::input("this plan needs its package").hint("refit apply PLAN PACKAGE")
                );
            }
        };
        // A plain package is what its content is, whatever its file is called on this machine.
        let guess = saved
            .plan
            .outline
            .to
            .as_ref()
            .map(|to| (to.name.clone(), to.version.clone()));
        let mut job = Job::prepare(
            Request {
                root: self.root,
                lock: self.lock,
                task,
                options,
                policy: Policy::default(),
                guess,
            },
            progress,
        )?;
        job.take_decisions(&saved.plan.rows);
        // What is pruned depends on a host's own history. Unless the reviewer saw it, it is spared.
        let pruned = |plan: &Plan| {
            let warning = plan
                .violations
                .iter()
                .find(|violation| violation.rule == Rule::LocalWorkPruned);
            warning.map(|warning| warning.paths.clone())
        };
        if pruned(&job.plan) != pruned(&saved.plan) {
            job.expiring.clear();
            job.settle();
        }
        let moved = saved.differences(&job.plan, &job.binding(), &|digest| {
            job.contents().read(digest)
        });
        if !moved.is_empty() {
            return Err(stale(moved));
        } else if job.plan.is_blocked() {
            return Err(crate::report::text::blockers(&job.plan));
        }
        Ok((
            job,
            Authority {
                plan: Some(self.file.digest()),
                approved_by,
                ..this_user()
            },
        ))
    }
}
