//! Chooses between the line merge and the merge by setting.
//!
//! A line merge wins if it is clean, has no flaw and raises no doubt. Otherwise the merge by
//! setting is tried, and is used only if the guard accepts its result.

use super::by_setting::SettingsMerge;
use super::doubts::{self, Doubted};
use super::flaws::Standard;
use super::guard::Guard;
use super::lines::LineMerge;
use super::rewritten;
use super::terms::{Conflict, Doubt, Pick, Three};
use crate::text::settings::tree::{Document, Span};
use crate::text::settings::{self, Syntax};

#[derive(Clone, Debug)]
pub enum Method {
    /// Two of the three files are equal, so the result is one side's whole file.
    Whole(Vec<u8>),
    Lines(LineMerge),
    Settings(Box<SettingsMerge>),
}

pub struct ChosenMethod {
    pub method: Method,
    pub conflicts: Vec<Conflict>,
    /// Whether the result has a flaw when each conflict goes the operator's way.
    is_flawed: bool,
}

impl ChosenMethod {
    pub fn by_line(merge: LineMerge) -> Self {
        Self {
            conflicts: merge.conflicts(),
            method: Method::Lines(merge),
            is_flawed: false,
        }
    }

    fn is_clean(&self) -> bool {
        self.conflicts.is_empty() && !self.is_flawed
    }

    /// Ranks methods by the work that they leave to the operator, least first. A flaw needs an
    /// editor, while a conflict needs only a key press.
    fn burden(&self) -> (bool, bool, usize) {
        (
            self.is_flawed && self.conflicts.is_empty(),
            self.is_flawed,
            self.conflicts.len(),
        )
    }
}

/// Three files that could all be read as settings.
pub struct ParsedFiles<'a> {
    pub syntax: Syntax,
    pub documents: Three<&'a Document>,
    pub standard: &'a Standard,
}

impl ParsedFiles<'_> {
    pub fn merge(&self) -> ChosenMethod {
        let direct = self.as_written();
        if direct.is_clean() {
            return direct;
        }
        let Three { base, mine, new } = self.documents;
        let copy = rewritten::in_the_layout_of(base, mine, self.syntax);
        let Some(mine) = &copy.and_then(|text| settings::read(self.syntax, &text)) else {
            return direct;
        };
        let by_meaning = ParsedFiles {
            documents: Three { base, mine, new },
            ..*self
        };
        let by_meaning = by_meaning.as_written();
        // A file that a program rewrote conflicts on nearly every line. A line merge may then have
        // few conflicts that hide many changes, so its count is not trusted.
        if matches!(direct.method, Method::Settings(_)) && direct.burden() < by_meaning.burden() {
            return direct;
        }
        by_meaning
    }

    fn as_written(&self) -> ChosenMethod {
        let texts = self.documents.map(|document| document.text.as_str());
        let lines = LineMerge::of(texts);
        let guard = Guard::new(texts, &lines);
        let additions = doubts::of_additions(self.syntax, self.documents);
        let by_line = self.by_line(&lines, &guard, &additions);
        if by_line.is_clean() {
            return by_line;
        }
        match self.by_setting(&guard, additions) {
            // A question about a setting is easier than one about lines, which can cover several.
            Some(by_setting) if !by_setting.is_flawed || by_setting.burden() < by_line.burden() => {
                by_setting
            }
            _ => by_line,
        }
    }

    fn by_line(
        &self,
        lines: &LineMerge,
        guard: &Guard,
        additions: &[(Span, Doubt)],
    ) -> ChosenMethod {
        let text = lines.text(&vec![Pick::Mine; lines.conflicts().len()]);
        let mut doubted = doubts::as_lines(self.documents.mine, additions);
        doubted.extend(
            guard
                .what_came_back(&text)
                .into_iter()
                .map(|(side, lines)| Doubted {
                    side,
                    lines,
                    doubt: Doubt::RemovedByTheOther,
                }),
        );
        if let Some(result) = settings::read(self.syntax, &text) {
            doubted.extend(doubts::of_places(self.documents, lines, &result));
        }
        let mut lines = lines.clone();
        for Doubted {
            side,
            lines: numbers,
            doubt,
        } in doubted
        {
            lines.ask_about(side, numbers, doubt);
        }
        ChosenMethod {
            is_flawed: self.standard.flaw(&text).is_some(),
            ..ChosenMethod::by_line(lines)
        }
    }

    fn by_setting(&self, guard: &Guard, additions: Vec<(Span, Doubt)>) -> Option<ChosenMethod> {
        let merge = SettingsMerge::new(self.syntax, self.documents.map(Document::clone), additions);
        let with_mine = merge.run(&[], Pick::Mine)?;
        let accepts = |text: &str, pick| guard.accepts(text, pick, self.syntax.order_matters());
        let is_accepted = if with_mine.conflicts.is_empty() {
            accepts(&with_mine.text, None)
        } else {
            accepts(&with_mine.text, Some(Pick::Mine))
                && accepts(&merge.run(&[], Pick::New)?.text, Some(Pick::New))
        };
        is_accepted.then(|| ChosenMethod {
            is_flawed: self.standard.flaw(&with_mine.text).is_some(),
            conflicts: with_mine.conflicts,
            method: Method::Settings(Box::new(merge)),
        })
    }
}
