//! Plain POSIX calls, for other systems and for Linux kernels or filesystems that lack better.

use std::io;
use std::os::fd::BorrowedFd;

use rustix::fs::FileType;

use super::{Stat, Volume};

pub fn stat(dir: BorrowedFd, name: &[u8]) -> io::Result<Stat> {
    let stat = rustix::fs::statat(dir, name, rustix::fs::AtFlags::SYMLINK_NOFOLLOW)?;
    Ok(Stat {
        kind: FileType::from_raw_mode(stat.st_mode),
        mode: (stat.st_mode & 0o7777) as u16,
        uid: stat.st_uid,
        gid: stat.st_gid,
        size: stat.st_size as u64,
        links: stat.st_nlink as _,
        inode: stat.st_ino as _,
        mtime: (stat.st_mtime as _, stat.st_mtime_nsec as u32),
        ctime: (stat.st_ctime as _, stat.st_ctime_nsec as u32),
        volume: Volume {
            device: stat.st_dev as _,
            mount: 0,
        },
        pinned: false,
    })
}

/// Checks the destination first, so a file that is created there in between is replaced.
pub fn rename_new(from: (BorrowedFd, &[u8]), to: (BorrowedFd, &[u8])) -> io::Result<()> {
    if stat(to.0, to.1).is_ok() {
        return Err(rustix::io::Errno::EXIST.into());
    }
    Ok(rustix::fs::renameat(from.0, from.1, to.0, to.1)?)
}
