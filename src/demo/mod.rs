//! Training: lessons that run the real wizard and engine in a sandbox.

pub mod lesson;
mod sandbox;

use std::path::PathBuf;

use lesson::{Act, Lesson};
pub use sandbox::ROOT;
use sandbox::Sandbox;

use crate::error::{Failure, Result};
use crate::text::escape::shell_word;
use crate::wizard::menu::{self, Page};
use crate::wizard::{Coach, Setup};

/// Runs a refit command line. With a coach it is the trainee's; without, it is silent set-up.
pub type Runner<'a> = &'a mut dyn FnMut(&[String], Option<&Coach>) -> Result<String>;

pub struct Played {
    pub title: String,
    /// Empty if the trainee left early.
    pub checks: Vec<(bool, String)>,
    pub kept: Option<PathBuf>,
}

/// Shows the menu, and returns the position of the lesson that was picked, if one was.
pub fn choose(setup: &Setup, lessons: &[Lesson]) -> Result<Option<usize>> {
    const ABOUT: &str = "Each lesson runs the real wizard and engine on a small application in a \
        temporary directory. Nothing else on this machine is touched.";
    let page = Page {
        title: "Training".to_owned(),
        text: ABOUT.to_owned(),
        choices: lessons
            .iter()
            .map(|lesson| (lesson.title(), lesson.summary()))
            .collect(),
        ..Page::default()
    };
    menu::show(setup, page)
}

/// Takes the trainee through a lesson in a new sandbox, which is removed afterwards unless `keep`.
pub fn play(setup: &Setup, lesson: &Lesson, keep: bool, run: Runner) -> Result<Played> {
    let sandbox = Sandbox::build(lesson, keep)?;
    let mut played = Played {
        title: lesson.title(),
        checks: Vec::new(),
        kept: None,
    };
    if keep {
        played.kept = Some(sandbox.path().to_owned());
    }
    for command in &lesson.script.setup {
        run(command, None).map_err(|error| error.within("cannot set the lesson up"))?;
    }
    sandbox.overlay(lesson, "edits")?;

    let mut last = String::new();
    for (number, act) in (1..).zip(&lesson.script.acts) {
        let page = introduction(lesson, act, number, &last);
        if menu::show(setup, page)?.is_none() {
            return Ok(played);
        }
        last = match run(&act.run, Some(&act.coach())) {
            Ok(summary) => summary,
            // Being blocked, failing and cancelling are what some lessons are about.
            Err(error) if error.failure != Failure::NeedsRecovery => error.message,
            Err(error) => return Err(error),
        };
    }
    played.checks = lesson
        .script
        .checks
        .iter()
        .map(|check| check.judge(&sandbox.root()))
        .collect();
    let text = "What your choices did to the tree:".to_owned();
    menu::show(
        setup,
        Page {
            title: played.title.clone(),
            text,
            checks: played.checks.clone(),
            ..Page::default()
        },
    )?;
    Ok(played)
}

fn introduction(lesson: &Lesson, act: &Act, number: usize, last: &str) -> Page {
    let words: Vec<String> = act.run.iter().map(shell_word).collect();
    let before = last
        .lines()
        .next()
        .map(|line| format!("refit said: {line}\n\n"))
        .unwrap_or_default();
    let acts = lesson.script.acts.len();
    Page {
        title: if acts > 1 {
            format!("{} ({number} of {acts})", lesson.title())
        } else {
            lesson.title()
        },
        text: format!(
            "{before}{}\n\nEnter runs this in the sandbox:\n\n    refit {}",
            lesson::prose(&act.intro),
            words.join(" ")
        ),
        ..Page::default()
    }
}
