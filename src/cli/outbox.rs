//! Writes what the console says: at once, or through a queue once a run has begun.
//!
//! A pager or a dead connection can stop reading for any length of time. The engine must not wait
//! for it with the service down, so a thread of its own does the waiting.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::Write;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::limits::UNREAD_OUTPUT_BYTES;
use crate::progress::ProgressReading;
use crate::text::words::count;

/// Notes are joined up to this size, so that a flood of short lines costs little more than its
/// text.
const JOINED_BYTES: usize = 64 << 10;

pub enum Output<'a> {
    /// Bytes for standard output. They can be many, so they are copied only if they must be queued.
    Result(Cow<'a, [u8]>),
    /// Whole lines for standard error.
    Note(String),
    ShowBar(ProgressReading),
    HideBar,
}

impl Output<'_> {
    fn into_owned(self) -> Output<'static> {
        match self {
            Self::Result(bytes) => Output::Result(bytes.into_owned().into()),
            Self::Note(text) => Output::Note(text),
            Self::ShowBar(reading) => Output::ShowBar(reading),
            Self::HideBar => Output::HideBar,
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Result(bytes) => bytes.len(),
            Self::Note(text) => text.len(),
            Self::ShowBar(_) | Self::HideBar => 0,
        }
    }
}

#[derive(Default)]
struct Queue {
    in_use: bool,
    messages: VecDeque<Output<'static>>,
    bytes: usize,
    /// Whether a message has left the queue and is not written yet.
    writing: bool,
    /// Lines of output that were dropped since the last message.
    dropped: usize,
}

impl Queue {
    fn push(&mut self, message: Output<'static>) {
        self.bytes += message.bytes();
        match (self.messages.back_mut(), message) {
            (Some(Output::Note(last)), Output::Note(text)) if last.len() < JOINED_BYTES => {
                last.push_str(&text)
            }
            (
                Some(last @ (Output::ShowBar(_) | Output::HideBar)),
                bar @ (Output::ShowBar(_) | Output::HideBar),
            ) => *last = bar,
            (_, message) => self.messages.push_back(message),
        }
    }

    fn note_what_was_dropped(&mut self) {
        if self.dropped > 0 {
            let lines = count(std::mem::take(&mut self.dropped), "line");
            self.push(Output::Note(format!(
                "    [dropped {lines} that could not be written in time]\n"
            )));
        }
    }
}

pub struct Outbox {
    queue: Mutex<Queue>,
    changed: Condvar,
    bar: ProgressBar,
}

impl Outbox {
    pub fn new() -> Arc<Self> {
        let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%")
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("=> ");
        let bar = ProgressBar::hidden().with_style(style);
        Arc::new(Self {
            queue: Mutex::default(),
            changed: Condvar::new(),
            bar,
        })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From now on `send` never waits, and a failed write goes unreported.
    pub fn start_queueing(self: &Arc<Self>) {
        let mut queue = self.queue();
        if !queue.in_use {
            let outbox = self.clone();
            queue.in_use = std::thread::Builder::new()
                .spawn(move || outbox.write_queued())
                .is_ok();
        }
    }

    pub fn send(&self, message: Output) -> std::io::Result<()> {
        let mut queue = self.queue();
        if !queue.in_use {
            drop(queue);
            return self.write(message);
        }
        if message.bytes() > 0 {
            queue.note_what_was_dropped();
        }
        queue.push(message.into_owned());
        self.changed.notify_all();
        Ok(())
    }

    /// A command's output has no bound, so it is dropped while the queue is full.
    pub fn send_or_drop(&self, line: String) {
        let mut queue = self.queue();
        if queue.bytes >= UNREAD_OUTPUT_BYTES {
            queue.dropped += 1;
        } else {
            drop(queue);
            _ = self.send(Output::Note(line));
        }
    }

    /// Waits up to `patience` for all that was sent to be written. True if it has been.
    pub fn flush(&self, patience: Duration) -> bool {
        let is_busy = |queue: &mut Queue| queue.writing || !queue.messages.is_empty();
        let waited = self
            .changed
            .wait_timeout_while(self.queue(), patience, is_busy);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }

    fn write_queued(&self) {
        let mut queue = self.queue();
        loop {
            let Some(message) = queue.messages.pop_front() else {
                self.changed.notify_all();
                queue = self
                    .changed
                    .wait(queue)
                    .unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            queue.bytes -= message.bytes();
            queue.writing = true;
            drop(queue);
            _ = self.write(message);
            queue = self.queue();
            queue.writing = false;
        }
    }

    fn write(&self, message: Output) -> std::io::Result<()> {
        let bar = &self.bar;
        match message {
            Output::Result(bytes) => {
                let mut out = std::io::stdout().lock();
                out.write_all(&bytes)?;
                out.flush()?;
            }
            Output::Note(text) => bar.suspend(|| std::io::stderr().write_all(text.as_bytes()))?,
            Output::ShowBar(reading) => {
                bar.set_length(reading.total);
                bar.set_position(reading.done);
                if bar.is_hidden() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_message(reading.label);
            }
            Output::HideBar => {
                bar.finish_and_clear();
                bar.set_draw_target(ProgressDrawTarget::hidden());
                bar.reset();
            }
        }
        Ok(())
    }
}
