//! What the screens know of a run.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use super::link::Link;
use crate::engine::{Answer, Applied, Event, Prompt};
use crate::error::Result;

#[derive(Clone, Debug)]
pub enum Phase {
    NotStarted,
    Asking(Prompt),
    Working,
    Undoing,
    Ended(Result<Applied>),
}

pub struct RunState {
    pub link: Arc<Link>,
    pub phase: Phase,
    /// The step that is running or being asked about.
    pub step: usize,
    /// How long each finished step took.
    pub finished: Vec<Duration>,
    pub down_since: Option<Instant>,
    /// When a check that is being repeated will be given up.
    pub waiting_until: Option<Instant>,
    /// Counts the prompts, so that keys typed before one appeared can be thrown away.
    pub prompts: usize,
}

impl RunState {
    pub fn new(link: Arc<Link>) -> Self {
        Self {
            link,
            phase: Phase::NotStarted,
            step: 0,
            finished: Vec::new(),
            down_since: None,
            waiting_until: None,
            prompts: 0,
        }
    }

    pub fn has_started(&self) -> bool {
        !matches!(self.phase, Phase::NotStarted)
    }

    /// Whether the run has started and not yet ended.
    pub fn is_live(&self) -> bool {
        matches!(
            self.phase,
            Phase::Asking(_) | Phase::Working | Phase::Undoing
        )
    }

    /// Whether the engine is at work, and not waiting for an answer.
    pub fn is_busy(&self) -> bool {
        matches!(self.phase, Phase::Working | Phase::Undoing)
    }

    /// Takes a question from the engine. Once the operator has said stop, the answer is no.
    pub fn asked(&mut self, prompt: Prompt) {
        let (Prompt::Step(step)
        | Prompt::File { step, .. }
        | Prompt::Warning(step)
        | Prompt::Survivors(step)
        | Prompt::Retry(step)) = prompt;
        if matches!(self.phase, Phase::Undoing) {
            return self.link.answer(Answer::No);
        }
        self.phase = Phase::Asking(prompt);
        self.waiting_until = None;
        self.step = step;
        self.prompts += 1;
    }

    /// Takes note of what the engine has done.
    pub fn told(&mut self, event: &Event) {
        match event {
            Event::Started(step) => self.step = *step,
            Event::Finished(_, took) => {
                self.finished.push(*took);
                self.waiting_until = None;
            }
            Event::Waiting { until } => self.waiting_until = Some(*until),
            Event::ServiceDown => self.down_since = self.down_since.or(Some(Instant::now())),
            Event::ServiceUp => self.down_since = None,
            Event::Undoing => self.phase = Phase::Undoing,
            Event::Output(_) => {}
        }
    }

    /// Forgets a run that changed nothing, so that another can start.
    pub fn start_over(&mut self) {
        self.link.start_over();
        *self = Self {
            prompts: self.prompts,
            ..Self::new(self.link.clone())
        };
    }

    pub fn ended(&mut self, result: Result<Applied>) {
        self.phase = Phase::Ended(result);
        self.prompts += 1;
    }

    /// Answers the engine's question. If the engine is not asking one, a no cancels the run.
    pub fn answer(&mut self, answer: Answer) {
        match self.phase {
            Phase::Asking(_) => self.link.answer(answer),
            _ => self.link.control.cancel.store(answer == Answer::No, SeqCst),
        }
        self.phase = if answer == Answer::No {
            Phase::Undoing
        } else {
            Phase::Working
        };
    }
}
