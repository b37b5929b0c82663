//! Fetches a row's three files and merges them.

use crate::limits::TEXT_BYTES;
use crate::manifest::Entry;
use crate::plan::decision::Decision;
use crate::plan::row::Row;
use crate::root::contents::Contents;
use crate::text::decode::is_text;
use crate::text::escape::Bytes;
use crate::text::merge::{Merge, Unmergeable};

/// `lacking` is the error if there is no such file, or no copy of it.
fn read(
    entry: Option<&Entry>,
    contents: &Contents,
    lacking: Unmergeable,
) -> Result<Vec<u8>, Unmergeable> {
    match entry {
        None => Err(lacking),
        Some(Entry::Link(_) | Entry::Dir { .. }) => Err(Unmergeable::NotAFile),
        Some(file) if file.size() > Some(TEXT_BYTES) => Err(Unmergeable::TooLarge),
        Some(file) => file
            .sha256()
            .and_then(|digest| contents.read(&digest))
            .ok_or(lacking),
    }
}

/// The merge may still have conflicts.
pub fn merge(row: &Row, contents: &Contents) -> Result<Merge, Unmergeable> {
    let mine = read(row.mine(), contents, Unmergeable::MineUnreadable)?;
    let new = row.new.as_ref().ok_or(Unmergeable::BeingRemoved)?;
    let new = read(Some(new), contents, Unmergeable::NoNewContent)?;
    if !is_text(&mine) || !is_text(&new) {
        return Err(Unmergeable::Binary);
    }
    let base = row.local_work().and_then(|work| work.merge_base.as_ref());
    Merge::of(&read(base, contents, Unmergeable::NoBase)?, &mine, &new)
}

/// The decision to merge, if that takes no answer from anyone.
pub fn merge_cleanly(row: &Row, contents: &Contents) -> Result<Decision, Unmergeable> {
    let merge = merge(row, contents)?;
    let result = merge
        .result(&[])
        .ok_or(Unmergeable::Conflicts(merge.conflicts()))?;
    contents.offer_bytes(&Bytes::new(&result));
    Ok(Decision::Merge(Bytes::new(result)))
}
