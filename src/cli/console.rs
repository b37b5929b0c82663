//! Results to standard output; progress, notes and errors to standard error.
//!
//! A closed output is never a reason to stop halfway, so nothing here panics or exits.

use std::cell::{Cell, RefCell};
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::args::Global;
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::json;
use crate::text::escape::visible_lines;
use crate::wizard::{Setup, Theme};

pub struct Console {
    pub json: bool,
    pub setup: Setup,
    /// In a lesson, what a command says is kept for the next page instead of being printed.
    pub captured: Option<RefCell<String>>,
    printed: Cell<bool>,
    bar: ProgressBar,
}

impl Console {
    pub fn new(global: &Global) -> Self {
        let setup = Setup {
            theme: Theme::from_environment(),
            mouse: !global.no_mouse,
            coach: Default::default(),
        };
        Self {
            json: global.json,
            setup,
            captured: None,
            printed: Cell::new(false),
            bar: ProgressBar::hidden(),
        }
    }

    pub fn for_lesson(setup: Setup) -> Self {
        Self { setup, captured: Some(RefCell::default()), ..Self::new(&Global::default()) }
    }

    /// Whether the wizard can be shown.
    pub fn is_interactive(&self) -> bool {
        let capable = std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        !self.json && capable && std::io::stdin().is_terminal() && std::io::stdout().is_terminal()
    }

    /// A reader that has gone, as `head` does, is no error.
    pub fn print(&self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.printed.set(true);
        if let Some(captured) = &self.captured {
            captured.borrow_mut().push_str(&String::from_utf8_lossy(bytes.as_ref()));
            return Ok(());
        }
        let mut out = std::io::stdout().lock();
        match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::from(error).within("cannot write the output"))
            }
            _ => Ok(()),
        }
    }

    /// A file's own bytes, which a terminal gets escaped.
    pub fn print_raw(&self, bytes: &[u8]) -> Result<()> {
        if std::io::stdout().is_terminal() {
            self.print(visible_lines(bytes))
        } else {
            self.print(bytes)
        }
    }

    pub fn report(
        &self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> serde_json::Value,
    ) -> Result<()> {
        self.print(if self.json { json::document(json()) } else { text() })
    }

    pub fn note(&self, text: &str) {
        if self.captured.is_none() {
            self.bar.suspend(|| {
                _ = std::io::stderr().write_all((visible_lines(text) + "\n").as_bytes())
            });
        }
    }

    pub fn error(&self, error: &Error) {
        self.note(&format!("refit: {}", error.message));
        error.hint.iter().for_each(|hint| self.note(&format!("hint: {hint}")));
        if self.json && !self.printed.get() {
            _ = self.print(json::document(
                serde_json::json!({ "result": "failed", "error": json::failure(error) }),
            ));
        }
    }

    /// Does `work`, with a bar on a terminal once it has taken long enough to need one.
    pub fn with_progress<T>(&self, progress: &Progress, work: impl FnOnce() -> T) -> T {
        if self.captured.is_some() || !std::io::stderr().is_terminal() {
            return work();
        }
        let (done, ticks) = channel::<()>();
        let bar = &self.bar;
        bar.set_style(
            ProgressStyle::with_template("{msg} [{bar:30}] {percent}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar())
                .progress_chars("=> "),
        );
        let hide = || {
            bar.finish_and_clear();
            bar.set_draw_target(ProgressDrawTarget::hidden());
            bar.reset();
        };
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while ticks.recv_timeout(Duration::from_millis(120))
                    == Err(RecvTimeoutError::Timeout)
                {
                    match progress.read() {
                        // Commands and scripts have no measure, and may be using the terminal.
                        reading if reading.total == 0 => hide(),
                        reading => {
                            bar.set_length(reading.total);
                            bar.set_position(reading.done);
                            if bar.is_hidden() {
                                bar.set_draw_target(ProgressDrawTarget::stderr());
                            }
                            bar.set_message(reading.label);
                        }
                    }
                }
                hide();
            });
            let _finished = done;
            work()
        })
    }

    pub fn working<T>(&self, work: impl FnOnce(&Progress) -> T) -> T {
        let progress = Progress::default();
        self.with_progress(&progress, || work(&progress))
    }
}
