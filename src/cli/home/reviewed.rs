//! What can follow the review of a saved plan: approving it, and applying it.

use std::path::Path;

use super::candidates::Wanted;
use super::picker::{Picked, Picker};
use super::session::{Session, Words, words};
use super::upgrade::old_release;
use crate::cli::args::Global;
use crate::cli::console::Console;
use crate::error::Result;
use crate::job::approval::PlanFile;
use crate::plan::Plan;
use crate::report::text::short_headline;
use crate::root::Root;
use crate::root::log::Operation;
use crate::root::state::State;
use crate::text::escape::shown;
use crate::wizard::home::{HomeAnswer, HomePage};

/// Signs `file`, which has the bytes that were reviewed. Gives what to say of that.
fn approve(session: &mut Session, path: &Path, file: &PlanFile) -> Result<Option<String>> {
    let command = [words(&[&"approve", &path, &"--key"]), Words::new()];
    let Picked::Path(key) =
        Picker::new(session, "Which SSH key signs it?", Wanted::SshKey, command).pick(session)?
    else {
        return Ok(None);
    };
    Ok(Some(match file.sign(&key) {
        Ok(signature) => format!("Approved. Keep {} beside the plan.", shown(&signature)),
        Err(error) => format!("Not signed: {error}."),
    }))
}

/// The command that applies the plan. `None` if the operator went back.
fn apply_line(session: &mut Session, path: &Path, plan: &Plan) -> Result<Option<Words>> {
    let mut line = words(&[&"apply", &path]);
    if plan.outline.operation == Operation::Remove {
        return Ok(Some(line));
    }
    let (wanted, command) = (
        Wanted::NewRelease(plan.outline.from.clone()),
        [line.clone(), Words::new()],
    );
    let Picked::Path(package) = Picker::new(
        session,
        "Which package was it planned with?",
        wanted,
        command,
    )
    .pick(session)?
    else {
        return Ok(None);
    };
    line.push(package.into());
    let is_recorded = !State::current(&session.root)?
        .installed(&session.root)?
        .records
        .is_empty();
    if plan.outline.from.is_some() && !is_recorded {
        match old_release(session, "Which release is installed now?", line.clone()).pick(session)? {
            Picked::Path(old) => line.extend(words(&[&"--from", &old])),
            Picked::Nothing => {}
            Picked::Back => return Ok(None),
        }
    }
    Ok(Some(line))
}

/// The plan is applied to `--root`, or else to the root that it was made for.
pub fn go_on(path: &Path, file: &PlanFile, global: &Global, console: &Console) -> Result<()> {
    let plan = &file.saved.plan;
    let planned_on = plan.root.as_ref().map_or(Path::new("."), |it| it.as_path());
    let root = Root::locate(
        global.root.as_deref().unwrap_or(planned_on),
        global.state.as_deref(),
    )?;
    let mut session = Session::new(root, global, console);
    session.leads_home = console.setup.is_from_home;
    let mut news = None;
    loop {
        let mut facts = Vec::from_iter(news.take().map(|news| ("Just now", news)));
        facts.push(("Signed", file.signers().words()));
        let apply = format!("Apply it to {}", shown(&session.root.path));
        let items = vec![
            session.item(
                Some('s'),
                "Approve it: sign it with an SSH key",
                &words(&[&"approve", &path, &"--key", &"KEY"]),
            ),
            session.item(Some('a'), apply, &words(&[&"apply", &path, &"PACKAGE"])),
        ];
        let title = short_headline(&plan.outline, console.setup.theme.arrow());
        match session.ask(HomePage {
            title,
            facts,
            items,
            ..HomePage::default()
        })? {
            HomeAnswer::Item(0) => news = approve(&mut session, path, file)?,
            HomeAnswer::Item(_) if let Some(line) = apply_line(&mut session, path, plan)? => {
                return session.perform(&line);
            }
            HomeAnswer::Item(_) => {}
            HomeAnswer::Back | HomeAnswer::Quit => return Ok(()),
        }
    }
}
