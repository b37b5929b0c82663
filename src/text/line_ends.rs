//! The line ends of a text file, as bytes, in any encoding that keeps ASCII as it is.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LineEnd {
    Lf,
    CrLf,
}

/// Each line without its line end, and that line end if it has one.
fn lines(bytes: &[u8]) -> impl Iterator<Item = (&[u8], Option<LineEnd>)> {
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| match line {
            [text @ .., b'\r', b'\n'] => (text, Some(LineEnd::CrLf)),
            [text @ .., b'\n'] => (text, Some(LineEnd::Lf)),
            _ => (line, None),
        })
}

impl LineEnd {
    /// The line end that all lines share. `None` if the ends are mixed, if there is no line end, or
    /// if the content is binary.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if bytes.contains(&0) {
            return None;
        }
        let mut ends = lines(bytes).filter_map(|(_, end)| end);
        let first = ends.next()?;
        ends.all(|end| end == first).then_some(first)
    }

    pub fn other(self) -> Self {
        match self {
            Self::Lf => Self::CrLf,
            Self::CrLf => Self::Lf,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Lf => "LF",
            Self::CrLf => "CRLF",
        }
    }

    /// The text with this end on every line that has one.
    pub fn apply(self, bytes: &[u8]) -> Vec<u8> {
        let mut converted = Vec::with_capacity(bytes.len());
        for (text, end) in lines(bytes) {
            converted.extend_from_slice(text);
            match (end, self) {
                (None, _) => {}
                (Some(_), Self::Lf) => converted.push(b'\n'),
                (Some(_), Self::CrLf) => converted.extend_from_slice(b"\r\n"),
            }
        }
        converted
    }
}

/// A script needs LF: the kernel reads a carriage return on the `#!` line as part of the
/// interpreter's name.
pub fn is_script(bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!")
}
