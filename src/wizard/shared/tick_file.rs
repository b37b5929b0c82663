//! The file in which a reviewer's ticks last from one sitting to the next.
//!
//! After its heading, a line is `+KEY` for a tick or `-KEY` for one taken back. Lines are appended,
//! so a tick costs the same however many there are, and two reviews can be open at once.

use std::collections::HashSet;
use std::env;
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Context, Error, Result};
use crate::formats::{TICKS, check_format};
use crate::manifest::Sha256;
use crate::text::escape::shown;

const HEADING: &str = "refit ticks, format ";
/// When it has twice as many lines, the older ones are forgotten.
const LINES_KEPT: usize = 20_000;

#[derive(Clone)]
pub struct TickFile {
    folder: PathBuf,
}

impl TickFile {
    pub fn inside(folder: PathBuf) -> Self {
        Self { folder }
    }

    /// Under `$XDG_STATE_HOME`, or else `~/.local/state`. `None` for a user who has no home.
    pub fn of_this_user() -> Option<Self> {
        let state = match env::var_os("XDG_STATE_HOME").map(PathBuf::from) {
            Some(state) if state.is_absolute() => state,
            _ => env::home_dir()?.join(".local/state"),
        };
        state
            .is_absolute()
            .then(|| Self::inside(state.join("refit")))
    }

    /// Where this user's other state belongs too.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn path(&self) -> PathBuf {
        self.folder.join("ticks")
    }

    /// The keys that are ticked. A damaged line is passed over, and a newer format is an error.
    pub(super) fn load(&self) -> Result<HashSet<Sha256>> {
        let path = self.path();
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.context(|| format!("cannot read {}", shown(&path)))?,
        };
        let text = String::from_utf8_lossy(&bytes);
        let lines: Vec<&str> = text.lines().collect();
        if let Some(heading) = lines.first() {
            check_heading(heading).map_err(|error| error.within(shown(&path)))?;
        }
        if lines.len() > 2 * LINES_KEPT {
            // A file that stays long still works.
            _ = self.rewrite(&path, &lines[lines.len() - LINES_KEPT..]);
        }
        let mut keys = HashSet::new();
        for line in lines {
            if let Some((sign, digits)) = line.as_bytes().split_first()
                && let Some(key) = Sha256::from_hex(digits)
            {
                if *sign == b'+' {
                    keys.insert(key);
                } else {
                    keys.remove(&key);
                }
            }
        }
        Ok(keys)
    }

    fn rewrite(&self, path: &Path, lines: &[&str]) -> io::Result<()> {
        let mut file = NamedTempFile::new_in(&self.folder)?;
        file.write_all(format!("{HEADING}{TICKS}\n{}", lines.join("\n")).as_bytes())?;
        file.persist(path)?;
        Ok(())
    }

    pub(super) fn record(&self, key: Sha256, is_read: bool) -> Result<()> {
        let sign = if is_read { '+' } else { '-' };
        self.append(&format!("{sign}{key}"))
            .context(|| format!("cannot write {}", shown(&self.path())))
    }

    fn append(&self, line: &str) -> io::Result<()> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.folder)?;
        let mut file = OpenOptions::new()
            .append(true)
            .create(true)
            .mode(0o600)
            .open(self.path())?;
        // The line end comes first, so that a line which was cut short cannot spoil this one.
        let text = if file.metadata()?.len() == 0 {
            format!("{HEADING}{TICKS}\n{line}")
        } else {
            format!("\n{line}")
        };
        file.write_all(text.as_bytes())
    }
}

fn check_heading(line: &str) -> Result<()> {
    match line.strip_prefix(HEADING).map(str::parse) {
        Some(Ok(format)) => check_format(format, TICKS),
        _ => Err(Error::input("it is not a file of ticks")),
    }
}
