//! `plan`, `diff` and `review`: a plan to read, with nothing applied.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{Global, OutputFormat, Printing, ReadingArgs, SavingArgs};
use super::console::Console;
use super::{Exit, home, recover};
use crate::error::{Error, Result};
use crate::job::approval::{self, PlanFile};
use crate::job::{self, Job, Request};
use crate::manifest::layout::Layout;
use crate::package::vendor::Demands;
use crate::package::{Device, Reader};
use crate::plan::sides::DiffBody;
use crate::report::{Diffs, json, markdown, patch, summary, text};
use crate::root::Root;
use crate::summary::ChangeSummary;
use crate::text::escape::shown;
use crate::text::words::{count, some_of};
use crate::wizard::{self, Loader, Setup, Subject};

fn print(
    subject: &Subject,
    printing: Printing,
    diffs: Option<Diffs>,
    console: &Console,
) -> Result<()> {
    let format = match printing.format {
        Some(format) => format,
        None if console.json => OutputFormat::Json,
        None => OutputFormat::Text,
    };
    let plan = subject.plan();
    let filter = printing.filter();
    let mut summary = ChangeSummary::default();
    if !matches!(format, OutputFormat::Text | OutputFormat::Patch) || !filter.is_empty() {
        summary = ChangeSummary::of(plan, &*subject.material());
    }
    if !filter.is_empty() {
        summary.narrow(plan, &filter);
    }
    match format {
        OutputFormat::Summary => console.print(summary::plan(plan, &summary)),
        OutputFormat::Text
            if printing.format.is_none() && diffs.is_none() && console.is_read_by_a_person() =>
        {
            console.print(text::at_a_glance(plan, &summary.hidden))
        }
        OutputFormat::Text => console.print(text::narrowed(plan, &summary.hidden, diffs)),
        OutputFormat::Json => console.print(json::plan(plan, &summary)),
        OutputFormat::Markdown => console.print(markdown::plan(plan, &summary, diffs)),
        OutputFormat::Patch => {
            let patch = patch::plan(
                plan,
                &summary.hidden,
                diffs.unwrap_or(&|_, _| DiffBody::LeftOut),
            );
            if !patch.omitted.is_empty() {
                let omitted = count(patch.omitted.len(), "change");
                console.note(&format!(
                    "warning: the patch lacks {omitted} with no text diff: {}",
                    some_of(&patch.omitted)
                ));
            }
            console.print_raw(&patch.bytes)
        }
    }
}

/// Shows the wizard on a terminal, and prints otherwise. `None` if the operator quit while it was
/// loading.
fn read(load: Loader, printing: Printing, console: &Console) -> Result<Option<Subject>> {
    if printing.format.is_none() && console.is_interactive() {
        let setup = Setup {
            filter: printing.filter(),
            ..console.setup.clone()
        };
        return Ok(wizard::show(setup, load)?.subject);
    }
    let subject = console.working(load)?;
    print(&subject, printing, Some(&*subject.diffs()), console)?;
    Ok(Some(subject))
}

pub fn plan(
    request: Request,
    saving: &SavingArgs,
    printing: Printing,
    console: &Console,
) -> Result<Exit> {
    recover::warn_if_pending(&request.root, console);
    let mut job = console.working(|progress| Job::prepare(request, progress))?;
    if let Some(file) = &saving.output {
        approval::save(&job.save(!saving.no_diffs), file)?;
        let blocked = if job.plan.is_blocked() {
            " It cannot be applied as it is."
        } else {
            ""
        };
        console.note(&format!("Saved the plan to {}.{blocked}", shown(file)));
    }
    job.mention_kept_decisions();
    let subject = Subject::Live(Box::new(job));
    // `plan` prints diffs only as Markdown or as a patch, which are asked for because of their
    // diffs.
    let wants_diffs = !saving.no_diffs
        && matches!(
            printing.format,
            Some(OutputFormat::Markdown | OutputFormat::Patch)
        );
    if wants_diffs {
        print(&subject, printing, Some(&*subject.diffs()), console)?;
    } else {
        print(&subject, printing, None, console)?;
    }
    if subject.plan().is_blocked()
        && let Some(hint) = text::blockers(subject.plan()).hint
    {
        console.note(&format!("hint: {hint}"));
    }
    Ok(if subject.plan().is_blocked() {
        Exit::Blocked
    } else {
        Exit::Done
    })
}

pub fn diff(
    old: PathBuf,
    new: PathBuf,
    demands: Demands,
    reading: ReadingArgs,
    printing: Printing,
    console: &Console,
) -> Result<Exit> {
    let load: Loader = Box::new(move |progress| {
        let layout = Layout::default().with(&reading.layout());
        let reader = Reader {
            inner: layout.inner.clone(),
            language: reading.language,
            device: Device::rootless(reading.device),
            as_file: reading.as_file,
            ..Reader::new(progress)
        };
        let (plan, contents) =
            job::compare(&old, &new, (reading.strip, &layout), &reader, &demands)?;
        Ok(Subject::Compared(Box::new(plan), contents))
    });
    differences(load, printing, console)
}

/// `diff` with no packages.
pub fn local_changes(root: Root, printing: Printing, console: &Console) -> Result<Exit> {
    recover::warn_if_pending(&root, console);
    let load: Loader = Box::new(move |progress| {
        let (plan, contents) = job::local::changes(&root, progress)?;
        Ok(Subject::Compared(Box::new(plan), contents))
    });
    differences(load, printing, console)
}

fn differences(load: Loader, printing: Printing, console: &Console) -> Result<Exit> {
    let subject = read(load, printing, console)?.ok_or_else(Error::cancelled)?;
    let plan = subject.plan();
    if plan.differences() == 0 {
        Ok(Exit::Done)
    } else {
        Ok(Exit::Differences)
    }
}

pub fn review(path: &Path, printing: Printing, global: &Global, console: &Console) -> Result<Exit> {
    let file = PlanFile::read(path)?;
    if printing.format.is_some() || !console.is_interactive() {
        let subject = Subject::Review(Arc::new(file.saved));
        print(&subject, printing, Some(&*subject.diffs()), console)?;
        return Ok(Exit::Done);
    }
    let setup = Setup {
        filter: printing.filter(),
        signers: Some(file.signers()),
        ..console.setup.clone()
    };
    let subject = Subject::Review(Arc::new(file.saved.clone()));
    if wizard::show(setup, Box::new(|_| Ok(subject)))?.approved {
        home::reviewed::go_on(path, &file, global, console)?;
    }
    Ok(Exit::Done)
}
