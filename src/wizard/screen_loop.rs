//! The loop that draws, sleeps and reads keys, and the things that need the real terminal.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::driver::{Driver, is_control};
use super::editor::edit;
use super::run::Link;
use super::terminal::Tty;
use super::update::Effect;
use super::{Ending, Loader, Setup, decisions};
use crate::error::Result;
use crate::text::escape::as_path;

const TICK: Duration = Duration::from_millis(100);
/// A flood of input must not keep the screen from being drawn.
const INPUT_BURST: Duration = Duration::from_millis(30);

pub fn run(tty: &mut Tty, setup: Setup, load: Loader, link: Arc<Link>) -> Result<Ending> {
    let mut driver = Driver::start(setup, load, link.clone(), tty.bell.clone());
    let mut shown_prompts = 0;
    let approved = 'running: loop {
        let mut effects: Vec<Effect> = Vec::new();
        while let Ok(message) = driver.messages.try_recv() {
            effects.extend(driver.message(message)?);
        }
        // Whatever was typed before a prompt appeared was not an answer to it.
        if std::mem::replace(&mut shown_prompts, driver.prompts()) != driver.prompts() {
            while let Some(input) = tty.pending()? {
                effects.extend(
                    is_control(&input, 'c')
                        .then(|| driver.input(&input))
                        .flatten(),
                );
            }
        }
        if tty.is_interrupted() && driver.app.as_ref().is_none_or(|app| !app.run.is_live()) {
            break false;
        }
        tty.draw(driver.way_out(), |frame| driver.draw(frame))?;

        let mut input = if effects.is_empty() {
            tty.pending()?
        } else {
            None
        };
        if input.is_none() && effects.is_empty() {
            tty.wait(driver.is_animated().then_some(TICK))?;
            input = tty.pending()?;
        }
        let began = Instant::now();
        while let Some(event) = input.take() {
            effects.extend(if is_control(&event, 'z') {
                Some(Effect::Suspend)
            } else if tty.is_too_small() {
                driver.blind_input(&event)
            } else {
                driver.input(&event)
            });
            if effects.is_empty()
                && driver.prompts() == shown_prompts
                && began.elapsed() < INPUT_BURST
            {
                input = tty.pending()?;
            }
        }
        for effect in effects {
            match effect {
                Effect::Quit => break 'running false,
                Effect::Sign => break 'running true,
                Effect::Suspend => tty.suspend()?,
                Effect::Lend { lent, returned } => {
                    tty.lend(|| _ = lent.send(()).map(|()| returned.recv()))?
                }
                Effect::Edit { index, name, draft } => {
                    let edited = tty.lend_to_editor(|| edit(as_path(&name), &draft))?;
                    if let Some(app) = &mut driver.app {
                        decisions::edited(app, index, edited);
                    }
                    driver.request_diff();
                }
                Effect::Start(..) => {}
            }
        }
    };
    let (subject, remarks) = driver.app.map(|app| (app.subject, app.remarks)).unzip();
    Ok(Ending {
        subject,
        run: None,
        approved,
        remarks: remarks.unwrap_or_default(),
    })
}
