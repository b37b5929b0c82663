//! The engine's system calls that change a file, gathered so that tests can fail each in turn. Only
//! the note in `running.rs` and the nameless files in `data/reserve.rs` bypass them.
//!
//! A *barrier* is a sync that makes all earlier changes durable.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use rustix::fs::{self, AtFlags, FileType, Gid, OFlags, Timespec, Timestamps, Uid};

use super::call::Call;
use super::dir::{At, Dir};
use super::unsynced::Unsynced;
use crate::error::{Context, Result};
use crate::manifest::Entry;
use crate::root::disk::Node;
use crate::sys;
use crate::text::escape::shown;

#[derive(Clone)]
pub struct Io {
    /// Tracks what a barrier must sync. `None` where the system can sync a whole filesystem.
    unsynced: Option<Arc<Unsynced>>,
    #[cfg(test)]
    pub faults: super::faults::Faults,
}

/// A file being written.
pub struct NewFile<'a> {
    io: &'a Io,
    at: At<'a>,
    file: File,
    /// Whether it has changed since a sync was last tried.
    is_dirty: Cell<bool>,
}

impl Drop for NewFile<'_> {
    fn drop(&mut self) {
        if let Some(unsynced) = &self.io.unsynced
            && self.is_dirty.get()
        {
            unsynced.defer(self.sync());
        }
    }
}

impl Write for NewFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.change(Call::Write, || (&self.file).write(bytes))
            .map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile<'_> {
    fn change<T>(&self, call: Call, act: impl FnOnce() -> io::Result<T>) -> Result<T> {
        let result = self.io.call(call, &[self.at], act);
        // After a failure the file is not used, and its sync would only fail a later barrier.
        self.is_dirty.set(result.is_ok());
        result
    }

    pub fn sync(&self) -> Result<()> {
        self.is_dirty.set(false);
        self.io
            .call(Call::Sync, &[self.at], || self.file.sync_all())
    }

    /// Copies the content of `source`, by reflink where the filesystem can. `copied` is told the
    /// size of each piece, and may end the copying.
    pub fn fill_from(
        &mut self,
        mut source: &File,
        copied: impl Fn(u64) -> Result<()>,
    ) -> Result<()> {
        let metadata = source.metadata()?;
        let (size, is_sparse) = (metadata.len(), metadata.blocks() * 512 < metadata.len());
        if self.change(Call::Write, || Ok(sys::reflink(source, &self.file)))? {
            return copied(size);
        }
        let mut buffer = vec![0; size.clamp(1, 256 << 10) as usize];
        while let length @ 1.. = source.read(&mut buffer)? {
            if is_sparse && buffer[..length].iter().all(|it| *it == 0) {
                self.change(Call::Write, || {
                    self.file
                        .set_len((&self.file).seek(SeekFrom::Current(length as i64))?)
                })?;
            } else {
                self.write_all(&buffer[..length])?;
            }
            copied(length as u64)?;
        }
        Ok(())
    }

    /// Holds this much room, where the filesystem can.
    pub fn allocate(&self, bytes: u64) -> Result<()> {
        self.change(Call::Write, || Ok(sys::allocate(&self.file, bytes)))
            .map(drop)
    }

    pub fn set_attributes(&self, node: &Node) -> Result<()> {
        self.change(Call::SetAttributes, || set_attributes(&self.file, node))
    }
}

fn timestamps((seconds, nanos): (i64, u32)) -> Timestamps {
    let last_access = Timespec {
        tv_sec: 0,
        tv_nsec: fs::UTIME_OMIT,
    };
    Timestamps {
        last_access,
        last_modification: Timespec {
            tv_sec: seconds,
            tv_nsec: nanos.into(),
        },
    }
}

/// The order matters: a change of owner clears setuid and capabilities, and `user.` attributes
/// need a file that is still writable, so they go before the access list and the mode.
fn set_attributes(file: &File, node: &Node) -> io::Result<()> {
    let now = file.metadata()?;
    if (now.uid(), now.gid()) != (node.uid, node.gid) {
        std::os::unix::fs::fchown(file, Some(node.uid), Some(node.gid))?;
    }
    // The entry must not keep the access lists that it inherited from the staging folder.
    for (name, _) in sys::xattrs(file.as_fd())? {
        if [sys::acl::ACCESS, sys::acl::DEFAULT].contains(&&name[..]) {
            sys::remove_xattr(file.as_fd(), &name)?;
        }
    }
    for (name, value) in node.xattrs.iter().rev() {
        let set = sys::set_xattr(file.as_fd(), name, value);
        // A mount with one label for everything lets nobody set even that one.
        let has_it = || {
            sys::xattrs(file.as_fd())
                .is_ok_and(|all| all.contains(&(name.to_vec(), value.to_vec())))
        };
        if set.is_err() && !has_it() {
            return set;
        }
    }
    // Any chmod by someone outside a folder's group costs it the setgid bit that it inherited.
    if !node.entry.is_dir() || file.metadata()?.mode() & 0o7777 != u32::from(node.mode()) {
        fs::fchmod(file, fs::Mode::from_raw_mode(node.mode() as _))?;
    }
    Ok(node
        .mtime
        .map_or(Ok(()), |mtime| fs::futimens(file, &timestamps(mtime)))?)
}

impl Io {
    pub fn new() -> Self {
        Self {
            unsynced: sys::SYNC_FILESYSTEM.is_none().then(Arc::default),
            #[cfg(test)]
            faults: super::faults::Faults::current(),
        }
    }

    fn call<T>(&self, call: Call, names: &[At], act: impl FnOnce() -> io::Result<T>) -> Result<T> {
        self.finish(call, names, self.attempt(call, names, act))
    }

    #[cfg_attr(not(test), expect(unused_variables, reason = "only tests fail calls"))]
    fn attempt<T>(
        &self,
        call: Call,
        names: &[At],
        act: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<T> {
        #[cfg(test)]
        let act = || {
            self.faults
                .intercept(call, names.iter().map(At::path).collect(), act)
        };
        act()
    }

    /// Names the call in its error, and notes what it changed.
    fn finish<T>(&self, call: Call, names: &[At], result: io::Result<T>) -> Result<T> {
        let result = result.context(|| {
            let paths: Vec<String> = names
                .iter()
                .map(|at| shown(at.path().components().as_path()))
                .collect();
            format!("cannot {} {}", call.verb(), paths.join(" to "))
        });
        if result.is_ok() && !matches!(call, Call::Write | Call::Sync) {
            names.iter().for_each(|at| self.note_change(at.dir));
        }
        result
    }

    /// Has the next barrier sync this folder, where a barrier does not cover the whole filesystem.
    fn note_change(&self, dir: &Dir) {
        let Some(unsynced) = &self.unsynced else {
            return;
        };
        match unsynced.note(dir) {
            Ok(true) => unsynced.flush(|dir| self.sync_names(dir)),
            noted => unsynced.defer(noted.map(drop)),
        }
    }

    /// Creates a private file. Fails if the name exists.
    pub fn create<'a>(&'a self, at: At<'a>) -> Result<NewFile<'a>> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let open = || {
            Ok(fs::openat(
                at.dir.fd(),
                at.name,
                flags,
                fs::Mode::RUSR | fs::Mode::WUSR,
            )?)
        };
        Ok(NewFile {
            io: self,
            at,
            file: self.call(Call::Create, &[at], open)?.into(),
            is_dirty: Cell::new(true),
        })
    }

    /// Empties an existing file, to write it anew. Only for data that cannot be replaced.
    pub fn overwrite<'a>(&'a self, at: At<'a>) -> Result<NewFile<'a>> {
        let flags = OFlags::WRONLY | OFlags::TRUNC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let open = || {
            let flags = flags | OFlags::CLOEXEC;
            Ok(fs::openat(at.dir.fd(), at.name, flags, fs::Mode::empty())?)
        };
        Ok(NewFile {
            io: self,
            at,
            file: self.call(Call::Write, &[at], open)?.into(),
            is_dirty: Cell::new(true),
        })
    }

    /// As [`Self::create`], for a large file that is written in small pieces. Flush it at the end.
    pub fn create_buffered<'a>(&'a self, at: At<'a>) -> Result<BufWriter<NewFile<'a>>> {
        Ok(BufWriter::with_capacity(256 << 10, self.create(at)?))
    }

    pub fn write<'a>(&'a self, at: At<'a>, bytes: &[u8]) -> Result<NewFile<'a>> {
        let mut file = self.create(at)?;
        file.write_all(bytes)?;
        Ok(file)
    }

    pub fn write_with_mode(&self, at: At, bytes: &[u8], mode: u16) -> Result<()> {
        let new = self.write(at, bytes)?;
        new.change(Call::SetAttributes, || {
            Ok(fs::fchmod(&new.file, fs::Mode::from_raw_mode(mode as _))?)
        })
    }

    /// Opens a folder, which is made private if it is not there.
    pub fn ensure_dir(&self, parent: &Dir, name: impl AsRef<[u8]>) -> Result<Dir> {
        let at = parent.at(&name);
        if !at.exists()? {
            self.call(Call::MakeDir, &[at], || {
                Ok(fs::mkdirat(parent.fd(), at.name, fs::Mode::RWXU)?)
            })?;
        }
        let dir = parent.child(at.name)?;
        let dir = dir.ok_or_else(|| format!("{} is not a folder", shown(&at.path())))?;
        self.note_change(&dir);
        Ok(dir)
    }

    /// Makes a private folder. False if there is no room for one.
    pub fn try_make_dir(&self, at: At) -> Result<bool> {
        let make = || Ok(fs::mkdirat(at.dir.fd(), at.name, fs::Mode::RWXU)?);
        match self.attempt(Call::MakeDir, &[at], make) {
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::StorageFull | ErrorKind::QuotaExceeded
                ) =>
            {
                Ok(false)
            }
            result => self.finish(Call::MakeDir, &[at], result).map(|()| true),
        }
    }

    /// Lets this user list, change and enter a folder of their own. Says whether its mode changed.
    pub fn open_up(&self, at: At, stat: &sys::Stat) -> Result<bool> {
        let user = rustix::process::geteuid();
        let lacks_rights = stat.kind == FileType::Directory
            && stat.mode & 0o700 != 0o700
            && stat.uid == user.as_raw()
            && !user.is_root();
        if lacks_rights {
            let mode = fs::Mode::from_raw_mode((stat.mode | 0o700) as _);
            self.call(Call::SetAttributes, &[at], || {
                Ok(fs::chmodat(at.dir.fd(), at.name, mode, AtFlags::empty())?)
            })?;
        }
        Ok(lacks_rights)
    }

    /// Gives an existing file or folder the owner, mode and attributes of `node`.
    pub fn set_attributes(&self, at: At, node: &Node) -> Result<()> {
        let file = at.open()?;
        self.call(Call::SetAttributes, &[at], || set_attributes(&file, node))?;
        match self.unsynced {
            Some(_) => self.call(Call::Sync, &[at], || file.sync_all()),
            None => Ok(()),
        }
    }

    /// Removes the extended attributes of users that `node` does not have.
    pub fn remove_other_attributes(&self, at: At, node: &Node) -> Result<()> {
        let file = at.open()?;
        let names = sys::xattrs(file.as_fd())?.into_iter().map(|(name, _)| name);
        let mut others =
            names.filter(|name| name.starts_with(b"user.") && node.xattr(name).is_none());
        others.try_for_each(|name| {
            self.call(Call::SetAttributes, &[at], || {
                sys::remove_xattr(file.as_fd(), &name)
            })
        })
    }

    /// Dates a file now, or later: its second must be after that of the file that it replaces.
    /// Otherwise a cache that compares dates would go on serving the old file. Another user's file
    /// may have to keep its date.
    pub fn date_after(&self, at: At, replaced: &sys::Stat) -> Result<()> {
        use rustix::io::Errno;
        let now = jiff::Timestamp::now();
        let now = (now.as_second(), now.subsec_nanosecond().unsigned_abs());
        let date = timestamps(now.max((replaced.mtime.0.saturating_add(1), 0)));
        let (dir, name) = at.raw();
        let set = |date| fs::utimensat(dir, name, date, AtFlags::SYMLINK_NOFOLLOW);
        // Whoever may write a file may set both of its times to the present, and to nothing else.
        let present = Timespec {
            tv_sec: 0,
            tv_nsec: fs::UTIME_NOW,
        };
        let present = Timestamps {
            last_access: present,
            last_modification: present,
        };
        self.call(Call::SetAttributes, &[at], || {
            match set(&date).or_else(|error| {
                if error == Errno::PERM {
                    set(&present)
                } else {
                    Err(error)
                }
            }) {
                Err(Errno::PERM | Errno::ACCESS) => Ok(()),
                other => Ok(other?),
            }
        })
    }

    pub fn chmod(&self, dir: &Dir, mode: u16) -> Result<()> {
        self.call(Call::SetAttributes, &[dir.at("")], || {
            Ok(fs::fchmod(dir.fd(), fs::Mode::from_raw_mode(mode as _))?)
        })
    }

    pub fn set_access_list(&self, at: At, list: &sys::acl::AccessList) -> Result<()> {
        let file = at.open()?;
        self.call(Call::SetAttributes, &[at], || {
            sys::set_xattr(file.as_fd(), sys::acl::ACCESS, &list.to_bytes())
        })
    }

    /// Takes away its access list, and all rights but its owner's.
    pub fn make_private(&self, at: At, mode: u16) -> Result<()> {
        let file = at.open()?;
        self.call(Call::SetAttributes, &[at], || {
            fs::fchmod(&file, fs::Mode::from_raw_mode((mode & 0o700) as _))?;
            sys::remove_xattr(file.as_fd(), sys::acl::ACCESS)
        })
    }

    /// Makes a folder or symlink.
    pub fn make(&self, at: At, node: &Node) -> Result<()> {
        let Entry::Link(target) = &node.entry else {
            let mode = fs::Mode::from_raw_mode((node.mode() & 0o777) as _) | fs::Mode::RWXU;
            self.call(Call::MakeDir, &[at], || {
                Ok(fs::mkdirat(at.dir.fd(), at.name, mode)?)
            })?;
            return self.set_attributes(at, node);
        };
        let (dir, name) = at.raw();
        self.symlink(target, at)?;
        self.call(Call::SetAttributes, &[at], || {
            let now = sys::stat(dir, name)?;
            if (now.uid, now.gid) != (node.uid, node.gid) {
                fs::chownat(
                    dir,
                    name,
                    Some(Uid::from_raw(node.uid)),
                    Some(Gid::from_raw(node.gid)),
                    AtFlags::SYMLINK_NOFOLLOW,
                )?;
            }
            Ok(node.mtime.map_or(Ok(()), |mtime| {
                fs::utimensat(dir, name, &timestamps(mtime), AtFlags::SYMLINK_NOFOLLOW)
            })?)
        })
    }

    /// Makes a symlink that is this user's.
    pub fn symlink(&self, target: &[u8], at: At) -> Result<()> {
        self.call(Call::MakeSymlink, &[at], || {
            Ok(fs::symlinkat(target, at.dir.fd(), at.name)?)
        })
    }

    /// Makes a hard link. False where that is impossible: on FAT, or for another user's file.
    pub fn link(&self, from: At, to: At) -> Result<bool> {
        use rustix::io::Errno;
        self.call(Call::Link, &[from, to], || {
            match fs::linkat(
                from.dir.fd(),
                from.name,
                to.dir.fd(),
                to.name,
                AtFlags::empty(),
            ) {
                Err(Errno::PERM | Errno::NOTSUP | Errno::NOSYS | Errno::MLINK) => Ok(false),
                other => Ok(other.map(|()| true)?),
            }
        })
    }

    pub fn rename_over(&self, from: At, to: At) -> Result<()> {
        self.call(Call::Rename, &[from, to], || {
            Ok(fs::renameat(
                from.dir.fd(),
                from.name,
                to.dir.fd(),
                to.name,
            )?)
        })
    }

    /// Makes two entries trade places. False where the filesystem cannot.
    pub fn exchange(&self, one: At, other: At) -> Result<bool> {
        self.call(Call::Exchange, &[one, other], || {
            sys::exchange(one.raw(), other.raw())
        })
    }

    /// Fails if anything is at `to`.
    pub fn rename(&self, from: At, to: At) -> Result<()> {
        self.call(Call::Rename, &[from, to], || {
            sys::rename_new(from.raw(), to.raw())
        })
    }

    /// As [`Self::rename`]. False across filesystems, or for a lower folder of an overlay.
    pub fn try_rename(&self, from: At, to: At) -> Result<bool> {
        self.call(Call::Rename, &[from, to], || {
            match sys::rename_new(from.raw(), to.raw()) {
                Err(error) if error.kind() == ErrorKind::CrossesDevices => Ok(false),
                other => other.map(|()| true),
            }
        })
    }

    /// Removes an empty folder.
    pub fn remove_dir(&self, at: At) -> Result<()> {
        self.call(Call::Delete, &[at], || {
            Ok(fs::unlinkat(at.dir.fd(), at.name, AtFlags::REMOVEDIR)?)
        })
    }

    /// Deletes whatever is there, if anything, with all that it holds.
    pub fn delete(&self, at: At) -> Result<()> {
        let Some(stat) = at.stat()? else {
            return Ok(());
        };
        let mut flags = AtFlags::empty();
        if stat.kind == FileType::Directory {
            flags = AtFlags::REMOVEDIR;
            // A backup may hold read-only folders.
            self.open_up(at, &stat)?;
            if let Ok(Some(dir)) = at.dir.child(at.name) {
                dir.names()?
                    .iter()
                    .try_for_each(|name| self.delete(dir.at(name)))?;
            }
        }
        self.call(Call::Delete, &[at], || {
            Ok(fs::unlinkat(at.dir.fd(), at.name, flags)?)
        })
    }

    pub fn sync_names(&self, dir: &Dir) -> Result<()> {
        self.call(Call::Sync, &[dir.at("")], || Ok(fs::fsync(dir.fd())?))
    }

    /// Makes durable all that this run has done on the filesystem of `dir`.
    pub fn sync_filesystem(&self, dir: &Dir) -> Result<()> {
        if let Some(sync) = sys::SYNC_FILESYSTEM {
            return self.call(Call::SyncFilesystem, &[dir.at("")], || sync(dir.fd()));
        }
        self.unsynced.as_ref().map_or(Ok(()), |unsynced| {
            unsynced.flush(|dir| self.sync_names(dir));
            unsynced.verdict()
        })
    }

    /// Whether [`Self::sync_filesystem`] covers only what this very process has done.
    pub fn syncs_only_its_own(&self) -> bool {
        self.unsynced.is_some()
    }

    /// Makes durable what other processes wrote in a folder, where a barrier would not. It stays on
    /// the folder's filesystem, and skips what this user cannot read.
    pub fn sync_work_of_others(&self, dir: &Dir) -> Result<()> {
        if !self.syncs_only_its_own() {
            return Ok(());
        }
        let volume = dir.at(".").stat()?.map(|stat| stat.volume);
        for name in dir.names()? {
            let at = dir.at(&name);
            let Ok(Some(stat)) = at.stat() else { continue };
            if stat.kind == FileType::RegularFile
                && let Ok(file) = at.open()
            {
                self.call(Call::Sync, &[at], || file.sync_all())?;
            } else if Some(stat.volume) == volume
                && let Ok(Some(inner)) = dir.child(&name)
            {
                self.sync_work_of_others(&inner)?;
            }
        }
        self.sync_names(dir)
    }
}
