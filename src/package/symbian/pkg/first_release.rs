//! What refit 0.1 made of the lines that it read otherwise. Only its saved plans are read this way,
//! so that they install what their reviewer saw.

use super::scanner::PkgScanner;
use crate::error::Result;
use crate::package::symbian::model::{AfterText, File, Role, Run};

/// It passed over dependencies and properties, whatever was in them. Says whether one was next.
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

/// No options contradicted each other, and one about a text or a program did not make the file one.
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

/// It installed no text, and took only a backslash for the end of a folder's name.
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
