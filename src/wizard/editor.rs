//! Runs the operator's editor on a draft.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::error::{Context, Result};
use crate::text::escape::visible;

pub enum Edited {
    Finished(Vec<u8>),
    /// The editor saved a change and then ended badly, so the text may be only half done.
    Unfinished {
        saved: Vec<u8>,
        why: String,
    },
}

/// Returns when the editor ends. The draft has the file's own name, so that the editor knows its
/// language.
pub fn edit(name: &Path, draft: &[u8]) -> Result<Edited> {
    let folder = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o700))
        .tempdir();
    let folder = folder.context(|| "cannot make a temporary folder")?;
    let file = folder.path().join(name);
    fs::write(&file, draft)?;
    let set = |name| env::var(name).ok().filter(|value| !value.trim().is_empty());
    let editor = set("VISUAL")
        .or_else(|| set("EDITOR"))
        .unwrap_or_else(|| "vi".to_owned());
    // The variable may hold arguments. The file's name is not shell text. Without the trap, the
    // shell would die of a Ctrl-C that the editor had handled.
    let script = format!("trap : INT QUIT; {editor} \"$1\"");
    let status = Command::new("/bin/sh")
        .arg("-c")
        .arg(script)
        .arg("sh")
        .arg(&file)
        .status()?;
    if status.success() {
        return Ok(Edited::Finished(fs::read(&file)?));
    }
    let why = format!("the editor ({}) ended with {status}", visible(editor));
    match fs::read(&file) {
        Ok(saved) if saved != draft => Ok(Edited::Unfinished { saved, why }),
        _ => Err(why.into()),
    }
}
