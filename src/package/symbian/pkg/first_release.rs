//! How refit 0.1 read a `.pkg`, where that differs from makesis. Only plans that 0.1 saved are read
//! this way, so that they install what their reviewer saw.

use super::scanner::PkgScanner;
use crate::error::Result;
use crate::package::symbian::model::{AfterText, File, Role, Run};

/// Skips a dependency or a property list without checking it. Returns whether one was next.
pub fn skip_unchecked(scanner: &mut PkgScanner) -> Result<bool> {
    let closing = if scanner.eat("(") || scanner.eat("[") {
        "}"
    } else if scanner.eat("+") {
        ")"
    } else {
        return Ok(false);
    };
    while !scanner.eat(closing) {
        scanner.skip_token(closing)?;
    }
    Ok(true)
}

/// Reads a file's options. In this dialect no two options contradict each other. Only `FT` makes
/// the file a text, and only `FR` makes it a program.
pub fn role(scanner: &mut PkgScanner) -> Result<Role> {
    let mut role = Role::Ship;
    let (mut on_install, mut on_removal) = (true, false);
    while scanner.eat(",") {
        match scanner.word("a file option")?.as_str() {
            "FR" | "FILERUN" => role = Role::Run(Run::default()),
            "FT" | "FILETEXT" => role = Role::Text(AfterText::Continue),
            "FN" | "FILENULL" => role = Role::Created,
            "RI" | "RUNINSTALL" => (on_install, on_removal) = (true, false),
            "RR" | "RUNREMOVE" => (on_install, on_removal) = (false, true),
            "RB" | "RUNBOTH" => (on_install, on_removal) = (true, true),
            "FF" | "FILE" | "VR" | "VERIFY" | "RW" | "RUNWAITEND" | "TC" | "TEXTCONTINUE"
            | "TA" | "TEXTABORT" | "TE" | "TEXTEXIT" => {}
            other => return Err(scanner.error(format!("refit 0.1 had no file option {other}"))),
        }
    }
    if let Role::Run(run) = &mut role {
        (run.on_install, run.on_removal) = (on_install, on_removal);
    }
    Ok(role)
}

/// In this dialect a text is never installed, and only a backslash marks a destination as a folder.
pub fn amend_destination(file: &mut File) {
    let kept = match file.role {
        Role::Text(_) => 0,
        _ if file.destination.ends_with('/') => {
            file.destination.trim_end_matches(['/', '\\']).len()
        }
        _ => return,
    };
    file.destination.truncate(kept);
}
