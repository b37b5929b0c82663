//! Open folders and the names in them. This file only reads, and `io.rs` makes the changes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{self, OFlags};

use crate::error::{Context, Result};
use crate::manifest::checksum::Hashes;
use crate::root::disk::Node;
use crate::root::place::Place;
use crate::sys::{self, Stat, Volume};
use crate::text::escape::{Bytes, as_path, shown};

/// An open folder. System calls use its descriptor. Its path is for messages and for commands.
pub struct Dir {
    fd: OwnedFd,
    pub path: PathBuf,
}

/// A name in an open folder.
#[derive(Clone, Copy)]
pub struct At<'a> {
    pub dir: &'a Dir,
    pub name: &'a [u8],
}

/// `None` if the name, or a folder on the way to it, is not there.
fn if_present<T>(result: io::Result<T>, path: impl FnOnce() -> PathBuf) -> Result<Option<T>> {
    let is_link =
        |error: &io::Error| error.raw_os_error() == Some(rustix::io::Errno::LOOP.raw_os_error());
    match result {
        Err(error)
            if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
                || is_link(&error) =>
        {
            Ok(None)
        }
        other => other
            .map(Some)
            .context(|| format!("cannot read {}", shown(&path()))),
    }
}

impl Dir {
    pub fn open(path: &Path) -> Result<Self> {
        let fd = File::open(path)
            .context(|| format!("cannot open {}", shown(path)))?
            .into();
        Ok(Self {
            fd,
            path: path.to_owned(),
        })
    }

    /// A folder reached from this one without following a symlink.
    pub fn find(&self, place: &Place, access: OFlags) -> Result<Option<Self>> {
        let path = place.on_disk(&self.path);
        Ok(
            if_present(place.open_dir(self.fd(), access), || path.clone())?
                .map(|fd| Self { fd, path }),
        )
    }

    pub fn child(&self, name: impl AsRef<[u8]>) -> Result<Option<Self>> {
        self.find(&Place::new(name.as_ref()), OFlags::RDONLY)
    }

    pub fn try_clone(&self) -> Result<Self> {
        let fd = self.fd.try_clone();
        Ok(Self {
            fd: fd.context(|| format!("cannot open {}", shown(&self.path)))?,
            path: self.path.clone(),
        })
    }

    pub fn at<'a>(&'a self, name: &'a (impl AsRef<[u8]> + ?Sized)) -> At<'a> {
        At {
            dir: self,
            name: name.as_ref(),
        }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }

    pub fn volume(&self) -> Result<Volume> {
        let stat = sys::stat(self.fd(), b".");
        Ok(stat
            .context(|| format!("cannot read {}", shown(&self.path)))?
            .volume)
    }

    pub fn names(&self) -> Result<Vec<Vec<u8>>> {
        let list = || -> io::Result<Vec<Vec<u8>>> {
            let names = fs::Dir::read_from(self.fd())?
                .map(|entry| Ok(entry?.file_name().to_bytes().to_vec()));
            names
                .filter(|name| !matches!(name.as_deref(), Ok(b"." | b"..")))
                .collect()
        };
        list().context(|| format!("cannot list {}", shown(&self.path)))
    }
}

impl<'a> At<'a> {
    pub fn path(&self) -> PathBuf {
        self.dir.path.join(as_path(self.name))
    }

    pub fn raw(&self) -> (BorrowedFd<'a>, &'a [u8]) {
        (self.dir.fd(), self.name)
    }

    pub fn stat(&self) -> Result<Option<Stat>> {
        if_present(sys::stat(self.dir.fd(), self.name), || self.path())
    }

    pub fn exists(&self) -> Result<bool> {
        Ok(self.stat()?.is_some())
    }

    pub fn open(&self) -> Result<File> {
        sys::open_to_read(self.dir.fd(), self.name)
            .context(|| format!("cannot read {}", shown(&self.path())))
    }

    /// Hashes what is there. `None` for a device, pipe or socket.
    pub fn read_node(&self, stat: &Stat) -> Result<Option<Node>> {
        Node::read(self.dir.fd(), self.name, stat, Hashes::Sha256)
            .context(|| format!("cannot read {}", shown(&self.path())))
    }

    /// Whether a file or folder lacks the owner, mode or attributes of `node`. False if it
    /// cannot be opened, since nothing could then be done about that.
    pub fn has_other_rights(&self, stat: &Stat, node: &Node) -> bool {
        let Ok(file) = self.open() else { return false };
        let has = sys::xattrs(file.as_fd()).unwrap_or_default();
        let is_list = |name: &[u8]| [sys::acl::ACCESS, sys::acl::DEFAULT].contains(&name);
        let lacks =
            |(name, value): &(Bytes, Bytes)| !has.contains(&(name.to_vec(), value.to_vec()));
        (stat.uid, stat.gid, stat.mode) != (node.uid, node.gid, node.mode())
            || node.xattrs.iter().any(lacks)
            || has
                .iter()
                .any(|(name, _)| is_list(name) && node.xattr(name).is_none())
    }

    pub fn is_empty_dir(&self) -> Result<bool> {
        self.dir
            .child(self.name)?
            .map_or(Ok(false), |dir| Ok(dir.names()?.is_empty()))
    }
}
