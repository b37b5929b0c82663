//! Which decisions a run keeps in case it is undone, and which of those the next try can use.

use super::{Job, merging};
use crate::engine::{KeptDecision, kept_decisions};
use crate::manifest::Entry;
use crate::plan::decision::{Choice, Decision};
use crate::plan::note::Note;
use crate::plan::row::{self, OnDisk, Row};
use crate::root::layout;

fn same_content(kept: Option<&Entry>, now: Option<&Entry>) -> bool {
    match (kept, now) {
        (Some(kept), Some(now)) => kept.same_content(now),
        (None, None) => true,
        _ => false,
    }
}

fn disk_word(row: &Row) -> &'static str {
    row.disk.as_ref().map_or("", OnDisk::word)
}

impl Job {
    /// Repeats the decisions of a run that was undone, where they still fit, and adds a note. This
    /// is only for the wizard, where the operator sees them.
    pub fn reuse_kept_decisions(&mut self) {
        let Some(kept) = self.read_kept() else { return };
        let mut used = 0;
        let mut outdated = Vec::new();
        for earlier in &kept {
            let Some(index) = row::position(&self.table.rows, &earlier.path) else {
                continue;
            };
            let row = &self.table.rows[index];
            if let Some(decision) = self.still_fitting(earlier) {
                self.decide(index, decision);
                used += 1;
            } else if row.needs_decision() && self.flags_choice(row).is_none() {
                outdated.push(earlier.path.clone());
            }
        }
        if used > 0 || !outdated.is_empty() {
            self.add_note(Note::DecisionsReused { used, outdated });
            self.replan();
        }
    }

    /// Adds a note that an undone run's decisions are kept, and uses none. This is for everything
    /// but the wizard.
    pub fn mention_kept_decisions(&mut self) {
        let Some(kept) = self.read_kept() else { return };
        let fitting = kept
            .iter()
            .filter_map(|kept| self.still_fitting(kept))
            .count();
        if fitting > 0 {
            self.add_note(Note::DecisionsKept(fitting));
        }
    }

    fn read_kept(&mut self) -> Option<Vec<KeptDecision>> {
        // Only the user who ran refit can read the decisions. Other users get no note.
        std::fs::File::open(self.root().state.join(layout::NEXT_TRY)).ok()?;
        match kept_decisions(self.root()) {
            Ok(kept) => Some(kept),
            Err(error) => {
                self.add_note(Note::DecisionsUnreadable(error.message));
                None
            }
        }
    }

    fn add_note(&mut self, note: Note) {
        // A note in the sources survives when the table is made again.
        self.sources.notes.push(note.clone());
        self.table.outline.notes.push(note.clone());
        self.plan.outline.notes.push(note);
    }

    fn flags_choice(&self, row: &Row) -> Option<Choice> {
        self.by_flags.on(row).choice()
    }

    fn new_side<'a>(&'a self, row: &'a Row) -> Option<&'a Entry> {
        merging::new_side(row, &self.table.rows).ok()
    }

    /// The kept decision, if it still fits. `None` if the row has changed, or a new flag decides
    /// it.
    fn still_fitting(&self, kept: &KeptDecision) -> Option<Decision> {
        let row = row::find(&self.table.rows, &kept.path)?;
        let by_flags = self.flags_choice(row);
        let fits = same_content(kept.old.as_ref(), row.old.as_ref())
            && same_content(kept.new.as_ref(), self.new_side(row))
            && same_content(kept.mine.as_ref(), row.mine())
            && kept.disk == disk_word(row)
            && (by_flags.is_none() || by_flags == kept.overruled)
            && self.plan.decisions.on(row).allows(kept.choice);
        if !fits {
            return None;
        }
        kept.choice
            .as_decision()
            .or(kept.merged.clone().map(Decision::Merge))
    }

    /// The decisions that the flags would not make again, and those kept earlier for other paths.
    /// Empty if the operator has decided nothing, so that what is kept stays as it is.
    /// A rehearsal keeps those of its flags too, since the real upgrade may lack the flags.
    pub fn decisions_to_keep(&self) -> Vec<KeptDecision> {
        let original = self.request.original.as_ref();
        let mut decisions = Vec::new();
        for row in self.table.rows.iter() {
            let decided = self.decisions.on(row);
            if let Some(choice) = decided.choice()
                && (original.is_some() || decided.decision != self.by_flags.on(row).decision)
            {
                decisions.push(KeptDecision {
                    path: row.path.clone(),
                    old: row.old.clone(),
                    new: self.new_side(row).cloned(),
                    disk: disk_word(row).to_owned(),
                    mine: row.mine().cloned(),
                    choice,
                    merged: decided.merged().cloned(),
                    overruled: self.flags_choice(row),
                });
            }
        }
        if decisions.is_empty() {
            return decisions;
        }
        let mut earlier = kept_decisions(original.unwrap_or(self.root())).unwrap_or_default();
        // A kept decision that fits was on offer, and the operator has taken it or turned it down.
        earlier.retain(|kept| {
            let is_replaced = decisions
                .binary_search_by(|new| new.path.cmp(&kept.path))
                .is_ok();
            !is_replaced && self.still_fitting(kept).is_none()
        });
        decisions.extend(earlier);
        decisions
    }
}
