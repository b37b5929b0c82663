//! A lesson's temporary folder, which is the working directory while the lesson lasts.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempDir;

use super::lesson::{Lesson, LessonFile};
use crate::error::{Context, Error, Result};
use crate::manifest::RelPath;
use crate::manifest::path::STATE_DIR;
use crate::root::layout::SETTINGS;
use crate::text::escape::{shown, visible_lines};

pub const ROOT: &str = "root";

pub struct Sandbox {
    folder: TempDir,
    came_from: Option<PathBuf>,
}

/// Writes one item of a lesson. Built-in lessons have no modes, so a file is made executable if it
/// starts as a script or an ELF program does.
fn write(path: &Path, item: &LessonFile) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let folder = if matches!(item, LessonFile::Folder) {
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
            LessonFile::Folder => Ok(()),
            LessonFile::Link(target) => std::os::unix::fs::symlink(target, path),
            LessonFile::File(bytes) => {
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

/// Packs `folder` as a vendor would: the archive has `folder` as its one top folder.
fn make_tarball(folder: &Path) -> std::io::Result<()> {
    let mut name = folder.as_os_str().to_owned();
    name.push(".tar.gz");
    let mut tar = tar::Builder::new(GzEncoder::new(File::create(name)?, Compression::fast()));
    tar.follow_symlinks(false);
    tar.append_dir_all(folder.file_name().unwrap_or_default(), folder)?;
    tar.into_inner()?.finish()?;
    Ok(())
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
        if let Some(name) = &lesson.script.link_to {
            let folder = Path::new("srv").join(name.as_path());
            write(&sandbox.path().join(&folder), &LessonFile::Folder)?;
            write(&sandbox.root(), &LessonFile::Link(folder))?;
        } else {
            write(&sandbox.root(), &LessonFile::Folder)?;
        }
        for (path, item) in &lesson.items {
            write(&sandbox.path().join(path.as_path()), item)?;
        }
        std::env::set_current_dir(sandbox.path())?;
        for folder in &lesson.script.tarballs {
            make_tarball(folder.as_path())
                .context(|| format!("cannot make a tarball of {folder}"))?;
        }
        if let Some(folder) = &lesson.script.unpacked {
            if !folder.as_path().is_dir() {
                return Err(Error::input(format!(
                    "the lesson has no folder {folder} to unpack"
                )));
            }
            sandbox.overlay(lesson, folder.bytes())?;
        }
        let signers = make_keys(&lesson.script.keys)?;
        if !signers.is_empty() {
            write(
                &sandbox.path().join("allowed_signers"),
                &LessonFile::File(signers.into_bytes()),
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

    /// Lays a folder of the lesson over the root.
    pub fn overlay(&self, lesson: &Lesson, folder: &[u8]) -> Result<()> {
        for (path, item) in &lesson.items {
            if let Some(inside) = path.below(folder) {
                write(&self.root().join(inside.as_path()), item)?;
            }
        }
        Ok(())
    }

    /// Gives the root the lesson's settings, if it has any.
    pub fn put_settings_in_force(&self, lesson: &Lesson) -> Result<()> {
        let mut items = lesson.items.iter();
        match items.find(|(path, _)| path.bytes() == SETTINGS.as_bytes()) {
            Some((_, item)) => write(&self.root().join(STATE_DIR).join(SETTINGS), item),
            None => Ok(()),
        }
    }

    /// Runs a command on the root in a second refit process. Fails unless a signal kills that
    /// process.
    pub fn crash(&self, words: &[String]) -> Result<()> {
        let output = Command::new(std::env::current_exe()?)
            .args(words)
            .arg("--root")
            .arg(self.root())
            .env_remove("REFIT_STATE")
            .output()
            .context(|| "cannot start another refit")?;
        if output.status.signal().is_none() {
            let said = visible_lines(output.stderr.trim_ascii_end());
            return Err(Error::input(format!(
                "the command that was to crash ended by itself:\n{said}"
            )));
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
