//! `approve`: review a saved plan, then sign it.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::Exit;
use super::console::Console;
use crate::error::{Context, Error, Failure, Result};
use crate::job::approval::PlanFile;
use crate::plan::note::Note;
use crate::report::notes;
use crate::report::text::{blockers, headline};
use crate::text::escape::shown;
use crate::wizard::{self, Setup, Subject};

pub fn run(plan: &Path, key: &Path, yes: bool, console: &Console) -> Result<Exit> {
    let file = PlanFile::read(plan)?;
    key.metadata()
        .context(|| format!("cannot read the key {}", shown(key)))?;
    if file.saved.plan.is_blocked() {
        return Err(blockers(&file.saved.plan)
            .hint("a plan that cannot be applied cannot be approved. Have it made again"));
    }
    if !yes {
        if let Some(why) = console.why_not_interactive() {
            return Err(Error::input(format!("{why} for the review"))
                .hint("read it with `refit review`, then sign with --yes"));
        }
        let saved = Arc::new(file.saved.clone());
        let load = Box::new(|_: &_| Ok(Subject::Approval(saved)));
        let ending = wizard::show(
            Setup {
                signers: Some(file.signers()),
                ..console.setup.clone()
            },
            load,
        )?;
        if !ending.approved {
            return Err(Error::new(
                Failure::Cancelled,
                "cancelled; the plan was not signed",
            ));
        }
    }
    let signature = file.sign(key)?;
    let notes = file.saved.plan.outline.notes.iter();
    for note in notes.filter(|note| matches!(note, Note::OlderPlan(_))) {
        console.note(&notes::note(note));
    }
    let text = || {
        format!(
            "Approved: {}.\nThe signature is {}; keep it beside the plan.\n",
            headline(&file.saved.plan.outline, "->"),
            shown(&signature)
        )
    };
    console.report(
        text,
        || json!({ "plan": file.digest(), "signature": signature.to_string_lossy() }),
    )?;
    Ok(Exit::Done)
}
