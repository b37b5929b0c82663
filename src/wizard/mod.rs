//! The wizard: input → [`update`] → [`state`] → [`view`], with the slow work on other threads.
//!
//! The screen runs on a thread of its own, and the calling thread only watches. So when the
//! terminal hangs up, the engine can finish or undo and the process can exit, whatever state the
//! screen's thread is in.

mod decisions;
mod driver;
mod editor;
mod fit;
mod keys;
pub mod menu;
mod mouse;
mod pane;
mod run;
mod screen_loop;
mod state;
mod table;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod update;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use state::Screen;
use terminal::supervise;
pub use theme::Theme;

use crate::engine::Applied;
use crate::error::Result;
use crate::job::Job;
use crate::plan::Plan;
use crate::plan::row;
use crate::plan::sides::{Body, Sides};
use crate::plan::step::{Step, Work};
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::saved::SavedPlan;

/// What the wizard shows.
pub enum Subject {
    /// A plan that can be decided and applied.
    Live(Box<Job>),
    /// A saved plan that was found to be still true. It can be applied, but not changed.
    Approved(Box<Job>, crate::engine::Authority),
    Compared(Box<Plan>, Arc<Contents>),
    Review(Arc<SavedPlan>),
    /// A review that ends in signing.
    Approval(Arc<SavedPlan>),
}

pub type DiffSource = Arc<dyn Fn(&crate::manifest::RelPath, &Sides) -> Body + Send + Sync>;

impl Subject {
    pub fn plan(&self) -> &Plan {
        match self {
            Self::Live(job) | Self::Approved(job, _) => &job.plan,
            Self::Compared(plan, _) => plan,
            Self::Review(saved) | Self::Approval(saved) => &saved.plan,
        }
    }

    pub fn job(&self) -> Option<&Job> {
        if let Self::Live(job) | Self::Approved(job, _) = self {
            Some(job)
        } else {
            None
        }
    }

    pub fn authority(&self) -> crate::engine::Authority {
        if let Self::Approved(_, authority) = self {
            authority.clone()
        } else {
            crate::job::this_user()
        }
    }

    /// The text of each `[run]` program as it will be run, by step, where it is text and can be had.
    pub fn programs(&self) -> BTreeMap<usize, String> {
        let (plan, diffs) = (self.plan(), self.diffs());
        let text = |step: &Step| {
            let Work::Program { path, removing } = &step.work else {
                return None;
            };
            let own = plan.find(path).filter(|net| {
                net.row.mine().is_some()
                    && (*removing || net.is_left_alone() || net.merged().is_some())
            });
            let entry = match own {
                Some(net) if !removing => net.result(),
                Some(net) => net.row.mine().cloned(),
                None => {
                    let row = row::find(plan.rows_of(Some(step.transaction)), path)
                        .or(row::find(&plan.rows, path))?;
                    if *removing {
                        row.old.clone()
                    } else {
                        row.new.clone()
                    }
                }
            };
            let Body::Text { diff, .. } = diffs(
                path,
                &Sides {
                    from: None,
                    to: entry,
                },
            ) else {
                return None;
            };
            diff.apply("")
        };
        plan.steps
            .iter()
            .enumerate()
            .filter_map(|(at, step)| Some((at, text(step)?)))
            .collect()
    }

    pub fn diffs(&self) -> DiffSource {
        let contents = match self {
            Self::Live(job) | Self::Approved(job, _) => job.contents().clone(),
            Self::Compared(_, contents) => contents.clone(),
            Self::Review(saved) | Self::Approval(saved) => {
                let saved = saved.clone();
                return Arc::new(move |path, sides| saved.body(path, sides));
            }
        };
        Arc::new(move |_, sides| sides.body(&|digest| contents.read(digest)))
    }
}

pub type Loader = Box<dyn FnOnce(&Progress) -> Result<Subject> + Send>;

/// A trainer's words for each screen.
pub type Coach = BTreeMap<Screen, String>;

#[derive(Clone)]
pub struct Setup {
    pub theme: Theme,
    pub mouse: bool,
    pub coach: Coach,
}

/// How the wizard ended.
#[derive(Default)]
pub struct Ending {
    /// `None` if it was still loading, or the terminal went away.
    pub subject: Option<Subject>,
    /// `None` if the engine never started.
    pub run: Option<Result<Applied>>,
    pub approved: bool,
    /// Lines for the scrollback.
    pub remarks: Vec<String>,
}

pub fn show(setup: Setup, load: Loader) -> Result<Ending> {
    let link = Arc::new(run::Link::default());
    let ending = supervise(&link, setup.mouse, {
        let link = link.clone();
        move |tty| screen_loop::run(tty, setup, load, link)
    });
    match (ending, link.wait()) {
        (Ok(ending), run) => Ok(Ending {
            run,
            ..ending.unwrap_or_default()
        }),
        (Err(error), None) => Err(error),
        // What happened to the root matters more than what happened to the screen.
        (Err(error), run) => Ok(Ending {
            run,
            remarks: vec![error.message],
            ..Ending::default()
        }),
    }
}
