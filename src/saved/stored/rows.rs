//! The rows of a saved plan, their decisions and their diffs, as stored.

use serde::{Deserialize, Serialize};

use super::names::{StoredAction, StoredChoice, StoredMark, StoredView};
use crate::error::{Error, Result};
use crate::manifest::{Entry, Mode, RelPath};
use crate::plan::decision::{Choice, Decided, Decision, Decisions};
use crate::plan::row::{Action, Example, LocalWork, OnDisk, Origin, OtherLineEnds, Row, RowKind};
use crate::plan::sides::DiffBody;
use crate::saved::SavedDiff;
use crate::text::decode::Encoding;
use crate::text::diff::Diff;
use crate::text::escape::Bytes;
use crate::text::line_ends::LineEnd;

#[derive(Serialize, Deserialize)]
pub struct StoredRow {
    path: RelPath,
    action: StoredAction,
    disk: Option<StoredDisk>,
    decision: Option<StoredChoice>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    mark: Option<StoredMark>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    old: Option<Entry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    new: Option<Entry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    mine: Option<Box<Entry>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    base: Option<Box<Entry>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    merged: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    moved_from: Option<RelPath>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    moved_to: Option<RelPath>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    line_ends: Option<Box<StoredLineEnds>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tightened: Option<Mode>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    deleted: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    copy_of: Option<RelPath>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    merge_failed: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredLineEnds {
    end: LineEnd,
    found: Entry,
    new: Option<Entry>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredDisk {
    Absent,
    Clean,
    Already,
    Missing,
    Edited,
    Untracked,
    Unproven,
    Hotfix,
}

impl From<Decided<'_>> for StoredRow {
    fn from(decided: Decided) -> Self {
        let row = decided.row;
        let disk = row.disk.as_ref().map(|disk| match disk {
            OnDisk::Absent => StoredDisk::Absent,
            OnDisk::Clean => StoredDisk::Clean,
            OnDisk::Already => StoredDisk::Already,
            OnDisk::Missing => StoredDisk::Missing,
            OnDisk::Local(work) => match work.origin {
                Origin::Edited => StoredDisk::Edited,
                Origin::Untracked => StoredDisk::Untracked,
                Origin::Unproven => StoredDisk::Unproven,
                Origin::Hotfix => StoredDisk::Hotfix,
            },
        });
        Self {
            path: row.path.clone(),
            action: row.action.into(),
            disk,
            decision: decided.choice().map(Into::into),
            mark: decided.mark().map(Into::into),
            old: row.old.clone(),
            new: row.new.clone(),
            mine: row.mine().cloned().map(Box::new),
            base: row.other_baseline.clone(),
            merged: decided.merged().cloned(),
            moved_from: row.moved_from().cloned(),
            moved_to: row.moved_to().cloned(),
            deleted: row.was_deleted,
            copy_of: row.example().map(|example| example.path.clone()),
            merge_failed: row.example().is_some_and(|example| example.merge_failed),
            tightened: row.tightened,
            line_ends: row.line_ends.clone().map(|ends| {
                Box::new(StoredLineEnds {
                    end: ends.end,
                    found: ends.found,
                    new: ends.new,
                })
            }),
        }
    }
}

impl StoredRow {
    fn kind(&self) -> RowKind {
        let merge_failed = self.merge_failed;
        match (
            &self.copy_of,
            self.moved_from.as_ref().or(self.moved_to.as_ref()),
            self.action.into(),
        ) {
            (Some(path), ..) => RowKind::Copy(Box::new(Example {
                path: path.clone(),
                merge_failed,
            })),
            (None, Some(path), Action::Add) => RowKind::MovedFrom(path.clone()),
            (None, Some(path), Action::Remove) => RowKind::MovedTo(path.clone()),
            _ => RowKind::Shipped,
        }
    }

    fn on_disk(&self) -> Option<OnDisk> {
        let local = |origin, shipped: Option<&Entry>| {
            OnDisk::Local(Box::new(LocalWork {
                origin,
                found: self.mine.as_deref().cloned(),
                merge_base: self.base.as_deref().or(shipped).cloned(),
            }))
        };
        Some(match self.disk? {
            StoredDisk::Absent => OnDisk::Absent,
            StoredDisk::Clean => OnDisk::Clean,
            StoredDisk::Already => OnDisk::Already,
            StoredDisk::Missing => OnDisk::Missing,
            StoredDisk::Edited => local(Origin::Edited, self.old.as_ref()),
            StoredDisk::Untracked => local(Origin::Untracked, None),
            StoredDisk::Unproven => local(Origin::Unproven, None),
            StoredDisk::Hotfix => local(Origin::Hotfix, None),
        })
    }

    fn decision(&self) -> Result<Option<Decision>> {
        match (self.decision.map(Choice::from), &self.merged) {
            (Some(Choice::Merge), Some(result)) => Ok(Some(Decision::Merge(result.clone()))),
            (Some(Choice::Merge), None) | (_, Some(_)) => Err(Error::input(format!(
                "it is damaged: the decision on {} does not fit its merge",
                self.path
            ))),
            (Some(Choice::KeepMine), None) if matches!(self.mark, Some(StoredMark::Spared)) => {
                Ok(Some(Decision::Spare))
            }
            (choice, None) => Ok(choice.and_then(Choice::as_decision)),
        }
    }
}

/// The rows, with their decisions put in `decisions`.
pub fn read(stored: Vec<StoredRow>, decisions: &mut Decisions) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::with_capacity(stored.len());
    for row in stored {
        if let Some(decision) = row.decision()? {
            decisions.set(row.path.clone(), decision);
        }
        rows.push(Row {
            kind: row.kind(),
            disk: row.on_disk(),
            path: row.path,
            action: row.action.into(),
            old: row.old,
            new: row.new,
            other_baseline: row.base,
            was_deleted: row.deleted,
            tightened: row.tightened,
            line_ends: row.line_ends.map(|ends| {
                Box::new(OtherLineEnds {
                    end: ends.end,
                    found: ends.found,
                    new: ends.new,
                })
            }),
            mark: row.mark.map(Into::into),
        });
    }
    Ok(rows)
}

#[derive(Serialize, Deserialize)]
pub struct StoredDiff {
    path: RelPath,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    version: Option<usize>,
    view: StoredView,
    #[serde(flatten)]
    body: StoredBody,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "content", rename_all = "kebab-case")]
enum StoredBody {
    Text {
        encodings: [Encoding; 2],
        diff: Diff,
    },
    Nothing,
    Binary,
    TooLarge,
    Unavailable,
    LeftOut,
}

impl From<SavedDiff> for StoredDiff {
    fn from(saved: SavedDiff) -> Self {
        let body = match saved.body {
            DiffBody::Text { encodings, diff } => StoredBody::Text { encodings, diff },
            DiffBody::Nothing => StoredBody::Nothing,
            DiffBody::Binary | DiffBody::Archive(_) => StoredBody::Binary,
            DiffBody::TooLarge => StoredBody::TooLarge,
            DiffBody::Unavailable => StoredBody::Unavailable,
            DiffBody::LeftOut => StoredBody::LeftOut,
        };
        Self {
            path: saved.path,
            version: saved.version,
            view: saved.view.into(),
            body,
        }
    }
}

impl From<StoredDiff> for SavedDiff {
    fn from(stored: StoredDiff) -> Self {
        let body = match stored.body {
            StoredBody::Text { encodings, diff } => DiffBody::Text { encodings, diff },
            StoredBody::Nothing => DiffBody::Nothing,
            StoredBody::Binary => DiffBody::Binary,
            StoredBody::TooLarge => DiffBody::TooLarge,
            StoredBody::Unavailable => DiffBody::Unavailable,
            StoredBody::LeftOut => DiffBody::LeftOut,
        };
        Self {
            path: stored.path,
            version: stored.version,
            view: stored.view.into(),
            body,
        }
    }
}
