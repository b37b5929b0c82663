//! The operator's own files in undo records, which must outlive the records.
//!
//! A record that rollback can no longer use is *thinned*: it loses `before.toml` and every file
//! that a package shipped, and keeps the rest with their lines of the journal.

use std::cell::LazyCell;
use std::io::Read;
use std::path::Path;

use super::contents::Contents;
use super::installed::Installed;
use super::journal::{Journal, Op};
use super::place::Place;
use super::pristine::Pristine;
use super::state::State;
use super::{Root, layout, line_ends, names_in};
use crate::error::Result;
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, RelPath};
use crate::text::decode::is_text;

/// A replaced file or link that no package shipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeptWork {
    /// The transaction that replaced it.
    pub record: u64,
    /// The position of its operation, which is its name in the record.
    pub index: usize,
    pub path: RelPath,
    pub place: Place,
    pub entry: Entry,
}

/// Whether the record has been cut down to local work, so that rollback cannot use it.
pub fn is_thinned(root: &Root, record: u64) -> bool {
    !root.transaction_dir(record).join(layout::BEFORE).exists()
}

/// `is_converted` says whether the replaced file is a shipped one with other line ends.
fn replaced_local_work(
    op: &Op,
    installed: &Installed,
    is_converted: impl Fn(&Entry) -> bool,
) -> Option<Entry> {
    let was = &op.before.as_ref()?.entry;
    let content_stays = op
        .after
        .as_ref()
        .is_some_and(|after| after.entry.same_content(was));
    let is_shipped_at = |path: &[u8]| {
        installed.owner(path).is_some_and(|(record, shipped)| {
            !record.history.unproven && (shipped.same_content(was) || is_converted(shipped))
        })
    };
    if was.is_dir()
        || content_stays
        || is_shipped_at(op.path.bytes())
        || is_shipped_at(op.place.bytes())
    {
        return None;
    }
    Some(was.clone())
}

/// The local work that a committed transaction's record still holds.
pub fn in_record(root: &Root, record: u64) -> Result<Vec<KeptWork>> {
    let Some(journal) = Journal::load(root, record)? else {
        return Ok(Vec::new());
    };
    // Where nothing says what was shipped, everything counts as local.
    let installed = State::before(root, record)
        .and_then(|state| state.installed(root))
        .unwrap_or_default();
    let thinned = is_thinned(root, record);
    let mut kept = Vec::new();
    let pristine = LazyCell::new(|| Pristine::load(root).unwrap_or_default());
    for (index, op) in journal.numbered() {
        let is_converted = |shipped: &Entry| {
            let digest = op.before.as_ref().and_then(|node| node.entry.sha256());
            let found = digest.and_then(|it| {
                Contents::read_file(&root.replaced_file(record, index), &it, TEXT_BYTES)
            });
            let as_shipped = || pristine.read(&shipped.sha256()?);
            found.is_some_and(|found| line_ends::is_harmless(&found, shipped, as_shipped))
        };
        let Some(entry) = replaced_local_work(op, &installed, is_converted) else {
            continue;
        };
        // The journal has a link's target, so a link needs no file in the record.
        let in_journal = matches!(entry, Entry::Link(_)) && !thinned;
        if in_journal || root.replaced_file(record, index).symlink_metadata().is_ok() {
            kept.push(KeptWork {
                record,
                index,
                path: op.path.clone(),
                place: op.place.clone(),
                entry,
            });
        }
    }
    Ok(kept)
}

/// Whether a kept file is binary or large, and so is not kept for good.
fn expires(file: &Path) -> bool {
    if !file
        .symlink_metadata()
        .is_ok_and(|metadata| metadata.is_file())
    {
        return false;
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(file)
        .and_then(|file| file.take(TEXT_BYTES + 1).read_to_end(&mut bytes));
    read.is_ok() && (bytes.len() as u64 > TEXT_BYTES || !is_text(&bytes))
}

/// The binary or large local work that may go once the root is in the state `after`.
pub fn expiring(root: &Root, after: &State) -> Vec<KeptWork> {
    let names = names_in(&root.state.join(layout::UNDO)).unwrap_or_default();
    let mut records: Vec<u64> = names.iter().filter_map(|name| name.parse().ok()).collect();
    records.retain(|&record| !after.records().any(|needed| needed == record));
    records.sort_unstable();

    let mut expiring = Vec::new();
    for record in records {
        // Thinned records pile up. Checking their few files first saves reading their journals.
        if is_thinned(root, record) {
            let folder = root.transaction_dir(record).join(layout::OLD);
            let files = names_in(&folder).unwrap_or_default();
            if !files.iter().any(|name| expires(&folder.join(name))) {
                continue;
            }
        }
        // What cannot be read is not announced, and so is not deleted.
        let kept = in_record(root, record).unwrap_or_default();
        expiring.extend(
            kept.into_iter()
                .filter(|work| expires(&root.replaced_file(record, work.index))),
        );
    }
    expiring
}
