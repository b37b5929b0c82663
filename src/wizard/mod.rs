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
mod size;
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
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use signal_hook::consts::SIGHUP;
pub use state::Screen;
pub use theme::Theme;

use crate::engine::Applied;
use crate::error::{Error, Failure, Result};
use crate::job::Job;
use crate::plan::Plan;
use crate::plan::row;
use crate::plan::sides::{Body, Sides};
use crate::plan::step::{Step, Work};
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::saved::SavedPlan;
use crate::signals::{Bell, Caught, INTERRUPTS};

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
        move |console| screen_loop::run(console, setup, load, link)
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

/// Runs `screen` with the terminal, and returns `None` if it had to be left behind.
fn supervise<T: Send + 'static>(
    link: &Arc<run::Link>,
    mouse: bool,
    screen: impl FnOnce(&mut terminal::Console) -> Result<T> + Send + 'static,
) -> Result<Option<T>> {
    let (bell, hung_up, mut caught) = (
        Arc::new(Bell::new()?),
        Arc::new(AtomicBool::new(false)),
        Caught::default(),
    );
    let mut console = terminal::Console::open(mouse, &link.control.cancel, &mut caught)?;
    caught.flag(&[SIGHUP], &hung_up)?;
    caught.ring(&[&INTERRUPTS[..], &[SIGHUP]].concat(), &bell)?;
    let (sender, ended) = std::sync::mpsc::channel();
    let ringer = bell.clone();
    std::thread::spawn(move || {
        _ = sender.send(std::panic::catch_unwind(std::panic::AssertUnwindSafe(
            || screen(&mut console),
        )));
        ringer.ring();
    });

    let outcome = loop {
        let gone = terminal::wait_for_hangup(&bell) || hung_up.load(SeqCst);
        match ended.try_recv() {
            Ok(outcome) => break Some(outcome),
            Err(_) if gone => break None,
            Err(_) if link.control.cancel.load(SeqCst) => {
                link.release();
                link.join();
                break ended.recv_timeout(Duration::from_secs(1)).ok();
            }
            Err(_) => {}
        }
    };
    link.release();
    if outcome.is_some() {
        terminal::restore();
    } else {
        terminal::restore_unless_stalled();
    }
    // Signals stay caught until the engine has left the tree whole.
    link.join();
    match outcome {
        None => Ok(None),
        Some(Ok(result)) => result.map(Some),
        Some(Err(_)) => Err(Error::new(
            Failure::Cancelled,
            "the wizard crashed, which is a bug in refit",
        )),
    }
}
