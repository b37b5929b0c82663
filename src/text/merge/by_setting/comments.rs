//! Carries the operator's own comments to where their neighbours are in the new file.

use std::collections::{HashMap, HashSet};

use super::edits::Edits;
use crate::text::settings::tree::{Document, Span, line_start, next_line};

/// A comment's words, without regard to how its lines are indented.
fn wording(document: &Document, comment: &Span) -> String {
    document
        .slice(comment)
        .split_ascii_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

fn own_comments(edits: &mut Edits) -> Vec<Span> {
    let documents = edits.documents;
    let wordings = |document: &Document| {
        document
            .comments
            .iter()
            .map(|comment| wording(document, comment))
            .collect::<Vec<_>>()
    };
    let mut vendors: HashSet<String> = wordings(documents.base)
        .into_iter()
        .chain(wordings(documents.new))
        .collect();
    // A commented-out setting may have a comment of its own beside it.
    let beside = |it: &String| {
        Some(it[it.find(" #").or(it.find(" ;")).or(it.find(" //"))? + 1..].to_owned())
    };
    let beside = Vec::from_iter(vendors.iter().filter_map(beside));
    vendors.extend(beside);
    edits.copied.sort_by_key(|span| span.start);
    let is_copied = |comment: &Span| {
        let next = edits
            .copied
            .partition_point(|span| span.end <= comment.start);
        edits
            .copied
            .get(next)
            .is_some_and(|span| span.start <= comment.start)
    };
    let is_own = |comment: &&Span| {
        !is_copied(comment) && !vendors.contains(&wording(documents.mine, comment))
    };
    documents
        .mine
        .comments
        .iter()
        .filter(is_own)
        .cloned()
        .collect()
}

/// Where the operator's comments go in the new file. The first three maps are keyed by the start of
/// a line in the operator's file.
#[derive(Default)]
struct Lines<'a> {
    /// The position for a comment that is above the line.
    above: HashMap<usize, usize>,
    /// The position for a comment that is below the line.
    below: HashMap<usize, usize>,
    /// The position for a comment beside the line: the end of the setting that ends on that line.
    beside: HashMap<usize, usize>,
    /// The end of each line of the new file, by its text. `None` if several lines have that text.
    by_text: HashMap<&'a str, Option<usize>>,
}

impl<'a> Lines<'a> {
    fn of(edits: &Edits<'a>) -> Option<Self> {
        let (mine, new) = (edits.documents.mine, edits.documents.new);
        let mut lines = Self::default();
        for anchor in &edits.anchors {
            edits.in_time()?;
            let (first, last) = (
                line_start(&mine.text, anchor.mine.start),
                line_start(&mine.text, anchor.mine.end),
            );
            lines
                .above
                .entry(first)
                .or_insert(line_start(&new.text, anchor.new.start));
            if anchor.new.start == line_start(&new.text, anchor.new.start)
                && anchor.new.end == line_start(&new.text, anchor.new.end)
            {
                lines.below.entry(last).or_insert(anchor.new.end);
            } else if let Some(next) = new.line_after(anchor.new.end) {
                // A section ends with its last setting, which is visited later and is nearer.
                lines.below.insert(last, next);
                lines.beside.insert(last, anchor.new.end);
            }
        }
        let mut end = 0;
        for line in new.text.split_inclusive('\n') {
            end += line.len();
            lines
                .by_text
                .entry(line.trim_ascii())
                .and_modify(|end| *end = None)
                .or_insert(Some(end));
        }
        Some(lines)
    }

    /// The position in the new file after the nearest line above `line` that both files have.
    fn after_neighbour(&self, mine: &Document, mut line: usize) -> usize {
        while line > 0 {
            let previous = line_start(&mine.text, line - 1);
            let by_text = || *self.by_text.get(mine.text[previous..line].trim_ascii())?;
            if let Some(at) = self.below.get(&previous).copied().or_else(by_text) {
                return at;
            }
            line = previous;
        }
        0
    }
}

pub fn carry(edits: &mut Edits) -> Option<()> {
    let (mine, new) = (edits.documents.mine, edits.documents.new);
    let own = own_comments(edits);
    if own.is_empty() {
        return Some(());
    }
    let lines = Lines::of(edits)?;
    let is_one_block = |a: &Span, b: &Span| {
        mine.starts_line(a.start)
            && mine.starts_line(b.start)
            && next_line(&mine.text, a.end) == line_start(&mine.text, b.start)
    };
    for block in own.chunk_by(is_one_block) {
        edits.in_time()?;
        let span = block[0].start..block[block.len() - 1].end;
        let line = line_start(&mine.text, span.start);
        let is_beside = !mine.starts_line(span.start);
        if is_beside && let Some(&end) = lines.beside.get(&line) {
            put_beside(edits, &span, end);
            continue;
        }
        let about = if is_beside {
            line
        } else {
            next_line(&mine.text, span.end)
        };
        let mut at = lines
            .above
            .get(&about)
            .copied()
            .unwrap_or_else(|| lines.after_neighbour(mine, line));
        if let Some(comment) = new.comment_over(at).filter(|comment| comment.start < at) {
            at = next_line(&new.text, comment.end);
        }
        edits.put(
            at..at,
            format!("{}{}\n", mine.indent_at(span.start), mine.slice(&span)),
            line,
        );
    }
    Some(())
}

/// Puts a comment at the end of the line on which a setting ends. It replaces any comment that the
/// vendor has there.
fn put_beside(edits: &mut Edits, comment: &Span, setting_end: usize) {
    let (mine, new) = (edits.documents.mine, edits.documents.new);
    if let Some(vendors) = new.comment_after(setting_end) {
        return edits.put(vendors.clone(), mine.slice(comment), comment.start);
    }
    let gap = mine.text[..comment.start]
        .trim_end_matches([' ', '\t'])
        .len();
    let end = new.text[..next_line(&new.text, setting_end)]
        .trim_end_matches(['\r', '\n'])
        .len()
        .max(setting_end);
    // The comment goes after any comma that is inserted there.
    edits.put(end..end, &mine.text[gap..comment.end], usize::MAX);
}
