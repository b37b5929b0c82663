//! The engine's operator when there is no wizard.

use std::sync::Arc;
use std::time::Instant;

use signal_hook::consts::SIGHUP;

use super::console::Console;
use crate::engine::{Answer, Control, Event, Operator, Prompt};
use crate::error::Result;
use crate::plan::step::Step;
use crate::report::steps::title;
use crate::signals::{Caught, INTERRUPTS};

/// Prints the steps as they happen, and confirms them all.
pub struct Unattended<'a> {
    pub console: &'a Console,
    pub steps: &'a [Step],
}

impl Operator for Unattended<'_> {
    fn confirm(&mut self, prompt: Prompt) -> Answer {
        match prompt {
            Prompt::Warning(_) => self
                .console
                .note("warning: the script exited with 2; going on"),
            Prompt::Survivors(_) => self
                .console
                .note("warning [still-running]: the stop command did not end these; going on"),
            _ => {}
        }
        Answer::All
    }

    fn tell(&mut self, event: Event) {
        match event {
            Event::Started(at) => {
                if let Some(step) = self.steps.get(at) {
                    let line = format!("[{}/{}] {}", at + 1, self.steps.len(), title(step));
                    self.console.note(&line);
                }
            }
            Event::Output(line) => self.console.output(&line),
            Event::Waiting { until } => {
                let left = until
                    .saturating_duration_since(Instant::now())
                    .as_secs_f64()
                    .ceil();
                self.console
                    .note(&format!("Not yet; trying for {left} s more..."));
            }
            Event::Undoing => self.console.note("Undoing..."),
            Event::Finished(..) | Event::ServiceDown | Event::ServiceUp => {}
        }
    }

    fn lend_terminal(&mut self, talk: &mut dyn FnMut()) {
        self.console.flush_briefly();
        talk();
    }
}

/// An interrupt undoes the run. A hangup does not: the run was confirmed to its end.
pub fn catch_signals(control: &Control) -> Result<Caught> {
    let mut caught = Caught::default();
    caught.flag(&INTERRUPTS, &control.cancel)?;
    caught.flag(&[SIGHUP], &Arc::default())?;
    Ok(caught)
}
