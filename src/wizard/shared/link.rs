//! The engine's thread, and the operator through which it reaches the wizard.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::effect::Loan;
use crate::engine::{Answer, Applied, Control, Event, Operator, Order, Prompt};
use crate::error::{Error, Failure, Result};
use crate::job;

const OUTPUT_LINES: usize = 1000;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the engine's thread tells the screen's thread.
pub enum RunNews {
    Asked(Prompt),
    Told(Event),
    WantsTerminal(Loan),
    Ended(Result<Applied>),
}

/// What the engine's thread shares with the screen's thread, and with the thread that watches both.
#[derive(Default)]
pub struct Link {
    pub control: Control,
    /// The latest lines of output, each with its step. A channel would grow without limit in a
    /// flood.
    output: Mutex<VecDeque<(usize, String)>>,
    answers: Mutex<Option<Sender<Answer>>>,
    thread: Mutex<Option<JoinHandle<()>>>,
    result: Mutex<Option<Result<Applied>>>,
    released: AtomicBool,
}

fn crashed(order: &Order) -> Error {
    let message = "the engine crashed, which is a bug in refit";
    let hint = format!("run: {}", order.root.command("recover"));
    Error::new(Failure::NeedsRecovery, message).hint(hint)
}

impl Link {
    /// Stands for a step in [`Self::output_of`], and gives the output of the undoing.
    pub const UNDOING: usize = usize::MAX;

    /// Runs the order on a new thread, unless the link was released. `first` answers the first
    /// question, and the last news is always [`RunNews::Ended`].
    pub fn start(
        self: &Arc<Self>,
        order: Order,
        first: Answer,
        post: impl Fn(RunNews) + Send + 'static,
    ) {
        let mut answers = lock(&self.answers);
        let mut thread = lock(&self.thread);
        if self.released.load(SeqCst) {
            return;
        }
        let (sender, receiver) = channel();
        *answers = Some(sender);
        let mut operator = AtTheWizard {
            link: self.clone(),
            post: Box::new(post),
            answers: receiver,
            first: Some(first),
            all: false,
            step: 0,
        };
        let link = self.clone();
        *thread = Some(thread::spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| {
                job::apply(&order, &link.control, &mut operator)
            }))
            .unwrap_or_else(|_| Err(crashed(&order)));
            *lock(&link.result) = Some(result.clone());
            (operator.post)(RunNews::Ended(result));
        }));
    }

    /// Forgets the output of a run that has ended. Its result stands until another run ends.
    pub fn start_over(&self) {
        self.join();
        self.control.cancel.store(false, SeqCst);
        lock(&self.output).clear();
    }

    /// Answers the question that the engine waits on.
    pub fn answer(&self, answer: Answer) {
        if let Some(answers) = &*lock(&self.answers) {
            _ = answers.send(answer);
        }
    }

    /// A step's output. Only the run's latest lines are kept, so the start may be missing.
    pub fn output_of(&self, step: usize) -> Vec<String> {
        lock(&self.output)
            .iter()
            .filter(|(its_step, _)| *its_step == step)
            .map(|(_, line)| line.clone())
            .collect()
    }

    /// Tells the engine that nobody will answer again. A run that was confirmed to its end
    /// finishes, and any other is undone.
    pub fn release(&self) {
        let mut answers = lock(&self.answers);
        self.released.store(true, SeqCst);
        *answers = None;
    }

    /// Returns when the engine has ended, or at once if it never started.
    pub fn join(&self) {
        let thread = lock(&self.thread).take();
        if let Some(thread) = thread {
            _ = thread.join();
        }
    }

    /// As [`Self::join`], and takes the run's result.
    pub fn wait(&self) -> Option<Result<Applied>> {
        self.join();
        lock(&self.result).take()
    }
}

struct AtTheWizard {
    link: Arc<Link>,
    post: Box<dyn Fn(RunNews) + Send>,
    answers: Receiver<Answer>,
    /// The answer that started the run. It answers the engine's first question.
    first: Option<Answer>,
    all: bool,
    step: usize,
}

impl Operator for AtTheWizard {
    fn confirm(&mut self, prompt: Prompt) -> Answer {
        let is_retry = matches!(prompt, Prompt::Retry(_));
        let answer = self.first.take().unwrap_or_else(|| {
            (self.post)(RunNews::Asked(prompt));
            let if_released = if self.all { Answer::All } else { Answer::No };
            self.answers.recv().unwrap_or(if_released)
        });
        self.all |= answer == Answer::All;
        // A retry clears the step's output, or the last try's error would look like this try's. The
        // log has both.
        if is_retry && answer == Answer::Yes {
            lock(&self.link.output).retain(|(step, _)| *step != self.step);
        }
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
        match event {
            Event::Started(step) => self.step = step,
            Event::Undoing => self.step = Link::UNDOING,
            _ => {}
        }
        (self.post)(RunNews::Told(event));
    }

    fn lend_terminal(&mut self, talk: &mut dyn FnMut()) {
        let (lent, has_it) = channel();
        let (give_back, returned) = channel();
        (self.post)(RunNews::WantsTerminal(Loan { lent, returned }));
        _ = has_it.recv_timeout(Duration::from_secs(5));
        talk();
        drop(give_back);
    }
}
