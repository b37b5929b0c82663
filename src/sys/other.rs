//! Stand-ins for systems other than Linux. `linux.rs` says what each call promises.
//!
//! The `portable` feature selects them on Linux too, which is how they are tested.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};

use rustix::fs::OFlags;
use rustix::process::Pid;

pub use super::portable::{rename_new, stat};
use super::{LockHolder, Process, Stat, SyncFilesystem};

pub const SEARCH_ONLY: OFlags = OFlags::RDONLY;

pub fn open_without_links(_: BorrowedFd, _: &[u8], _: OFlags) -> Option<io::Result<OwnedFd>> {
    None
}

/// POSIX's `sync` need not wait, and reports no error. So the engine syncs each file and folder.
pub const SYNC_FILESYSTEM: Option<SyncFilesystem> = None;

pub fn exchange(_: (BorrowedFd, &[u8]), _: (BorrowedFd, &[u8])) -> io::Result<bool> {
    Ok(false)
}

pub fn xattrs(_: BorrowedFd) -> io::Result<Vec<(Vec<u8>, Vec<u8>)>> {
    Ok(Vec::new())
}

pub fn set_xattr(_: BorrowedFd, _: &[u8], _: &[u8]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn remove_xattr(_: BorrowedFd, _: &[u8]) -> io::Result<()> {
    Ok(())
}

pub fn folds_case(_: BorrowedFd) -> bool {
    false
}

pub fn lock_holder(_: &Stat) -> Option<LockHolder> {
    None
}

pub fn reflink(_source: &std::fs::File, _copy: &std::fs::File) -> bool {
    false
}

pub fn start_of_process(_: Pid) -> Option<String> {
    None
}

/// POSIX cannot list processes, so this knows only of the leader.
pub fn processes_of_session(leader: Pid) -> Vec<Process> {
    let is_alive = rustix::process::getsid(Some(leader)) == Ok(leader);
    Vec::from_iter(is_alive.then_some(Process {
        pid: leader,
        group: leader,
        started: None,
    }))
}

pub fn has_in_environment(_: Pid, _: &[u8]) -> bool {
    false
}

pub fn allocate(_: &std::fs::File, _: u64) -> bool {
    false
}
