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
    let line = std::iter::once("refit").chain(words.iter().map(String::as_str));
    let Cli { command, .. } = Cli::try_parse_from(line).map_err(|error| {
        let cause = error.to_string();
        Error::input(format!(
            "the lesson has a bad command: {}",
            cause.trim_end()
        ))
    })?;
    if matches!(command, Command::Demo { .. }) {
        return Err(Error::input("a lesson cannot start another"));
    }
    let inner = Console::for_lesson(Setup {
        coach: coach.cloned().unwrap_or_default(),
        // A lesson starts afresh, and leaves nothing behind.
        tick_file: None,
        ..console.setup.clone()
    });
    let global = Global {
        root: Some(demo::ROOT.into()),
        ..Global::default()
    };
    super::run(Cli { command, global }, &inner)?;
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

fn print_list(lessons: &[Lesson], console: &Console) -> Result<()> {
    let line = |(number, lesson): (usize, &Lesson)| {
        format!("{number}  {:<15}{}\n", lesson.name, lesson.title())
    };
    let describe = |lesson: &Lesson| {
        json!({
            "name": lesson.name,
            "title": lesson.title(),
            "summary": lesson.summary(),
        })
    };
    console.report(
        || (1..).zip(lessons).map(line).collect(),
        || json!({ "lessons": Vec::from_iter(lessons.iter().map(describe)) }),
    )
}

/// Takes out the built-in lesson with this name or number, or else reads the folder.
fn find(wanted: &Path, lessons: &mut Vec<Lesson>) -> Result<Lesson> {
    let word = shown(wanted);
    let is_wanted =
        |(number, lesson): (usize, &Lesson)| lesson.name == word || number.to_string() == word;
    if let Some(at) = (1..).zip(lessons.iter()).position(is_wanted) {
        return Ok(lessons.remove(at));
    }
    if wanted.exists() {
        return Lesson::from_folder(wanted);
    }
    let names = list(lessons.iter().map(|lesson| &lesson.name));
    Err(Error::input(format!("there is no lesson {word}"))
        .hint(format!("the lessons are: {names}")))
}

pub fn run(wanted: Option<&Path>, only_list: bool, keep: bool, console: &Console) -> Result<Exit> {
    let mut lessons = Lesson::built_in()?;
    if only_list {
        print_list(&lessons, console)?;
        return Ok(Exit::Done);
    }
    let lesson = match wanted {
        Some(wanted) => Some(find(wanted, &mut lessons)?),
        None => None,
    };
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
