//! Fetches a row's three files and merges them.

use crate::limits::TEXT_BYTES;
use crate::manifest::Entry;
use crate::plan::decision::Decision;
use crate::plan::row::{self, Mark, Row};
use crate::root::contents::Contents;
use crate::text::decode::is_text;
use crate::text::escape::Bytes;
use crate::text::merge::{Merge, SettingRow, Three, Unmergeable, table_of};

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

/// What the row's local work is merged into: its new entry, or the file that it moves to.
pub fn new_side<'a>(row: &'a Row, rows: &'a [Row]) -> Result<&'a Entry, Unmergeable> {
    let destination = row.moved_to().and_then(|to| row::find(rows, to));
    if destination
        .is_some_and(|row| row.local_work().is_some() || row.mark == Some(Mark::Protected))
    {
        return Err(Unmergeable::DestinationTaken);
    }
    destination
        .unwrap_or(row)
        .new
        .as_ref()
        .ok_or(Unmergeable::BeingRemoved)
}

fn files(row: &Row, rows: &[Row], contents: &Contents) -> Result<Three<Vec<u8>>, Unmergeable> {
    let mine = read(row.mine(), contents, Unmergeable::MineUnreadable)?;
    let new = new_side(row, rows)?;
    let new = read(Some(new), contents, Unmergeable::NoNewContent)?;
    if !is_text(&mine) || !is_text(&new) {
        return Err(Unmergeable::Binary);
    }
    let base = row.local_work().and_then(|work| work.merge_base.as_ref());
    let base = read(base, contents, Unmergeable::NoBase)?;
    Ok(Three { base, mine, new })
}

/// The merge may still have conflicts. `rows` is the table that `row` is in.
pub fn merge(row: &Row, rows: &[Row], contents: &Contents) -> Result<Merge, Unmergeable> {
    let Three { base, mine, new } = files(row, rows, contents)?;
    Merge::of(row.path.name(), &base, &mine, &new)
}

/// The table of a row's merge as the log keeps it: masked, and no longer than anyone would read.
pub fn table_for_log(
    row: &Row,
    rows: &[Row],
    contents: &Contents,
    result: &[u8],
) -> Vec<SettingRow> {
    const MOST_ROWS: usize = 500;
    let Ok(files) = files(row, rows, contents) else {
        return Vec::new();
    };
    let table = table_of(row.path.name(), files.each().map(Vec::as_slice), result);
    table
        .iter()
        .take(MOST_ROWS)
        .map(SettingRow::masked)
        .collect()
}

/// The decision to merge, if that takes no answer from anyone.
pub fn merge_cleanly(
    row: &Row,
    rows: &[Row],
    contents: &Contents,
) -> Result<Decision, Unmergeable> {
    let result = merge(row, rows, contents)?.clean()?;
    contents.offer_bytes(&Bytes::new(&result));
    Ok(Decision::Merge(Bytes::new(result)))
}
