//! The file that remembers which lessons a user has passed: a heading, and then a name on each line.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Context, Error, Result};
use crate::formats::{LESSONS_DONE, check_format};
use crate::text::escape::shown;

const HEADING: &str = "refit lessons, format ";

pub struct DoneFile {
    folder: PathBuf,
}

impl DoneFile {
    pub fn inside(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
        }
    }

    fn path(&self) -> PathBuf {
        self.folder.join("lessons")
    }

    /// The names of the lessons that were passed. A newer format is an error.
    pub fn load(&self) -> Result<Vec<String>> {
        let path = self.path();
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
            read => read.context(|| format!("cannot read {}", shown(&path)))?,
        };
        let mut lines = text.lines();
        if let Some(heading) = lines.next() {
            check_heading(heading).map_err(|error| error.within(shown(&path)))?;
        }
        Ok(lines.map(str::to_owned).collect())
    }

    /// Adds a name, once. A file that cannot be read is left as it is.
    pub fn record(&self, name: &str) -> Result<()> {
        if self.load()?.iter().any(|done| done == name) {
            return Ok(());
        }
        self.append(name)
            .context(|| format!("cannot write {}", shown(&self.path())))
    }

    fn append(&self, name: &str) -> io::Result<()> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.folder)?;
        let mut file = OpenOptions::new()
            .append(true)
            .create(true)
            .mode(0o600)
            .open(self.path())?;
        let text = if file.metadata()?.len() == 0 {
            format!("{HEADING}{LESSONS_DONE}\n{name}\n")
        } else {
            format!("{name}\n")
        };
        file.write_all(text.as_bytes())
    }
}

fn check_heading(line: &str) -> Result<()> {
    match line.strip_prefix(HEADING).map(str::parse) {
        Some(Ok(format)) => check_format(format, LESSONS_DONE),
        _ => Err(Error::input("it is not a list of lessons")),
    }
}
