//! Turns signals into flags and wake-ups, so that a run ends at a point of its own choosing.

use std::ffi::c_int;
use std::io::{Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::SigId;
use signal_hook::consts::{SIGINT, SIGQUIT, SIGTERM};

use crate::error::Result;

pub const INTERRUPTS: [c_int; 3] = [SIGINT, SIGTERM, SIGQUIT];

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

/// After it is dropped the signals are ignored, so it belongs at the end of a command.
#[derive(Default)]
pub struct Caught(Vec<SigId>);

impl Caught {
    pub fn flag(&mut self, signals: &[c_int], flag: &Arc<AtomicBool>) -> Result<()> {
        for &signal in signals {
            self.0.push(signal_hook::flag::register(signal, flag.clone())?);
        }
        Ok(())
    }

    pub fn flag_unless(
        &mut self,
        signals: &[c_int],
        flag: &Arc<AtomicBool>,
        deaf: &Arc<AtomicBool>,
    ) -> Result<()> {
        for &signal in signals {
            let (flag, deaf) = (flag.clone(), deaf.clone());
            let action = move || _ = flag.fetch_or(!deaf.load(SeqCst), SeqCst);
            // SAFETY: the action only touches atomics, which is safe in a signal handler.
            self.0.push(unsafe { signal_hook::low_level::register(signal, action) }?);
        }
        Ok(())
    }

    pub fn ring(&mut self, signals: &[c_int], bell: &Bell) -> Result<()> {
        for &signal in signals {
            self.0.push(signal_hook::low_level::pipe::register(signal, bell.rope.try_clone()?)?);
        }
        Ok(())
    }
}

impl Drop for Caught {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|id| _ = signal_hook::low_level::unregister(id));
    }
}

/// Wakes a thread that waits in `poll`. Ringing never blocks.
pub struct Bell {
    rope: UnixStream,
    ear: UnixStream,
}

impl Bell {
    pub fn new() -> Result<Self> {
        let (rope, ear) = UnixStream::pair()?;
        [&rope, &ear].iter().try_for_each(|end| end.set_nonblocking(true))?;
        Ok(Self { rope, ear })
    }

    pub fn ring(&self) {
        _ = (&self.rope).write(b".");
    }

    pub fn hush(&self) {
        while (&self.ear).read(&mut [0; 256]).is_ok_and(|length| length > 0) {}
    }
}

impl AsFd for Bell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.ear.as_fd()
    }
}
