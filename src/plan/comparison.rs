//! The content diffs of a row.

use serde::{Deserialize, Serialize};

use super::row::{Decision, OnDisk, Row};
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, Sha256};
use crate::text::decode::{Encoding, Text, decode};
use crate::text::diff::Diff;
use crate::text::words::size;

/// Finds a content by its digest.
pub type Fetch<'a> = &'a dyn Fn(&Sha256) -> Option<Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum View {
    /// From what was shipped to what is shipped now.
    Vendor,
    /// From what was shipped to what is on the disk.
    Mine,
    /// From the disk to what the plan leaves there.
    Result,
}

impl View {
    pub fn title(self) -> &'static str {
        ["the vendor's change", "my change", "disk to result"][self as usize]
    }

    pub fn all_for(row: &Row) -> &'static [Self] {
        match row.disk {
            Some(OnDisk::Untracked) => &[Self::Result, Self::Vendor],
            _ if row.has_drifted() || (row.needs_decision() && row.new.is_none()) => {
                &[Self::Mine, Self::Result]
            }
            _ if row.needs_decision() => &[Self::Vendor, Self::Mine, Self::Result],
            _ => &[Self::Vendor],
        }
    }

    pub fn sides(self, row: &Row) -> Sides {
        let (base, mine) = (
            row.base.as_deref().or(row.old.as_ref()),
            row.mine.as_deref(),
        );
        let (from, to) = match self {
            Self::Vendor => (base, row.new.as_ref()),
            Self::Mine => (base, mine),
            Self::Result if row.is_left_alone() => (mine, mine),
            Self::Result => (mine, row.new.as_ref()),
        };
        let mut to = to.cloned();
        if let Some(merged) = row
            .merged
            .as_ref()
            .filter(|_| self == Self::Result && row.decision == Some(Decision::Merge))
        {
            to = Some(Entry::file(merged, to.and_then(|new| new.mode())));
        }
        // A local mode stays unless the package changes the mode.
        let package_changes_mode = row
            .old
            .as_ref()
            .zip(row.new.as_ref())
            .is_none_or(|(old, new)| old.mode_differs(new));
        if self == Self::Result && !package_changes_mode {
            to = to.map(|entry| entry.with_mode(None));
        }
        Sides {
            from: from.cloned(),
            to,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sides {
    pub from: Option<Entry>,
    pub to: Option<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "content", rename_all = "kebab-case")]
pub enum Body {
    Text {
        encodings: [Encoding; 2],
        diff: Diff,
    },
    /// Neither side is a file, or their bytes are the same.
    Nothing,
    Binary,
    TooLarge,
    /// refit has only a checksum for one side.
    Unavailable,
    /// The plan was saved without diffs.
    LeftOut,
}

fn text_of(entry: Option<&Entry>, fetch: Fetch) -> Result<Text, Body> {
    match entry {
        Some(file @ Entry::File { .. }) if file.size() > Some(TEXT_BYTES) => Err(Body::TooLarge),
        Some(file @ Entry::File { .. }) => decode(
            &file
                .sha256()
                .and_then(|digest| fetch(&digest))
                .ok_or(Body::Unavailable)?,
        )
        .ok_or(Body::Binary),
        _ => Ok(Text::default()),
    }
}

impl Sides {
    fn both(&self) -> Option<(&Entry, &Entry)> {
        self.from.as_ref().zip(self.to.as_ref())
    }

    fn texts(&self, fetch: Fetch) -> Result<[Text; 2], Body> {
        let no_file = self
            .from
            .iter()
            .chain(&self.to)
            .all(|entry| entry.sums().is_none());
        if no_file || self.both().is_some_and(|(from, to)| from.same_content(to)) {
            return Err(Body::Nothing);
        }
        // The new side first: if it is binary, that says more than that the old one was not kept.
        let to = text_of(self.to.as_ref(), fetch)?;
        Ok([text_of(self.from.as_ref(), fetch)?, to])
    }

    pub fn body(&self, fetch: Fetch) -> Body {
        self.texts(fetch).map_or_else(
            |body| body,
            |[from, to]| Body::Text {
                encodings: [from.encoding, to.encoding],
                diff: Diff::between(&from.content, &to.content),
            },
        )
    }

    /// Whether `claimed` is true of these sides. Any correct diff passes, so that a plan
    /// outlives a change of diff algorithm.
    pub fn bears_out(&self, claimed: &Body, fetch: Fetch) -> bool {
        match (self.texts(fetch), claimed) {
            (Ok([from, to]), Body::Text { encodings, diff }) => {
                *encodings == [from.encoding, to.encoding]
                    && diff.apply(&from.content) == Some(to.content)
            }
            (Err(actual), _) => actual == *claimed,
            _ => false,
        }
    }

    /// What the lines of a diff cannot show.
    pub fn remarks(&self, body: &Body) -> Vec<String> {
        let mut remarks = Vec::new();
        if let Some((from, to)) = self.both() {
            if from.kind() != to.kind() {
                remarks.push(format!("Was a {}, is now a {}.", from.kind(), to.kind()));
            } else if let Some((old, new)) =
                from.mode().zip(to.mode()).filter(|(old, new)| old != new)
            {
                remarks.push(format!("Mode changes from {old} to {new}."));
            }
        }
        let sides = [("Old", &self.from), ("New", &self.to)];
        let opaque = !matches!(body, Body::Text { .. } | Body::Nothing);
        remarks.extend(match body {
            Body::Binary => Some("Binary file.".to_owned()),
            Body::TooLarge => Some(format!(
                "Too large to diff (the limit is {}).",
                size(TEXT_BYTES)
            )),
            Body::Unavailable => {
                Some("No diff: refit has only a checksum for one side.".to_owned())
            }
            Body::LeftOut => Some("The plan was saved without diffs.".to_owned()),
            Body::Nothing if self.both().is_some_and(|(from, to)| from.same_content(to)) => {
                Some("The content does not change.".to_owned())
            }
            Body::Nothing if self.from.is_none() && self.to.is_none() => {
                Some("Nothing is there, before or after.".to_owned())
            }
            Body::Text {
                encodings: [old, new],
                ..
            } => match (
                self.from.as_ref().and_then(Entry::sums),
                self.to.as_ref().and_then(Entry::sums),
            ) {
                (Some(_), Some(_)) if old != new => Some(format!(
                    "Encoding changes from {} to {}.",
                    old.name(),
                    new.name()
                )),
                _ => [old, new]
                    .into_iter()
                    .find(|encoding| **encoding != Encoding::Utf8)
                    .map(|encoding| format!("Encoding: {}.", encoding.name())),
            },
            Body::Nothing => None,
        });
        for (name, entry) in sides {
            match entry {
                Some(Entry::Link(target)) => remarks.push(format!("{name}: symlink to {target}")),
                Some(Entry::Dir { .. }) => remarks.push(format!("{name}: a directory")),
                Some(Entry::File { size: Some(0), .. }) => {
                    remarks.push(format!("{name}: an empty file"))
                }
                Some(Entry::File {
                    sums, size: bytes, ..
                }) if opaque => {
                    let facts = [bytes.map(size), sums.md5.map(|md5| format!("MD5 {md5}"))];
                    remarks.push(format!(
                        "{name}: {}",
                        crate::text::words::list(facts.into_iter().flatten())
                    ));
                    remarks.extend(sums.sha256.map(|sha256| format!("  SHA-256 {sha256}")));
                }
                _ => {}
            }
        }
        remarks
    }
}
