//! System calls that differ between Linux and other POSIX systems.

pub mod acl;
pub mod heap;
#[cfg(all(target_os = "linux", not(feature = "portable")))]
mod linux;
#[cfg(any(not(target_os = "linux"), feature = "portable"))]
mod other;
mod portable;
mod users;

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

#[cfg(all(target_os = "linux", not(feature = "portable")))]
pub use linux::*;
#[cfg(any(not(target_os = "linux"), feature = "portable"))]
pub use other::*;
use rustix::fs::{FileType, OFlags};
use rustix::process::Pid;
pub use users::{keep_static_binary_to_itself, user_name};

pub const SELINUX_LABEL: &[u8] = b"security.selinux";

/// Makes durable all that has been written to the filesystem that a descriptor is on.
pub type SyncFilesystem = fn(BorrowedFd) -> io::Result<()>;

/// A mount. Renames and hard links work only within one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Volume {
    pub device: u64,
    pub mount: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Stat {
    pub kind: FileType,
    pub mode: u16,
    pub uid: u32,
    pub gid: u32,
    pub size: u64,
    pub links: u64,
    pub inode: u64,
    pub mtime: (i64, u32),
    /// When its content, owner, mode or attributes last changed. Nobody can set this time.
    pub ctime: (i64, u32),
    pub volume: Volume,
    /// Whether it is immutable or append-only. Not even root may then rename it.
    pub pinned: bool,
}

/// The process that holds a `flock`.
pub struct LockHolder {
    pub pid: u32,
    pub uid: u32,
    /// Its arguments, each followed by a space.
    pub command: Vec<u8>,
}

/// A process that has not ended.
pub struct Process {
    pub pid: Pid,
    pub group: Pid,
    /// When it started, as [`start_of_process`] gives it.
    pub started: Option<String>,
}

/// Opens a file or folder. Never follows a symlink, and never waits for the other end of a pipe.
pub fn open_to_read(dir: BorrowedFd, name: &[u8]) -> io::Result<std::fs::File> {
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    Ok(rustix::fs::openat(dir, name, flags, rustix::fs::Mode::empty())?.into())
}

/// Calls `act` with a folder and a path from it that together lead to `path`, which may be
/// longer than one system call takes.
pub fn at_any_length<T>(
    path: &Path,
    act: impl FnOnce(BorrowedFd, &[u8]) -> io::Result<T>,
) -> io::Result<T> {
    const LONGEST: usize = 4000;
    let mut rest = path.as_os_str().as_encoded_bytes();
    let mut dir: Option<OwnedFd> = None;
    while rest.len() > LONGEST {
        let slash = rest[..LONGEST].iter().rposition(|&byte| byte == b'/');
        let slash = slash.ok_or(rustix::io::Errno::NAMETOOLONG)?;
        let from = dir.as_ref().map_or(rustix::fs::CWD, AsFd::as_fd);
        let flags = SEARCH_ONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        dir = Some(rustix::fs::openat(
            from,
            &rest[..=slash],
            flags,
            rustix::fs::Mode::empty(),
        )?);
        rest = &rest[slash + 1..];
    }
    act(
        dir.as_ref().map_or(rustix::fs::CWD, AsFd::as_fd),
        if rest.is_empty() { b"." } else { rest },
    )
}

/// Opens a path of any length, following symlinks.
pub fn open_path(path: &Path, flags: OFlags) -> io::Result<OwnedFd> {
    at_any_length(path, |dir, rest| {
        Ok(rustix::fs::openat(
            dir,
            rest,
            flags | OFlags::CLOEXEC,
            rustix::fs::Mode::empty(),
        )?)
    })
}
