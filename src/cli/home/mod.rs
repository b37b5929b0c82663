//! `refit` with no command. It only chooses command lines, and runs them as the shell would.

mod picker;
mod session;
mod standing;

use std::path::Path;

use picker::{Picked, Picker, WantedRelease};
use session::{Session, Words, words};
use standing::{RootStanding, entry_line};

use super::Exit;
use super::args::Global;
use super::console::Console;
use crate::error::Result;
use crate::job::{Job, Request, Task};
use crate::manifest::Identity;
use crate::report::text;
use crate::root::Root;
use crate::text::escape::shown;
use crate::wizard::home::{HomeAnswer, HomeItem, HomePage};

enum Action {
    Run(Words),
    Upgrade,
    Restore,
    History,
    Review,
    OtherFolder,
    Lesson,
}

fn actions(session: &Session, standing: &RootStanding) -> Vec<(HomeItem, Action)> {
    let mut actions = Vec::new();
    let mut offer = |key, text: &str, line: Words, action: Option<Action>| {
        actions.push((
            session.item(Some(key), text, &line),
            action.unwrap_or(Action::Run(line)),
        ));
    };
    if standing.needs_recovery {
        offer(
            'c',
            "Recover from the interrupted run",
            words(&[&"recover"]),
            None,
        );
    }
    offer(
        'u',
        "Upgrade",
        words(&[&"upgrade", &"NEW"]),
        Some(Action::Upgrade),
    );
    if !standing.differences.is_empty() {
        offer('d', "See the local changes", words(&[&"diff"]), None);
        offer(
            'r',
            "Restore a file as it was shipped",
            words(&[&"restore", &"PATH"]),
            Some(Action::Restore),
        );
    }
    if !standing.history.is_empty() {
        offer(
            'h',
            "History: what was decided, and each run's output",
            words(&[&"log"]),
            Some(Action::History),
        );
    }
    if !standing.undo.is_empty() {
        offer(
            'b',
            "Roll back the last change",
            words(&[&"rollback"]),
            None,
        );
    }
    let rootless = |key, text: &str, command: &str| HomeItem {
        key: Some(key),
        text: text.to_owned(),
        command: command.to_owned(),
    };
    if standing.installed.is_empty() {
        actions.push((
            rootless('f', "Choose another folder", "refit --root DIR"),
            Action::OtherFolder,
        ));
    }
    actions.push((
        rootless('p', "Review a saved plan", "refit review PLAN"),
        Action::Review,
    ));
    actions.push((rootless('l', "Take a lesson", "refit demo"), Action::Lesson));
    actions
}

/// How well an old release fits the root, and the release's identity. Nothing is written.
fn try_on(session: &Session, old: &Path) -> (String, Option<Identity>) {
    let request = Request::new(session.root.clone(), Task::Adopt(old.to_owned()));
    match session
        .console
        .working(|progress| Job::prepare(request, progress))
    {
        Ok(job) => {
            let doubts = job.plan.violations.iter().map(|violation| {
                format!(
                    "\n{} Esc goes back.",
                    crate::report::violation::message(violation)
                )
            });
            (
                text::fit(&job.plan) + &doubts.collect::<String>(),
                job.plan.outline.to.clone(),
            )
        }
        Err(error) => (format!("{error}. Esc goes back."), None),
    }
}

fn upgrade(session: &mut Session, standing: &RootStanding) -> Result<()> {
    let line = |new: Option<&Path>, old: Option<&Path>| {
        let mut line = words(&[&"upgrade", &new.unwrap_or(Path::new("NEW"))]);
        line.extend(old.into_iter().flat_map(|old| words(&[&"--from", &old])));
        line
    };
    let is_empty = session
        .root
        .path
        .read_dir()
        .map_or(true, |mut entries| entries.next().is_none());
    let asks_for_old = standing.installed.is_empty() && !is_empty;
    loop {
        let (mut old, mut installed) = (None, standing.installed.first().cloned());
        let mut facts = Vec::from_iter(
            installed
                .iter()
                .map(|installed| ("Installed", installed.to_string())),
        );
        if asks_for_old {
            let why = format!(
                "refit compares it with {} to tell your changes from the vendor's.",
                shown(&session.root.path)
            );
            let picker = Picker {
                title: "1 of 2: which release is installed now?",
                facts: vec![("", why)],
                wanted: WantedRelease::OldRelease,
                command: &|old| line(None, old),
            };
            match picker.pick(session)? {
                Picked::Path(path) => {
                    let (fit, identity) = try_on(session, &path);
                    facts.push(("Fit", fit));
                    (old, installed) = (Some(path), identity);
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
        let picker = Picker {
            title,
            facts,
            wanted: WantedRelease::NewRelease(installed),
            command: &|new| line(new, old.as_deref()),
        };
        match picker.pick(session)? {
            Picked::Path(new) => return session.perform(&line(Some(&new), old.as_deref())),
            _ if asks_for_old => {}
            _ => return Ok(()),
        }
    }
}

fn restore(session: &mut Session, standing: &RootStanding) -> Result<()> {
    let line = |at: usize| {
        let pattern = globset::escape(&String::from_utf8_lossy(
            standing.differences[at].path.bytes(),
        ));
        // The `./` keeps a name from being taken for a flag.
        words(&[
            &"restore",
            &if pattern.starts_with('-') {
                format!("./{pattern}")
            } else {
                pattern
            },
        ])
    };
    let items = standing.differences.iter().enumerate().map(|(at, it)| {
        session.item(
            None,
            format!("{:<8} {}", it.disk.word(), it.path),
            &line(at),
        )
    });
    let facts = vec![(
        "",
        "Your own file goes to the undo store, and a rollback brings it back.".to_owned(),
    )];
    let page = HomePage {
        title: "Restore which file?".to_owned(),
        facts,
        items: items.collect(),
        ..HomePage::default()
    };
    match session.ask(page)? {
        HomeAnswer::Item(at) => session.perform(&line(at)),
        _ => Ok(()),
    }
}

fn history(session: &mut Session, standing: &RootStanding) -> Result<()> {
    let line = |at: usize| words(&[&"log", &standing.history[at].0.id.to_string()]);
    loop {
        let entries = standing.history.iter().enumerate();
        let items = entries.map(|(at, (entry, outcome))| {
            session.item(
                None,
                format!("{:>3}  {}", entry.id, entry_line(entry, *outcome)),
                &line(at),
            )
        });
        let page = HomePage {
            title: "History".to_owned(),
            items: items.collect(),
            ..HomePage::default()
        };
        let HomeAnswer::Item(at) = session.ask(page)? else {
            return Ok(());
        };
        let (text, error) = session.output_of(&line(at));
        let text = error.map_or(text, |error| error.to_string());
        session.ask(HomePage {
            title: format!("Entry {}", standing.history[at].0.id),
            facts: vec![("", text)],
            ..HomePage::default()
        })?;
    }
}

fn take(session: &mut Session, action: Action, standing: &RootStanding) -> Result<()> {
    match action {
        Action::Run(line) => session.perform(&line),
        Action::Upgrade => upgrade(session, standing),
        Action::Restore => restore(session, standing),
        Action::History => history(session, standing),
        Action::Lesson => super::demo::menu(session.console).map(drop),
        Action::Review => {
            let line =
                |plan: Option<&Path>| words(&[&"review", &plan.unwrap_or(Path::new("PLAN"))]);
            let picker = Picker {
                title: "Which plan?",
                facts: Vec::new(),
                wanted: WantedRelease::SavedPlan,
                command: &line,
            };
            match picker.pick(session)? {
                Picked::Path(plan) => session.perform(&line(Some(&plan))),
                _ => Ok(()),
            }
        }
        Action::OtherFolder => {
            let picker = Picker {
                title: "Which folder is the application in?",
                facts: Vec::new(),
                wanted: WantedRelease::Folder,
                command: &|_| Words::new(),
            };
            if let Picked::Path(folder) = picker.pick(session)? {
                session.root = Root::locate(&folder, session.state.as_deref())?;
            }
            Ok(())
        }
    }
}

pub fn run(global: &Global, console: &Console) -> Result<Exit> {
    let root = match global.nearest_root() {
        Err(_) if global.root.is_none() => Root::locate(Path::new("."), global.state.as_deref())?,
        found => found?,
    };
    let mut session = Session {
        root,
        state: global.state.clone(),
        console,
        news: String::new(),
        has_quit: false,
    };
    while !session.has_quit {
        let standing = console.working(|progress| RootStanding::of(&session.root, progress))?;
        let (items, mut actions): (Vec<HomeItem>, Vec<Action>) =
            actions(&session, &standing).into_iter().unzip();
        let mut facts = standing.facts();
        let news = std::mem::take(&mut session.news);
        if !news.is_empty() {
            facts.insert(0, ("Just now", news));
        }
        let page = HomePage {
            title: shown(&session.root.path),
            facts,
            items,
            is_first: true,
            ..HomePage::default()
        };
        if let HomeAnswer::Item(at) = session.ask(page)? {
            take(&mut session, actions.swap_remove(at), &standing)?;
        }
    }
    Ok(Exit::Done)
}
