//! Asks which releases an upgrade goes between, and then runs it.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use super::candidates::Wanted;
use super::picker::{Picked, Picker};
use super::session::{Session, Words, words};
use super::standing::RootStanding;
use crate::error::Result;
use crate::job::{Job, Request, Task};
use crate::plan::Plan;
use crate::report::{text, violation};
use crate::text::escape::shown;

/// So many of the likeliest archives are compared with the installation, if they are this small
/// together. That keeps the wait to a few seconds.
const MOST_TRIED: usize = 6;
const MOST_BYTES: u64 = 128 << 20;

/// What adopting an old release would find. Nothing is written.
fn try_on(session: &Session, old: &Path) -> Result<Plan> {
    let request = Request::new(session.root.clone(), Task::Adopt(old.to_owned()));
    Ok(session
        .console
        .working(|progress| Job::prepare(request, progress))?
        .plan)
}

/// Puts the releases that fit best first, and says how well each fits.
fn by_fit(session: &Session, mut likely: Vec<(PathBuf, String)>) -> Vec<(PathBuf, String)> {
    let (mut bytes, mut shares) = (0, Vec::new());
    for (file, remark) in likely.iter_mut().take(MOST_TRIED) {
        bytes += file.metadata().map_or(0, |it| it.len());
        let plan = (bytes <= MOST_BYTES)
            .then(|| try_on(session, file).ok())
            .flatten();
        if let Some((plan, fit)) = plan.as_ref().and_then(|plan| Some((plan, plan.fit?))) {
            *remark = text::fit(plan);
            shares.push((file.clone(), fit.matching * 1_000_000 / fit.total.max(1)));
        }
    }
    let share = |file: &PathBuf| {
        shares
            .iter()
            .find(|(its, _)| its == file)
            .map_or(0, |(_, share)| *share)
    };
    likely.sort_by_key(|(file, _)| Reverse(share(file)));
    likely
}

/// The picker for the release that is installed. `command` goes before `--from`.
pub fn old_release(session: &Session, title: &'static str, command: Words) -> Picker {
    let command = [[command, words(&[&"--from"])].concat(), Words::new()];
    let picker = Picker::new(session, title, Wanted::OldRelease, command);
    let why = format!(
        "refit compares it with {} to tell your changes from the vendor's.",
        shown(&session.root.path)
    );
    Picker {
        facts: vec![("", why)],
        likely: by_fit(session, picker.likely.clone()),
        ..picker
    }
}

pub fn run(session: &mut Session, standing: &RootStanding, verb: &str) -> Result<()> {
    let is_empty = session
        .root
        .path
        .read_dir()
        .map_or(true, |mut entries| entries.next().is_none());
    let asks_for_old = standing.installed.is_empty() && !is_empty;
    while !session.has_quit {
        let (mut from, mut installed) = (Words::new(), standing.installed.first().cloned());
        let mut facts = Vec::from_iter(installed.iter().map(|it| ("Installed", it.to_string())));
        if asks_for_old {
            let title = "1 of 2: which release is installed now?";
            match old_release(session, title, words(&[&verb, &"NEW"])).pick(session)? {
                Picked::Path(old) => {
                    from = words(&[&"--from", &old]);
                    let plan = try_on(session, &old);
                    facts.push(("Installed", fit_and_doubts(&plan)));
                    installed = plan.ok().and_then(|plan| plan.outline.to);
                }
                Picked::Nothing => {}
                Picked::Back => return Ok(()),
            }
        }
        let title = if asks_for_old {
            "2 of 2: which is the new release?"
        } else {
            "Which is the new release?"
        };
        let command = [words(&[&verb]), from.clone()];
        let picker = Picker {
            facts,
            ..Picker::new(session, title, Wanted::NewRelease(installed), command)
        };
        match picker.pick(session)? {
            Picked::Path(new) => {
                return session.perform(&[words(&[&verb, &new]), from].concat());
            }
            _ if asks_for_old => {}
            _ => break,
        }
    }
    Ok(())
}

fn fit_and_doubts(plan: &Result<Plan>) -> String {
    match plan {
        Ok(plan) => {
            let doubts = plan
                .violations
                .iter()
                .map(|it| format!("\n{} Esc goes back.", violation::message(it)));
            text::fit(plan) + &String::from_iter(doubts)
        }
        Err(error) => format!("{error}. Esc goes back."),
    }
}
