//! Runs the operator's editor on a draft.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::error::{Context, Result};
use crate::text::decode::decode;
use crate::text::escape::visible;

/// The editors that are known to take `+LINE`. Another editor might take it for a file's name.
const TAKE_PLUS_LINE: &[&str] = &[
    "emacs",
    "emacsclient",
    "gedit",
    "gvim",
    "hx",
    "jed",
    "joe",
    "kak",
    "mcedit",
    "mg",
    "micro",
    "nano",
    "ne",
    "nvi",
    "nvim",
    "pico",
    "vi",
    "vim",
];
const TAKE_GOTO: &[&str] = &["code", "code-insiders", "codium"];

pub enum Edited {
    Finished(Vec<u8>),
    /// The editor saved a change and then ended badly, so the text may be only half done.
    Unfinished {
        saved: Vec<u8>,
        why: String,
    },
}

/// The line of the first conflict marker, counted from 1.
fn first_conflict_line(draft: &[u8]) -> Option<usize> {
    let text = decode(draft)?.content;
    let before = text.lines().position(|line| line.starts_with("<<<<<<< "))?;
    Some(before + 1)
}

/// The arguments that open `file` in `editor`, at the draft's first conflict if the editor takes a
/// line number.
pub fn arguments(editor: &str, file: &Path, draft: &[u8]) -> Vec<OsString> {
    let program = editor.split_whitespace().next().unwrap_or_default();
    let program = program.rsplit('/').next().unwrap_or_default();
    let mut file = OsString::from(file);
    match first_conflict_line(draft) {
        Some(line) if TAKE_PLUS_LINE.contains(&program) => vec![format!("+{line}").into(), file],
        Some(line) if TAKE_GOTO.contains(&program) => {
            file.push(format!(":{line}"));
            vec!["--goto".into(), file]
        }
        _ => vec![file],
    }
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
    // A shell runs the editor, since the variable may hold arguments. The file's name is passed as
    // an argument, never as shell text. Without the trap, the shell would die of a Ctrl-C that the
    // editor had handled.
    let script = format!("trap : INT QUIT; {editor} \"$@\"");
    let status = Command::new("/bin/sh")
        .arg("-c")
        .arg(script)
        .arg("sh")
        .args(arguments(&editor, &file, draft))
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
