//! One writer for each root.
//!
//! The lock is a `flock` on the root folder itself. A crash cannot leave it stale, taking it
//! writes nothing, and it holds between runs that were given different state folders.

use std::fs::{File, TryLockError};
use std::os::unix::ffi::OsStrExt;

use super::Root;
use crate::error::{Context, Error, Result};
use crate::sys;
use crate::text::escape::{shown, visible};

pub struct Lock(File);

impl Lock {
    /// Takes the lock. Also fails if this user may not write the state, or cannot trust it.
    pub fn take(root: &Root) -> Result<Self> {
        super::check_may_write(root)?;
        let failed = || format!("cannot lock {}", shown(&root.path));
        let directory = File::open(&root.path).context(failed)?;
        let mut attempt = directory.try_lock();
        // A reader takes the lock for an instant, to see whether anyone holds it.
        for _ in 0..20 {
            if !matches!(attempt, Err(TryLockError::WouldBlock)) {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
            attempt = directory.try_lock();
        }
        match attempt {
            Ok(()) if root.link.is_some() && root.again()?.path != root.path => {
                Err(Error::blocked(format!(
                    "{} has just been switched to another folder",
                    shown(root.known_as())
                ))
                .hint("run it again"))
            }
            Ok(()) => Ok(Self(directory)),
            Err(TryLockError::Error(error)) => Err(error).context(failed),
            Err(TryLockError::WouldBlock) => {
                let holder = holder(root).unwrap_or_else(|| "another process".to_owned());
                Err(
                    Error::blocked(format!("{} is locked by {holder}", shown(&root.path)))
                        .hint("wait for it to finish"),
                )
            }
        }
    }

    /// The lock of a folder that this process has opened and locked already.
    pub fn of_locked(folder: File) -> Self {
        Self(folder)
    }

    /// Unlocks the root at once, even if others still have a reference to this value.
    pub fn release(&self) {
        _ = self.0.unlock();
    }
}

impl Drop for Lock {
    /// Closing is not enough while a child between fork and exec shares the descriptor.
    fn drop(&mut self) {
        self.release();
    }
}

/// Who holds the lock, if anyone does.
pub fn holder(root: &Root) -> Option<String> {
    let directory = File::open(&root.path).ok()?;
    match directory.try_lock_shared() {
        // From another container, the process cannot be seen.
        Err(TryLockError::WouldBlock) => {
            Some(named_holder(root).unwrap_or_else(|| "another process".to_owned()))
        }
        _ => {
            _ = directory.unlock();
            None
        }
    }
}

fn named_holder(root: &Root) -> Option<String> {
    let stat = sys::stat(rustix::fs::CWD, root.path.as_os_str().as_bytes()).ok()?;
    let holder = sys::lock_holder(&stat)?;
    Some(format!(
        "process {} of {} ({})",
        holder.pid,
        user_name(holder.uid),
        visible(holder.command.trim_ascii())
    ))
}

/// The user's name, safe to print, or `uid N` where the system knows none.
pub fn user_name(uid: u32) -> String {
    match sys::user_name(uid) {
        Some(name) => visible(name),
        None => format!("uid {uid}"),
    }
}
