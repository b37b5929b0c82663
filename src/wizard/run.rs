//! The wizard's side of a run: the engine's thread, and what the Apply screen knows of it.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::driver::{Message, Post};
use crate::engine::{Answer, Applied, Control, Event, Operator, Order, Prompt};
use crate::error::{Error, Failure, Result};

const OUTPUT_LINES: usize = 1000;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the engine's thread shares with the screen's, and with the one that watches both.
#[derive(Default)]
pub struct Link {
    pub control: Control,
    /// The latest lines of output, each with its step. Not a channel, which a flood would fill.
    pub output: Mutex<VecDeque<(usize, String)>>,
    answers: Mutex<Option<Sender<Answer>>>,
    thread: Mutex<Option<JoinHandle<()>>>,
    result: Mutex<Option<Result<Applied>>>,
    released: AtomicBool,
}

impl Link {
    pub fn start(self: &Arc<Self>, order: Order, first: Answer, post: Post) {
        let (mut answers, mut thread) = (lock(&self.answers), lock(&self.thread));
        if self.released.load(SeqCst) {
            return;
        }
        let (sender, receiver) = channel();
        *answers = Some(sender);
        let mut operator = AtTheWizard {
            link: self.clone(),
            post: post.clone(),
            answers: receiver,
            first: Some(first),
            all: false,
            step: 0,
        };
        let link = self.clone();
        *thread = Some(std::thread::spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| {
                crate::job::apply(&order, &link.control, &mut operator)
            }))
            .unwrap_or_else(|_| {
                Err(Error::new(
                    Failure::NeedsRecovery,
                    "the engine crashed, which is a bug in refit",
                )
                .hint(format!("run: {}", order.root.command("recover"))))
            });
            *lock(&link.result) = Some(result.clone());
            post.send(Message::Ended(result));
        }));
    }

    pub fn answer(&self, answer: Answer) {
        lock(&self.answers)
            .iter()
            .for_each(|answers| _ = answers.send(answer));
    }

    /// Nobody will answer again: a run confirmed to its end finishes, and any other is undone.
    pub fn release(&self) {
        let mut answers = lock(&self.answers);
        self.released.store(true, SeqCst);
        *answers = None;
    }

    pub fn join(&self) {
        let thread = lock(&self.thread).take();
        _ = thread.map(JoinHandle::join);
    }

    pub fn wait(&self) -> Option<Result<Applied>> {
        self.join();
        lock(&self.result).take()
    }
}

struct AtTheWizard {
    link: Arc<Link>,
    post: Post,
    answers: Receiver<Answer>,
    /// The key that started the run.
    first: Option<Answer>,
    all: bool,
    step: usize,
}

impl Operator for AtTheWizard {
    fn confirm(&mut self, prompt: Prompt) -> Answer {
        let answer = self.first.take().unwrap_or_else(|| {
            self.post.send(Message::Asked(prompt));
            self.answers
                .recv()
                .unwrap_or(if self.all { Answer::All } else { Answer::No })
        });
        self.all |= answer == Answer::All;
        answer
    }

    fn tell(&mut self, event: Event) {
        if let Event::Output(line) = event {
            let mut output = lock(&self.link.output);
            output.push_back((self.step, line));
            let excess = output.len().saturating_sub(OUTPUT_LINES);
            output.drain(..excess);
            return;
        }
        if let Event::Started(step) = event {
            self.step = step;
        }
        self.post.send(Message::Told(event));
    }

    fn lend_terminal(&mut self, talk: &mut dyn FnMut()) {
        let ((lent, has_it), (give_back, returned)) = (channel(), channel::<()>());
        self.post.send(Message::Borrow { lent, returned });
        _ = has_it.recv_timeout(Duration::from_secs(5));
        talk();
        drop(give_back);
    }
}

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
            prompts: 0,
        }
    }

    pub fn has_started(&self) -> bool {
        !matches!(self.phase, Phase::NotStarted)
    }

    pub fn is_live(&self) -> bool {
        matches!(
            self.phase,
            Phase::Asking(_) | Phase::Working | Phase::Undoing
        )
    }

    pub fn is_busy(&self) -> bool {
        matches!(self.phase, Phase::Working | Phase::Undoing)
    }

    pub fn asked(&mut self, prompt: Prompt) {
        let (Prompt::Step(step) | Prompt::File { step, .. } | Prompt::Warning(step)) = prompt;
        if matches!(self.phase, Phase::Undoing) {
            return self.link.answer(Answer::No);
        }
        (self.phase, self.step, self.prompts) = (Phase::Asking(prompt), step, self.prompts + 1);
    }

    pub fn told(&mut self, event: &Event) {
        match event {
            Event::Started(step) => self.step = *step,
            Event::Finished(_, took) => self.finished.push(*took),
            Event::ServiceDown => self.down_since = self.down_since.or(Some(Instant::now())),
            Event::ServiceUp => self.down_since = None,
            Event::Undoing => self.phase = Phase::Undoing,
            Event::Output(_) => {}
        }
    }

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
