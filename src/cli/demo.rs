//! `demo`: pick a lesson, and run its commands in the sandbox.

use std::path::Path;

use clap::Parser;
use serde_json::json;

use super::Exit;
use super::args::{Cli, Command, Global};
use super::console::Console;
use crate::demo::lesson::Lesson;
use crate::demo::{self, Played};
use crate::error::{Error, Result};
use crate::text::escape::shown;
use crate::text::words::list;
use crate::wizard::{Coach, Setup};

/// A lesson's command gets the sandbox's root, whatever its words or the environment say.
fn run_in_sandbox(words: &[String], coach: Option<&Coach>, console: &Console) -> Result<String> {
    let cli = Cli::try_parse_from(std::iter::once("refit").chain(words.iter().map(String::as_str)));
    let command = cli
        .map_err(|error| {
            Error::input(format!(
                "the lesson has a bad command: {}",
                error.to_string().trim_end()
            ))
        })?
        .command;
    if matches!(command, Command::Demo { .. }) {
        return Err(Error::input("a lesson cannot start another"));
    }
    let inner = Console::for_lesson(Setup {
        coach: coach.cloned().unwrap_or_default(),
        ..console.setup.clone()
    });
    super::run(
        Cli {
            command,
            global: Global {
                root: Some(demo::ROOT.into()),
                ..Global::default()
            },
        },
        &inner,
    )?;
    Ok(inner.captured.unwrap_or_default().take())
}

fn play(lesson: &Lesson, keep: bool, console: &Console) -> Result<()> {
    let Played {
        title,
        checks,
        kept,
    } = demo::play(&console.setup, lesson, keep, &mut |words, coach| {
        run_in_sandbox(words, coach, console)
    })?;
    let checks: String = checks
        .iter()
        .map(|(passed, text)| format!("  [{}] {text}\n", if *passed { "ok" } else { "no" }))
        .collect();
    let sandbox = kept.map_or("was removed".to_owned(), |path| {
        format!("is kept in {}", shown(&path))
    });
    console.print(format!("Lesson: {title}\n{checks}The sandbox {sandbox}.\n"))
}

pub fn run(wanted: Option<&Path>, only_list: bool, keep: bool, console: &Console) -> Result<Exit> {
    let mut lessons = Lesson::built_in()?;
    if only_list {
        let text = || {
            (1..)
                .zip(&lessons)
                .map(|(number, lesson)| {
                    format!("{number}  {:<15}{}\n", lesson.name, lesson.title())
                })
                .collect()
        };
        let one = |lesson: &Lesson| json!({ "name": lesson.name, "title": lesson.title(), "summary": lesson.summary() });
        console.report(
            text,
            || json!({ "lessons": Vec::from_iter(lessons.iter().map(one)) }),
        )?;
        return Ok(Exit::Done);
    }
    let find = |wanted: &Path| match (1..)
        .zip(&lessons)
        .position(|(number, lesson): (usize, _)| {
            [&lesson.name, &number.to_string()].contains(&&shown(wanted))
        }) {
        Some(at) => Ok(lessons.remove(at)),
        None if wanted.exists() => Lesson::from_folder(wanted),
        None => Err(
            Error::input(format!("there is no lesson {}", shown(wanted))).hint(format!(
                "the lessons are: {}",
                list(lessons.iter().map(|lesson| &lesson.name))
            )),
        ),
    };
    let lesson = wanted.map(find).transpose()?;
    if let Some(why) = console.why_not_interactive() {
        return Err(
            Error::input(format!("lessons need a terminal, and {why} for them"))
                .hint("`refit demo --list` lists them"),
        );
    }
    match lesson {
        Some(lesson) => play(&lesson, keep, console)?,
        None => {
            if let Some(at) = demo::choose(&console.setup, &lessons)? {
                play(&lessons[at], keep, console)?;
            }
        }
    }
    Ok(Exit::Done)
}
