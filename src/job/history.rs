//! What an earlier run did to one file, as far as its undo record still has that.

use crate::limits::TEXT_BYTES;
use crate::manifest::{RelPath, Sha256};
use crate::root::Root;
use crate::root::contents::Contents;
use crate::root::journal::Journal;
use crate::root::pristine::Pristine;
use crate::root::state::State;
use crate::text::decode::decode;
use crate::text::diff::Diff;

/// The content, if a later run has taken it from this path into its undo record.
fn replaced_later(
    root: &Root,
    transaction: u64,
    path: &RelPath,
    digest: &Sha256,
) -> Option<Vec<u8>> {
    let later = State::current(root)
        .ok()?
        .records()
        .filter(|id| *id > transaction)
        .collect::<Vec<_>>();
    later.into_iter().find_map(|id| {
        let journal = Journal::load(root, id).ok()??;
        let (index, _) = journal.numbered().find(|(_, op)| op.path == *path)?;
        Contents::read_file(&root.replaced_file(id, index), digest, TEXT_BYTES)
    })
}

/// From the file that the transaction replaced to the one that it left. `None` if either is no
/// longer kept, or is no text.
pub fn change(root: &Root, transaction: u64, path: &RelPath) -> Option<Diff> {
    let journal = Journal::load(root, transaction).ok()??;
    let (index, op) = journal.numbered().find(|(_, op)| op.path == *path)?;
    let before = match &op.before {
        Some(node) => Contents::read_file(
            &root.replaced_file(transaction, index),
            &node.entry.sha256()?,
            TEXT_BYTES,
        )?,
        None => Vec::new(),
    };
    let after = match &op.after {
        Some(node) => {
            let digest = node.entry.sha256()?;
            Contents::read_file(&root.path.join(path.as_path()), &digest, TEXT_BYTES)
                .or_else(|| Pristine::load(root).ok()?.read(&digest))
                .or_else(|| replaced_later(root, transaction, path, &digest))?
        }
        None => Vec::new(),
    };
    Some(Diff::between(
        &decode(&before)?.content,
        &decode(&after)?.content,
    ))
}
