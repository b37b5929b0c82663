//! Escapes untrusted text for a terminal, a shell command or a stored file.

use std::fmt::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Characters that move the cursor, reorder a line or cannot be seen.
fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'
        )
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

/// One line that is safe to print.
pub fn visible(bytes: impl AsRef<[u8]>) -> String {
    escape(bytes.as_ref(), &[])
}

/// As [`visible`], but line breaks and tabs stay.
pub fn visible_lines(bytes: impl AsRef<[u8]>) -> String {
    escape(bytes.as_ref(), &['\n', '\t'])
}

/// A path as one line that is safe to print.
pub fn shown(path: &Path) -> String {
    visible(path.as_os_str().as_bytes())
}

fn escape(bytes: &[u8], spared: &[char]) -> String {
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                _ if !is_hidden(c) || spared.contains(&c) => out.push(c),
                '\n' | '\r' | '\t' => out.extend(c.escape_default()),
                _ if c.is_ascii() => _ = write!(out, "\\x{:02x}", c as u8),
                _ => out.extend(c.escape_unicode()),
            }
        }
        for byte in chunk.invalid() {
            _ = write!(out, "\\x{byte:02x}");
        }
    }
    out
}

/// Escapes DEL, C1 controls and direction marks. JSON allows them raw, and a terminal obeys them.
pub fn inert_json(json: String) -> String {
    let hidden = |c: char| c >= '\x7f' && is_hidden(c);
    if !json.contains(hidden) {
        return json;
    }
    let mut out = String::new();
    for c in json.chars() {
        if hidden(c) {
            _ = write!(out, "\\u{:04x}", c as u32);
        } else {
            out.push(c);
        }
    }
    out
}

/// A TOML string on one line, which is also safe to print.
pub fn toml_string(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            _ if is_hidden(c) => _ = write!(out, "\\u{:04x}", c as u32),
            _ => out.push(c),
        }
    }
    out + "\""
}

/// One word of a command that the operator can paste into a shell.
pub fn shell_word(bytes: impl AsRef<[u8]>) -> String {
    let bytes = bytes.as_ref();
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./+:=@,".contains(byte);
    match str::from_utf8(bytes) {
        Ok(text) if !text.is_empty() && bytes.iter().all(plain) => text.to_owned(),
        Ok(text) if !text.contains(is_hidden) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => format!("$'{}'", bytes.escape_ascii()),
    }
}

/// Bytes as a string for TOML and JSON. Valid UTF-8 is unchanged. A NUL or an invalid byte becomes
/// a NUL followed by two hex digits. No path holds a NUL, so ordinary names need no escaping.
pub fn to_stored(bytes: &[u8]) -> String {
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        out.push_str(&chunk.valid().replace('\0', "\x0000"));
        for byte in chunk.invalid() {
            _ = write!(out, "\0{byte:02x}");
        }
    }
    out
}

/// The reverse of [`to_stored`].
pub fn from_stored(text: &str) -> Result<Vec<u8>, String> {
    let mut pieces = text.as_bytes().split(|&byte| byte == 0);
    let mut out = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| hex::decode(digits).ok());
        out.extend(byte.ok_or_else(|| format!("{} holds a NUL", visible(text)))?);
        out.extend(&piece[2..]);
    }
    Ok(out)
}

/// Any bytes: a link target, a script, a merged file. Displays escaped.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Bytes(Arc<[u8]>);

impl Bytes {
    pub fn new(bytes: impl AsRef<[u8]>) -> Self {
        Self(bytes.as_ref().into())
    }

    pub fn as_path(&self) -> &Path {
        as_path(&self.0)
    }
}

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(std::ffi::OsStr::from_bytes(bytes))
}

impl std::ops::Deref for Bytes {
    type Target = [u8];
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<&Path> for Bytes {
    fn from(path: &Path) -> Self {
        Self::new(path.as_os_str().as_bytes())
    }
}

impl TryFrom<String> for Bytes {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        from_stored(&text).map(Self::new)
    }
}

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> Self {
        to_stored(&bytes)
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&visible(&self.0))
    }
}

/// A name, version or command chosen by someone else. Displays escaped.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Label(String);

impl Label {
    /// Not escaped, so not for a terminal.
    pub fn raw(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Label {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&visible(&self.0))
    }
}
