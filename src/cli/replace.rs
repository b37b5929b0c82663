//! Replaces the content of one file outside any root, all at once.

use std::fs::{self, File, Permissions};
use std::io::{ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use crate::error::{Context, Error, Result};
use crate::sys;
use crate::text::escape::shown;

const MOST_LINKS: usize = 40;

/// A reader sees the old content or the new. A symlink at `path` stays, and its target is replaced.
/// The file keeps its mode, owner and extended attributes. If it cannot, nothing is changed. A new
/// file gets `mode`, less the umask.
pub fn replace(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    write(path, bytes, mode).context(|| format!("cannot write {}", shown(path)))
}

fn write(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    let exists = match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => true,
        Ok(_) => return Err(Error::input("it is not a regular file")),
        Err(error) if error.kind() == ErrorKind::NotFound => false,
        Err(error) => return Err(error.into()),
    };
    let target = behind_links(path)?;
    let folder = target.parent().unwrap_or(&target);
    let mut staged = tempfile::Builder::new()
        .prefix(".refit-")
        .permissions(Permissions::from_mode(if exists { 0o600 } else { mode }))
        .tempfile_in(folder)?;
    staged.write_all(bytes)?;
    if exists {
        copy_attributes(&File::open(&target)?, staged.as_file())?;
    }
    staged.as_file().sync_all()?;
    staged.persist(&target).map_err(|error| error.error)?;
    // The file is whole either way, and not every folder can be opened or synced.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Where a chain of symlinks ends, whether or not anything is there.
fn behind_links(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return Ok(path);
        };
        path.pop();
        path.push(target);
    }
    Err(Error::input("it is behind too many symlinks"))
}

fn copy_attributes(old: &File, new: &File) -> Result<()> {
    let was = old.metadata()?;
    let is = new.metadata()?;
    if (was.uid(), was.gid()) != (is.uid(), is.gid()) {
        fchown(new, Some(was.uid()), Some(was.gid())).context(|| "its owner cannot be kept")?;
    }
    let wanted = sys::xattrs(old.as_fd())?;
    let inherited = sys::xattrs(new.as_fd())?;
    // The folder's default ACL would let others in whom the old file kept out.
    for (name, _) in &inherited {
        if name != sys::SELINUX_LABEL && !wanted.iter().any(|(kept, _)| kept == name) {
            sys::remove_xattr(new.as_fd(), name)?;
        }
    }
    for attribute in wanted.iter().filter(|kept| !inherited.contains(kept)) {
        let (name, value) = attribute;
        sys::set_xattr(new.as_fd(), name, value).context(|| "its attributes cannot be kept")?;
    }
    // The mode is set last, since a change of owner clears the set-id bits.
    Ok(new.set_permissions(was.permissions())?)
}
