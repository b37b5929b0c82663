//! What an earlier run did to one file, as far as its undo record still has that.

use crate::limits::TEXT_BYTES;
use crate::manifest::RelPath;
use crate::root::Root;
use crate::root::contents::Contents;
use crate::root::journal::Journal;
use crate::root::pristine::Pristine;
use crate::text::decode::decode;
use crate::text::diff::Diff;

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
                .or_else(|| Pristine::load(root).ok()?.read(&digest))?
        }
        None => Vec::new(),
    };
    Some(Diff::between(
        &decode(&before)?.content,
        &decode(&after)?.content,
    ))
}
