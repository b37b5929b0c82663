//! Three-way merge that keeps the local file's encoding and line ends.

use std::ops::Range;

use similar::{MergeResolution, TextMerge};

use super::decode::{Encoding, decode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Region {
    Settled(String),
    Conflict {
        base: String,
        mine: String,
        new: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    Mine,
    New,
    Both,
}

#[derive(Clone, Debug)]
pub struct Merge {
    pub regions: Vec<Region>,
    pub encoding: Encoding,
}

/// Why a file cannot be merged without the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmergeable {
    TooLarge,
    NotAFile,
    Binary,
    MineUnreadable,
    BeingRemoved,
    /// It moves to a path that has local work of its own.
    DestinationTaken,
    NoNewContent,
    NoBase,
    /// The new file has characters that the local one's encoding lacks.
    Encoding,
    Conflicts(usize),
}

const MARKERS: [&str; 3] = ["<<<<<<< mine", "=======", ">>>>>>> new"];

/// The line end of a file that uses only one.
fn line_end(text: &str) -> Option<&'static str> {
    match (text.matches('\n').count(), text.matches("\r\n").count()) {
        (0, _) => None,
        (_, 0) => Some("\n"),
        (all, crlf) if all == crlf => Some("\r\n"),
        _ => None,
    }
}

fn terminated(text: &str) -> String {
    if text.is_empty() || text.ends_with(['\n', '\r']) {
        return text.to_owned();
    }
    [text, line_end(text).unwrap_or("\n")].concat()
}

fn between_markers(mine: &str, new: &str) -> String {
    let [open, middle, close] = MARKERS;
    let end = line_end(mine).unwrap_or("\n");
    let mine = terminated(mine);
    let new = terminated(new);
    format!("{open}{end}{mine}{middle}{end}{new}{close}{end}")
}

/// Whether it is text with a line that opens or closes a conflict.
pub fn has_markers(bytes: &[u8]) -> bool {
    let marker = |line: &str| line.starts_with("<<<<<<< ") || line.starts_with(">>>>>>> ");
    decode(bytes).is_some_and(|text| text.content.lines().any(marker))
}

impl Merge {
    /// Conflicts are no error here: they are among the regions.
    pub fn of(base: &[u8], mine: &[u8], new: &[u8]) -> Result<Self, Unmergeable> {
        let [Some(mut base), Some(mine), Some(mut new)] = [base, mine, new].map(decode) else {
            return Err(Unmergeable::Binary);
        };
        // Otherwise a file saved once on Windows would conflict on every line.
        for other in [&mut base.content, &mut new.content] {
            if let (Some(theirs), Some(ours)) = (line_end(other), line_end(&mine.content)) {
                *other = other.replace(theirs, ours);
            }
        }
        let undecided = mine.encoding == Encoding::Utf8 && mine.content.is_ascii();
        let encoding = match new.encoding {
            Encoding::Latin1 if undecided => Encoding::Latin1,
            _ => mine.encoding,
        };
        if encoding.encode(&new.content).is_none() {
            return Err(Unmergeable::Encoding);
        }

        let merge = TextMerge::from_lines(&base.content, &mine.content, &new.content);
        let ours = |range: Range<usize>| range.filter_map(|at| merge.ours_line(at)).collect();
        let theirs = |range: Range<usize>| range.filter_map(|at| merge.theirs_line(at)).collect();
        let regions = merge
            .regions()
            .iter()
            .map(|region| match region.resolution() {
                MergeResolution::Conflict => Region::Conflict {
                    base: region
                        .base_range()
                        .filter_map(|at| merge.base_line(at))
                        .collect(),
                    mine: ours(region.ours_range()),
                    new: theirs(region.theirs_range()),
                },
                MergeResolution::Theirs => Region::Settled(theirs(region.theirs_range())),
                _ => Region::Settled(ours(region.ours_range())),
            });
        Ok(Self {
            regions: regions.collect(),
            encoding,
        })
    }

    pub fn conflicts(&self) -> usize {
        self.regions
            .iter()
            .filter(|region| matches!(region, Region::Conflict { .. }))
            .count()
    }

    /// The merged file; `None` while a conflict has no pick.
    pub fn result(&self, picks: &[Pick]) -> Option<Vec<u8>> {
        if picks.len() < self.conflicts() {
            return None;
        }
        self.draft(picks)
    }

    /// The file for an editor: conflicts beyond `picks` stand between markers.
    pub fn draft(&self, picks: &[Pick]) -> Option<Vec<u8>> {
        let mut picks = picks.iter();
        let mut text = String::new();
        for region in &self.regions {
            match region {
                Region::Settled(lines) => text.push_str(lines),
                Region::Conflict { mine, new, .. } => text.push_str(&match picks.next() {
                    Some(Pick::Mine) => mine.clone(),
                    Some(Pick::New) => new.clone(),
                    Some(Pick::Both) if new.is_empty() => mine.clone(),
                    Some(Pick::Both) => terminated(mine) + new,
                    None => between_markers(mine, new),
                }),
            }
        }
        self.encoding.encode(&text)
    }
}
