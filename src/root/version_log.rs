//! The version log: which versions a root has been through, and its classic text form.

use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::manifest::{Header, Sha256};
use crate::text::escape::{Label, visible};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct VersionEntry {
    pub uid: Label,
    pub name: Label,
    pub version: Label,
    /// Local time. Unknown for a version that was adopted.
    pub date: Option<DateTime>,
    /// The version's manifest, which shows what a later hotfix changed.
    pub manifest: Option<Sha256>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub patch: bool,
    /// Whether the version is only planned. It gets its date when it is applied.
    #[serde(skip)]
    pub pending: bool,
}

const DATE: &str = "%m-%d-%Y %I:%M %p";

impl VersionEntry {
    /// The entry for a version that is about to be installed, and has no date yet.
    pub fn planned(header: &Header) -> Self {
        let Header {
            uid, name, version, ..
        } = header.clone();
        Self {
            uid,
            name,
            version,
            date: None,
            manifest: None,
            patch: header.kind().is_patch(),
            pending: true,
        }
    }

    /// Its line in `log --classic`, without a line end.
    pub fn classic(&self) -> String {
        let date = self
            .date
            .map_or("UNKNOWN".to_owned(), |date| date.strftime(DATE).to_string());
        // The version must stay one word for the line to be read back.
        let version = self.version.to_string().replace(['.', ' '], "-");
        format!("{} {version} {date}", self.name)
    }
}

fn last_word(text: &str) -> Option<(&str, &str)> {
    text.trim_end().rsplit_once(char::is_whitespace)
}

fn parse_line(line: &str) -> Option<VersionEntry> {
    let (rest, last) = last_word(line)?;
    let (rest, date) = if last.eq_ignore_ascii_case("UNKNOWN") {
        (rest, None)
    } else {
        let (rest, time) = last_word(rest)?;
        let (rest, day) = last_word(rest)?;
        let date = DateTime::strptime(DATE, format!("{day} {time} {last}")).ok()?;
        (rest, Some(date))
    };
    let (name, version) = last_word(rest)?;
    let header = Header {
        uid: name.trim().into(),
        name: name.trim().into(),
        version: version.replace('-', ".").as_str().into(),
        ..Header::default()
    };
    Some(VersionEntry {
        date,
        pending: false,
        ..VersionEntry::planned(&header)
    })
}

/// Reads the classic form, in line order. Each entry's uid is its name.
pub fn parse_classic(text: &str) -> Result<Vec<VersionEntry>> {
    let lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty());
    let parse = |(number, line): (usize, &str)| {
        parse_line(line).ok_or_else(|| {
            Error::input(format!(
                "line {number}: not a name, a version and a date: {}",
                visible(line)
            ))
            .hint("a line is `NAME 9-0-1-2 10-29-2010 11:23 AM`, or has UNKNOWN for the date")
        })
    };
    lines.map(parse).collect()
}
