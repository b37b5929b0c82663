//! Results to standard output; progress, notes and errors to standard error.
//!
//! A closed output is never a reason to stop halfway, so nothing here panics or exits.

use std::cell::{Cell, RefCell};
use std::io::{ErrorKind, IsTerminal};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::args::Global;
use super::outbox::{Outbox, Output};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::json;
use crate::signals;
use crate::text::escape::visible_lines;
use crate::user_file::folder_of_this_user;
use crate::wizard::{Setup, Theme, TickFile};

/// How long a brief flush waits for whoever reads the output.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Console {
    pub json: bool,
    pub setup: Setup,
    pub is_lesson: bool,
    /// In a lesson or the home, a command's output is kept here for the next page, and is not
    /// printed.
    pub captured: Option<RefCell<String>>,
    printed: Cell<bool>,
    outbox: Arc<Outbox>,
}

impl Console {
    pub fn new(global: &Global) -> Self {
        let setup = Setup {
            theme: Theme::from_environment(),
            mouse: !global.no_mouse,
            is_from_home: false,
            is_rehearsal: false,
            signers: None,
            coach: Default::default(),
            filter: Default::default(),
            tick_file: folder_of_this_user().as_deref().map(TickFile::inside),
        };
        Self {
            json: global.json,
            setup,
            is_lesson: false,
            captured: None,
            printed: Cell::new(false),
            outbox: Outbox::new(),
        }
    }

    pub fn capturing(setup: Setup) -> Self {
        Self {
            setup,
            captured: Some(RefCell::default()),
            ..Self::new(&Global::default())
        }
    }

    /// Whether results go straight to a terminal.
    pub fn is_read_by_a_person(&self) -> bool {
        self.captured.is_none() && std::io::stdout().is_terminal()
    }

    /// Whether the wizard can be shown.
    pub fn is_interactive(&self) -> bool {
        self.why_not_interactive().is_none()
    }

    /// Why the wizard cannot be shown, as words that "for the wizard" or the like can follow.
    pub fn why_not_interactive(&self) -> Option<&'static str> {
        if self.json {
            Some("--json leaves no room")
        } else if !std::io::stdin().is_terminal() || !std::io::stdout().is_terminal() {
            Some("there is no terminal")
        } else if std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
            Some("TERM=dumb says that this terminal cannot draw the screens")
        } else {
            None
        }
    }

    /// Prints to standard output. A closed pipe, as after `head`, is not an error.
    pub fn print(&self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.printed.set(true);
        if let Some(captured) = &self.captured {
            captured
                .borrow_mut()
                .push_str(&String::from_utf8_lossy(bytes.as_ref()));
            return Ok(());
        }
        match self.outbox.send(Output::Result(bytes.as_ref().into())) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::from(error).within("cannot write the output"))
            }
            _ => Ok(()),
        }
    }

    /// Prints a file's bytes unchanged, or escaped if the output is a terminal.
    pub fn print_raw(&self, bytes: &[u8]) -> Result<()> {
        if std::io::stdout().is_terminal() {
            self.print(visible_lines(bytes))
        } else {
            self.print(bytes)
        }
    }

    /// Prints a result as text, or with `--json` as a document.
    pub fn report(
        &self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> serde_json::Value,
    ) -> Result<()> {
        self.print(if self.json {
            json::document(json())
        } else {
            text()
        })
    }

    pub fn note(&self, text: &str) {
        let line = visible_lines(text) + "\n";
        match &self.captured {
            Some(captured) => captured.borrow_mut().push_str(&line),
            None => _ = self.outbox.send(Output::Note(line)),
        }
    }

    /// One line from a command or script.
    pub fn output(&self, line: &str) {
        if self.captured.is_none() {
            self.outbox
                .send_or_drop(format!("    {}\n", visible_lines(line)));
        }
    }

    /// From now on, output is queued and never waits for its reader. The command must end with
    /// `flush`.
    pub fn start_queueing(&self) {
        if self.captured.is_none() {
            self.outbox.start_queueing();
        }
    }

    /// Waits until all output is written. After an interrupt, it waits only briefly.
    pub fn flush(&self) {
        while !signals::was_interrupted() {
            if self.outbox.flush(Duration::from_millis(50)) {
                return;
            }
        }
        self.flush_briefly();
    }

    pub fn flush_briefly(&self) {
        self.outbox.flush(PATIENCE);
    }

    pub fn error(&self, error: &Error) {
        self.note(&format!("refit: {}", error.message));
        if let Some(hint) = &error.hint {
            self.note(&format!("hint: {hint}"));
        }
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
        let outbox = &self.outbox;
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while ticks.recv_timeout(Duration::from_millis(120))
                    == Err(RecvTimeoutError::Timeout)
                {
                    _ = outbox.send(match progress.read() {
                        // Commands and scripts report no total, and may be using the terminal.
                        reading if reading.total == 0 => Output::HideBar,
                        reading => Output::ShowBar(reading),
                    });
                }
                _ = outbox.send(Output::HideBar);
            });
            let _finished = done;
            work()
        })
    }

    /// [`Self::with_progress`] with a counter of its own.
    pub fn working<T>(&self, work: impl FnOnce(&Progress) -> T) -> T {
        let progress = Progress::default();
        self.with_progress(&progress, || work(&progress))
    }
}
