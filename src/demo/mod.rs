//! Training: lessons that run the real wizard and engine in a sandbox.

mod done;
pub mod lesson;
pub mod pages;
mod sandbox;

use std::path::PathBuf;

pub use done::DoneFile;
use lesson::{Lesson, prose};
pub use sandbox::ROOT;
use sandbox::Sandbox;

use crate::error::{Error, Failure, Result};
use crate::wizard::menu::{self, Chosen, Page};
use crate::wizard::{Coach, Keys, Player, Setup};

/// Runs a refit command line. With a coach, the trainee goes through the command. Without one, the
/// command is part of the set-up and runs silently.
pub type LessonRunner<'a> = &'a mut dyn FnMut(&[String], Option<&Coach>) -> Result<String>;

/// How lessons are taken.
#[derive(Default)]
pub struct LessonManner {
    /// Whether the sandbox stays after the lesson, for the trainee to explore.
    pub keep: bool,
    /// Presses the keys for `--play`. With `None`, the trainee presses them.
    pub player: Option<Player>,
}

pub struct Played {
    /// `None` if the trainee left early.
    pub checks: Option<Vec<(bool, String)>>,
    pub kept: Option<PathBuf>,
}

impl Played {
    /// Whether the lesson was taken to its end, and nothing went wrong.
    pub fn is_passed(&self) -> bool {
        self.checks
            .as_ref()
            .is_some_and(|checks| checks.iter().all(|(passed, _)| *passed))
    }
}

/// Takes the trainee through a lesson, up to its checks, in a new sandbox.
pub fn play(
    setup: &Setup,
    lesson: &Lesson,
    manner: &LessonManner,
    run: LessonRunner,
) -> Result<Played> {
    let acts = &lesson.script.acts;
    if manner.player.is_some() && acts.iter().all(|act| act.play.is_empty()) {
        return Err(Error::input("this lesson has no keys to play")
            .hint("give its acts a line such as: play = \"Tab Tab A Enter\""));
    }
    let sandbox = Sandbox::build(lesson, manner.keep)?;
    prepare(&sandbox, lesson, run).map_err(|error| error.within("cannot set the lesson up"))?;
    let mut checks = go_through(setup, lesson, manner.player.as_ref(), run)?;
    if let Some(checks) = &mut checks {
        let root = sandbox.root();
        checks.extend(lesson.script.checks.iter().map(|check| check.judge(&root)));
    }
    Ok(Played {
        checks,
        kept: manner.keep.then(|| sandbox.path().to_owned()),
    })
}

fn prepare(sandbox: &Sandbox, lesson: &Lesson, run: LessonRunner) -> Result<()> {
    for command in &lesson.script.setup {
        run(command, None)?;
    }
    sandbox.overlay(lesson, b"edits")?;
    sandbox.put_settings_in_force(lesson)?;
    match &lesson.script.crash {
        Some(command) => sandbox.crash(command),
        None => Ok(()),
    }
}

/// Runs the acts, and returns the verdicts on their questions. `None` if the trainee left.
fn go_through(
    setup: &Setup,
    lesson: &Lesson,
    player: Option<&Player>,
    run: LessonRunner,
) -> Result<Option<Vec<(bool, String)>>> {
    let show = |page: Page, right: usize| {
        let player = player
            .cloned()
            .inspect(|player| player.load(Keys::to_pick(right)));
        menu::show(setup, Page { player, ..page })
    };
    let mut verdicts = Vec::new();
    let mut quote = String::new();
    for (number, act) in (1..).zip(&lesson.script.acts) {
        if show(pages::introduction(lesson, act, number, &quote), 0)?.is_none() {
            return Ok(None);
        }
        let coach = Coach {
            player: player
                .cloned()
                .inspect(|player| player.load(act.play.clone())),
            ..act.coach()
        };
        let output = match run(&act.run, Some(&coach)) {
            Ok(summary) => summary,
            // Being blocked, failing and cancelling are what some lessons are about.
            Err(error) if error.failure != Failure::NeedsRecovery => error.message,
            Err(error) => return Err(error),
        };
        if player.is_some_and(Player::is_stopped) {
            return Ok(None);
        }
        quote = pages::quote(act, &output);
        if let Some(question) = &act.question {
            let right = question.right().unwrap_or(0);
            let Some(Chosen::Item(at)) = show(
                pages::question(lesson, question, &std::mem::take(&mut quote)),
                right,
            )?
            else {
                return Ok(None);
            };
            let answer = &question.answers[at];
            if !answer.right && show(pages::wrong_answer(lesson, answer), 0)?.is_none() {
                return Ok(None);
            }
            verdicts.push((answer.right, prose(&answer.says)));
        }
    }
    Ok(Some(verdicts))
}
