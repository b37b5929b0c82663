//! Reads a release that is said to be in the root already.

use std::path::Path;
use std::sync::Arc;

use super::reading::Reading;
use crate::error::{Error, Result};
use crate::job::other_layout;
use crate::manifest::checksum::Hashes;
use crate::manifest::{Manifest, RelPath};
use crate::package::{Opened, Package};
use crate::root::resolve::as_spelled_on_disk;
use crate::sys;
use crate::text::escape::shown;

/// Whether anything is at the path, in either normal form.
pub fn is_in(root: &Path, path: &RelPath) -> bool {
    let place = as_spelled_on_disk(root, path.into());
    sys::at_any_length(&place.on_disk(root), sys::stat).is_ok()
}

/// Whether the plan will offer another layout, in which the release does fit.
fn fits_otherwise(reading: &Reading, old: &Package) -> bool {
    let (root, files) = (&reading.request.root, &old.manifest.files);
    reading.request.options.behaviour().knows_layouts
        && other_layout::wrapped(
            root,
            files,
            &old.layout,
            std::slice::from_ref(&old.payload),
            true,
        )
        .is_some()
}

/// Lines an old release up with the root, and with the `new` one if there is one.
pub fn line_up(reading: &mut Reading, opened: &Opened, new: Option<&Manifest>) -> Result<Package> {
    let root = &reading.request.root.path;
    let is_on_disk = |path: &RelPath| is_in(root, path);
    let is_known =
        |path: &RelPath| is_on_disk(path) || new.is_some_and(|new| new.files.contains_key(path));
    let mut old = reading.laid_out(opened, &is_known)?;
    old.check_not_refused()?;
    let mut paths = old.manifest.files.keys();
    if let Some(example) = paths.clone().next()
        && !paths.any(is_on_disk)
        && !fits_otherwise(reading, &old)
    {
        let message = format!(
            "none of the files of {} is in {} (looked for {example} and the rest)",
            shown(opened.path()),
            shown(root)
        );
        return Err(Error::input(message).hint(
            "check --root, and that this is the release that is installed there; --strip N drops \
             leading folders",
        ));
    }
    if old.payload.is_empty() {
        learn_checksums(reading, &mut old)?;
    }
    Ok(old)
}

/// Completes a checksum list, which has one checksum for each file and no size. The rest comes from
/// the files on the disk that match it.
fn learn_checksums(reading: &mut Reading, list: &mut Package) -> Result<()> {
    let paths = list.manifest.files.keys().map(|path| (path, Hashes::Both));
    reading.scanner.hash(paths, reading.progress)?;
    list.amend(|manifest| {
        for (path, entry) in Arc::make_mut(&mut manifest.files) {
            let found = reading.scanner.disk.node_at(path);
            if let Some(node) = found
                && node.entry.same_content(entry)
            {
                *entry = node.entry.clone().with_mode(entry.mode());
            }
        }
    });
    Ok(())
}
