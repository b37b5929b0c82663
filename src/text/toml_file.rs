//! Reads TOML, with errors that give the line and column and suggest a fix.

use serde::de::DeserializeOwned;

use super::decode::{Encoding, decode, require_text};
use super::words::{list, nearest};
use crate::error::{Error, Result};
use crate::formats::check_format;

/// Decodes a TOML file, which must be Unicode. Guessing a code page could silently garble a name or
/// a command.
pub fn text_of(bytes: &[u8]) -> Result<String> {
    match (decode(bytes), bytes.utf8_chunks().next()) {
        (Some(text), Some(start)) if text.encoding == Encoding::Latin1 => {
            let line = start.valid().matches('\n').count() + 1;
            Err(
                Error::input(format!("line {line}: it is not UTF-8 or UTF-16"))
                    .hint("save it as UTF-8"),
            )
        }
        _ => require_text(bytes),
    }
}

/// Reads a TOML file, unless it has a later format than `newest`.
pub fn parse<T: DeserializeOwned>(text: &str, newest: u32) -> Result<T> {
    // A newer format is refused as such, not for the first key that this release does not know.
    let table = toml::de::DeTable::parse(text).map_err(|error| explain(text, &error))?;
    let format = table
        .get_ref()
        .iter()
        .find(|(key, _)| key.get_ref() == "format");
    if let Some(number) = format.and_then(|(_, value)| text[value.span()].parse().ok()) {
        check_format(number, newest)?;
    }
    T::deserialize(toml::de::Deserializer::from(table)).map_err(|error| explain(text, &error))
}

fn explain(text: &str, error: &toml::de::Error) -> Error {
    let cause = error.message().trim_end();
    let Some(span) = error.span() else {
        return Error::input(cause);
    };
    let before = text.get(..span.start).unwrap_or(text);
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let line = before.matches('\n').count() + 1;
    let column = before[start..].chars().count() + 1;
    let located = |cause: &str| Error::input(format!("line {line}, column {column}: {cause}"));

    let is_odd_space = |c: &char| (c.is_whitespace() && !c.is_ascii()) || *c == '\u{200b}';
    let at_fault = text
        .get(span.start..span.end.max(span.start + 1))
        .or(text.get(span.start..))
        .unwrap_or_default();
    if let Some(space) = at_fault
        .lines()
        .next()
        .unwrap_or_default()
        .chars()
        .find(is_odd_space)
    {
        let name = if matches!(space, '\u{a0}' | '\u{202f}') {
            "a no-break space"
        } else {
            "an unusual space"
        };
        return located(&format!("there is {name} (U+{:04X})", u32::from(space)))
            .hint("replace it with an ordinary one. It often comes with text from a web page");
    }
    let unquoted = at_fault.trim_matches(['"', '\'']);
    if cause.starts_with("invalid type: string")
        && (unquoted.parse::<u64>().is_ok() || unquoted.parse::<bool>().is_ok())
        && !cause.contains("sequence")
    {
        return located(&format!("{at_fault} is in quotes, and so is text"))
            .hint(format!("write it without them: {unquoted}"));
    }
    let mut quoted = cause.split('`').skip(1).step_by(2);
    if cause.starts_with("unknown field") {
        let key = quoted.next().unwrap_or_default();
        let error = located(&format!("unknown key `{key}`"));
        return match nearest(key, quoted.clone()) {
            Some(known) => error.hint(format!("did you mean `{known}`?")),
            None => error.hint(format!("the keys here are: {}", list(quoted))),
        };
    }
    let source = text[start..].lines().next().unwrap_or_default();
    if let Some((key, value)) = assigned_number(source)
        && (key == "version" || cause.contains("expected a string"))
    {
        return located(&format!(
            "{key} must be a string; quote it: {key} = \"{value}\""
        ));
    }
    if cause.contains("expected a string") && !cause.contains("sequence") {
        return located(cause).hint("quote the value");
    }
    located(cause)
}

/// The key and value of a line such as `version = 1.0`, whose value starts with a digit.
fn assigned_number(line: &str) -> Option<(&str, &str)> {
    let (key, rest) = line.split_once('=')?;
    let value = rest.split('#').next()?.trim();
    if !value.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    Some((key.trim(), value))
}
