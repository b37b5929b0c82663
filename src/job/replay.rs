//! Makes a saved plan again from its request, and refuses if the result differs.

use std::path::PathBuf;
use std::sync::Arc;

use super::approval::PlanFile;
use super::policy::Policy;
use super::request::{EarlierFlags, Request, Task, Upgrade};
use super::{Job, this_user};
use crate::engine::Authority;
use crate::error::{Error, Result};
use crate::manifest::checksum::Hashes;
use crate::manifest::{Entry, RelPath};
use crate::package::vendor::{Demands, Provenance};
use crate::plan::Plan;
use crate::plan::data::{Expiring, LastCopy};
use crate::plan::decision::Decided;
use crate::plan::moves::Move;
use crate::plan::options::{Options, Strictness};
use crate::plan::row::Mark;
use crate::plan::rules::Rule;
use crate::progress::Progress;
use crate::report::checked::refusal;
use crate::report::staleness::stale;
use crate::report::text::blockers;
use crate::root::Root;
use crate::root::disk::ScannedPath;
use crate::root::lock::Lock;
use crate::root::log::Operation;
use crate::root::resolve::Scanner;
use crate::root::settings::{Service, Settings};
use crate::root::state::State;
use crate::saved::binding::installed_digest;
use crate::saved::staleness::{Staleness, what_moved};
use crate::text::escape::Label;

/// Whether the root holds the plan's result: in its records, and at every path that it changes.
/// Fails if the records have it and the tree has since moved on.
pub fn is_applied(file: &PlanFile, root: &Root) -> Result<bool> {
    let (plan, binding) = (&file.saved.plan, &file.saved.binding);
    if !root.is_managed()
        || installed_digest(&State::current(root)?.installed(root)?) != binding.after
    {
        return Ok(false);
    }
    let changed = || plan.decided().filter(|decided| decided.is_changed());
    let mut scanner = Scanner::new(root, &[])?;
    scanner.hash(
        changed().map(|decided| (&decided.row.path, Hashes::Sha256)),
        &Progress::default(),
    )?;
    for followed in binding.followed.iter().flatten() {
        scanner.pass_file_link(&followed.link, &Progress::default());
    }
    let mut differing = Vec::new();
    for decided in changed() {
        let scanned = scanner.disk.scanned_paths.get(&decided.row.path);
        if !scanned.is_some_and(|scanned| holds_result(plan, decided, scanned)) {
            differing.push(decided.row.path.clone());
        }
    }
    // A repair changes no record, so its plan may be applied again.
    if differing.is_empty() || binding.before == binding.after {
        return Ok(differing.is_empty());
    }
    Err(stale(&[Staleness::SinceApplied(differing)]).hint(format!(
        "see how the tree differs with: {}",
        root.command("verify")
    )))
}

fn holds_result(plan: &Plan, decided: Decided, scanned: &ScannedPath) -> bool {
    let found = scanned.node().map(|node| &node.entry);
    match decided.result() {
        Some(result) if result.is_dir() => scanned.leads_to_dir || found.is_some_and(Entry::is_dir),
        Some(result) => found.is_some_and(|found| found.same_content(&result)),
        None => {
            // What is found may be another name of a file that stays, or lie behind a new link.
            let is_behind_new_link = scanned
                .passages()
                .any(|passage| plan.find(&passage.folder).is_some());
            found.is_none_or(Entry::is_dir)
                || decided.mark() == Some(Mark::Alias)
                || is_behind_new_link
        }
    }
}

/// A saved plan, with what `apply` was given beside it.
pub struct Replay {
    pub file: PlanFile,
    pub root: Root,
    pub lock: Option<Arc<Lock>>,
    pub package: Option<PathBuf>,
    pub from: Option<PathBuf>,
    pub service: Service,
    pub message: Option<Label>,
    pub demands: Demands,
    /// The strictness from `apply`'s flags, which is added to the plan's own.
    pub strictness: Strictness,
}

impl Replay {
    /// A job that does exactly what was saved, and who approved it.
    pub fn check(self, progress: &Progress) -> Result<(Job, Authority)> {
        let saved = &self.file.saved;
        let approved_by = self.file.approvers(&Settings::load(&self.root)?)?;
        // The saved plan still waits for the merge of an example's copy. A fresh plan would not
        // ask.
        if saved
            .plan
            .undecided()
            .any(|open| open.row.example().is_some())
        {
            return Err(blockers(&saved.plan));
        }
        let mut request = self.request()?;
        // Release 0.1 did not refuse a mass removal, and a signer has read the rows.
        if !saved.options.behaviour().refuses_mass_removal && !approved_by.is_empty() {
            request.options.strictness.allowed.insert(Rule::MassRemoval);
        }
        let mut job = Job::prepare(request, progress)?;
        if let Some(vetting) = &mut job.sources.vetting {
            if let Some(error) = refusal(&vetting.objections) {
                return Err(error);
            }
            let (own, planned) = (
                &mut vetting.provenance,
                saved.plan.provenance.clone().unwrap_or_default(),
            );
            if own.checks.is_empty() && own.archive_sha256 == planned.archive_sha256 {
                *own = Provenance {
                    when_planned: true,
                    ..planned
                };
            }
        }
        // The plan is bound to its download by content, so a failed check of that download stands.
        let stands = |rule| matches!(rule, Rule::ChecksumMismatch | Rule::BadSignature);
        if saved.plan.violations.iter().any(|it| stands(it.rule)) {
            return Err(blockers(&saved.plan));
        }
        job.take_decisions(&saved.plan);
        // What is pruned depends on a host's own history. Unless the reviewer saw it, it is spared.
        if pruned(&job.plan) != pruned(&saved.plan) {
            job.expiring.clear();
            job.replan();
        }
        let was_announced = |going: &Expiring| {
            let mut warnings = saved.plan.violations.iter();
            match &going.last_copy {
                None => true,
                Some(LastCopy::OfFiles(files)) => {
                    warnings.any(|it| it.rule == Rule::DataPruned && it.paths == *files)
                }
                Some(_) => warnings.any(|it| it.rule == Rule::DataPruned && it.paths.is_empty()),
            }
        };
        if !job.data.expiring.iter().all(was_announced) {
            Arc::make_mut(&mut job.data).expiring.retain(was_announced);
            job.replan();
        }
        let moved = what_moved(saved, &job.plan, &job.binding(), &|digest| {
            job.contents().read(digest)
        });
        if !moved.is_empty() {
            return Err(stale(&moved));
        }
        if job.plan.is_blocked() {
            return Err(blockers(&job.plan));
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

    fn request(&self) -> Result<Request> {
        let outline = &self.file.saved.plan.outline;
        if !self.root.is_managed() && self.from.is_none() && outline.from.is_some() {
            return Err(stale(&[Staleness::Unmanaged])
                .hint("adopt the old release first, or name it with --from"));
        }
        let mut options: Options = self.file.saved.options.clone();
        options.service = self.service.clone().or(options.service);
        options.strictness.strict |= self.strictness.strict;
        options.strictness.allowed.extend(&self.strictness.allowed);
        let task = match (outline.operation, self.package.clone()) {
            (Operation::Remove, None) => Task::Remove(options.name.take().unwrap_or_default()),
            (Operation::Remove, Some(_)) => {
                return Err(Error::input("this plan is a removal, and takes no package"));
            }
            (Operation::Adopt, Some(package)) => Task::Adopt(package),
            (_, Some(package)) => Task::Upgrade(Upgrade {
                package,
                from: self.from.clone(),
            }),
            (_, None) => {
                return Err(
                    Error::input("this plan needs its package").hint("refit apply PLAN PACKAGE")
                );
            }
        };
        Ok(Request {
            root: self.root.clone(),
            lock: self.lock.clone(),
            task,
            options,
            policy: Policy::default(),
            message: self.message.clone(),
            back_to: None,
            original: None,
            earlier_flags: EarlierFlags::Warn,
            looks_at_processes: !cfg!(test),
            demands: self.demands.clone(),
            moves: Some(
                self.file
                    .saved
                    .plan
                    .rows
                    .iter()
                    .filter_map(|row| {
                        Some(Move {
                            from: row.moved_from()?.clone(),
                            to: row.path.clone(),
                        })
                    })
                    .collect(),
            ),
            // A plain package keeps the plan's name and version, whatever its file is called here.
            guess: outline
                .to
                .as_ref()
                .map(|to| (to.name.clone(), to.version.clone())),
        })
    }
}

fn pruned(plan: &Plan) -> Option<&[RelPath]> {
    let warning = plan
        .violations
        .iter()
        .find(|violation| violation.rule == Rule::LocalWorkPruned)?;
    Some(&warning.paths)
}
