//! A search of the table: words, globs and text in the changed lines, each of which can be negated.

use std::mem::take;

use globset::{GlobBuilder, GlobMatcher};
use rayon::prelude::*;

use super::background::IsWanted;
use super::subject::DiffSource;
use crate::plan::Plan;
use crate::plan::decision::Decided;
use crate::plan::sides::{DiffBody, View};
use crate::text::diff::DiffSide;

/// What a term looks for, in lower case.
enum Test {
    Word(String),
    /// A glob also matches as a plain word, since a file's name can have brackets in it.
    Glob(String, GlobMatcher),
    ChangedText(String),
}

struct Term {
    test: Test,
    is_negated: bool,
}

/// A row matches if it passes every term.
pub struct Query(Vec<Term>);

/// The result of [`Query::run`].
pub struct SearchResult {
    /// One for each row.
    pub matches: Vec<bool>,
    /// How many rows could not be searched, because their diff is not available.
    pub unsearched: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Match,
    NoMatch,
    Unsearched,
}

/// Splits at spaces that are not in double quotes. A quote may still be open, as one types.
fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut is_quoted = false;
    for character in text.chars() {
        match character {
            '"' => is_quoted = !is_quoted,
            ' ' if !is_quoted => words.push(take(&mut word)),
            _ => word.push(character),
        }
    }
    words.push(word);
    words
}

/// A glob with no slash matches a name in any folder. A glob that matches a folder covers
/// everything in it.
fn glob(word: &str) -> Option<GlobMatcher> {
    if !word.contains(['*', '?', '[', '{']) {
        return None;
    }
    let word = word.trim_end_matches('/');
    let anywhere = if word.contains('/') { "" } else { "**/" };
    let pattern = format!("{anywhere}{}", word.trim_start_matches("./"));
    let glob = GlobBuilder::new(&pattern).literal_separator(true).build();
    Some(glob.ok()?.compile_matcher())
}

impl Term {
    /// `None` for an empty word, or for a `!` or `+` that has nothing after it yet.
    fn parse(word: &str) -> Option<Self> {
        let rest = word.strip_prefix('!').unwrap_or(word);
        let test = match rest.strip_prefix('+') {
            Some("") => return None,
            Some(text) => Test::ChangedText(text.to_owned()),
            None if rest.is_empty() => return None,
            None => match glob(rest) {
                Some(glob) => Test::Glob(rest.to_owned(), glob),
                None => Test::Word(rest.to_owned()),
            },
        };
        Some(Self {
            test,
            is_negated: word.starts_with('!'),
        })
    }

    fn admits_path(&self, path: &str) -> bool {
        let is_found = match &self.test {
            Test::Word(word) => path.contains(word),
            Test::Glob(word, glob) => {
                let mut folders = path.match_indices('/').map(|(at, _)| &path[..at]);
                path.contains(word)
                    || glob.is_match(path)
                    || folders.any(|folder| glob.is_match(folder))
            }
            Test::ChangedText(_) => return true,
        };
        is_found != self.is_negated
    }

    fn admits_lines(&self, lines: &str) -> bool {
        match &self.test {
            Test::ChangedText(text) => lines.contains(text) != self.is_negated,
            Test::Word(_) | Test::Glob(..) => true,
        }
    }
}

/// The added and removed lines of the diff that the row opens with, in lower case.
fn changed_lines(decided: Decided, diffs: &DiffSource) -> Option<String> {
    let sides = View::all_for(decided.row)[0].sides(decided);
    match diffs(&decided.row.path, &sides) {
        DiffBody::Text { diff, .. } => {
            let lines = diff.hunks.iter().flat_map(|hunk| &hunk.lines);
            let changed = lines.filter(|line| line.side != DiffSide::Both);
            Some(changed.map(|line| line.text.to_lowercase()).collect())
        }
        DiffBody::Nothing | DiffBody::Binary | DiffBody::Archive(_) => Some(String::new()),
        DiffBody::TooLarge | DiffBody::Unavailable | DiffBody::LeftOut => None,
    }
}

impl Query {
    /// Never fails: a word that is not a valid glob is searched for as it is.
    pub fn parse(text: &str) -> Self {
        let words = words(&text.to_lowercase());
        Self(words.iter().filter_map(|word| Term::parse(word)).collect())
    }

    /// Whether the query has only plain words. [`Self::admits_path`] can then check all rows within
    /// one frame.
    pub fn is_quick(&self) -> bool {
        self.0.iter().all(|term| matches!(term.test, Test::Word(_)))
    }

    /// Whether a path, in lower case, passes the words and the globs.
    pub fn admits_path(&self, path: &str) -> bool {
        self.0.iter().all(|term| term.admits_path(path))
    }

    /// Searches one version's rows, or the net rows. It is too slow for the screen's thread.
    pub fn run(
        &self,
        plan: &Plan,
        version: Option<usize>,
        diffs: &DiffSource,
        is_wanted: IsWanted,
    ) -> SearchResult {
        let rows = plan.rows_of(version).par_iter();
        let verdicts: Vec<Verdict> = rows
            .map(|row| {
                if is_wanted() {
                    self.judge(plan.decisions.on(row), diffs)
                } else {
                    Verdict::Unsearched
                }
            })
            .collect();
        let unsearched = verdicts.iter().filter(|one| **one == Verdict::Unsearched);
        SearchResult {
            unsearched: unsearched.count(),
            matches: verdicts.iter().map(|one| *one == Verdict::Match).collect(),
        }
    }

    fn judge(&self, decided: Decided, diffs: &DiffSource) -> Verdict {
        if !self.admits_path(&decided.row.path.to_string().to_lowercase()) {
            return Verdict::NoMatch;
        }
        let is_about_lines = |term: &Term| matches!(term.test, Test::ChangedText(_));
        if !self.0.iter().any(is_about_lines) {
            return Verdict::Match;
        }
        match changed_lines(decided, diffs) {
            Some(lines) if self.0.iter().all(|term| term.admits_lines(&lines)) => Verdict::Match,
            Some(_) => Verdict::NoMatch,
            None => Verdict::Unsearched,
        }
    }
}
