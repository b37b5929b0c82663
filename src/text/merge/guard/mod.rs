//! An independent check of a merge. It reads plain lines and knows no syntax, so it does not share
//! the blind spots of the reader that made the result. When it objects, refit asks.

mod order;
mod outline;
mod pairing;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use outline::{ActiveLine, LineTree, TOP};
use pairing::Pairing;

use super::lines::LineMerge;
use super::terms::{Pick, Side, Three};

/// One side's file, paired line by line with the base.
struct Edited<'a> {
    side: Side,
    outline: LineTree<'a>,
    from_base: Pairing,
}

/// One side's file, paired with a result as well as with the base.
struct View<'a> {
    edited: &'a Edited<'a>,
    to_result: Pairing,
}

impl View<'_> {
    /// This side's line that a line of the result comes from.
    fn source(&self, in_result: usize) -> Option<usize> {
        self.to_result.from[in_result]
    }
}

pub struct Guard<'a> {
    base: LineTree<'a>,
    mine: Edited<'a>,
    new: Edited<'a>,
    lines: &'a LineMerge,
}

/// Whether each word's count in the result is the base's count plus both sides' changes to it. With
/// `picked`, the count may also be the one in that side's line.
fn has_both_changes(
    lines: Three<&ActiveLine>,
    result: &ActiveLine,
    picked: Option<&ActiveLine>,
) -> bool {
    let mut times: HashMap<&str, [isize; 5]> = HashMap::new();
    let all = [lines.base, lines.mine, lines.new, result]
        .into_iter()
        .chain(picked);
    for (column, line) in all.enumerate() {
        for word in &line.words {
            times.entry(word).or_default()[column] += 1;
        }
    }
    times
        .into_values()
        .all(|[base, mine, new, result, in_picked]| {
            let together = (mine + new - base).max(0);
            // Where both made the same change, it is made once.
            let is_alike = (mine - base) * (new - base) > 0;
            result == together
                || (is_alike
                    && (result == mine || result == new)
                    && (result - base).abs() >= (mine - base).abs().max((new - base).abs()))
                || (picked.is_some() && result == in_picked)
        })
}

impl<'a> Guard<'a> {
    /// `lines` is the line merge of the same texts.
    pub fn new(texts: Three<&'a str>, lines: &'a LineMerge) -> Self {
        let base = LineTree::of(texts.base);
        let edited = |side, text| {
            let outline = LineTree::of(text);
            Edited {
                side,
                from_base: Pairing::of(&base, &outline),
                outline,
            }
        };
        Self {
            mine: edited(Side::Mine, texts.mine),
            new: edited(Side::New, texts.new),
            base,
            lines,
        }
    }

    fn views(&'a self, result: &LineTree) -> [View<'a>; 2] {
        [&self.mine, &self.new].map(|edited| View {
            edited,
            to_result: Pairing::of(&edited.outline, result),
        })
    }

    /// Whether a result holds both sides' changes. If there were conflicts, `pick` is the answer
    /// given to all of them. Then only the picked side's changes must all be there.
    pub fn accepts(&'a self, result: &str, pick: Option<Pick>, order_matters: bool) -> bool {
        let result = LineTree::of(result);
        let [mine, new] = self.views(&result);
        let has_source = |at: usize| mine.source(at).or(new.source(at)).is_some();
        let holds = |own: &View, other: &View| {
            self.keeps_lines(own, other, &result, pick.is_some())
                && self.returned(own, other).is_empty()
                && (!order_matters || order::keeps_places(self, own, other, &result))
        };
        (0..result.lines.len()).all(has_source)
            && (pick == Some(Pick::New) || holds(&mine, &new))
            && (pick == Some(Pick::Mine) || holds(&new, &mine))
            && (!order_matters || order::has_no_shared_gap(self, &mine, &new, &result))
    }

    /// What one side removed and a result has again, as lines of the other side's file.
    pub fn what_came_back(&'a self, result: &str) -> Vec<(Side, Range<usize>)> {
        let [mine, new] = self.views(&LineTree::of(result));
        let of = |own: &View, other: &View| {
            let (side, outline) = (other.edited.side, &other.edited.outline);
            let block = |at: usize| {
                outline.lines[at].number..outline.lines[outline.lines[at].end - 1].number + 1
            };
            Vec::from_iter(
                self.returned(own, other)
                    .into_iter()
                    .map(|at| (side, block(at))),
            )
        };
        [of(&mine, &new), of(&new, &mine)].concat()
    }

    /// Whether every line that `own` added, changed or shares with `other` is in the result, in
    /// its block. Only a line that both changed may differ.
    fn keeps_lines(&self, own: &View, other: &View, result: &LineTree, is_picked: bool) -> bool {
        let lines = own.edited.outline.lines.iter().enumerate().skip(TOP + 1);
        lines.into_iter().all(|(at, line)| {
            let in_base = own.edited.from_base.from[at];
            let base = in_base.map(|at| &self.base.lines[at]);
            let theirs = in_base.and_then(|at| other.edited.from_base.to[at]);
            let theirs = theirs.map(|at| &other.edited.outline.lines[at]);
            let now = own.to_result.to[at].map(|at| &result.lines[at]);
            let is_as_in =
                |it: Option<&ActiveLine>| it.is_some_and(|it| it.spelling == line.spelling);
            match (base, theirs, now) {
                // Only the other side changed this line, so the check of that side covers it.
                _ if is_as_in(base) && !is_as_in(theirs) => true,
                _ if is_as_in(now) => true,
                (Some(base), Some(new), Some(now)) if new.spelling != base.spelling => {
                    let lines = Three {
                        base,
                        mine: line,
                        new,
                    };
                    has_both_changes(lines, now, is_picked.then_some(line))
                }
                // Both added it, in two spellings.
                (None, _, Some(now)) => {
                    let theirs = own.to_result.to[at].and_then(|at| other.source(at));
                    let is_added =
                        theirs.is_some_and(|at| other.edited.from_base.from[at].is_none());
                    let plain =
                        |line: &ActiveLine| line.words.join(" ").to_lowercase().replace('-', "_");
                    is_added && plain(now) == plain(line)
                }
                _ => false,
            }
        })
    }

    /// The lines of `other` that are in the result although `own` removed them. Such a line may be
    /// unchanged, in another block, or under another name.
    fn returned(&self, own: &View, other: &View) -> Vec<usize> {
        let (mine, theirs) = (&own.edited.from_base, &other.edited.from_base);
        let is_only_theirs =
            |at: &usize| other.to_result.to[*at].is_some_and(|it| own.source(it).is_none());
        // `own` may have moved a line or renamed its block, and then has not removed it.
        let own_lines = own.edited.outline.lines.iter().zip(&mine.from);
        let moved: HashSet<&str> = own_lines
            .filter(|it| it.1.is_none())
            .map(|it| it.0.first_word())
            .collect();
        let (mut returned, mut gone_from_both) = (Vec::new(), Vec::new());
        for (at, line) in self
            .base
            .lines
            .iter()
            .enumerate()
            .filter(|(at, _)| mine.to[*at].is_none())
        {
            match theirs.to[at] {
                Some(kept) => returned.extend(Some(kept).filter(is_only_theirs)),
                None if !line.words.is_empty() && !moved.contains(line.first_word()) => {
                    gone_from_both.push(line)
                }
                None => {}
            }
        }
        let gone_words: HashSet<&str> = gone_from_both
            .iter()
            .map(|line| line.first_word())
            .collect();
        let is_one_of_them = |at: &usize| {
            let line = &other.edited.outline.lines[*at];
            let replaced = self.lines.replaced_by(other.edited.side, line.number);
            let from = gone_from_both.partition_point(|it| it.number < replaced.start);
            let mut in_its_place = gone_from_both[from..]
                .iter()
                .take_while(|it| it.number < replaced.end);
            gone_words.contains(line.first_word())
                || in_its_place.any(|was| looks_renamed(was, line))
        };
        let added = (0..theirs.from.len()).filter(|at| theirs.from[*at].is_none());
        returned.extend(added.filter(is_only_theirs).filter(is_one_of_them));
        returned
    }
}

/// Whether `is`, which replaces `was`, has the same value or a similar name.
fn looks_renamed(was: &ActiveLine, is: &ActiveLine) -> bool {
    let (old, new) = (was.first_word(), is.first_word());
    was.words
        .get(1)
        .is_some_and(|value| is.words.get(1) == Some(value))
        || (old.len().min(new.len()) > 2 && (new.contains(old) || old.contains(new)))
}

/// The runs of ASCII letters and digits in the active lines, in lower case.
fn plain_words(text: &str) -> BTreeSet<String> {
    let outline = LineTree::of(text);
    let mut found = BTreeSet::new();
    for word in outline.lines.iter().flat_map(|line| &line.words) {
        let mut pieces = word.split('\\');
        let first = pieces.next().into_iter();
        // A program that writes the file may spell any character as an escape.
        let escaped = pieces.map(|piece| {
            piece
                .get(if piece.starts_with('u') { 5 } else { 1 }..)
                .unwrap_or_default()
        });
        let runs = first
            .chain(escaped)
            .flat_map(|piece| piece.split(|c: char| !c.is_ascii_alphanumeric()));
        found.extend(runs.filter(|run| !run.is_empty()).map(str::to_lowercase));
    }
    found
}

/// Whether `copy` has each word that `written` added to the base, and none that it dropped. This
/// checks a file that a program rewrote, whose lines cannot be compared.
pub fn has_the_same_words(base: &str, written: &str, copy: &str) -> bool {
    // Words that a program may add or drop without changing the meaning.
    const SPELLINGS: [&str; 7] = ["null", "array", "amp", "quot", "apos", "lt", "gt"];
    let [base, written, copy] = [base, written, copy].map(plain_words);
    let mut changed = base.symmetric_difference(&written);
    changed
        .all(|word| copy.contains(word) == written.contains(word) || SPELLINGS.contains(&&**word))
}
