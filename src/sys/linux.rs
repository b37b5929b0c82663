//! The calls as Linux has them. `other.rs` has the same names.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;

use rustix::fs::{
    AtFlags, FileType, OFlags, RenameFlags, ResolveFlags, StatxAttributes, StatxFlags, XattrFlags,
};
use rustix::io::Errno;
use rustix::process::Pid;

use super::{LockHolder, Process, Stat, SyncFilesystem, Volume, portable};

/// Opens a folder that may be searched but not listed.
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
        Err(Errno::NOSYS) => return portable::stat(dir, name),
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
        ctime: (stat.stx_ctime.tv_sec, stat.stx_ctime.tv_nsec),
        volume: Volume {
            device: rustix::fs::makedev(stat.stx_dev_major, stat.stx_dev_minor),
            mount: stat.stx_mnt_id,
        },
        pinned: stat.stx_attributes.intersects(pins),
    })
}

/// Syncs a whole filesystem. It reports the write errors since the descriptor was opened, so open
/// that before writing.
pub const SYNC_FILESYSTEM: Option<SyncFilesystem> = Some(|on| Ok(rustix::fs::syncfs(on)?));

/// A rename that fails if the destination exists.
pub fn rename_new(from: (BorrowedFd, &[u8]), to: (BorrowedFd, &[u8])) -> io::Result<()> {
    match rustix::fs::renameat_with(from.0, from.1, to.0, to.1, RenameFlags::NOREPLACE) {
        Err(Errno::INVAL | Errno::NOSYS) => portable::rename_new(from, to),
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

/// Every extended attribute with its value, in order of name. Empty where the filesystem has none.
pub fn xattrs(file: BorrowedFd) -> io::Result<Vec<(Vec<u8>, Vec<u8>)>> {
    const LARGEST: usize = 64 << 10;
    match rustix::fs::flistxattr_query(file) {
        Ok(0) | Err(Errno::NOTSUP) => return Ok(Vec::new()),
        other => other?,
    };
    let mut names = vec![0; LARGEST];
    let mut value = vec![0; LARGEST];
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

/// Succeeds also if there is no such attribute.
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

fn pid_holding_flock(dir: &Stat) -> Option<u32> {
    let device = dir.volume.device;
    // Locks are listed by the filesystem's device, and btrfs gives `stat` a subvolume's.
    let (major, minor) = device_of_mount(dir.volume.mount)
        .unwrap_or((rustix::fs::major(device), rustix::fs::minor(device)));
    let file = format!("{major:02x}:{minor:02x}:{}", dir.inode);
    let locks = std::fs::read_to_string("/proc/locks").ok()?;
    locks.lines().find_map(|line| {
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            [_, "FLOCK", _, "WRITE", pid, locked, ..] if locked == file => pid.parse().ok(),
            _ => None,
        }
    })
}

/// Whoever holds an exclusive `flock` on the folder, if that process can be seen from here.
pub fn lock_holder(dir: &Stat) -> Option<LockHolder> {
    let pid = pid_holding_flock(dir)?;
    let uid = std::fs::metadata(format!("/proc/{pid}")).ok()?.uid();
    let mut command = std::fs::read(format!("/proc/{pid}/cmdline")).ok()?;
    for byte in &mut command {
        if *byte == 0 {
            *byte = b' ';
        }
    }
    Some(LockHolder { pid, uid, command })
}

/// Makes `copy` share the blocks of `source`, where the filesystem can.
pub fn reflink(source: &std::fs::File, copy: &std::fs::File) -> bool {
    rustix::fs::ioctl_ficlone(copy, source).is_ok()
}

/// The fields of a process's `stat` that follow its name: the third field comes first.
fn process_fields(pid: Pid) -> Option<Vec<String>> {
    let stat = std::fs::read(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
    let after_name = stat.rsplit(|&byte| byte == b')').next()?;
    let fields = str::from_utf8(after_name).ok()?.split_whitespace();
    Some(fields.map(str::to_owned).collect())
}

/// A text that differs between two processes with the same id, also across a reboot.
pub fn start_of_process(pid: Pid) -> Option<String> {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    Some(format!("{} {}", boot.trim(), process_fields(pid)?.get(19)?))
}

/// The processes of the session that `leader` began, as far as this user can see them.
pub fn processes_of_session(leader: Pid) -> Vec<Process> {
    let pid_in = |text: &str| Pid::from_raw(text.parse::<i32>().ok()?.max(0));
    let member = |entry: std::fs::DirEntry| {
        let pid = pid_in(entry.file_name().to_str()?)?;
        let fields = process_fields(pid)?;
        let [state, _parent, group, session, ..] = &fields[..] else {
            return None;
        };
        if pid_in(session) != Some(leader) || state == "Z" {
            return None;
        }
        Some(Process {
            pid,
            group: pid_in(group)?,
            started: Some(start_of_process(pid)?),
        })
    };
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(member).collect()
}

/// Whether a process was started with this `NAME=VALUE`, if this user may see that.
pub fn has_in_environment(pid: Pid, variable: &[u8]) -> bool {
    std::fs::read(format!("/proc/{}/environ", pid.as_raw_nonzero()))
        .is_ok_and(|all| all.split(|&byte| byte == 0).any(|one| one == variable))
}

/// Reserves this much room for an empty file, without writing it. False where that cannot be done.
pub fn allocate(file: &std::fs::File, bytes: u64) -> bool {
    rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), 0, bytes).is_ok()
}
