//! Makes sure that `stop` has ended what runs from the root.

use std::time::{Duration, Instant};

use super::Run;
use crate::engine::{Event, Prompt, Survivors};
use crate::error::{Error, Result};
use crate::host::processes::Processes;
use crate::plan::host::{replace_a_library, running_through};
use crate::root::log::CommandRun;

/// A command such as `kill` returns before its process has ended.
const PATIENCE: Duration = Duration::from_secs(3);

impl Run<'_> {
    pub(super) fn wait_for_survivors(&mut self) -> Result<()> {
        let (Survivors::Ask(describe) | Survivors::Refuse(describe)) = self.order.survivors else {
            return Ok(());
        };
        let transactions = self.order.ready.transactions();
        let (began, with_libraries) = (Instant::now(), replace_a_library(transactions));
        let running = loop {
            let running = running_through(
                &Processes::using(&self.order.root.path, with_libraries).found,
                transactions,
            );
            if running.is_empty() {
                return Ok(());
            } else if began.elapsed() > PATIENCE {
                break running;
            }
            self.control.check()?;
            std::thread::sleep(Duration::from_millis(50));
        };
        let named = describe(&running);
        if matches!(self.order.survivors, Survivors::Refuse(_)) {
            return Err(Error::blocked(format!("these still run after it: {named}"))
                .hint("mend the stop command, or go on with --allow still-running"));
        }
        self.operator
            .tell(Event::Output(format!("Still running: {named}")));
        self.entries[0].commands.push(CommandRun {
            title: "Still running after the stop".into(),
            result: named,
            output: String::new(),
        });
        self.ask(Prompt::Survivors(self.step)).map(drop)
    }
}
