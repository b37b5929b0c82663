//! One piece of work on one root. A job takes a request through the stages that make a plan, and
//! holds that plan while the operator decides. The command line, the wizard and the tests all go
//! through here.

pub mod approval;
mod beside;
mod commands;
mod copying;
mod data;
mod diff;
mod earlier;
mod examine;
pub mod history;
mod host;
mod leftovers;
pub mod local;
mod merger;
mod merging;
mod next_try;
mod other_layout;
mod policy;
mod renamed;
pub mod replay;
mod request;
mod run;
mod sources;
#[cfg(test)]
pub mod tests;
pub mod verify;

use std::sync::Arc;

pub use diff::compare;
pub use merger::Merger;
pub use policy::Policy;
pub use request::{EarlierFlags, Request, Task, Upgrade};
pub use run::{apply, this_user};
use sources::Sources;

use crate::error::{Error, Result};
use crate::plan::data::{DataPlan, EarlierCommands};
use crate::plan::decide::{Circumstances, decide};
use crate::plan::decision::{Decision, Decisions};
use crate::plan::evidence::OtherLayout;
use crate::plan::note::Note;
use crate::plan::options::{Options, Placement};
use crate::plan::rules::Rule;
use crate::plan::table::{Table, UntrackedEntry};
use crate::plan::{self, Execution, Plan, route};
use crate::progress::Progress;
use crate::report;
use crate::root::Root;
use crate::root::contents::Contents;
use crate::root::local_work::{self, KeptWork};
use crate::root::place::Place;
use crate::root::scan::RootScan;
use crate::root::settings::Service;
use crate::root::state::State;
use crate::saved::binding::{self, Binding};
use crate::saved::{self, SavedPlan};
use crate::summary;
#[cfg(test)]
use crate::text::merge::Unmergeable;

pub struct Job {
    request: Request,
    sources: Sources,
    scan: RootScan,
    table: Table,
    /// Binary or large local work in the undo records that the run would prune.
    expiring: Vec<KeptWork>,
    data: Arc<DataPlan>,
    earlier: Option<EarlierCommands>,
    /// The decisions of the flags and the operator. The plan has them as of the last
    /// [`Self::replan`].
    decisions: Decisions,
    /// The decisions of the flags alone.
    by_flags: Decisions,
    pub plan: Plan,
    pub execution: Execution,
}

impl Job {
    /// Goes through the stages, and decides what the request's flags decide. Writes nothing.
    pub fn prepare(mut request: Request, progress: &Progress) -> Result<Self> {
        let (read, processes) = aside(
            || host::processes(&request, false),
            || sources::read(&request, progress),
        );
        let (mut sources, mut scan) = read?;
        sources.processes = processes;
        let mut earlier = earlier::commands(&request, &sources);
        let given = request.options.service.clone();
        let with = |earlier: &Option<EarlierCommands>| {
            let taken = earlier.as_ref().filter(|it| it.are_taken_over);
            given
                .clone()
                .or(taken.map(|it| it.commands.clone()).unwrap_or_default())
        };
        request.options.service = with(&earlier);
        let (table, decisions) = table_for(&request, &sources, &mut scan, progress)?;
        if table.route.last().after.records.is_empty() {
            // Nothing will be there to start.
            earlier = earlier.and_then(EarlierCommands::without_start);
            request.options.service = with(&earlier);
        }
        let after = state_after(&sources, &table);
        let mut job = Self {
            expiring: local_work::expiring(&request.root, &after),
            data: Arc::new(data::plan(&request, &sources, &table, &after)?),
            plan: Plan::of_rows(table.outline.clone(), Vec::new()),
            execution: Execution::default(),
            request,
            sources,
            scan,
            table,
            earlier,
            by_flags: decisions.clone(),
            decisions,
        };
        job.replan();
        Ok(job)
    }

    pub fn root(&self) -> &Root {
        &self.request.root
    }

    /// What lies among the installed files that belongs to no package, and that the plan leaves
    /// alone. It lists every folder of the packages.
    pub fn added_files(&self) -> Vec<UntrackedEntry> {
        let records = self.sources.installed.records.iter();
        let installed = records.flat_map(|record| record.manifest().files.keys());
        local::untracked(
            self.root(),
            installed.chain(self.plan.rows.iter().map(|row| &row.path)),
        )
    }

    /// Every content that the plan's diffs and merges can draw on.
    pub fn contents(&self) -> &Arc<Contents> {
        &self.sources.contents
    }

    /// A value for merging on another thread. It has the rows as they are now.
    pub fn merger(&self) -> Merger {
        Merger {
            rows: self.table.rows.clone(),
            contents: self.contents().clone(),
        }
    }

    /// Decides a row, if it allows that. Call [`Self::replan`] after the last of these.
    pub fn decide(&mut self, index: usize, decision: Decision) {
        let row = &self.table.rows[index];
        if !self.plan.decisions.on(row).allows(decision.choice()) {
            return;
        }
        if let Decision::Merge(result) = &decision {
            if merging::new_side(row, &self.table.rows).is_err() {
                return;
            }
            self.sources.contents.offer_bytes(result);
        }
        self.decisions.set(row.path.clone(), decision);
    }

    /// Decides a row to merge if that goes cleanly.
    #[cfg(test)]
    pub fn merge_cleanly(&mut self, index: usize) -> std::result::Result<(), Unmergeable> {
        let decision =
            merging::merge_cleanly(&self.table.rows[index], &self.table.rows, self.contents())?;
        self.decide(index, decision);
        Ok(())
    }

    /// Takes back a row's decision.
    pub fn undecide(&mut self, index: usize) {
        self.decisions.unset(&self.table.rows[index].path);
    }

    /// Lets a rule through as `--allow` does, or takes that back. Call [`Self::replan`] afterwards.
    pub fn allow(&mut self, rule: Rule, is_allowed: bool) {
        let allowed = &mut self.request.options.strictness.allowed;
        if is_allowed {
            allowed.insert(rule);
        } else {
            allowed.remove(&rule);
        }
    }

    /// Whether this is a rollback that could take the data back too.
    pub fn can_restore_data(&self) -> bool {
        self.data.can_restore && self.sources.passed.left_by.is_none()
    }

    /// Turns `--restore-data` on or off. Call [`Self::replan`] afterwards.
    pub fn restore_data(&mut self, restore: bool) {
        let mut request = self.request.clone();
        request.options.restore_data = restore;
        let after = state_after(&self.sources, &self.table);
        // It fails only where there is nothing to restore.
        if let Ok(data) = data::plan(&request, &self.sources, &self.table, &after) {
            (self.request, self.data) = (request, Arc::new(data));
        }
    }

    /// The decide stage: brings the plan up to date with the decisions.
    pub fn replan(&mut self) {
        let (request, sources) = (&self.request, &self.sources);
        let circumstances = Circumstances {
            data: &self.data,
            earlier: self.earlier.as_ref(),
            options: &request.options,
            service: &service(request, sources, &self.table),
            has_content: &|digest| sources.contents.has(digest),
            expiring: &self.expiring,
        };
        let (plan, execution) = decide(&self.table, &self.decisions, &circumstances);
        self.execution = execution;
        self.plan = Plan {
            provenance: sources
                .vetting
                .as_ref()
                .map(|vetting| vetting.provenance.clone()),
            earlier_scripts: sources.earlier_scripts.clone(),
            ..plan
        };
    }

    /// Takes over the decisions of another plan, where they were made for the same change.
    fn take_decisions(&mut self, other: &Plan) {
        for earlier in other.decided() {
            // `Spare` is not copied, since it follows from the decision on the data's program.
            let Some(decision) = earlier
                .decision
                .filter(|decision| **decision != Decision::Spare)
            else {
                continue;
            };
            let Some(index) = plan::row::position(&self.table.rows, &earlier.row.path) else {
                continue;
            };
            let (was, is) = (earlier.row, &self.table.rows[index]);
            let disk = |row: &plan::row::Row| row.disk.as_ref().map(|disk| disk.word());
            if was.action == is.action && was.new == is.new && disk(was) == disk(is) {
                self.decide(index, decision.clone());
            }
        }
        self.replan();
    }

    /// Plans again with other parts. If they are refused, the job stays as it was.
    pub fn choose_parts(&mut self, parts: Vec<String>) -> Result<()> {
        self.reroute(|options| options.parts = Some(parts))
    }

    /// Plans again as with `--remove-leftovers`.
    pub fn remove_leftovers(&mut self) -> Result<()> {
        self.reroute(|options| options.remove_leftovers = true)
    }

    /// Plans again as with `--move-leftovers`.
    pub fn move_leftovers(&mut self) -> Result<()> {
        self.reroute(|options| options.move_leftovers = true)
    }

    /// Whether the operator can choose between a new folder and the root's own. If so, says whether
    /// the plan has a new folder.
    pub fn goes_beside(&self) -> Option<bool> {
        let is_upgrade =
            matches!(self.request.task, Task::Upgrade(_)) && self.root().link.is_some();
        let changes_files = self.plan.steps.iter().any(|it| !it.work.is_bookkeeping());
        (is_upgrade && changes_files).then_some(self.data.copying.switch.is_some())
    }

    /// Plans again as with `--beside` or `--in-place`. If that fails, the job stays as it was.
    pub fn go_beside(&mut self, is_beside: bool) -> Result<()> {
        self.reroute(|options| {
            options.placement = if is_beside {
                Placement::Beside(None)
            } else {
                Placement::InPlace
            }
        })
    }

    /// A layout in which the release would fit, if it does not fit as it is.
    pub fn other_layout(&self) -> Option<&OtherLayout> {
        self.table
            .evidence
            .other_layout
            .as_ref()
            .filter(|it| !it.flags.is_empty())
    }

    /// Reads the packages again with that layout. If that fails, the job stays as it was.
    pub fn take_other_layout(&mut self) -> Result<()> {
        let mut request = self.request.clone();
        if let Some(other) = self.other_layout() {
            request.options.layout.maps.extend(other.flags.maps.clone());
            request.options.layout.inner =
                other.flags.inner.clone().or(request.options.layout.inner);
        }
        let mut job = Self::prepare(request, &Progress::default())?;
        job.take_decisions(&self.plan);
        *self = job;
        Ok(())
    }

    /// Repeats every stage but the reading. Decisions on rows that stay as they are carry over.
    fn reroute(&mut self, change: impl FnOnce(&mut Options)) -> Result<()> {
        let mut request = self.request.clone();
        change(&mut request.options);
        let (table, decisions) = table_for(
            &request,
            &self.sources,
            &mut self.scan,
            &Progress::default(),
        )?;
        let after = state_after(&self.sources, &table);
        self.data = Arc::new(data::plan(&request, &self.sources, &table, &after)?);
        self.request = request;
        self.table = table;
        self.by_flags = decisions.clone();
        self.decisions = decisions;
        let earlier = self.plan.clone();
        self.replan();
        self.take_decisions(&earlier);
        Ok(())
    }

    fn binding(&self) -> Binding {
        let route = &self.table.route;
        Binding {
            before: binding::installed_digest(&route.first().before),
            after: binding::installed_digest(&route.last().after),
            package: self.sources.package().map(binding::package_digest),
            followed: Some(self.plan.followed.clone()),
        }
    }

    /// A rollback belongs to one root's own history, and so cannot be saved for another.
    pub fn can_be_saved(&self) -> bool {
        !matches!(self.request.task, Task::Rollback | Task::Restore)
            && self.request.original.is_none()
    }

    /// The plan as a reviewer would get it.
    pub fn save(&self, with_diffs: bool) -> SavedPlan {
        let mut options = self.request.options.clone();
        if let Task::Remove(name) = &self.request.task {
            options.name = Some(name.clone());
        }
        if let Some(switch) = self.data.copying.switch_in(&self.plan.steps) {
            let is_named = matches!(options.placement, Placement::Beside(Some(_)));
            options.placement = Placement::Beside(is_named.then(|| switch.new.clone()));
        }
        // Another root with the same files may remember no layout.
        if let Some(package) = self.sources.package() {
            let given = std::mem::replace(&mut options.layout, package.layout.clone());
            options
                .layout
                .maps
                .extend(given.maps.into_iter().filter(|map| map.from == map.to));
            options.layout.inner = options.layout.inner.or(given.inner);
        }
        let mut plan = self.plan.clone();
        for note in &mut plan.outline.notes {
            *note = Note::Saved(report::notes::note(note));
        }
        let fetch = |content: &_| self.contents().read(content);
        let diffs = with_diffs.then(|| saved::diffs(&plan, &fetch));
        let material = summary::FromPackages {
            contents: self.contents().clone(),
            root: plan.root.clone(),
        };
        let carried = with_diffs.then(|| summary::to_carry(&self.plan, &material));
        SavedPlan {
            binding: self.binding(),
            options,
            plan,
            diffs,
            carried,
        }
    }
}

/// Does `waiting` on a thread of its own, where it holds up none of the workers that `main` uses.
fn aside<M, W: Send>(
    waiting: impl FnOnce() -> W + Send + Copy,
    main: impl FnOnce() -> M,
) -> (M, W) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, waiting);
        let result = main();
        match thread.map(|it| it.join()) {
            Ok(Ok(waited)) => (result, waited),
            Ok(Err(panic)) => std::panic::resume_unwind(panic),
            Err(_) => (result, waiting()),
        }
    })
}

/// Runs the route, scan, examine and compare stages. Also returns the decisions of the flags.
fn table_for(
    request: &Request,
    sources: &Sources,
    scan: &mut RootScan,
    progress: &Progress,
) -> Result<(Table, Decisions)> {
    let mut route = route::to(
        &sources.goal,
        &sources.installed,
        &request.options,
        &sources.settings,
    )?;
    let (examined, runtimes) = aside(
        || host::unmet_runtimes(request, &route, &sources.contents),
        || -> Result<_> {
            let disk = scan.scan(&route.scan_list(), progress)?;
            Ok((
                examine::examine(request, sources, &route, &disk, progress),
                disk,
            ))
        },
    );
    let (mut evidence, mut disk) = examined?;
    evidence.host.runtimes = runtimes;
    evidence.host.processes = match host::may_replace_a_library(&route) {
        true => host::processes(request, true),
        false => sources.processes.clone(),
    };
    evidence.host.former_home = request
        .root
        .former_home()?
        .filter(|_| request.original.is_none());
    if route.incoming().is_some() {
        evidence.host.programs =
            host::successors(&route, &evidence.moves, &disk, &sources.contents);
    }
    let mut scanned = leftovers::Scanned {
        route: &mut route,
        disk: &mut disk,
        scan,
        progress,
    };
    scanned.add_leftovers(&request.options, sources, &mut evidence.moves)?;
    let mut table = plan::compare::compare(
        route,
        disk,
        sources.with_download(request, evidence),
        &sources.settings.protect,
        request.options.behaviour(),
    );

    offer_files_for_diffs(sources, &table);
    let rows: &mut Vec<_> = Arc::make_mut(&mut table.rows);
    let (decisions, policy_notes) = request.policy.apply(rows, &sources.contents);
    table
        .outline
        .notes
        .splice(..0, sources.notes.iter().cloned());
    if matches!(table.route.kind, route::RouteKind::Restore)
        && let Some(Note::IdleDecision { pattern, .. }) = policy_notes.first()
    {
        let message = format!("{pattern} is no edited or missing file of what is installed");
        return Err(
            Error::input(message).hint("paths are relative to the root; `refit verify` lists them")
        );
    }
    table.outline.notes.extend(policy_notes);
    // Only these rows need a pristine copy. Any other file's old side is on the disk.
    if table
        .rows
        .iter()
        .any(|row| row.needs_decision() || row.has_drifted())
    {
        let failures = sources.contents.pristine.failures.iter().take(1);
        table
            .outline
            .notes
            .extend(failures.cloned().map(Note::Unreadable));
    }
    let absolute = request
        .options
        .strictness
        .allowed
        .iter()
        .filter(|rule| !rule.can_be_allowed());
    table
        .outline
        .notes
        .extend(absolute.map(|rule| Note::CannotBeAllowed(*rule)));
    table.outline.notes.sort_by_key(Note::is_routine);
    Ok((table, decisions))
}

fn service(request: &Request, sources: &Sources, table: &Table) -> Service {
    let given = &request.options.service;
    let mut service = sources.settings.service(given);
    // The setting describes an upgrade, and must not stand in the way of a rollback.
    if table.route.incoming().is_none() && given.preflight.is_none() {
        service.preflight = None;
    }
    // Nothing will be there to start, unless the operator says otherwise for this run.
    if table.route.last().after.records.is_empty() {
        if given.start.is_none() {
            service.start = None;
        }
        if given.check.is_none() {
            service.check = None;
        }
    }
    service
}

fn offer_files_for_diffs(sources: &Sources, table: &Table) {
    for row in table.rows.iter().filter(|row| row.is_notable()) {
        if let Some(scanned) = table.disk.scanned_paths.get(&row.path)
            && let Some(digest) = scanned.node().and_then(|node| node.entry.sha256())
        {
            sources
                .contents
                .offer_for_reading(digest, scanned.place.clone());
        }
    }
    for (path, entry) in &table.disk.in_rom {
        if let Some(digest) = entry.as_ref().and_then(|entry| entry.sha256())
            && let Some(file) = table.disk.rom_files.get(path)
            && let Ok(file) = file.canonicalize()
        {
            let place = Place::new(file.as_os_str().as_encoded_bytes());
            sources.contents.offer_for_reading(digest, place);
        }
    }
}

/// The state as the run will leave it. Only its lists of records are brought up to date.
fn state_after(sources: &Sources, table: &Table) -> State {
    let legs = table.route.legs.len();
    let mut after = sources.state.clone();
    for _ in 0..legs {
        after.add_record(
            u64::MAX,
            table.outline.operation,
            sources.settings.keep(legs),
            sources.undoing,
        );
    }
    after
}
