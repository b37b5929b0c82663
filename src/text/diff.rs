//! Line diffs, their unified form, and the changed words within a line.

use std::fmt::Write;
use std::hash::Hash;
use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use similar::algorithms::{Capture, Compact, Replace, myers};
use similar::{DiffOp, DiffTag, group_diff_ops};

/// How long one comparison may take. A diff that runs out of time is right, but not the shortest.
pub const TIME_ALLOWED: Duration = Duration::from_secs(1);

const CONTEXT: usize = 3;
const NO_NEWLINE: &str = "\\ No newline at end of file\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiffSide {
    Both,
    Old,
    New,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub side: DiffSide,
    /// The line with its line end, if it has one.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hunk {
    /// The number of lines before the hunk, in the old file and in the new one.
    pub old_start: usize,
    pub new_start: usize,
    pub lines: Vec<Line>,
}

/// Stored as unified diff text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Diff {
    pub hunks: Vec<Hunk>,
}

/// Splits a text into lines. Each keeps its line end, if it has one.
pub fn lines(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}

fn compare<T: Eq + Hash + Ord>(old: &[T], new: &[T], deadline: Instant) -> Vec<DiffOp> {
    let mut numbers = foldhash::HashMap::default();
    let [old, new] = [old, new].map(|side| {
        Vec::from_iter(side.iter().map(|item| {
            let next = numbers.len();
            *numbers.entry(item).or_insert(next)
        }))
    });
    compare_numbers(&old, &new, deadline)
}

/// Each algorithm and each type of item is much code to compile, so there is one of each.
fn compare_numbers(old: &[usize], new: &[usize], deadline: Instant) -> Vec<DiffOp> {
    let mut hook = Compact::new(Replace::new(Capture::new()), old, new);
    let Ok(()) = myers::diff_deadline(
        &mut hook,
        old,
        0..old.len(),
        new,
        0..new.len(),
        Some(deadline),
    );
    hook.into_inner().into_inner().into_ops()
}

/// Each run of `old` that is not in `new`, with the run that stands in its place.
pub fn changes<T: Eq + Hash + Ord>(old: &[T], new: &[T]) -> Vec<(Range<usize>, Range<usize>)> {
    changes_by(old, new, Instant::now() + TIME_ALLOWED)
}

/// As [`changes`], for comparisons that share a deadline.
pub fn changes_by<T: Eq + Hash + Ord>(
    old: &[T],
    new: &[T],
    deadline: Instant,
) -> Vec<(Range<usize>, Range<usize>)> {
    let mut changes = Vec::new();
    let (mut in_old, mut in_new) = (0, 0);
    for ops in compare(old, new, deadline)
        .chunk_by(|a, b| (a.tag() == DiffTag::Equal) == (b.tag() == DiffTag::Equal))
    {
        let old_end = in_old + ops.iter().map(|op| op.old_range().len()).sum::<usize>();
        let new_end = in_new + ops.iter().map(|op| op.new_range().len()).sum::<usize>();
        if ops[0].tag() != DiffTag::Equal {
            changes.push((in_old..old_end, in_new..new_end));
        }
        (in_old, in_new) = (old_end, new_end);
    }
    changes
}

impl Hunk {
    /// The `@@ -1,3 +1,4 @@` line.
    pub fn heading(&self) -> String {
        let range = |start: usize, other: DiffSide| {
            let length = self.lines.iter().filter(|line| line.side != other).count();
            format!("{},{length}", start + usize::from(length > 0))
        };
        format!(
            "@@ -{} +{} @@",
            range(self.old_start, DiffSide::New),
            range(self.new_start, DiffSide::Old)
        )
    }
}

impl Diff {
    pub fn between(old: &str, new: &str) -> Self {
        let old = lines(old);
        let new = lines(new);
        let groups = group_diff_ops(compare(&old, &new, Instant::now() + TIME_ALLOWED), CONTEXT);
        // Positions are counted here: an insertion's old index need not follow the op before it.
        let mut hunks = Vec::new();
        let mut growth = 0isize;
        for ops in groups {
            let first_old = ops
                .iter()
                .map(|op| op.old_range())
                .find(|range| !range.is_empty());
            let old_start = first_old.map_or(0, |range| range.start);
            let mut hunk = Hunk {
                old_start,
                new_start: old_start.saturating_add_signed(growth),
                lines: Vec::new(),
            };
            for op in ops {
                let mut push = |side, texts: &[&str]| {
                    hunk.lines.extend(texts.iter().map(|&text| Line {
                        side,
                        text: text.into(),
                    }));
                };
                if op.tag() == DiffTag::Equal {
                    push(DiffSide::Both, &old[op.old_range()]);
                } else {
                    push(DiffSide::Old, &old[op.old_range()]);
                    push(DiffSide::New, &new[op.new_range()]);
                    growth += op.new_range().len() as isize - op.old_range().len() as isize;
                }
            }
            hunks.push(hunk);
        }
        Self { hunks }
    }

    /// The lines of one file that the hunks hold, context included.
    pub fn text_of(&self, side: DiffSide) -> String {
        let lines = self.hunks.iter().flat_map(|hunk| &hunk.lines);
        lines
            .filter(|line| line.side == side || line.side == DiffSide::Both)
            .map(|line| line.text.as_str())
            .collect()
    }

    /// Cuts down a diff that has every line of its file, as release 0.2 saved some.
    pub fn with_usual_context(&self) -> Self {
        match &self.hunks[..] {
            [
                Hunk {
                    old_start: 0,
                    new_start: 0,
                    ..
                },
            ] => Self::between(&self.text_of(DiffSide::Old), &self.text_of(DiffSide::New)),
            _ => self.clone(),
        }
    }

    /// The hunks as unified diff text, without the lines that name the files.
    pub fn unified(&self) -> String {
        let mut out = String::new();
        for hunk in &self.hunks {
            _ = writeln!(out, "{}", hunk.heading());
            for line in &hunk.lines {
                out.push(line.side.sign());
                out.push_str(&line.text);
                if !line.text.ends_with('\n') {
                    out.push('\n');
                    out.push_str(NO_NEWLINE);
                }
            }
        }
        out
    }

    /// Applies the diff to `old`. `None` unless every old line and position is as the diff says.
    pub fn apply(&self, old: &str) -> Option<String> {
        let old = lines(old);
        let mut out: Vec<&str> = Vec::new();
        let mut at = 0;
        for hunk in &self.hunks {
            out.extend(old.get(at..hunk.old_start)?);
            at = hunk.old_start;
            if out.len() != hunk.new_start {
                return None;
            }
            for line in &hunk.lines {
                if line.side != DiffSide::New {
                    if *old.get(at)? != line.text {
                        return None;
                    }
                    at += 1;
                }
                if line.side != DiffSide::Old {
                    out.push(&line.text);
                }
            }
        }
        out.extend(&old[at..]);
        Some(out.concat())
    }
}

impl DiffSide {
    /// The character that starts this side's lines in a unified diff.
    pub fn sign(self) -> char {
        match self {
            Self::Both => ' ',
            Self::Old => '-',
            Self::New => '+',
        }
    }
}

fn parse_unified(text: &str) -> Option<Diff> {
    let start = |range: &str| {
        let (first, length) = range.get(1..)?.split_once(',')?;
        (first.parse::<u32>().ok()? as usize).checked_sub(usize::from(length != "0"))
    };
    let mut hunks: Vec<Hunk> = Vec::new();
    for line in lines(text) {
        if let Some(heading) = line.strip_prefix("@@ ") {
            let mut ranges = heading.split(' ').map(start);
            hunks.push(Hunk {
                old_start: ranges.next()??,
                new_start: ranges.next()??,
                lines: Vec::new(),
            });
        } else if line == NO_NEWLINE {
            hunks.last_mut()?.lines.last_mut()?.text.pop();
        } else {
            let side = [DiffSide::Both, DiffSide::Old, DiffSide::New]
                .into_iter()
                .find(|side| line.starts_with(side.sign()))?;
            hunks.last_mut()?.lines.push(Line {
                side,
                text: line[1..].into(),
            });
        }
    }
    Some(Diff { hunks })
}

impl TryFrom<String> for Diff {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        parse_unified(&text)
            .filter(|diff| diff.unified() == text)
            .ok_or("not a unified diff")
    }
}

impl From<Diff> for String {
    fn from(diff: Diff) -> Self {
        diff.unified()
    }
}

/// The byte ranges that differ between two versions of a line. Both lists are empty if the versions
/// have little in common, since highlights would then be noise.
pub fn changed_words(old: &str, new: &str) -> [Vec<Range<usize>>; 2] {
    const MOST_WORDS: usize = 2000;
    let words = |text| -> Vec<&[u8]> {
        let letter = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
        str::as_bytes(text)
            .chunk_by(|a, b| letter(a) && letter(b))
            .collect()
    };
    let sides = [words(old), words(new)];
    let mut changed = [Vec::new(), Vec::new()];
    if sides.iter().any(|side| side.len() > MOST_WORDS) {
        return changed;
    }
    let offset = |side: usize, word: usize| sides[side][..word].iter().map(|w| w.len()).sum();
    let mut shared = 0;
    for op in compare(&sides[0], &sides[1], Instant::now() + TIME_ALLOWED) {
        if op.tag() == DiffTag::Equal {
            shared += sides[0][op.old_range()]
                .iter()
                .map(|w| w.trim_ascii().len())
                .sum::<usize>();
            continue;
        }
        for (side, range) in [op.old_range(), op.new_range()].into_iter().enumerate() {
            if !range.is_empty() {
                changed[side].push(offset(side, range.start)..offset(side, range.end));
            }
        }
    }
    if shared * 4 < old.trim().len().min(new.trim().len()) {
        [Vec::new(), Vec::new()]
    } else {
        changed
    }
}
