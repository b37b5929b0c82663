//! The options after a file's destination.

use super::scanner::PkgScanner;
use crate::error::Result;
use crate::package::note::SymbianNote;
use crate::package::symbian::model::{AfterText, Role, Run};

/// Each option's short and long name.
const NAMES: [(&str, &str); 19] = [
    ("FF", "FILE"),
    ("VR", "VERIFY"),
    ("MF", "MODIFIABLE"),
    ("FN", "FILENULL"),
    ("FT", "FILETEXT"),
    ("TC", "TEXTCONTINUE"),
    ("TS", "TEXTSKIP"),
    ("TA", "TEXTABORT"),
    ("TE", "TEXTEXIT"),
    ("FA", "FORCEABORT"),
    ("FR", "FILERUN"),
    ("FM", "FILEMIME"),
    ("RI", "RUNINSTALL"),
    ("RA", "RUNAFTERINSTALL"),
    ("RR", "RUNREMOVE"),
    ("RB", "RUNBOTH"),
    ("RBS", "RUNBEFORESHUTDOWN"),
    ("RW", "RUNWAITEND"),
    ("RS", "RUNSENDEND"),
];

/// No two options of a group go together.
const EXCLUSIVE: [&[&str]; 2] = [&["TS", "TA", "TE", "FA"], &["RW", "RS"]];

#[derive(PartialEq)]
enum Family {
    Created,
    Text,
    Run,
}

/// `None` for an option that goes with any other.
fn family(option: &str) -> Option<Family> {
    match option {
        "FF" | "VR" | "MF" => None,
        "FN" => Some(Family::Created),
        "FT" | "TC" | "TS" | "TA" | "TE" | "FA" => Some(Family::Text),
        _ => Some(Family::Run),
    }
}

fn contradict(one: &str, other: &str) -> bool {
    let families = family(one).zip(family(other));
    families.is_some_and(|(one, other)| one != other)
        || EXCLUSIVE
            .iter()
            .any(|group| group.contains(&one) && group.contains(&other))
}

/// Reads the options, if any are next. An option that is unknown or contradicts another is an
/// error.
pub fn parse(scanner: &mut PkgScanner, notes: &mut Vec<SymbianNote>) -> Result<Role> {
    let mut given: Vec<&str> = Vec::new();
    let mut mime = None;
    while scanner.eat(",") {
        let line = Some(scanner.line);
        let word = scanner.word("a file option")?;
        let known = NAMES
            .iter()
            .find(|(short, long)| word == *short || word == *long);
        let (option, _) =
            known.ok_or_else(|| scanner.error(format!("unknown file option {word}")))?;
        if given.contains(option) {
            continue;
        }
        if let Some(other) = given.iter().find(|other| contradict(option, other)) {
            return Err(scanner.error(format!("the option {word} does not go with {other}")));
        }
        given.push(option);
        if *option == "MF" {
            notes.push(SymbianNote::IdleOption { option: word, line });
        } else if *option == "FM" {
            if !(scanner.eat(",") && scanner.is_at_text()) {
                return Err(scanner.error(format!("the option {word} needs a MIME type")));
            }
            mime = Some(scanner.text()?);
        }
    }
    let has = |options: &[&str]| options.iter().any(|option| given.contains(option));
    Ok(match given.iter().find_map(|option| family(option)) {
        None => Role::Ship,
        Some(Family::Created) => Role::Created,
        Some(Family::Text) if has(&["FA"]) => Role::Text(AfterText::Abort),
        Some(Family::Text) if has(&["TS"]) => Role::Text(AfterText::Skip),
        Some(Family::Text) if has(&["TA", "TE"]) => Role::Text(AfterText::Decline),
        Some(Family::Text) => Role::Text(AfterText::Continue),
        Some(Family::Run) => Role::Run(Run {
            on_install: has(&["RI", "RA", "RB"]),
            on_removal: has(&["RR", "RB"]),
            before_shutdown: has(&["RBS"]),
            is_ended: has(&["RS"]),
            mime,
        }),
    })
}
