//! System calls that differ between Linux and other POSIX systems.

pub mod acl;

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{FileType, OFlags};

pub use platform::*;

pub const SELINUX_LABEL: &[u8] = b"security.selinux";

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
    pub volume: Volume,
    /// Immutable or append-only: not even root may rename it.
    pub pinned: bool,
}

/// Never follows a symlink, and never waits for the other end of a pipe.
pub fn open_to_read(dir: BorrowedFd, name: &[u8]) -> io::Result<std::fs::File> {
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    Ok(rustix::fs::openat(dir, name, flags, rustix::fs::Mode::empty())?.into())
}

/// Calls `act` with a directory and a path from it that together lead to `path`, which may be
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

fn portable_stat(dir: BorrowedFd, name: &[u8]) -> io::Result<Stat> {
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
        volume: Volume {
            device: stat.st_dev as _,
            mount: 0,
        },
        pinned: false,
    })
}

/// Looks first, so a file created in between is replaced.
fn portable_rename_new(from: (BorrowedFd, &[u8]), to: (BorrowedFd, &[u8])) -> io::Result<()> {
    if portable_stat(to.0, to.1).is_ok() {
        return Err(rustix::io::Errno::EXIST.into());
    }
    Ok(rustix::fs::renameat(from.0, from.1, to.0, to.1)?)
}

#[cfg(target_os = "linux")]
mod platform {
    use rustix::fs::{AtFlags, RenameFlags, ResolveFlags, StatxAttributes, StatxFlags, XattrFlags};
    use rustix::io::Errno;

    use super::*;

    /// Opens a directory that may be searched but not listed.
    pub const SEARCH_ONLY: OFlags = OFlags::PATH;

    /// Opens a path with no symlink anywhere in it. `None` where the kernel has no one call for that.
    pub fn open_without_links(
        dir: BorrowedFd,
        path: &[u8],
        flags: OFlags,
    ) -> Option<io::Result<OwnedFd>> {
        match rustix::fs::openat2(
            dir,
            path,
            flags,
            rustix::fs::Mode::empty(),
            ResolveFlags::NO_SYMLINKS,
        ) {
            // Old container runtimes answer an unknown call with EPERM.
            Err(Errno::NOSYS | Errno::PERM) => None,
            other => Some(other.map_err(Into::into)),
        }
    }

    /// Never follows a link in the last component.
    pub fn stat(dir: BorrowedFd, name: &[u8]) -> io::Result<Stat> {
        let wanted = StatxFlags::BASIC_STATS | StatxFlags::MNT_ID;
        let stat = match rustix::fs::statx(dir, name, AtFlags::SYMLINK_NOFOLLOW, wanted) {
            Err(Errno::NOSYS) => return portable_stat(dir, name),
            other => other?,
        };
        let pins = StatxAttributes::IMMUTABLE | StatxAttributes::APPEND;
        Ok(Stat {
            kind: FileType::from_raw_mode(stat.stx_mode.into()),
            mode: stat.stx_mode & 0o7777,
            uid: stat.stx_uid,
            gid: stat.stx_gid,
            size: stat.stx_size,
            links: stat.stx_nlink.into(),
            inode: stat.stx_ino,
            mtime: (stat.stx_mtime.tv_sec, stat.stx_mtime.tv_nsec),
            volume: Volume {
                device: rustix::fs::makedev(stat.stx_dev_major, stat.stx_dev_minor),
                mount: stat.stx_mnt_id,
            },
            pinned: stat.stx_attributes.intersects(pins),
        })
    }

    /// Reports write errors that happened since `on` was opened, so open it before writing.
    pub fn sync_filesystem(on: BorrowedFd) -> io::Result<()> {
        Ok(rustix::fs::syncfs(on)?)
    }

    /// A rename that fails if the destination exists.
    pub fn rename_new(from: (BorrowedFd, &[u8]), to: (BorrowedFd, &[u8])) -> io::Result<()> {
        match rustix::fs::renameat_with(from.0, from.1, to.0, to.1, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS) => portable_rename_new(from, to),
            other => Ok(other?),
        }
    }

    /// Has two entries trade places at once. False where the filesystem cannot.
    pub fn exchange(one: (BorrowedFd, &[u8]), other: (BorrowedFd, &[u8])) -> io::Result<bool> {
        match rustix::fs::renameat_with(one.0, one.1, other.0, other.1, RenameFlags::EXCHANGE) {
            Err(Errno::INVAL | Errno::NOSYS) => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }

    pub fn xattrs(file: BorrowedFd) -> io::Result<Vec<(Vec<u8>, Vec<u8>)>> {
        const LARGEST: usize = 64 << 10;
        match rustix::fs::flistxattr_query(file) {
            Ok(0) | Err(Errno::NOTSUP) => return Ok(Vec::new()),
            other => other?,
        };
        let (mut names, mut value) = (vec![0; LARGEST], vec![0; LARGEST]);
        let length = rustix::fs::flistxattr(file, &mut names[..])?;
        let mut all = Vec::new();
        for name in names[..length]
            .split(|&byte| byte == 0)
            .filter(|name| !name.is_empty())
        {
            let length = rustix::fs::fgetxattr(file, name, &mut value[..])?;
            all.push((name.to_vec(), value[..length].to_vec()));
        }
        all.sort();
        Ok(all)
    }

    pub fn set_xattr(file: BorrowedFd, name: &[u8], value: &[u8]) -> io::Result<()> {
        Ok(rustix::fs::fsetxattr(
            file,
            name,
            value,
            XattrFlags::empty(),
        )?)
    }

    pub fn remove_xattr(file: BorrowedFd, name: &[u8]) -> io::Result<()> {
        match rustix::fs::fremovexattr(file, name) {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
            other => Ok(other?),
        }
    }

    /// Whether names in `dir` that differ only in case are one file.
    pub fn folds_case(dir: BorrowedFd) -> bool {
        const CASEFOLD: u32 = 0x4000_0000;
        const FAT_AND_EXFAT: [u64; 2] = [0x4d44, 0x2011_bab0];
        rustix::fs::ioctl_getflags(dir).is_ok_and(|flags| flags.bits() & CASEFOLD != 0)
            || rustix::fs::fstatfs(dir).is_ok_and(|fs| FAT_AND_EXFAT.contains(&(fs.f_type as u64)))
    }

    fn device_of_mount(mount: u64) -> Option<(u32, u32)> {
        let mounts = std::fs::read("/proc/self/mountinfo").ok()?;
        let mounts = String::from_utf8_lossy(&mounts);
        let line = mounts
            .lines()
            .find(|line| line.starts_with(&format!("{mount} ")))?;
        let (major, minor) = line.split(' ').nth(2)?.split_once(':')?;
        Some((major.parse().ok()?, minor.parse().ok()?))
    }

    /// The process id, user id and command line of whoever holds a `flock` on the directory.
    pub fn lock_holder(dir: &Stat) -> Option<(u32, u32, Vec<u8>)> {
        use std::os::unix::fs::MetadataExt;
        let device = dir.volume.device;
        let (major, minor) = (rustix::fs::major(device), rustix::fs::minor(device));
        // Locks are listed by the filesystem's device, and btrfs gives `stat` a subvolume's.
        let (major, minor) = device_of_mount(dir.volume.mount).unwrap_or((major, minor));
        let file = format!("{major:02x}:{minor:02x}:{}", dir.inode);
        let locks = std::fs::read_to_string("/proc/locks").ok()?;
        let pid: u32 =
            locks.lines().find_map(
                |line| match line.split_whitespace().collect::<Vec<_>>()[..] {
                    [_, "FLOCK", _, "WRITE", pid, locked, ..] if locked == file => pid.parse().ok(),
                    _ => None,
                },
            )?;
        let uid = std::fs::metadata(format!("/proc/{pid}")).ok()?.uid();
        let words = std::fs::read(format!("/proc/{pid}/cmdline")).ok()?;
        Some((
            pid,
            uid,
            words
                .iter()
                .map(|&byte| if byte == 0 { b' ' } else { byte })
                .collect(),
        ))
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::*;

    pub const SEARCH_ONLY: OFlags = OFlags::RDONLY;

    pub fn open_without_links(_: BorrowedFd, _: &[u8], _: OFlags) -> Option<io::Result<OwnedFd>> {
        None
    }

    pub fn stat(dir: BorrowedFd, name: &[u8]) -> io::Result<Stat> {
        portable_stat(dir, name)
    }

    pub fn sync_filesystem(on: BorrowedFd) -> io::Result<()> {
        rustix::fs::sync();
        Ok(rustix::fs::fsync(on)?)
    }

    pub fn rename_new(from: (BorrowedFd, &[u8]), to: (BorrowedFd, &[u8])) -> io::Result<()> {
        portable_rename_new(from, to)
    }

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

    pub fn lock_holder(_: &Stat) -> Option<(u32, u32, Vec<u8>)> {
        None
    }
}
