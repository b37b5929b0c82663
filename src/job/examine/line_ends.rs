//! Finds the files in which an FTP client or an editor has changed only the line ends.

use std::collections::HashMap;

use rayon::prelude::*;

use super::Texts;
use crate::manifest::entry::pairs;
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::row::OtherLineEnds;
use crate::root::line_ends::only_difference;
use crate::text::escape::Bytes;
use crate::text::line_ends::is_script;

pub(super) fn find(
    texts: &Texts,
    old: &Files,
    new: &Files,
    spares_scripts: bool,
) -> HashMap<RelPath, OtherLineEnds> {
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
        .filter_map(|(path, old, new)| {
            Some((path.clone(), at(texts, path, old, new, spares_scripts)?))
        })
        .collect()
}

fn at(
    texts: &Texts,
    path: &RelPath,
    old: Option<&Entry>,
    new: Option<&Entry>,
    spares_scripts: bool,
) -> Option<OtherLineEnds> {
    let can_be_converted = |bytes: &Vec<u8>| !spares_scripts || !is_script(bytes);
    let bytes = texts.on_disk(path).filter(can_be_converted)?;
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
            .filter(|shipped| !shipped.contains(&0) && can_be_converted(shipped))?;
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
