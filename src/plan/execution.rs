//! What the engine does for a plan. It is bound to one disk, so it is never saved or printed.

use std::sync::Arc;

use crate::manifest::{Entry, Identity, RelPath, Sha256};
use crate::root::installed::Installed;
use crate::root::journal::Op;
use crate::root::log::Operation;
use crate::root::place::Place;

/// One atomic change from one installed state to the next.
#[derive(Clone, Debug)]
pub struct Transaction {
    pub operation: Operation,
    pub from: Option<Identity>,
    pub to: Option<Identity>,
    pub before: Installed,
    pub after: Installed,
    pub ops: Arc<Vec<Op>>,
}

impl Transaction {
    /// The digests of the files that the transaction writes.
    pub fn written(&self) -> impl Iterator<Item = Sha256> {
        self.ops
            .iter()
            .filter_map(|op| op.after.as_ref()?.entry.sha256())
    }
}

/// Something on the disk that the plan relies on and that no operation touches.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub path: RelPath,
    pub place: Place,
    /// What must be at the place. `None` means that no file or symlink may be there.
    pub entry: Option<Entry>,
}

/// The operations that carry out a plan on the disk that was scanned for it.
#[derive(Clone, Debug, Default)]
pub struct Execution {
    pub transactions: Vec<Transaction>,
    pub assumptions: Vec<Assumption>,
}
