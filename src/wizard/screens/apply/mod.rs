//! Apply: the steps, what the selected one will do, and the question that the engine waits on.

mod detail;
mod view;

use std::collections::BTreeMap;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::contract::{Reply, ScreenBody, ScreenKeys, ScreenTab};
use crate::engine::{Answer, Prompt};
use crate::plan::step::Work;
use crate::wizard::shared::{Effect, Phase, Shared, Subject};
use crate::wizard::widgets::list::Cursor;
use crate::wizard::widgets::motion::Motion;
use crate::wizard::widgets::scroll::Scroll;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Respond(Answer),
    Sign,
    /// Leaves a review for the page that approves or applies the plan.
    GoOn,
}

#[derive(Default)]
pub struct ApplyScreen {
    cursor: Cursor,
    detail: Scroll,
    /// The text of each program, by step. Read when the screen is turned to.
    programs: BTreeMap<usize, String>,
}

impl ApplyScreen {
    /// Keeps the selection on the step that the engine is at.
    pub fn follow_run(&mut self, shared: &Shared) {
        if self.cursor.at != shared.run.step {
            self.cursor.at = shared.run.step;
            self.detail = Scroll::default();
        }
    }
}

fn can_answer(shared: &Shared, answer: Answer) -> bool {
    let steps = &shared.plan().steps;
    let can_run = shared.subject().job().is_some();
    match (&shared.run.phase, answer) {
        (Phase::NotStarted, Answer::Yes | Answer::All) => {
            can_run && !steps.is_empty() && shared.obstacles().is_empty()
        }
        (Phase::Asking(Prompt::Step(step)), Answer::FileByFile) => {
            matches!(steps[*step].work, Work::Files { files: 1.., .. })
        }
        (_, Answer::FileByFile) | (Phase::Asking(Prompt::Retry(_)), Answer::All) => false,
        (Phase::Asking(_), _) | (Phase::Working, Answer::No) => true,
        (Phase::NotStarted, Answer::No) => can_run,
        _ => false,
    }
}

/// The first answer starts the engine, unless it is no.
fn respond(shared: &mut Shared, answer: Answer) -> Option<Reply> {
    if shared.run.has_started() {
        shared.run.answer(answer);
        return None;
    }
    if answer == Answer::No {
        return Some(Reply::Quit);
    }
    let subject = shared.subject();
    match subject.job()?.order(subject.authority()) {
        Ok(order) => {
            shared.run.phase = Phase::Working;
            Some(Reply::Effect(Effect::Start(Box::new(order), answer)))
        }
        Err(error) => {
            shared.say(error.message);
            None
        }
    }
}

impl ScreenKeys for ApplyScreen {
    type Command = Command;

    fn is_available(&self, shared: &Shared, command: Command) -> bool {
        match command {
            Command::Respond(answer) => can_answer(shared, answer),
            Command::GoOn => {
                matches!(shared.subject(), Subject::Review(_)) && !shared.plan().is_blocked()
            }
            Command::Sign => {
                matches!(shared.subject(), Subject::Approval(_)) && shared.obstacles().is_empty()
            }
        }
    }

    fn perform(&mut self, shared: &mut Shared, command: Command) -> Option<Reply> {
        match command {
            Command::Respond(answer) => respond(shared, answer),
            Command::Sign | Command::GoOn => Some(Reply::Effect(Effect::Sign)),
        }
    }

    fn footer_word(
        &self,
        shared: &Shared,
        command: Command,
        usual: &'static str,
    ) -> Option<&'static str> {
        let Command::Respond(answer) = command else {
            return Some(usual);
        };
        match (answer, &shared.run.phase) {
            (Answer::Yes, Phase::Asking(Prompt::File { .. })) => Some("this file"),
            (Answer::Yes, Phase::Asking(Prompt::Warning(_) | Prompt::Survivors(_))) => {
                Some("go on")
            }
            (Answer::Yes, Phase::Asking(Prompt::Retry(_))) => Some("try again"),
            (Answer::No, Phase::Asking(Prompt::Retry(_))) => Some("undo"),
            (Answer::No, Phase::NotStarted) => None,
            _ => Some(usual),
        }
    }
}

impl ScreenBody for ApplyScreen {
    fn draw(&self, frame: &mut Frame, area: Rect, shared: &Shared) -> Rect {
        let rest = view::draw(frame, area, shared, &self.cursor);
        let program = self.programs.get(&self.cursor.at);
        detail::draw(frame, rest, shared, self.cursor.at, program, &self.detail)
    }

    fn go(&mut self, shared: &mut Shared, motion: Motion) {
        if motion.is_by_page() {
            self.detail.go(motion);
        } else {
            self.cursor.go(motion, shared.plan().steps.len());
            self.detail = Scroll::default();
        }
    }

    fn scroll_pane(&mut self, _: &mut Shared, lines: isize) {
        self.detail.go(Motion::By(lines));
    }

    fn click(&mut self, shared: &mut Shared, position: Position) -> Option<Reply> {
        self.cursor.at = self.cursor.item_at(position, shared.plan().steps.len())?;
        self.detail = Scroll::default();
        None
    }
}

impl ScreenTab for ApplyScreen {
    fn name(&self, shared: &Shared) -> &'static str {
        if shared.subject().is_review() {
            "Steps"
        } else {
            "Apply"
        }
    }

    fn enter(&mut self, shared: &mut Shared) {
        // Entering this screen counts as a prompt, so that keys typed ahead cannot confirm the
        // first step.
        shared.run.prompts += 1;
        self.programs = shared.subject().programs();
        self.cursor.keep_within(shared.plan().steps.len());
        self.detail = Scroll::default();
    }
}
