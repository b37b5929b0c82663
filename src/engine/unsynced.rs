//! Stands in for `syncfs` where there is none, by keeping track of what a barrier has to sync.
//!
//! A file is synced as it is closed. A folder is held open from its first change until the next
//! barrier, so that it is the same folder even if it is renamed meanwhile.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::dir::Dir;
use crate::error::{Error, Result};

/// Well under the lowest usual limit on open files, which is 256.
const MOST_FOLDERS: usize = 64;

#[derive(Default)]
pub struct Unsynced(Mutex<Ledger>);

#[derive(Default)]
struct Ledger {
    /// The changed folders, each with its device and inode.
    folders: Vec<((u64, u64), Dir)>,
    /// The first failure. As with `syncfs`, only the next barrier reports it.
    failure: Option<Error>,
}

impl Unsynced {
    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Holds back a failure for the next barrier.
    pub fn defer(&self, result: Result<()>) {
        if let Err(error) = result {
            self.ledger().failure.get_or_insert(error);
        }
    }

    /// Notes that a folder has changed, and says whether it is time to sync those held so far.
    pub fn note(&self, dir: &Dir) -> Result<bool> {
        let stat = crate::sys::stat(dir.fd(), b".")?;
        let id = (stat.volume.device, stat.inode);
        let folders = &mut self.ledger().folders;
        let is_it = |(its, held): &(_, Dir)| *its == id && held.path == dir.path;
        if !folders.iter().any(is_it) {
            folders.push((id, dir.try_clone()?));
        }
        Ok(folders.len() >= MOST_FOLDERS)
    }

    /// Syncs and lets go of every changed folder, even after one has failed.
    pub fn flush(&self, sync: impl Fn(&Dir) -> Result<()>) {
        let folders = std::mem::take(&mut self.ledger().folders);
        for (_, dir) in &folders {
            self.defer(sync(dir));
        }
    }

    /// The first failure since the last call.
    pub fn verdict(&self) -> Result<()> {
        self.ledger().failure.take().map_or(Ok(()), Err)
    }
}
