//! `demo`: pick a lesson, and run its commands in the sandbox.

use std::path::Path;
use std::time::Duration;

use clap::Parser;
use serde_json::json;

use super::Exit;
use super::args::{Cli, Command, Global};
use super::console::Console;
use crate::demo::lesson::Lesson;
use crate::demo::{self, DoneFile, LessonManner, Played, pages};
use crate::error::{Error, Result};
use crate::text::escape::shown;
use crate::text::words::list;
use crate::user_file::folder_of_this_user;
use crate::wizard::menu::{self, Chosen};
use crate::wizard::{Coach, Player, Setup};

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
    let mut inner = Console::capturing(Setup {
        coach: coach.cloned().unwrap_or_default(),
        // A lesson starts afresh, and leaves nothing behind.
        tick_file: None,
        ..console.setup.clone()
    });
    inner.is_lesson = true;
    let global = Global {
        root: Some(demo::ROOT.into()),
        ..Global::default()
    };
    super::run(Cli { command, global }, &inner)?;
    Ok(inner.captured.unwrap_or_default().take())
}

fn summary(lesson: &Lesson, played: &Played) -> String {
    let checks: String = played
        .checks
        .iter()
        .flatten()
        .map(|(passed, text)| format!("  [{}] {text}\n", if *passed { "ok" } else { "no" }))
        .collect();
    let sandbox = match &played.kept {
        Some(path) => format!("is kept in {}", shown(path)),
        None => "was removed".to_owned(),
    };
    format!(
        "Lesson: {}\n{checks}The sandbox {sandbox}.\n",
        lesson.title()
    )
}

/// Lessons in the order in which "next" goes through them.
struct Course<'a> {
    lessons: &'a [Lesson],
    manner: &'a LessonManner,
    /// `None` where passes are not remembered.
    done: Option<DoneFile>,
    console: &'a Console,
}

/// How a sequence of lessons ended.
struct Left {
    is_passed: bool,
    wants_out: bool,
}

impl<'a> Course<'a> {
    fn built_in(lessons: &'a [Lesson], manner: &'a LessonManner, console: &'a Console) -> Self {
        let done = folder_of_this_user().as_deref().map(DoneFile::inside);
        Self {
            lessons,
            manner,
            done,
            console,
        }
    }

    /// Takes one lesson up to its checks, and remembers a pass that the trainee has earned.
    fn take(&self, lesson: &Lesson) -> Result<Played> {
        let console = self.console;
        let played = demo::play(&console.setup, lesson, self.manner, &mut |words, coach| {
            run_in_sandbox(words, coach, console)
        })?;
        console.print(summary(lesson, &played))?;
        if played.is_passed()
            && self.manner.player.is_none()
            && let Some(done) = &self.done
            && let Err(error) = done.record(&lesson.name)
        {
            console.note(&format!("warning: your progress is not saved: {error}"));
        }
        Ok(played)
    }

    /// Takes the lesson at `at`, and then each retry and next lesson that is asked for.
    fn take_from(&self, mut at: usize, enter: &'static str) -> Result<Left> {
        let is_watched = self.manner.player.as_ref().is_none_or(Player::is_watched);
        loop {
            let lesson = &self.lessons[at];
            let played = self.take(lesson)?;
            let chosen = match &played.checks {
                Some(checks) if is_watched => {
                    let page = pages::closing(lesson, checks, self.lessons.get(at + 1), enter);
                    menu::show(&self.console.setup, page)?
                }
                _ => None,
            };
            match chosen {
                Some(Chosen::Offer(pages::RETRY)) => {}
                Some(Chosen::Offer(pages::NEXT)) => at += 1,
                _ => {
                    return Ok(Left {
                        is_passed: played.is_passed(),
                        wants_out: chosen.is_none(),
                    });
                }
            }
        }
    }

    /// Comes back to the menu after each lesson, until the trainee quits.
    fn browse(&self) -> Result<Exit> {
        loop {
            let done = self.done.as_ref().map_or(Ok(Vec::new()), DoneFile::load);
            let page = pages::menu(self.lessons, done);
            let Some(Chosen::Item(at)) = menu::show(&self.console.setup, page)? else {
                return Ok(Exit::Done);
            };
            if self.take_from(at, "menu")?.wants_out {
                return Ok(Exit::Done);
            }
        }
    }

    /// Starts at the lesson `at`. With `--play`, a failed check gives exit 1, unless the viewer
    /// stopped the play.
    fn start_at(&self, at: usize) -> Result<Exit> {
        let left = self.take_from(at, "leave")?;
        Ok(match &self.manner.player {
            Some(player) if !left.is_passed && !player.is_stopped() => Exit::Differences,
            _ => Exit::Done,
        })
    }
}

fn print_list(lessons: &[Lesson], console: &Console) -> Result<()> {
    let line = |(number, lesson): (usize, &Lesson)| {
        format!("{number:>2}  {:<16}{}\n", lesson.name, lesson.title())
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

fn need_terminal(console: &Console) -> Result<()> {
    match console.why_not_interactive() {
        Some(why) => Err(
            Error::input(format!("lessons need a terminal, and {why} for them"))
                .hint("`refit demo --list` lists them"),
        ),
        None => Ok(()),
    }
}

/// Starts the built-in lesson with this name or number, or else the one in this folder.
fn start(wanted: &Path, course: Course) -> Result<Exit> {
    let word = shown(wanted);
    let is_wanted =
        |(number, lesson): (usize, &Lesson)| lesson.name == word || number.to_string() == word;
    if let Some(at) = (1..).zip(course.lessons).position(is_wanted) {
        need_terminal(course.console)?;
        return course.start_at(at);
    }
    if !wanted.exists() {
        let names = list(course.lessons.iter().map(|lesson| &lesson.name));
        return Err(Error::input(format!("there is no lesson {word}"))
            .hint(format!("the lessons are: {names}")));
    }
    let lessons = &[Lesson::from_folder(wanted)?];
    need_terminal(course.console)?;
    Course {
        lessons,
        done: None,
        ..course
    }
    .start_at(0)
}

/// What `--keep`, `--play` and `--pace` ask for.
pub fn manner(keep: bool, play: bool, pace: u8) -> LessonManner {
    let player = play.then(|| Player::new(Duration::from_secs(pace.into())));
    LessonManner { keep, player }
}

/// Does what `refit demo` does with no arguments.
pub fn menu(console: &Console) -> Result<Exit> {
    run(None, false, &LessonManner::default(), console)
}

pub fn run(
    wanted: Option<&Path>,
    only_list: bool,
    manner: &LessonManner,
    console: &Console,
) -> Result<Exit> {
    let lessons = Lesson::built_in()?;
    if only_list {
        print_list(&lessons, console)?;
        return Ok(Exit::Done);
    }
    let course = Course::built_in(&lessons, manner, console);
    match wanted {
        Some(wanted) => start(wanted, course),
        None => {
            need_terminal(console)?;
            course.browse()
        }
    }
}
