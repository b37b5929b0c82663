//! The content diffs of a row: the two sides that each one compares, and the result.

use super::Plan;
use super::archived::{self, Entries, MemberList, WhyNotCompared};
use super::decision::Decided;
use super::row::{Origin, Row};
use crate::limits::{INNER_ARCHIVE_BYTES, TEXT_BYTES};
use crate::manifest::{Entry, RelPath, Sha256};
use crate::text::decode::{Encoding, Text, decode};
use crate::text::diff::Diff;

/// Finds a content by its digest.
pub type Fetch<'a> = &'a dyn Fn(&Sha256) -> Option<Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum View {
    /// From what was shipped to what is shipped now.
    Vendor,
    /// From what was shipped to what is on the disk.
    Mine,
    /// From the disk to what the plan leaves there.
    Result,
}

impl View {
    /// The views that are useful for a row, the most useful first. Never empty.
    pub fn all_for(row: &Row) -> &'static [Self] {
        if row.example().is_some() {
            &[Self::Vendor, Self::Mine, Self::Result]
        } else if row
            .local_work()
            .is_some_and(|work| matches!(work.origin, Origin::Untracked | Origin::Unproven))
        {
            &[Self::Result, Self::Vendor]
        } else if row.moved_from().is_some() {
            &[Self::Vendor, Self::Result]
        } else if row.has_drifted() || (row.needs_decision() && row.new.is_none()) {
            &[Self::Mine, Self::Result]
        } else if row.needs_decision() {
            &[Self::Vendor, Self::Mine, Self::Result]
        } else {
            &[Self::Vendor]
        }
    }

    /// The two things that this view of the row compares.
    pub fn sides(self, decided: Decided) -> Sides {
        let row = decided.row;
        let shipped = row.baseline();
        let path = row.path.clone();
        match self {
            Self::Vendor => Sides {
                path,
                from: shipped.cloned(),
                to: row.new.clone(),
            },
            Self::Mine => Sides {
                path,
                from: shipped.cloned(),
                to: row.mine().cloned(),
            },
            Self::Result => {
                let mut to = decided.result();
                // A local mode stays unless the package changes the mode.
                if let (Some(old), Some(new)) = (&row.old, &row.new)
                    && !old.mode_differs(new)
                {
                    to = to.map(|entry| entry.with_mode(None));
                }
                Sides {
                    path,
                    from: row.mine().cloned(),
                    to,
                }
            }
        }
    }
}

/// One diff of a plan.
#[derive(Clone, Copy)]
pub struct WantedDiff<'a> {
    /// The version's position in `by_version`. `None` for a diff of the net rows.
    pub version: Option<usize>,
    pub decided: Decided<'a>,
    pub view: View,
}

impl WantedDiff<'_> {
    pub fn sides(self) -> Sides {
        self.view.sides(self.decided)
    }
}

/// Every diff that a plan has, in order. An edit of a file that the plan does not concern has no
/// diff.
pub fn diffs_of(plan: &Plan) -> impl Iterator<Item = WantedDiff<'_>> {
    let net = plan
        .decided()
        .filter(|decided| plan.concerns(*decided))
        .map(|decided| (None, decided));
    let of_versions = plan
        .by_version
        .iter()
        .enumerate()
        .flat_map(|(at, version)| {
            version.rows.iter().map(move |row| {
                (
                    Some(at),
                    Decided {
                        row,
                        decision: None,
                    },
                )
            })
        });
    net.chain(of_versions).flat_map(|(version, decided)| {
        View::all_for(decided.row)
            .iter()
            .map(move |&view| WantedDiff {
                version,
                decided,
                view,
            })
    })
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sides {
    /// The path's ending decides how the contents are shown.
    pub path: RelPath,
    pub from: Option<Entry>,
    pub to: Option<Entry>,
}

/// A diff, or why there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DiffBody {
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
    /// Shown in place of `Binary` or `TooLarge` for a zip file, and never saved.
    Archive(Result<Entries, WhyNotCompared>),
}

fn text_of(entry: Option<&Entry>, fetch: Fetch) -> Result<Text, DiffBody> {
    let Some(file @ Entry::File { .. }) = entry else {
        return Ok(Text::default());
    };
    if file.size() > Some(TEXT_BYTES) {
        return Err(DiffBody::TooLarge);
    }
    let bytes = file
        .sha256()
        .and_then(|digest| fetch(&digest))
        .ok_or(DiffBody::Unavailable)?;
    decode(&bytes).ok_or(DiffBody::Binary)
}

fn listing_of(entry: Option<&Entry>, fetch: Fetch) -> Result<MemberList, WhyNotCompared> {
    let Some(file @ Entry::File { .. }) = entry else {
        return Ok(MemberList::new());
    };
    if file.size() > Some(INNER_ARCHIVE_BYTES) {
        return Err(WhyNotCompared::TooLarge);
    }
    let bytes = file.sha256().and_then(|digest| fetch(&digest));
    archived::listing(&bytes.ok_or(WhyNotCompared::Unavailable)?)
}

impl Sides {
    /// `None` if either side is nothing.
    pub fn both(&self) -> Option<(&Entry, &Entry)> {
        self.from.as_ref().zip(self.to.as_ref())
    }

    fn texts(&self, fetch: Fetch) -> Result<[Text; 2], DiffBody> {
        let no_file = self
            .from
            .iter()
            .chain(&self.to)
            .all(|entry| entry.sums().is_none());
        if no_file || self.both().is_some_and(|(from, to)| from.same_content(to)) {
            return Err(DiffBody::Nothing);
        }
        // Read the new side first. "Binary" tells the operator more than "the old file was not
        // kept".
        let to = text_of(self.to.as_ref(), fetch)?;
        Ok([text_of(self.from.as_ref(), fetch)?, to])
    }

    /// Reads both sides and compares them.
    pub fn body(&self, fetch: Fetch) -> DiffBody {
        match self.texts(fetch) {
            Ok([from, to]) => DiffBody::Text {
                encodings: [from.encoding, to.encoding],
                diff: Diff::between(&from.content, &to.content),
            },
            Err(no_diff) => no_diff,
        }
    }

    /// Whether the sides are zip files for which `body` has no text diff.
    pub fn are_archives(&self, body: &DiffBody) -> bool {
        matches!(body, DiffBody::Binary | DiffBody::TooLarge) && archived::is_archive(&self.path)
    }

    /// Compares both sides as zip files. `fetch` must give contents of up to
    /// [`INNER_ARCHIVE_BYTES`].
    pub fn entries(&self, fetch: Fetch) -> Result<Entries, WhyNotCompared> {
        let old = listing_of(self.from.as_ref(), fetch)?;
        Ok(Entries::between(old, listing_of(self.to.as_ref(), fetch)?))
    }

    /// Whether `claimed` is true of these sides. Any correct diff passes, so that a plan outlives
    /// a change of diff algorithm.
    pub fn matches_diff(&self, claimed: &DiffBody, fetch: Fetch) -> bool {
        match (self.texts(fetch), claimed) {
            (Ok([from, to]), DiffBody::Text { encodings, diff }) => {
                *encodings == [from.encoding, to.encoding]
                    && diff.apply(&from.content) == Some(to.content)
            }
            (Ok(_), _) => false,
            (Err(actual), _) => actual == *claimed,
        }
    }
}
