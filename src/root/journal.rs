//! The journal of a transaction, which stays on as its undo record, and the file of an open run.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::beside::Switch;
use super::disk::Node;
use super::place::Place;
use super::settings::Service;
use super::{Root, layout, parse_json, read_stored};
use crate::error::Result;
use crate::formats;
use crate::manifest::RelPath;
use crate::text::escape::{Bytes, Label};

/// One change to the tree. Its position in the journal names its staged and its replaced file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Op {
    pub path: RelPath,
    pub place: Place,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<Node>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<Node>,
    /// The folder that holds its files during the run, if the state is on another filesystem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub side: Option<Place>,
}

/// How an operation is carried out. Each is a single system call that can be seen to have happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpKind {
    /// Renames the path into the undo store.
    Take,
    /// Renames a staged entry to a path where nothing is.
    Put,
    /// Renames a staged entry over the path, which has been linked into the undo store.
    Swap,
    /// Changes a folder's mode.
    Chmod,
}

impl Op {
    pub fn kind(&self) -> OpKind {
        match (&self.before, &self.after) {
            (_, None) => OpKind::Take,
            (None, _) => OpKind::Put,
            (_, Some(after)) if after.entry.is_dir() => OpKind::Chmod,
            _ => OpKind::Swap,
        }
    }

    /// Whether it replaces a file with one that has another owner.
    pub fn changes_owner(&self) -> bool {
        match (&self.before, &self.after) {
            (Some(before), Some(after)) => before.uid != after.uid,
            _ => false,
        }
    }

    /// Whether it replaces a file with one of another content.
    pub fn changes_content(&self) -> bool {
        let sides = self.before.as_ref().zip(self.after.as_ref());
        sides.is_some_and(|(before, after)| {
            let (before, after) = (&before.entry, &after.entry);
            before.sums().and(after.sums()).is_some() && !before.same_content(after)
        })
    }

    /// Whether it involves no file or symlink, before or after.
    pub fn is_dir(&self) -> bool {
        self.after
            .iter()
            .chain(&self.before)
            .all(|node| node.entry.is_dir())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Journal<Ops = Vec<Op>> {
    pub format: u32,
    /// The symlinks that this transaction was allowed to follow. Its rollback may follow them too.
    pub follow: Vec<RelPath>,
    pub ops: Ops,
    /// In a pruned record, where each operation stood in the whole journal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub positions: Vec<usize>,
}

impl Journal {
    /// `None` unless the transaction has begun to change the tree, or has been committed.
    pub fn load(root: &Root, id: u64) -> Result<Option<Self>> {
        read_stored(&root.transaction_dir(id).join(layout::JOURNAL), |bytes| {
            parse_json(bytes, formats::SHORT_JOURNAL)
        })
    }

    /// Each operation, with the number that names its replaced file.
    pub fn numbered(&self) -> impl Iterator<Item = (usize, &Op)> {
        let number = |at: usize| self.positions.get(at).copied().unwrap_or(at);
        self.ops
            .iter()
            .enumerate()
            .map(move |(at, op)| (number(at), op))
    }

    /// A copy of the journal with only the operations that have these numbers.
    pub fn only(&self, numbers: &HashSet<usize>) -> Self {
        let staying = self
            .numbered()
            .filter(|(number, _)| numbers.contains(number));
        let (positions, ops) = staying.map(|(number, op)| (number, op.clone())).unzip();
        Self {
            format: formats::SHORT_JOURNAL,
            follow: self.follow.clone(),
            ops,
            positions,
        }
    }
}

/// A run that has begun. Its file is written before anything else, and removed last. While the file
/// exists, recovery is pending.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenRun {
    pub format: u32,
    pub first: u64,
    pub last: u64,
    /// Tells this run's folders in `sides` from those of another root on the same filesystem.
    pub token: String,
    pub sides: Vec<Place>,
    /// The top folders of the other filesystems that the data is on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub data_mounts: Vec<Place>,
    /// The root that the commands are for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub root: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub switch: Option<Switch>,
    pub service: Service,
    pub timeout: u64,
    /// The versions for the commands' environment. Each is empty where nothing is installed.
    #[serde(default)]
    pub old_version: Label,
    #[serde(default)]
    pub new_version: Label,
}

impl OpenRun {
    pub fn load(root: &Root) -> Result<Option<Self>> {
        read_stored(&root.state.join(layout::RUN), |bytes| {
            parse_json(bytes, formats::SWITCHING_RUN)
        })
    }
}

/// The space that a transaction sets aside on each filesystem for its own undoing.
pub fn reserve_bytes(operations: usize) -> usize {
    (16 << 10) + 512 * operations
}
