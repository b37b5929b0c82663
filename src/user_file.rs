//! A private file in the user's own state folder: a heading with its format, and then lines.

use std::env;
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Context, Error, Result};
use crate::formats::check_format;
use crate::text::escape::shown;

/// refit's folder in `$XDG_STATE_HOME`, or else in `~/.local/state`. `None` for a user with no
/// home.
pub fn folder_of_this_user() -> Option<PathBuf> {
    let state = match env::var_os("XDG_STATE_HOME").map(PathBuf::from) {
        Some(state) if state.is_absolute() => state,
        _ => env::home_dir()?.join(".local/state"),
    };
    state.is_absolute().then(|| state.join("refit"))
}

/// A typed path, with `~` at its start read as a shell would.
pub fn expand_home(typed: &str) -> PathBuf {
    match (Path::new(typed).strip_prefix("~"), env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}

#[derive(Clone)]
pub struct UserFile {
    folder: PathBuf,
    /// The file's name, which is in its heading too.
    name: &'static str,
    format: u32,
}

impl UserFile {
    pub fn new(folder: &Path, name: &'static str, format: u32) -> Self {
        Self {
            folder: folder.to_owned(),
            name,
            format,
        }
    }

    fn path(&self) -> PathBuf {
        self.folder.join(self.name)
    }

    fn heading(&self) -> String {
        format!("refit {}, format {}", self.name, self.format)
    }

    /// The lines after the heading, or none if there is no file. A newer format is an error.
    pub fn lines(&self) -> Result<Vec<String>> {
        let path = self.path();
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.context(|| format!("cannot read {}", shown(&path)))?,
        };
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.lines();
        if let Some(heading) = lines.next() {
            self.check_heading(heading).context(|| shown(&path))?;
        }
        Ok(lines.map(str::to_owned).collect())
    }

    fn check_heading(&self, line: &str) -> Result<()> {
        let stated = line.strip_prefix(&format!("refit {}, format ", self.name));
        match stated.map(str::parse) {
            Some(Ok(format)) => check_format(format, self.format),
            _ => Err(Error::input(format!("it is not a file of {}", self.name))),
        }
    }

    /// Adds a line with a single write, so that two processes can add lines at once.
    pub fn append(&self, line: &str) -> Result<()> {
        let append = || -> io::Result<()> {
            DirBuilder::new()
                .recursive(true)
                .mode(0o700)
                .create(&self.folder)?;
            let mut file = OpenOptions::new()
                .append(true)
                .create(true)
                .mode(0o600)
                .open(self.path())?;
            let is_new = file.metadata()?.len() == 0;
            let heading = if is_new {
                self.heading()
            } else {
                String::new()
            };
            // The line end comes first, so that a line which was cut short cannot spoil this one.
            file.write_all(format!("{heading}\n{line}").as_bytes())
        };
        append().context(|| format!("cannot write {}", shown(&self.path())))
    }

    /// Replaces all its lines, in one rename.
    pub fn rewrite(&self, lines: &[String]) -> io::Result<()> {
        let mut file = NamedTempFile::new_in(&self.folder)?;
        file.write_all(format!("{}\n{}", self.heading(), lines.join("\n")).as_bytes())?;
        file.persist(self.path())?;
        Ok(())
    }
}
