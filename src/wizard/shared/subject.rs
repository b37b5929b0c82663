//! What the wizard shows: a plan, and where its diffs come from.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::engine::Authority;
use crate::error::Result;
use crate::job::{Job, this_user};
use crate::limits::INNER_ARCHIVE_BYTES;
use crate::manifest::{Entry, RelPath};
use crate::plan::archived::WhyNotCompared;
use crate::plan::sides::{DiffBody, Sides};
use crate::plan::step::Work;
use crate::plan::{Plan, row};
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::saved::SavedPlan;
use crate::summary::{FromPackages, FromSavedPlan, Material};

/// What the wizard shows.
pub enum Subject {
    /// A plan that can be decided and applied.
    Live(Box<Job>),
    /// A saved plan that is not stale. It can be applied, but not changed.
    Approved(Box<Job>, Authority),
    Compared(Box<Plan>, Arc<Contents>),
    Review(Arc<SavedPlan>),
    /// A review that ends in signing.
    Approval(Arc<SavedPlan>),
}

/// Makes the subject, off the screen's thread.
pub type Loader = Box<dyn FnOnce(&Progress) -> Result<Subject> + Send>;

pub type DiffSource = Arc<dyn Fn(&RelPath, &Sides) -> DiffBody + Send + Sync>;

impl Subject {
    pub fn plan(&self) -> &Plan {
        match self {
            Self::Live(job) | Self::Approved(job, _) => &job.plan,
            Self::Compared(plan, _) => plan,
            Self::Review(saved) | Self::Approval(saved) => &saved.plan,
        }
    }

    /// `None` for a plan that can only be read.
    pub fn job(&self) -> Option<&Job> {
        match self {
            Self::Live(job) | Self::Approved(job, _) => Some(job),
            Self::Compared(..) | Self::Review(_) | Self::Approval(_) => None,
        }
    }

    /// Who authorises the plan to be applied.
    pub fn authority(&self) -> Authority {
        match self {
            Self::Approved(_, authority) => authority.clone(),
            _ => this_user(),
        }
    }

    /// Whether it is a saved plan that is being read, for signing or not.
    pub fn is_review(&self) -> bool {
        matches!(self, Self::Review(_) | Self::Approval(_))
    }

    /// Whether the plan can only be read, not applied. Its rows can then be ticked.
    pub fn is_for_reading(&self) -> bool {
        self.job().is_none()
    }

    /// The text of each `[run]` program as it will be run, by step. A program whose text is not
    /// available is left out.
    pub fn programs(&self) -> BTreeMap<usize, String> {
        let plan = self.plan();
        let diffs = self.diffs();
        let mut programs = BTreeMap::new();
        for (at, step) in plan.steps.iter().enumerate() {
            let Work::Program { path, removing } = &step.work else {
                continue;
            };
            let Some(entry) = program_entry(plan, step.transaction, path, *removing) else {
                continue;
            };
            let sides = Sides {
                path: path.clone(),
                from: None,
                to: Some(entry),
            };
            if let DiffBody::Text { diff, .. } = diffs(path, &sides)
                && let Some(text) = diff.apply("")
            {
                programs.insert(at, text);
            }
        }
        programs
    }

    /// The contents that a summary reads. Any thread can use them.
    pub fn material(&self) -> Arc<dyn Material> {
        let (contents, root) = match self {
            Self::Live(job) | Self::Approved(job, _) => {
                (job.contents().clone(), job.plan.root.clone())
            }
            Self::Compared(_, contents) => (contents.clone(), None),
            Self::Review(saved) | Self::Approval(saved) => {
                return Arc::new(FromSavedPlan::new(saved.clone()));
            }
        };
        Arc::new(FromPackages { contents, root })
    }

    /// A function that computes diffs. Any thread can call it.
    pub fn diffs(&self) -> DiffSource {
        let contents = match self {
            Self::Live(job) | Self::Approved(job, _) => job.contents().clone(),
            Self::Compared(_, contents) => contents.clone(),
            Self::Review(saved) | Self::Approval(saved) => {
                let saved = saved.clone();
                return Arc::new(move |path, sides| {
                    let body = saved.body(path, sides);
                    if sides.are_archives(&body) {
                        return DiffBody::Archive(Err(WhyNotCompared::NotInPlan));
                    }
                    body
                });
            }
        };
        Arc::new(move |_, sides| {
            let body = sides.body(&|digest| contents.read(digest));
            if sides.are_archives(&body) {
                let fetch = |digest: &_| contents.read_up_to(digest, INNER_ARCHIVE_BYTES);
                return DiffBody::Archive(sides.entries(&fetch));
            }
            body
        })
    }
}

/// What is at a program's path when its step runs.
fn program_entry(plan: &Plan, transaction: usize, path: &RelPath, removing: bool) -> Option<Entry> {
    if let Some(net) = plan.find(path)
        && let Some(mine) = net.row.mine()
    {
        if removing {
            return Some(mine.clone());
        }
        if net.is_left_alone() || net.merged().is_some() {
            return net.result();
        }
    }
    let row = row::find(plan.rows_of(Some(transaction)), path).or(row::find(&plan.rows, path))?;
    if removing {
        row.old.clone()
    } else {
        row.new.clone()
    }
}
