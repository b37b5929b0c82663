//! The words for what only Symbian packages have.

use serde_json::{Value, json};

use crate::package::{BranchOutcome, Condition, Package, SymbianNote};
use crate::text::escape::visible;
use crate::text::words::{count, list};

fn on(line: &Option<usize>) -> String {
    line.map(|line| format!(" on line {line}"))
        .unwrap_or_default()
}

/// One or two whole sentences.
pub fn note(note: &SymbianNote) -> String {
    match note {
        SymbianNote::IdleOption { option, line } => {
            format!("The option {option}{} has no effect here.", on(line))
        }
        SymbianNote::SigningLine(line) => {
            format!(
                "The signing key{} is not used: refit signs nothing.",
                on(line)
            )
        }
        SymbianNote::Signatures(0) => {
            "Symbian signatures are not verified, and this package has none.".to_owned()
        }
        SymbianNote::Signatures(signatures) => format!(
            "Symbian signatures are not verified. This package has {}.",
            count(*signatures, "signature")
        ),
        SymbianNote::Logo => "The package's logo is not shown.".to_owned(),
        SymbianNote::FirstLanguage(first) => {
            format!("The package lacks the wanted language, so its first is taken: {first}.")
        }
        SymbianNote::Part { name, text } => format!("The part {name} is the option \"{text}\"."),
        SymbianNote::Unknown(names) => format!(
            "Unknown, and taken as 0 in conditions: {}. --device NAME=VALUE gives an attribute.",
            list(names)
        ),
        SymbianNote::NoRoot => {
            "No root is read here, so conditions find no file and no installed package.".to_owned()
        }
        SymbianNote::SourceOfCreated(path) => {
            format!("The application creates {path} (FN), so its source is not installed.")
        }
        SymbianNote::NotSkipped(line) => format!(
            "The text{} offers to skip the next file (TS). refit does not skip it.",
            on(line)
        ),
        SymbianNote::NoText(line) => {
            format!("The text to show{} (FT) is not in the package.", on(line))
        }
        SymbianNote::NotOpened { path, mime } => format!(
            "The phone would open {path} as {} (FM). refit only installs it.",
            visible(mime)
        ),
        SymbianNote::NotEnded(path) => format!(
            "The phone would end {path} with the installation (RS). refit waits for a program."
        ),
        SymbianNote::RunAsOnRemoval(path) => {
            format!("The option RBS of {path} is taken as RR: run on removal.")
        }
    }
}

fn condition(condition: &Condition) -> String {
    let outcome = match condition.outcome {
        BranchOutcome::Taken => "taken",
        BranchOutcome::NotTaken => "not taken",
        BranchOutcome::ByParts => "the parts decide",
    };
    let indent = "  ".repeat(condition.depth);
    format!(
        "#   {indent}{}{}: {outcome}\n",
        condition.text,
        on(&condition.line)
    )
}

fn embedded_lines(package: &Package, depth: usize, text: &mut String) {
    for inner in &package.embedded {
        let (header, files) = (inner.header(), count(inner.manifest.files.len(), "file"));
        *text += &format!(
            "#   {}{header} ({}), {files}\n",
            "  ".repeat(depth),
            header.uid
        );
        embedded_lines(inner, depth + 1, text);
    }
}

/// A package's conditions and embedded packages, as comments to follow its manifest. Empty for most
/// packages.
pub fn comments(package: &Package) -> String {
    let mut text = String::new();
    if !package.conditions().is_empty() {
        text += "\n# Conditions:\n";
        text.extend(package.conditions().iter().map(condition));
    }
    if !package.embedded.is_empty() {
        text += "\n# Embedded packages:\n";
        embedded_lines(package, 0, &mut text);
    }
    text
}

pub fn condition_json(condition: &Condition) -> Value {
    json!({
        "text": condition.text,
        "line": condition.line,
        "depth": condition.depth,
        "outcome": condition.outcome,
    })
}
