//! `rehearse`: an upgrade of a throwaway copy of the root.

use super::args::Consent;
use super::console::Console;
use super::unattended::catch_signals;
use super::{Exit, change};
use crate::engine::{self, Control, Rehearsal};
use crate::error::{Error, Result};
use crate::job::{Job, Request};
use crate::root::Root;
use crate::root::copy::{CopySurvey, folders_for_copies};
use crate::root::listing::Listing;
use crate::root::lock::Lock;
use crate::root::resolve::free_space;
use crate::root::settings::Settings;
use crate::root::usage::bytes_in;
use crate::text::escape::shown;
use crate::text::words::{count, size, some_of};
use crate::wizard::Setup;

fn copy(request: &Request, keep: bool, console: &Console) -> Result<Rehearsal> {
    let root = &request.root;
    if !root.path.exists() {
        return Err(format!("the root {} does not exist", shown(&root.path)).into());
    }
    let lock = Lock::take(root)?;
    // Recovering would run the real service's commands.
    if root.has_open_run() {
        return Err(engine::needs_recovery(
            root,
            Error::input("a run was interrupted, and recovery is pending").hint("finish it first"),
        ));
    }
    let follow = [Settings::load(root)?.follow, request.options.follow.clone()].concat();
    let survey = CopySurvey::of_throwaway(root, &Listing::of(&root.path)?, &follow)?;
    let needed = survey.room + bytes_in(&root.state);
    if let Some(folder) = folders_for_copies(root).first()
        && let free = free_space(folder).bytes
        && free < needed
    {
        let message = format!(
            "[no-space] the copy needs {} in {}, which has {} free",
            size(needed),
            shown(folder),
            size(free)
        );
        return Err(Error::blocked(message).hint("free some space there"));
    }
    console.note(&format!(
        "Copying {} for the rehearsal: {}, {}.",
        shown(root.known_as()),
        count(survey.files, "file"),
        size(survey.bytes)
    ));
    if let left_out @ [_, ..] = &[survey.unreadable, survey.special].concat()[..] {
        console.note(&format!("note: refit cannot copy {}.", some_of(left_out)));
    }
    let control = Control::default();
    let _caught = catch_signals(&control)?;
    console.with_progress(&control.progress, || {
        Rehearsal::of(root, &lock, &follow, keep, &control)
    })
}

fn keep_decisions(job: &Job, original: &Root, console: &Console) {
    let decisions = job.decisions_to_keep();
    if decisions.is_empty() {
        return;
    }
    let kept = Lock::take(original)
        .and_then(|lock| engine::keep_from_rehearsal(original, &lock, &decisions));
    console.note(&match kept {
        Ok(()) => {
            "The wizard will offer your decisions and merges again in the real upgrade.".to_owned()
        }
        Err(error) => format!("warning: your decisions are not kept for the real upgrade: {error}"),
    });
}

pub fn run(request: Request, keep: bool, consent: Consent, console: &Console) -> Result<Exit> {
    change::check_consent(consent, console)?;
    let (original, rehearsal) = (request.root.clone(), copy(&request, keep, console)?);
    let request = request.on_copy(rehearsal.root.clone(), rehearsal.lock()?);
    let (lock, setup) = (
        request.lock.clone(),
        Setup {
            is_rehearsal: true,
            ..console.setup.clone()
        },
    );
    let afterwards = |job: &Job| keep_decisions(job, &original, console);
    let result = change::carry_out_with(
        setup,
        change::loader(request, consent),
        lock,
        consent,
        console,
        afterwards,
    );
    if keep {
        console.note(&format!(
            "The copy is kept in {}.",
            shown(&rehearsal.root.path)
        ));
    }
    result
}
