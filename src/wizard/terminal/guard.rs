//! Runs a screen on a thread of its own, while the calling thread only watches. So when the
//! terminal hangs up, the engine can finish or undo and the process can exit, whatever state the
//! screen's thread is in.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::channel;
use std::time::Duration;

use signal_hook::consts::SIGHUP;

use super::modes::{restore, restore_unless_stalled};
use super::tty::{Tty, wait_for_hangup};
use crate::error::{Error, Failure, Result};
use crate::signals::{Caught, INTERRUPTS, Waker};
use crate::wizard::shared::Link;

/// Runs `screen` with the terminal. Returns `None` if the screen's thread had to be abandoned,
/// after a hangup or a signal.
pub fn supervise<T: Send + 'static>(
    link: &Arc<Link>,
    mouse: bool,
    screen: impl FnOnce(&mut Tty) -> Result<T> + Send + 'static,
) -> Result<Option<T>> {
    let waker = Arc::new(Waker::new()?);
    let hung_up = Arc::new(AtomicBool::new(false));
    let mut caught = Caught::default();
    let mut tty = Tty::open(mouse, &link.control.cancel, &mut caught)?;
    caught.flag(&[SIGHUP], &hung_up)?;
    caught.wake(&[&INTERRUPTS[..], &[SIGHUP]].concat(), &waker)?;
    let (sender, ended) = channel();
    let ringer = waker.clone();
    std::thread::spawn(move || {
        _ = sender.send(catch_unwind(AssertUnwindSafe(|| screen(&mut tty))));
        ringer.wake();
    });

    let outcome = loop {
        let gone = wait_for_hangup(&waker) || hung_up.load(SeqCst);
        match ended.try_recv() {
            Ok(outcome) => break Some(outcome),
            Err(_) if gone => break None,
            Err(_) if link.control.cancel.load(SeqCst) => {
                link.release();
                link.join();
                break ended.recv_timeout(Duration::from_secs(1)).ok();
            }
            Err(_) => {}
        }
    };
    link.release();
    if outcome.is_some() {
        restore();
    } else {
        restore_unless_stalled();
    }
    // Signals stay caught until the engine has left the tree whole.
    link.join();
    match outcome {
        None => Ok(None),
        Some(Ok(result)) => result.map(Some),
        Some(Err(_)) => Err(Error::new(
            Failure::Cancelled,
            "the wizard crashed, which is a bug in refit",
        )),
    }
}
