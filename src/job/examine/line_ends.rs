//! Finds the files that an FTP client or an editor has given other line ends, and nothing else.

use std::collections::HashMap;

use rayon::prelude::*;

use super::Texts;
use crate::manifest::entry::pairs;
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::row::OtherLineEnds;
use crate::text::escape::Bytes;
use crate::text::line_ends::LineEnd;

/// The line end of `found`, if it is the `shipped` file in all else. `read` gives that file, and
/// is needed only where its own line ends are mixed.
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

pub(super) fn find(texts: &Texts, old: &Files, new: &Files) -> HashMap<RelPath, OtherLineEnds> {
    let is_neither = |(path, old, new): &(&RelPath, Option<&Entry>, Option<&Entry>)| {
        texts.found(path).is_some_and(|found| {
            !old.iter()
                .chain(new)
                .any(|shipped| shipped.same_content(found))
        })
    };
    let differing: Vec<_> = pairs(old, new).filter(is_neither).collect();
    differing
        .into_par_iter()
        .filter_map(|(path, old, new)| Some((path.clone(), at(texts, path, old, new)?)))
        .collect()
}

fn at(
    texts: &Texts,
    path: &RelPath,
    old: Option<&Entry>,
    new: Option<&Entry>,
) -> Option<OtherLineEnds> {
    let bytes = texts.on_disk(path)?;
    let end = old
        .into_iter()
        .chain(new)
        .find_map(|shipped| only_difference(&bytes, shipped, || texts.shipped(path, shipped)))?;
    let found = texts.found(path)?.clone();
    let changing = new.filter(|new| old.is_none_or(|old| !old.same(new)));
    let converted = changing.and_then(|new| {
        let shipped = texts
            .contents
            .read(&new.sha256()?)
            .filter(|shipped| !shipped.contains(&0))?;
        let converted = Bytes::new(end.apply(&shipped));
        texts.contents.offer_bytes(&converted);
        Some(Entry::file(&converted, new.mode()))
    });
    Some(OtherLineEnds {
        end,
        found,
        new: converted,
    })
}
