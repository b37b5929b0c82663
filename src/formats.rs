//! The format that this release writes for each kind of file. One can rise without the others, and
//! whatever an earlier release wrote must still be read. `docs/formats.md` describes them.

use serde::Deserialize;

use crate::error::{Error, Result};

pub const STATE: u32 = 1;
pub const JOURNAL: u32 = 1;
/// A journal that has been cut down to the operator's files.
pub const SHORT_JOURNAL: u32 = 2;
/// Format 1 left shipped files out of a snapshot.
pub const DATA_RECORD: u32 = 2;
pub const OPEN_RUN: u32 = 1;
/// An open run that switches a link. Release 0.2 would undo it in the wrong folder.
pub const SWITCHING_RUN: u32 = 2;
pub const NEXT_TRY: u32 = 1;
pub const LOG_ENTRY: u32 = 1;
/// Format 1 is still written for a pack that has only zstd frames.
pub const PRISTINE_PACK: u32 = 2;
pub const MANIFEST: u32 = 1;
pub const SETTINGS: u32 = 1;
pub const LESSON: u32 = 1;
pub const SAVED_PLAN: u32 = 1;
pub const REPORT: u32 = 1;
pub const TICKS: u32 = 1;
pub const PICKED_FOLDER: u32 = 1;
pub const LESSONS_DONE: u32 = 1;

/// The format of a file that states none.
pub fn first() -> u32 {
    1
}

/// Just enough of any file to tell whether the rest can be read.
#[derive(Deserialize)]
pub struct Versioned {
    #[serde(default = "first")]
    pub format: u32,
}

/// Fails unless a reader of `newest` can read `stated`.
pub fn check_format(stated: u32, newest: u32) -> Result<()> {
    if stated == 0 {
        Err(Error::input("there is no format 0"))
    } else if stated > newest {
        Err(Error::input(format!(
            "it has format {stated}, newer than this refit reads"
        ))
        .hint("use a newer refit"))
    } else {
        Ok(())
    }
}
