//! The file that keeps a reviewer's ticks from one review to the next.
//!
//! After its heading, a line is `+KEY` for a tick or `-KEY` for one taken back. Lines are appended,
//! so a tick costs the same however many there are, and two reviews can be open at once.

use std::collections::HashSet;
use std::path::Path;

use crate::error::Result;
use crate::formats::TICKS;
use crate::manifest::Sha256;
use crate::user_file::UserFile;

/// When the file reaches twice this many lines, only this many of the newest are kept.
const LINES_KEPT: usize = 20_000;

#[derive(Clone)]
pub struct TickFile(UserFile);

impl TickFile {
    pub fn inside(folder: &Path) -> Self {
        Self(UserFile::new(folder, "ticks", TICKS))
    }

    /// The keys that are ticked. A damaged line is passed over, and a newer format is an error.
    pub(super) fn load(&self) -> Result<HashSet<Sha256>> {
        let lines = self.0.lines()?;
        if lines.len() >= 2 * LINES_KEPT {
            // If the rewrite fails, the long file still works.
            _ = self.0.rewrite(&lines[lines.len() - LINES_KEPT..]);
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

    pub(super) fn record(&self, key: Sha256, is_read: bool) -> Result<()> {
        let sign = if is_read { '+' } else { '-' };
        self.0.append(&format!("{sign}{key}"))
    }
}
