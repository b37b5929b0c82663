//! The operator's decisions, and what becomes of each row.
//!
//! [`Decided::outcome`] is the only place that says what happens at a path. The table, the rules,
//! the steps and the engine's operations all read it, so they cannot disagree.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::row::{Action, Mark, OnDisk, Row};
use crate::manifest::{Entry, Mode, RelPath};
use crate::text::escape::Bytes;

/// What an operator can ask for, by a key or a flag. The state keeps these for the next try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Choice {
    TakeNew,
    KeepMine,
    Merge,
    Restore,
}

impl Choice {
    pub const ALL: [Self; 4] = [Self::TakeNew, Self::KeepMine, Self::Merge, Self::Restore];

    /// Its name in flags and on the screen.
    pub fn word(self) -> &'static str {
        match self {
            Self::TakeNew => "take-new",
            Self::KeepMine => "keep-mine",
            Self::Merge => "merge",
            Self::Restore => "restore",
        }
    }

    /// `None` for a merge, which is no decision until it has a result.
    pub fn as_decision(self) -> Option<Decision> {
        match self {
            Self::TakeNew => Some(Decision::TakeNew),
            Self::KeepMine => Some(Decision::KeepMine),
            Self::Restore => Some(Decision::Restore),
            Self::Merge => None,
        }
    }
}

/// A choice, together with what is needed to carry it out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    TakeNew,
    KeepMine,
    /// The file that is to be written. For a file that moves, it is written at the new path.
    Merge(Bytes),
    Restore,
    /// The application's data stays, because the operator keeps the program that it belongs to.
    Spare,
}

impl Decision {
    pub fn choice(&self) -> Choice {
        match self {
            Self::TakeNew => Choice::TakeNew,
            Self::KeepMine | Self::Spare => Choice::KeepMine,
            Self::Merge(_) => Choice::Merge,
            Self::Restore => Choice::Restore,
        }
    }
}

/// Decisions by path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decisions(BTreeMap<RelPath, Decision>);

impl Decisions {
    pub fn set(&mut self, path: RelPath, decision: Decision) {
        self.0.insert(path, decision);
    }

    pub fn unset(&mut self, path: &RelPath) {
        self.0.remove(path);
    }

    /// The row with the decision that holds for it. `protect` overrules the operator.
    pub fn on<'a>(&'a self, row: &'a Row) -> Decided<'a> {
        let decision = if row.mark == Some(Mark::Protected) {
            Some(&Decision::KeepMine)
        } else if row.disk.is_some() && (row.is_notable() || row.can_be_restored()) {
            self.0.get(&row.path)
        } else {
            None
        };
        Decided { row, decision }
    }
}

/// What happens at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    /// The file is as both packages have it, and ends that way. A version in the middle of a series
    /// may still change it.
    Unchanged,
    /// Whatever is there, or is missing there, is not touched at all.
    LeftAlone,
    /// The new content is there already. At most its mode changes.
    InPlace(&'a Entry),
    Install(&'a Entry),
    /// The result of a merge is written.
    Merge(&'a Bytes),
    /// The package's own file is put back.
    Restore(&'a Entry),
    Remove,
}

/// A row with its decision, if it has one.
#[derive(Clone, Copy, Debug)]
pub struct Decided<'a> {
    pub row: &'a Row,
    pub decision: Option<&'a Decision>,
}

impl<'a> Decided<'a> {
    /// An open decision counts as `take-new`, so that the plan can show what that would do.
    pub fn outcome(self) -> Outcome<'a> {
        let row = self.row;
        match (self.decision, row.to_write()) {
            (Some(Decision::KeepMine | Decision::Spare), _) => Outcome::LeftAlone,
            (Some(Decision::Merge(result)), Some(_)) => Outcome::Merge(result),
            (Some(Decision::Restore), Some(new)) => Outcome::Restore(new),
            _ if row.has_drifted() || row.example().is_some() => Outcome::LeftAlone,
            _ if row.action == Action::Keep => Outcome::Unchanged,
            (_, None) => Outcome::Remove,
            (_, Some(new)) if row.disk == Some(OnDisk::Already) => Outcome::InPlace(new),
            (_, Some(new)) => Outcome::Install(new),
        }
    }

    pub fn is_left_alone(self) -> bool {
        self.outcome() == Outcome::LeftAlone
    }

    /// Whether the plan determines what is at the path in the end.
    pub fn is_changed(self) -> bool {
        !matches!(self.outcome(), Outcome::Unchanged | Outcome::LeftAlone)
    }

    /// What is at the path in the end, as far as the plan knows.
    pub fn result(self) -> Option<Entry> {
        let row = self.row;
        let entry = match self.outcome() {
            Outcome::Unchanged => row.new.clone(),
            Outcome::LeftAlone => row.mine().cloned(),
            Outcome::InPlace(new) | Outcome::Install(new) | Outcome::Restore(new) => {
                Some(new.clone())
            }
            Outcome::Merge(result) => {
                Some(Entry::file(result, row.new.as_ref().and_then(Entry::mode)))
            }
            Outcome::Remove => None,
        };
        entry.map(|entry| row.kept_tight(entry))
    }

    /// A file's mode before and after, if the package would change it. The two are equal if the
    /// file keeps a mode that the operator tightened.
    pub fn modes(self) -> Option<(Mode, Mode)> {
        let row = self.row;
        let shipped = row.new.as_ref()?.mode()?;
        let installed = row.old.as_ref().and_then(Entry::mode);
        let package_changes_it =
            installed.map_or(row.action == Action::Add, |installed| installed != shipped);
        if !package_changes_it || !self.is_changed() {
            return None;
        }
        Some((row.tightened.or(installed)?, self.result()?.mode()?))
    }

    /// Whether the row waits for a decision.
    pub fn is_open(self) -> bool {
        self.row.needs_decision() && self.decision.is_none()
    }

    pub fn choice(self) -> Option<Choice> {
        self.decision.map(Decision::choice)
    }

    /// The merged file, if the decision is a merge.
    pub fn merged(self) -> Option<&'a Bytes> {
        match self.decision {
            Some(Decision::Merge(result)) => Some(result),
            _ => None,
        }
    }

    /// The row's mark, as the decisions leave it.
    pub fn mark(self) -> Option<Mark> {
        match self.decision {
            Some(Decision::Spare) => Some(Mark::Spared),
            _ => self.row.mark,
        }
    }

    /// Whether the operator may make this choice for the row.
    pub fn allows(self, choice: Choice) -> bool {
        if matches!(self.mark(), Some(Mark::Protected | Mark::Spared)) {
            return false;
        }
        if self.row.example().is_some() {
            return matches!(choice, Choice::Merge | Choice::KeepMine);
        }
        match choice {
            Choice::TakeNew => {
                self.row.needs_decision()
                    || self.row.was_deleted
                    || self.row.mark == Some(Mark::Leftover)
            }
            Choice::Merge => self.row.needs_decision(),
            Choice::KeepMine => self.row.disk.is_some() && self.row.is_notable(),
            Choice::Restore => self.row.can_be_restored(),
        }
    }
}
