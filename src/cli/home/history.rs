//! History: what did I decide?

use super::session::{Session, Words, words};
use super::standing::{RootStanding, entry_line};
use crate::error::Result;
use crate::job::history::change;
use crate::report::done::changed;
use crate::root::log::{LogEntry, LogOutcome, LoggedDecision};
use crate::text::escape::{visible, visible_lines};
use crate::wizard::home::{Body, HomeAnswer, HomePage};

fn log_of(entry: &LogEntry) -> Words {
    words(&[&"log", &entry.id.to_string()])
}

fn decision_line(logged: &LoggedDecision) -> String {
    let what = match (&*logged.decision, &*logged.action) {
        ("merge", _) => "merged",
        ("keep-mine", _) => "kept yours",
        ("take-new", "remove") => "removed",
        ("take-new", _) => "used the new",
        ("restore", _) => "restored",
        (other, _) => other,
    };
    format!("{:<14}{}", visible(what), logged.path)
}

fn decision_page(session: &Session, entry: &LogEntry, logged: &LoggedDecision) -> HomePage {
    let page = HomePage {
        title: format!("Run {}: {}", entry.id, logged.path),
        ..HomePage::default()
    };
    if !logged.settings.is_empty() {
        return HomePage {
            body: Body::Table(logged.settings.clone()),
            ..page
        };
    }
    let (text, body) = match change(&session.root, entry.id, &logged.path) {
        _ if logged.decision == "keep-mine" => (
            "You kept your own file, so the run did not change it.",
            Body::Items,
        ),
        None if entry.error.is_some() => (
            "The run was undone, so the file is as it was before.",
            Body::Items,
        ),
        Some(diff) => (
            "From your file to what the run left:",
            Body::Diff(visible_lines(diff.unified().replace('\t', "    "))),
        ),
        None => (
            "There is no diff. The run did not change this file, or it is no text, or its undo record is gone.",
            Body::Items,
        ),
    };
    HomePage {
        facts: vec![("", text.to_owned())],
        body,
        ..page
    }
}

fn entry_pages(session: &mut Session, entry: &LogEntry, outcome: LogOutcome) -> Result<()> {
    let decisions = &entry.account.decisions;
    let mut facts = vec![("Run", entry_line(entry, outcome))];
    facts.push(match &entry.error {
        Some(error) => (
            "It failed",
            visible_lines(error.lines().next().unwrap_or_default()),
        ),
        None => ("Files", changed(&entry.changed)),
    });
    let whole_log =
        "The whole log: each command's output, and where replaced files are kept".to_owned();
    let lines = decisions.iter().map(decision_line).chain([whole_log]);
    let mut page = HomePage {
        title: format!("Run {}: what was decided", entry.id),
        facts,
        items: lines
            .map(|line| session.item(None, line, &log_of(entry)))
            .collect(),
        ..HomePage::default()
    };
    while let HomeAnswer::Item(at) = session.ask(page.clone())? {
        page.selected = at;
        let inner = decisions
            .get(at)
            .map(|logged| decision_page(session, entry, logged));
        let inner = inner.unwrap_or_else(|| {
            let (text, error) = session.output_of(&log_of(entry));
            HomePage {
                title: format!("Run {}", entry.id),
                facts: vec![("", error.map_or(text, |error| error.to_string()))],
                ..HomePage::default()
            }
        });
        session.ask(inner)?;
    }
    Ok(())
}

pub fn browse(session: &mut Session, standing: &RootStanding) -> Result<()> {
    let items = standing.history.iter().map(|(entry, outcome)| {
        session.item(
            None,
            format!("{:>3}  {}", entry.id, entry_line(entry, *outcome)),
            &log_of(entry),
        )
    });
    let mut page = HomePage {
        title: "History".to_owned(),
        items: items.collect(),
        ..HomePage::default()
    };
    while let HomeAnswer::Item(at) = session.ask(page.clone())? {
        page.selected = at;
        let (entry, outcome) = &standing.history[at];
        entry_pages(session, entry, *outcome)?;
    }
    Ok(())
}
