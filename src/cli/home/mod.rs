//! `refit` with no command. It only chooses command lines, and runs them as the shell would.

mod candidates;
mod history;
mod picker;
pub mod reviewed;
mod session;
mod standing;
mod upgrade;

use std::path::Path;

use candidates::Wanted;
use picker::{Picked, Picker};
use session::{Session, Words, words};
use standing::RootStanding;

use super::Exit;
use super::args::Global;
use super::console::Console;
use crate::error::Result;
use crate::root::Root;
use crate::text::escape::shown;
use crate::wizard::home::{HomeAnswer, HomeItem, HomePage};

enum Action {
    Run(Words),
    /// `upgrade` or `rehearse`.
    Upgrade(&'static str),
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
    if let Some(line) = &session.failed {
        offer('t', "Try that again", line.clone(), None);
    }
    offer(
        'u',
        "Upgrade",
        words(&[&"upgrade", &"NEW"]),
        Some(Action::Upgrade("upgrade")),
    );
    offer(
        'e',
        "Rehearse an upgrade on a copy",
        words(&[&"rehearse", &"NEW"]),
        Some(Action::Upgrade("rehearse")),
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

fn take(session: &mut Session, action: Action, standing: &RootStanding) -> Result<()> {
    match action {
        Action::Run(line) => session.perform(&line),
        Action::Upgrade(command) => upgrade::run(session, standing, command),
        Action::Restore => restore(session, standing),
        Action::History => history::browse(session, standing),
        Action::Lesson => super::demo::menu(session.console).map(drop),
        Action::Review => {
            let command = [words(&[&"review"]), Words::new()];
            match Picker::new(session, "Which plan?", Wanted::SavedPlan, command).pick(session)? {
                Picked::Path(plan) => session.perform(&words(&[&"review", &plan])),
                _ => Ok(()),
            }
        }
        Action::OtherFolder => {
            let picker = Picker::new(
                session,
                "Which folder is the application in?",
                Wanted::Folder,
                Default::default(),
            );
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
    let mut session = Session::new(root, global, console);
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
            title: shown(session.root.known_as()),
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
