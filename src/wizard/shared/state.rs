//! The plan in hand, and what the operator has done with it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::background::Background;
use super::browser::{Browser, Selection};
use super::counts::RowCounts;
use super::findings::PlanFindings;
use super::forecast::{self, Forecast, Forecasts};
use super::merging::{MergeResult, Merging};
use super::run::{Phase, RunState};
use super::search::{Query, SearchResult};
use super::setup::Setup;
use super::subject::Subject;
use super::ticks::Ticks;
use crate::error::{Failure, Result};
use crate::job::Job;
use crate::manifest::RelPath;
use crate::plan::Plan;
use crate::plan::cause::Cause;
use crate::plan::decision::{Decided, Decision};
use crate::plan::row::Row;
use crate::plan::rules::{Rule, Violation};
use crate::plan::step::Work;
use crate::plan::table::UntrackedEntry;
use crate::text::words::count;
use crate::wizard::widgets::diff::WantedView;

/// The plan changes only through this type, so its summary cannot fall behind.
pub struct Shared {
    pub setup: Setup,
    pub browser: Browser,
    pub run: RunState,
    /// The merge that is under way. The plan must not change until it ends.
    pub merging: Option<Merging>,
    /// The last merge of each path, which a later decision may have replaced.
    merges: HashMap<RelPath, MergeResult>,
    pub summarising: Background<PlanFindings>,
    pub forecasting: Background<Forecasts>,
    forecasts: Forecasts,
    pub searching: Background<SearchResult>,
    /// After a decision, these are still the earlier plan's findings until the new ones come.
    findings: Option<Arc<PlanFindings>>,
    revision: usize,
    ticks: Ticks,
    subject: Subject,
    counts: RowCounts,
    added_files: Vec<UntrackedEntry>,
    acknowledged: HashSet<ViolationKey>,
    /// There are decisions that were made here and not saved.
    unsaved: bool,
    feedback: Option<String>,
}

/// What makes a violation the same one after the plan is worked out again.
type ViolationKey = (Rule, Cause, Vec<RelPath>);

fn identity_of(violation: &Violation) -> ViolationKey {
    (
        violation.rule,
        violation.cause.clone(),
        violation.paths.clone(),
    )
}

/// The merges that the flags decided. A decision keeps only the merged bytes, so each merge is run
/// again to get its details.
fn earlier_merges(subject: &Subject) -> HashMap<RelPath, MergeResult> {
    let mut merges = HashMap::new();
    let Subject::Live(job) = subject else {
        return merges;
    };
    let merger = job.merger();
    for (index, row) in job.plan.rows.iter().enumerate() {
        if job.plan.decisions.on(row).merged().is_some()
            && let Some(result) = MergeResult::if_clean(&merger, index)
        {
            merges.insert(row.path.clone(), result);
        }
    }
    merges
}

impl Shared {
    /// Can be slow, so call it on the thread that loads.
    pub fn new(setup: Setup, subject: Subject, run: RunState) -> Self {
        let ticks = if subject.is_for_reading() {
            Ticks::load(subject.plan(), setup.tick_file.as_ref())
        } else {
            Ticks::default()
        };
        let mut shared = Self {
            setup,
            summarising: Background::default(),
            forecasting: Background::default(),
            forecasts: Forecasts::default(),
            searching: Background::default(),
            findings: None,
            revision: 0,
            ticks,
            browser: Browser::default(),
            run,
            merging: None,
            merges: earlier_merges(&subject),
            counts: RowCounts::of(subject.plan()),
            added_files: subject
                .job()
                .map_or_else(|| subject.plan().unshipped.clone(), Job::added_files),
            subject,
            acknowledged: HashSet::new(),
            unsaved: false,
            feedback: None,
        };
        shared.start_summary();
        shared.start_forecasts();
        shared
    }

    fn start_summary(&mut self) {
        let plan = self.plan().clone();
        let (material, is_for_reading) = (self.subject.material(), self.subject.is_for_reading());
        self.summarising
            .start(move |_| PlanFindings::of(&plan, &*material, is_for_reading));
        self.revision += 1;
    }

    fn start_forecasts(&mut self) {
        self.forecasts.clear();
        self.forecasting.cancel();
        if let (Subject::Live(job), rows @ [_, ..]) = (&self.subject, &self.counts.decisions[..]) {
            let (merger, rows) = (job.merger(), rows.to_vec());
            self.forecasting
                .start(move |is_wanted| forecast::of(&merger, rows, is_wanted));
        }
    }

    /// What a merge of this net row would do. `None` until that is known.
    pub fn forecast(&self, index: usize) -> Option<&Forecast> {
        self.forecasts.get(&index)
    }

    /// Whether another thread is working out something that a screen shows.
    pub fn is_waiting(&self) -> bool {
        self.summarising.is_waiting()
            || self.forecasting.is_waiting()
            || self.searching.is_waiting()
    }

    /// Takes the summary and the forecasts, where the other threads have finished them.
    pub fn take_results(&mut self) {
        if let Some(forecasts) = self.forecasting.take_result() {
            self.forecasts = forecasts;
        }
        if let Some(findings) = self.summarising.take_result() {
            self.findings = Some(Arc::new(findings));
            self.revision += 1;
        }
    }

    /// `None` until the summary of these rows is there.
    pub fn findings(&self) -> Option<&Arc<PlanFindings>> {
        self.findings.as_ref()
    }

    /// Rises whenever the plan or its findings change.
    pub fn revision(&self) -> usize {
        self.revision
    }

    /// Has another thread search a version's rows, or the net ones.
    pub fn start_search(&mut self, query: Query, version: Option<usize>) {
        let plan = self.plan().clone();
        let diffs = self.subject.diffs();
        self.searching
            .start(move |is_wanted| query.run(&plan, version, &diffs, is_wanted));
    }

    pub fn ticks(&self) -> &Ticks {
        &self.ticks
    }

    pub fn is_read(&self, row: &Row) -> bool {
        self.ticks.has(self.decided(row))
    }

    /// Ticks the selected row, or takes its tick back.
    pub fn set_read(&mut self, is_read: bool) {
        let plan = self.subject.plan();
        if let Some(row) = self.browser.selected_row(plan)
            && let Err(error) = self.ticks.set(plan, row, is_read)
        {
            self.say(format!("Ticks will last only until you quit: {error}."));
        }
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    #[cfg(test)]
    pub fn subject_mut(&mut self) -> &mut Subject {
        &mut self.subject
    }

    pub fn into_subject(self) -> Subject {
        self.subject
    }

    pub fn plan(&self) -> &Plan {
        self.subject.plan()
    }

    pub fn counts(&self) -> &RowCounts {
        &self.counts
    }

    /// The files and folders that belong to no package. The plan leaves them alone.
    pub fn added_files(&self) -> &[UntrackedEntry] {
        &self.added_files
    }

    pub fn decided<'a>(&'a self, row: &'a Row) -> Decided<'a> {
        self.plan().decisions.on(row)
    }

    /// Turns the diff pane to a row. Returns the diff to compute, if the pane needs another one.
    pub fn select(&mut self, selection: Option<Selection>) -> Option<WantedView> {
        self.browser.select(selection, self.subject.plan())
    }

    pub fn selected_row(&self) -> Option<&Row> {
        self.browser.selected_row(self.plan())
    }

    /// Whether decisions and parts can be changed now.
    pub fn is_editable(&self) -> bool {
        matches!(self.subject, Subject::Live(_)) && !self.run.has_started()
    }

    /// Whether the run ended at its preflight, so that the plan can be changed and tried again.
    pub fn has_failed_preflight(&self) -> bool {
        let step = self.plan().steps.get(self.run.step);
        matches!(self.subject, Subject::Live(_))
            && matches!(&self.run.phase, Phase::Ended(Err(error)) if error.failure == Failure::Undone)
            && step.is_some_and(|it| matches!(it.work, Work::Preflight { .. }))
    }

    /// Changes decisions, and brings everything that depends on them up to date. Does nothing to
    /// a plan that is not live.
    pub fn change_decisions(&mut self, change: impl FnOnce(&mut Job)) {
        let Subject::Live(job) = &mut self.subject else {
            return;
        };
        change(job);
        job.replan();
        self.counts = RowCounts::of(&job.plan);
        self.start_summary();
        self.unsaved = true;
        self.browser.chosen_view = None;
    }

    /// Decides that each of these net rows becomes its result.
    pub fn take_merges(&mut self, results: Vec<(usize, MergeResult)>) {
        if results.is_empty() {
            return;
        }
        self.change_decisions(|job| {
            for (index, result) in &results {
                job.decide(*index, Decision::Merge(result.bytes.clone()));
            }
        });
        for (index, result) in results {
            let path = self.plan().rows[index].path.clone();
            self.merges.insert(path, result);
        }
    }

    /// The merge that the row is decided to become.
    pub fn merge_of(&self, row: &Row) -> Option<&MergeResult> {
        let result = self.merges.get(&row.path)?;
        (self.decided(row).merged()?[..] == result.bytes[..]).then_some(result)
    }

    /// Makes a change that gives the plan other rows. Row positions from before it are no longer
    /// valid.
    pub fn change_route(&mut self, change: impl FnOnce(&mut Job) -> Result<()>) -> Result<()> {
        if let Subject::Live(job) = &mut self.subject {
            change(job)?;
            self.counts = RowCounts::of(&job.plan);
            self.added_files = job.added_files();
            self.findings = None;
            self.start_forecasts();
            self.start_summary();
        }
        Ok(())
    }

    pub fn set_unsaved(&mut self, unsaved: bool) {
        self.unsaved = unsaved;
    }

    /// Whether quitting now would lose decisions.
    pub fn has_work_to_lose(&self) -> bool {
        self.unsaved && !self.run.has_started() && !self.setup.is_rehearsal
    }

    /// Shows a line of feedback until the next key.
    pub fn say(&mut self, feedback: impl Into<String>) {
        self.feedback = Some(feedback.into());
    }

    pub fn feedback(&self) -> Option<&str> {
        self.feedback.as_deref()
    }

    pub fn clear_feedback(&mut self) {
        self.feedback = None;
    }

    /// An allowed violation counts as acknowledged.
    pub fn is_acknowledged(&self, violation: &Violation) -> bool {
        violation.is_allowed || self.acknowledged.contains(&identity_of(violation))
    }

    /// Acknowledges the plan's violation at this position, or takes that back. Returns whether it
    /// is now acknowledged.
    pub fn toggle_acknowledged(&mut self, at: usize) -> bool {
        let Some(identity) = self.plan().violations.get(at).map(identity_of) else {
            return false;
        };
        if self.acknowledged.remove(&identity) {
            return false;
        }
        self.acknowledged.insert(identity)
    }

    /// Everything that keeps Apply, or signing, closed.
    pub fn obstacles(&self) -> Vec<String> {
        let plan = self.plan();
        let mut obstacles = Vec::new();
        let errors = plan.blocking().count();
        if errors > 0 {
            obstacles.push(format!("{}: see Rules.", count(errors, "broken rule")));
        }
        let unacknowledged = plan
            .warnings()
            .filter(|warning| !self.is_acknowledged(warning))
            .count();
        if unacknowledged > 0 {
            let warnings = count(unacknowledged, "warning");
            obstacles.push(format!("{warnings} to acknowledge: see Rules."));
        }
        if self.counts.open > 0 {
            let decisions = count(self.counts.open, "open decision");
            obstacles.push(format!("{decisions}: see Decisions."));
        }
        if let Some(job) = self.subject.job()
            && let Some(error) = job.lacks_approval(&self.subject.authority())
        {
            let why = error.message;
            obstacles.push(format!("Not approved: {why}. Press w to save it."));
        }
        obstacles
    }
}
