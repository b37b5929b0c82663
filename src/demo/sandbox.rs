//! A lesson's temporary directory, which is the working directory while the lesson lasts.

use std::fs::{self, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::lesson::{Item, Lesson};
use crate::error::{Context, Error, Result};
use crate::manifest::RelPath;
use crate::manifest::path::STATE_DIR;
use crate::root::layout::SETTINGS;
use crate::text::escape::shown;

pub const ROOT: &str = "root";

pub struct Sandbox {
    folder: TempDir,
    came_from: Option<PathBuf>,
}

/// Embedded files have no modes, so a script is known by its first line.
fn write(path: &Path, item: &Item) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let folder = if matches!(item, Item::Folder) {
            path
        } else {
            path.parent().unwrap_or(path)
        };
        fs::DirBuilder::new()
            .recursive(true)
            .mode(0o755)
            .create(folder)?;
        if path
            .symlink_metadata()
            .is_ok_and(|metadata| !metadata.is_dir())
        {
            fs::remove_file(path)?;
        }
        match item {
            Item::Folder => Ok(()),
            Item::Link(target) => std::os::unix::fs::symlink(target, path),
            Item::File(bytes) => {
                fs::write(path, bytes)?;
                let program = bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF");
                fs::set_permissions(
                    path,
                    Permissions::from_mode(if program { 0o755 } else { 0o644 }),
                )
            }
        }
    };
    write().context(|| format!("cannot write {}", shown(path)))
}

/// Makes SSH keys in the working directory, and returns their lines for `allowed_signers`.
fn make_keys(names: &[RelPath]) -> Result<String> {
    let mut signers = String::new();
    for name in names {
        let made = Command::new("ssh-keygen")
            .args(["-q", "-t", "ed25519", "-N", "", "-C", "lesson", "-f"])
            .arg(name.as_path())
            .status();
        if !made.is_ok_and(|status| status.success()) {
            return Err(
                Error::input("this lesson needs ssh-keygen to make its keys")
                    .hint("install the OpenSSH client"),
            );
        }
        signers += &format!("{name} {}", fs::read_to_string(format!("{name}.pub"))?);
    }
    Ok(signers)
}

impl Sandbox {
    pub fn build(lesson: &Lesson, keep: bool) -> Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("refit-demo-")
            .permissions(Permissions::from_mode(0o700))
            .disable_cleanup(keep)
            .tempdir();
        let sandbox = Self {
            folder: folder.context(|| "cannot make a temporary folder")?,
            came_from: std::env::current_dir().ok(),
        };
        write(&sandbox.root(), &Item::Folder)?;
        for (path, item) in &lesson.items {
            write(&sandbox.path().join(path.as_path()), item)?;
        }
        std::env::set_current_dir(sandbox.path())?;
        let signers = make_keys(&lesson.script.keys)?;
        if !signers.is_empty() {
            write(
                &sandbox.path().join("allowed_signers"),
                &Item::File(signers.into_bytes()),
            )?;
        }
        Ok(sandbox)
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn root(&self) -> PathBuf {
        self.path().join(ROOT)
    }

    /// After the set-up: lays a folder of the lesson over the root, and puts its settings in force.
    pub fn overlay(&self, lesson: &Lesson, folder: &str) -> Result<()> {
        for (path, item) in &lesson.items {
            if let Some(inside) = path.below(folder.as_bytes()) {
                write(&self.root().join(inside.as_path()), item)?;
            } else if path.bytes() == SETTINGS.as_bytes() {
                write(&self.root().join(STATE_DIR).join(SETTINGS), item)?;
            }
        }
        Ok(())
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        if let Some(folder) = &self.came_from {
            _ = std::env::set_current_dir(folder);
        }
    }
}
