//! The loop that draws, sleeps and reads keys, and the things that need the real terminal.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::driver::Driver;
use super::editor::edit;
use super::keys::is_control;
use super::shared::{Effect, Link, Loader, Player, Setup, Subject};
use super::terminal::Tty;
use crate::engine::Applied;
use crate::error::Result;
use crate::text::escape::as_path;

const TICK: Duration = Duration::from_millis(100);
/// How long input is read before the next frame, so that a flood cannot keep the screen from being
/// drawn.
const INPUT_BURST: Duration = Duration::from_millis(30);

/// How the wizard ended.
#[derive(Default)]
pub struct Ending {
    /// `None` if the wizard was still loading, or the terminal went away.
    pub subject: Option<Subject>,
    /// `None` if the engine never started.
    pub run: Option<Result<Applied>>,
    /// Whether the reader said yes at the end of a review.
    pub approved: bool,
    /// Lines for the scrollback.
    pub remarks: Vec<String>,
}

/// Runs the wizard until the operator leaves. The run's result is in `link`, not in the `Ending`.
pub fn run(tty: &mut Tty, setup: Setup, load: Loader, link: Arc<Link>) -> Result<Ending> {
    let player = setup.coach.player.clone();
    let mut driver = Driver::start(setup, load, link, tty.waker.clone());
    let mut ending = Ending {
        approved: converse(tty, &mut driver, player.as_ref())?,
        ..Ending::default()
    };
    if let Some(app) = driver.app {
        let (subject, remarks) = app.finish();
        ending.subject = Some(subject);
        ending.remarks = remarks;
    }
    Ok(ending)
}

/// True if the operator left by signing.
fn converse(tty: &mut Tty, driver: &mut Driver, player: Option<&Player>) -> Result<bool> {
    let mut shown_prompts = 0;
    loop {
        let mut effects: Vec<Effect> = Vec::new();
        while let Ok(message) = driver.messages.try_recv() {
            effects.extend(driver.message(message)?);
        }
        let playing = player.filter(|player| player.has_keyboard());
        // Whatever was typed before a prompt appeared was not an answer to it.
        if playing.is_none() && shown_prompts != driver.prompts() {
            shown_prompts = driver.prompts();
            while let Some(input) = tty.pending()? {
                if is_control(&input, 'c') {
                    effects.extend(driver.input(&input));
                }
            }
        }
        if tty.is_interrupted() && !driver.is_run_live() {
            return Ok(false);
        }
        tty.draw(driver.way_out(), |frame| driver.draw(frame))?;
        if effects.is_empty() {
            effects.extend(match playing {
                Some(player) => play(tty, driver, player)?,
                None => read_inputs(tty, driver)?,
            });
        }
        for effect in effects {
            match effect {
                Effect::Quit => return Ok(false),
                Effect::Sign => return Ok(true),
                Effect::Suspend => tty.suspend()?,
                Effect::Lend(loan) => tty.lend(|| {
                    if loan.lent.send(()).is_ok() {
                        _ = loan.returned.recv();
                    }
                })?,
                Effect::Edit(draft) => {
                    let name = as_path(&draft.file_name);
                    let edited = tty.lend_to_editor(|| edit(name, &draft.text))?;
                    driver.edited(&draft, edited);
                }
                // The driver has already started these.
                Effect::Start(..) | Effect::Merge(_) => {}
            }
        }
    }
}

/// Gives the keyboard to the player, and presses its next key if that is due.
fn play(tty: &mut Tty, driver: &mut Driver, player: &Player) -> Result<Option<Effect>> {
    while let Some(input) = tty.pending()? {
        if is_control(&input, 'z') {
            return Ok(Some(Effect::Suspend));
        }
        player.control(&input);
    }
    // A stop does not wait for a command that is running.
    let words = if player.is_stopped() && driver.is_run_live() {
        tty.wait(Some(TICK))?;
        Some("")
    } else {
        driver.words_when_settled()
    };
    match words.and_then(|words| player.due_key(words)) {
        Some(key) => Ok(driver.input(&key)),
        None => tty.wait(Some(TICK)).map(|()| None),
    }
}

/// Sleeps until there is something to do. Then it takes the inputs that have arrived, up to one
/// that has an effect or brings up a prompt.
fn read_inputs(tty: &mut Tty, driver: &mut Driver) -> Result<Option<Effect>> {
    let shown_prompts = driver.prompts();
    let mut pending = tty.pending()?;
    if pending.is_none() {
        tty.wait(driver.is_animated().then_some(TICK))?;
        pending = tty.pending()?;
    }
    let began = Instant::now();
    while let Some(input) = pending {
        let effect = if is_control(&input, 'z') {
            Some(Effect::Suspend)
        } else if tty.is_too_small() {
            driver.blind_input(&input)
        } else {
            driver.input(&input)
        };
        if effect.is_some() || driver.prompts() != shown_prompts || began.elapsed() >= INPUT_BURST {
            return Ok(effect);
        }
        pending = tty.pending()?;
    }
    Ok(None)
}
