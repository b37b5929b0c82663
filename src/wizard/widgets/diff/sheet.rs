//! A diff laid out as lines. It is made off the screen's thread.

use std::iter::empty;
use std::time::Instant;

use super::line::{LineKind, Pair, PaneLine};
use super::pieces::{self, Joined};
use super::syntax::{Lexer, SourceLanguage};
use crate::plan::sides::{DiffBody, Sides};
use crate::report::diffs::{entry_lines, remarks};
use crate::text::diff::{self, DiffSide, Hunk, TIME_ALLOWED, changed_words};

/// Changed words are marked only in this many lines at the start of a sheet, counted side by side.
const HIGHLIGHTED_LINES: usize = 5000;
/// A run of changed lines counts as minified if one line has this many bytes, and the mean length
/// is at least a fifth of that.
const LONG_LINE: usize = 1000;
/// How many bytes are shown of a long unchanged line among minified ones.
const LINE_START: usize = 60;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    #[default]
    Unified,
    SideBySide,
}

#[derive(Default)]
pub struct Sheet {
    pub lines: Vec<PaneLine>,
    /// The same lines side by side.
    pub pairs: Vec<Pair>,
    pub number_width: usize,
}

fn is_all_crlf(hunks: &[Hunk]) -> bool {
    let mut ended = hunks
        .iter()
        .flat_map(|hunk| &hunk.lines)
        .filter(|line| line.text.ends_with('\n'))
        .peekable();
    ended.peek().is_some() && ended.all(|line| line.text.ends_with("\r\n"))
}

/// Splits a hunk into runs. A run is one unchanged line, or consecutive changed lines.
fn runs(hunk: &Hunk) -> impl Iterator<Item = &[diff::Line]> {
    hunk.lines
        .chunk_by(|a, b| a.side != DiffSide::Both && b.side != DiffSide::Both)
}

fn is_minified(run: &[diff::Line]) -> bool {
    let has = |side| run.iter().any(|line| line.side == side);
    let lengths = || run.iter().map(|line| line.text.len());
    has(DiffSide::Old)
        && has(DiffSide::New)
        && lengths().any(|length| length >= LONG_LINE)
        && lengths().sum::<usize>() / run.len() >= LONG_LINE / 5
}

/// The text that one side has of these lines.
fn text_of(lines: &[diff::Line], side: DiffSide) -> String {
    let lines = lines
        .iter()
        .filter(|line| line.side == side || line.side == DiffSide::Both);
    lines.map(|line| &*line.text).collect()
}

/// The lines of a hunk with their numbers and tokens, each side read as its own file.
fn lines_of(
    hunk: &Hunk,
    line_end: &str,
    language: Option<&'static SourceLanguage>,
) -> Vec<PaneLine> {
    let lexer = |start: usize, side| {
        language.map(|language| match start {
            0 => Lexer::at_top(language),
            _ => Lexer::within(language, &text_of(&hunk.lines, side)),
        })
    };
    let mut old_lexer = lexer(hunk.old_start, DiffSide::Old);
    let mut new_lexer = lexer(hunk.new_start, DiffSide::New);
    let mut old_number = hunk.old_start;
    let mut new_number = hunk.new_start;
    let mut lines = Vec::new();
    for diff::Line { side, text } in &hunk.lines {
        let ended = text.strip_suffix(line_end);
        let text = ended.unwrap_or(text);
        let tokens =
            |lexer: &mut Option<Lexer>| lexer.as_mut().map_or(Vec::new(), |lexer| lexer.line(text));
        let mut line = PaneLine::new(LineKind::Line(*side), text.to_owned());
        line.unterminated = ended.is_none();
        if *side != DiffSide::New {
            old_number += 1;
            line.numbers.old = Some(old_number);
            line.tokens = tokens(&mut old_lexer);
        }
        if *side != DiffSide::Old {
            new_number += 1;
            line.numbers.new = Some(new_number);
            line.tokens = tokens(&mut new_lexer);
        }
        lines.push(line);
    }
    lines
}

impl Sheet {
    /// Remarks first, then an archive's entries, or each hunk under its heading.
    pub fn new(sides: &Sides, body: &DiffBody) -> Self {
        let mut sheet = Self::default();
        let hunks = match body {
            DiffBody::Text { diff, .. } => &diff.hunks[..],
            _ => &[],
        };
        for remark in remarks(sides, body) {
            sheet.push_across(LineKind::Remark, remark);
        }
        // Where line ends are mixed, or are what changed, each carriage return is shown.
        let mut line_end = "\n";
        if is_all_crlf(hunks) {
            line_end = "\r\n";
            sheet.push_across(LineKind::Remark, "Line ends: CRLF.".to_owned());
        }
        for entry in entry_lines(body) {
            sheet.push_across(LineKind::Entry(entry.action), entry.text);
        }
        if hunks.iter().flat_map(runs).any(is_minified) {
            let remark = "Very long lines: only the pieces that change are shown.";
            sheet.push_across(LineKind::Remark, remark.to_owned());
        }
        let language = SourceLanguage::of(sides.path.name());
        let deadline = Instant::now() + TIME_ALLOWED;
        for hunk in hunks {
            sheet.push_hunk(hunk, lines_of(hunk, line_end, language), deadline);
        }
        let numbers = sheet.lines.iter().flat_map(|line| line.numbers.present());
        sheet.number_width = numbers.max().map_or(0, |most| most.to_string().len());
        sheet
    }

    fn push_across(&mut self, kind: LineKind, text: String) {
        self.pairs.push(Pair::both(self.lines.len()));
        self.lines.push(PaneLine::new(kind, text));
    }

    fn push_hunk(&mut self, hunk: &Hunk, lines: Vec<PaneLine>, deadline: Instant) {
        self.push_across(LineKind::Heading, hunk.heading());
        let has_pieces = runs(hunk).any(is_minified);
        let mut lines = lines.into_iter();
        for run in runs(hunk) {
            let mut of_run: Vec<PaneLine> = lines.by_ref().take(run.len()).collect();
            if is_minified(run) {
                self.push_pieces(run, &of_run, deadline);
                continue;
            }
            let first = &of_run[0];
            if has_pieces && run[0].side == DiffSide::Both && first.text.len() >= LONG_LINE {
                of_run = vec![first.cut(0..first.text.floor_char_boundary(LINE_START), empty())];
            }
            let first_pair = self.pairs.len();
            self.push_run(of_run);
            self.mark_words(first_pair);
        }
    }

    fn push_pieces(&mut self, run: &[diff::Line], lines: &[PaneLine], deadline: Instant) {
        let [old, mut new] =
            [DiffSide::Old, DiffSide::New].map(|side| Joined::new(run, lines, side));
        let pieces = pieces::between([&old.text, &new.text], deadline);
        if Instant::now() >= deadline {
            let remark = "Comparing took too long, so these pieces also hold unchanged text.";
            self.push_across(LineKind::Remark, remark.to_owned());
        }
        for [from, to] in pieces {
            self.push_across(LineKind::Heading, new.heading(&to));
            self.push_run(old.lines_in(&from).chain(new.lines_in(&to)));
        }
    }

    /// Adds lines, and puts the old ones beside the new ones.
    fn push_run(&mut self, run: impl IntoIterator<Item = PaneLine>) {
        let mut old_lines = Vec::new();
        let mut new_lines = Vec::new();
        for line in run {
            if line.numbers.old.is_some() {
                old_lines.push(self.lines.len());
            }
            if line.numbers.new.is_some() {
                new_lines.push(self.lines.len());
            }
            self.lines.push(line);
        }
        for at in 0..old_lines.len().max(new_lines.len()) {
            self.pairs.push(Pair {
                old: old_lines.get(at).copied(),
                new: new_lines.get(at).copied(),
            });
        }
    }

    /// Marks the words in which the lines of each pair differ.
    fn mark_words(&mut self, first_pair: usize) {
        for pair in self.pairs.iter().take(HIGHLIGHTED_LINES).skip(first_pair) {
            if let (Some(old), Some(new)) = (pair.old, pair.new)
                && old != new
            {
                let [in_old, in_new] = changed_words(&self.lines[old].text, &self.lines[new].text);
                self.lines[old].changed = in_old;
                self.lines[new].changed = in_new;
            }
        }
    }
}
