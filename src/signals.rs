//! Turns signals into flags and wake-ups, so that a run ends at a point of its own choosing.

use std::ffi::c_int;
use std::io::{Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::SigId;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::error::Result;

pub const INTERRUPTS: [c_int; 3] = [SIGINT, SIGTERM, SIGQUIT];

/// Set from the end of a [`Shield`] until signals are next caught. signal-hook never removes a
/// handler, so meanwhile the handler does what the default action would.
static ACT_AS_DEFAULT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Whether an interrupt has come since signals were first caught, also after a [`Caught`] is gone.
pub fn was_interrupted() -> bool {
    INTERRUPTED.load(SeqCst)
}

fn record_interrupts() -> Result<()> {
    static RECORDING: AtomicBool = AtomicBool::new(false);
    if !RECORDING.swap(true, SeqCst) {
        for signal in INTERRUPTS {
            signal_hook::flag::register(signal, INTERRUPTED.clone())?;
        }
    }
    Ok(())
}

/// Undoes what a parent can pass on through `exec`. With SIGCHLD ignored no command's exit status
/// can be had, and a blocked signal would reach neither refit nor its commands.
///
/// Call it before any thread starts, since each thread has its own mask.
pub fn reset_inherited() {
    // SAFETY: no handler is installed, and `sigemptyset` fills the set before it is read.
    unsafe {
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        let mut none = MaybeUninit::uninit();
        libc::sigemptyset(none.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, none.as_ptr(), std::ptr::null_mut());
    }
}

/// Signals that are being caught. After it is dropped they no longer end refit, so use it only in
/// the last part of a command.
#[derive(Default)]
pub struct Caught(Vec<SigId>);

impl Caught {
    /// Sets `flag` whenever one of the signals comes.
    pub fn flag(&mut self, signals: &[c_int], flag: &Arc<AtomicBool>) -> Result<()> {
        for &signal in signals {
            self.0
                .push(signal_hook::flag::register(signal, flag.clone())?);
        }
        ACT_AS_DEFAULT.store(false, SeqCst);
        record_interrupts()
    }

    /// As [`Self::flag`], but a signal that comes while `deaf` is set is lost.
    pub fn flag_unless(
        &mut self,
        signals: &[c_int],
        flag: &Arc<AtomicBool>,
        deaf: &Arc<AtomicBool>,
    ) -> Result<()> {
        for &signal in signals {
            let flag = flag.clone();
            let deaf = deaf.clone();
            let action = move || _ = flag.fetch_or(!deaf.load(SeqCst), SeqCst);
            // SAFETY: the action only touches atomics, which is safe in a signal handler.
            self.0
                .push(unsafe { signal_hook::low_level::register(signal, action) }?);
        }
        Ok(())
    }

    /// Wakes `waker` whenever one of the signals comes.
    pub fn wake(&mut self, signals: &[c_int], waker: &Waker) -> Result<()> {
        for &signal in signals {
            self.0.push(signal_hook::low_level::pipe::register(
                signal,
                waker.sender.try_clone()?,
            )?);
        }
        Ok(())
    }
}

impl Drop for Caught {
    fn drop(&mut self) {
        for id in self.0.drain(..) {
            signal_hook::low_level::unregister(id);
        }
    }
}

/// Holds off interrupts and hangups for a while, early in a command.
pub struct Shield {
    caught: Caught,
    interrupted: Arc<AtomicBool>,
}

impl Shield {
    pub fn raise() -> Result<Self> {
        // A signal that the parent had ignored, as nohup does, is ignored again afterwards.
        let fatal: Vec<c_int> = INTERRUPTS
            .into_iter()
            .chain([SIGHUP])
            .filter(|&signal| !is_ignored(signal))
            .collect();
        let mut shield = Self {
            caught: Caught::default(),
            interrupted: Arc::default(),
        };
        shield.caught.flag(&INTERRUPTS, &shield.interrupted)?;
        shield.caught.flag(&[SIGHUP], &Arc::default())?;
        for signal in fatal {
            signal_hook::flag::register_conditional_default(signal, ACT_AS_DEFAULT.clone())?;
        }
        Ok(shield)
    }

    /// Lets signals end refit again. True if an interrupt was held off.
    pub fn lower(self) -> bool {
        ACT_AS_DEFAULT.store(true, SeqCst);
        self.interrupted.load(SeqCst)
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Wakes a thread that waits in `poll`. Waking never blocks.
pub struct Waker {
    sender: UnixStream,
    receiver: UnixStream,
}

impl Waker {
    pub fn new() -> Result<Self> {
        let (sender, receiver) = UnixStream::pair()?;
        sender.set_nonblocking(true)?;
        receiver.set_nonblocking(true)?;
        Ok(Self { sender, receiver })
    }

    pub fn wake(&self) {
        _ = (&self.sender).write(b".");
    }

    /// Forgets the wake-ups so far, so that the next `poll` waits again.
    pub fn reset(&self) {
        while (&self.receiver)
            .read(&mut [0; 256])
            .is_ok_and(|length| length > 0)
        {}
    }
}

impl AsFd for Waker {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.receiver.as_fd()
    }
}
