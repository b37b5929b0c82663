//! Decisions that flags make.

use crate::manifest::glob::Glob;
use crate::plan::decision::{Choice, Decided, Decisions};
use crate::plan::note::Note;
use crate::plan::row::{self, Action, Row, RowKind};
use crate::root::contents::Contents;

#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// The choice for every row that needs a decision. `None` stops and asks.
    pub local_edits: Option<Choice>,
    /// The last pattern that matches a row wins.
    pub decide: Vec<(Glob, Choice)>,
}

/// The merge of a file that moves can be asked for by either of its paths.
/// A copy of an example is no file of the package, and is merged only by name.
fn covers(pattern: &Glob, choice: Choice, row: &Row) -> bool {
    if row.example().is_some() {
        return pattern.names(&row.path);
    }
    pattern.matches(&row.path)
        || (choice == Choice::Merge && row.moved_to().is_some_and(|to| pattern.matches(to)))
}

impl Policy {
    fn choice(&self, undecided: Decided) -> Option<Choice> {
        let row = undecided.row;
        // A file that nobody edited is decided only by its exact path, never by a pattern.
        let takes_patterns = row.needs_decision() || row.was_deleted || row.action == Action::Keep;
        let applies = |pattern: &Glob, choice| {
            pattern.names(&row.path) || (takes_patterns && covers(pattern, choice, row))
        };
        let named = self
            .decide
            .iter()
            .rfind(|(pattern, choice)| undecided.allows(*choice) && applies(pattern, *choice));
        match named {
            Some((_, choice)) => Some(*choice),
            // A general choice of the new files does not bring back a deleted installer.
            None => self.local_edits.filter(|choice| {
                let is_meant =
                    row.needs_decision() || (row.was_deleted && *choice == Choice::KeepMine);
                is_meant && undecided.allows(*choice)
            }),
        }
    }

    /// Decides the rows that it covers. Says which merges failed, and which patterns did nothing.
    /// A copy of an example whose merge fails needs a decision from then on.
    pub(super) fn apply(&self, rows: &mut [Row], contents: &Contents) -> (Decisions, Vec<Note>) {
        let mut decisions = Decisions::default();
        let mut notes = Vec::new();
        let undecided = || {
            rows.iter().map(|row| Decided {
                row,
                decision: None,
            })
        };
        for decided in undecided() {
            let Some(choice) = self.choice(decided) else {
                continue;
            };
            let path = decided.row.path.clone();
            let decision = match choice.as_decision() {
                Some(decision) => Ok(decision),
                None => super::merging::merge_cleanly(decided.row, rows, contents),
            };
            match decision {
                Ok(decision) => decisions.set(path, decision),
                Err(why) => notes.push(Note::NotMerged { path, why }),
            }
        }
        for (pattern, choice) in &self.decide {
            if !undecided()
                .any(|decided| decided.allows(*choice) && covers(pattern, *choice, decided.row))
            {
                notes.push(Note::IdleDecision {
                    pattern: pattern.clone(),
                    choice: *choice,
                });
            }
        }
        for note in &notes {
            if let Note::NotMerged { path, .. } = note
                && let Some(at) = row::position(rows, path)
                && let RowKind::Copy(example) = &mut rows[at].kind
            {
                example.merge_failed = true;
            }
        }
        (decisions, notes)
    }
}
