//! Tells a shipped file with other line ends from an edited one.

use crate::manifest::Entry;
use crate::text::line_ends::{LineEnd, is_script};

/// The line end of `found`, if nothing else differs from the `shipped` file. `read` gives the
/// shipped file's bytes, which matter only if its own line ends are mixed.
pub fn only_difference(
    found: &[u8],
    shipped: &Entry,
    read: impl FnOnce() -> Option<Vec<u8>>,
) -> Option<LineEnd> {
    shipped.sums()?;
    let end = LineEnd::of(found)?;
    let opposite = end.other().apply(found);
    let sizes = found.len().min(opposite.len()) as u64..=found.len().max(opposite.len()) as u64;
    if shipped
        .size()
        .is_some_and(|size| !sizes.contains(&size) || size == found.len() as u64)
    {
        return None;
    }
    let is_same = Entry::file(&opposite, None).same_content(shipped)
        || read().is_some_and(|shipped| end.apply(&shipped) == found);
    is_same.then_some(end)
}

/// Whether only the line ends differ, as [`only_difference`] finds. A script counts as edited even
/// then, since its line ends decide whether it runs.
pub fn is_harmless(found: &[u8], shipped: &Entry, read: impl FnOnce() -> Option<Vec<u8>>) -> bool {
    !is_script(found) && only_difference(found, shipped, read).is_some()
}
