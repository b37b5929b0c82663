//! The file that remembers which lessons a user has passed, with a name on each line.

use std::path::Path;

use crate::error::Result;
use crate::formats::LESSONS_DONE;
use crate::user_file::UserFile;

pub struct DoneFile(UserFile);

impl DoneFile {
    pub fn inside(folder: &Path) -> Self {
        Self(UserFile::new(folder, "lessons", LESSONS_DONE))
    }

    /// The names of the lessons that were passed. A newer format is an error.
    pub fn load(&self) -> Result<Vec<String>> {
        self.0.lines()
    }

    /// Adds the name, unless the file has it already. A file that cannot be read is left as it is.
    pub fn record(&self, name: &str) -> Result<()> {
        if self.load()?.iter().any(|done| done == name) {
            return Ok(());
        }
        self.0.append(name)
    }
}
