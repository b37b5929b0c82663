//! Looks for a layout in which a release fits the root. It reads the disk only where the release
//! fits badly as it is.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::limits::EXPANDED_BYTES;

use crate::manifest::layout::{FolderMap, Layout};

use crate::manifest::{Files, RelPath};
use crate::package::Reader;
use crate::package::payload::Payload;
use crate::plan::evidence::{LayoutSign, OtherLayout};
use crate::plan::fit::{Allowances, Fit};
use crate::progress::Progress;
use crate::root::Root;

use crate::root::resolve::Scanner;
use crate::root::scan::with_hashes;
use crate::text::escape::Bytes;

/// So many paths are looked for, before a layout is worth hashing for.
const SAMPLE: usize = 16;
/// Fewer files could fit by chance.
pub const FEWEST_FILES: usize = 3;
/// A download with more files than this is no mere wrapper.
const MOST_IN_A_WRAPPER: usize = 50;
const ARCHIVES: [&str; 8] = [".zip", ".tgz", ".tar", ".gz", ".xz", ".bz2", ".zst", ".txz"];

/// How well these files fit the root.
pub fn fit_of(root: &Root, files: &Files) -> Option<Fit> {
    let mut scanner = Scanner::new(root, &[]).ok()?;
    scanner
        .hash(with_hashes(files), &Progress::default())
        .ok()?;
    let allowances = Allowances {
        new: &Files::new(),
        line_ends: &HashMap::new(),
        omit: &[],
    };
    Some(Fit::of(files, &scanner.disk, allowances))
}

/// Whether over half of a sample of the paths exist.
pub fn seem_present<'a>(root: &Root, paths: impl ExactSizeIterator<Item = &'a RelPath>) -> bool {
    let step = paths.len().div_ceil(SAMPLE).max(1);
    let found = Vec::from_iter(
        paths
            .step_by(step)
            .map(|it| root.path.join(it.as_path()).symlink_metadata().is_ok()),
    );
    found.iter().filter(|is_there| **is_there).count() * 2 > found.len()
}

/// The fit, if it is good. Of a release that is not the installed one, the paths alone must fit.
fn good_fit(root: &Root, files: &Files, is_installed: bool) -> Option<Fit> {
    let fit = seem_present(root, files.keys()).then(|| fit_of(root, files))??;
    let fitting = if is_installed {
        fit.matching
    } else {
        fit.present()
    };
    (fitting >= FEWEST_FILES && fitting * 2 > fit.total).then_some(fit)
}

pub fn of_map(map: FolderMap) -> Layout {
    Layout {
        maps: vec![map],
        inner: None,
    }
}

fn in_a_folder(root: &Root, files: &Files, is_installed: bool) -> Option<OtherLayout> {
    let mut sizes: BTreeMap<&[u8], usize> = BTreeMap::new();
    for folder in files.keys().flat_map(|path| path.ancestors().take(3)) {
        *sizes.entry(folder).or_default() += 1;
    }
    let offer = |(folder, _): (&[u8], usize)| {
        let flags = of_map(FolderMap::new(folder, b""));
        let fit = good_fit(root, &flags.place_files(files).ok()?, is_installed)?;
        Some(OtherLayout {
            sign: LayoutSign::InFolder(Bytes::new(folder)),
            flags,
            fit,
        })
    };
    let large = sizes
        .into_iter()
        .filter(|(_, size)| size * 5 >= files.len());
    large.filter_map(offer).max_by_key(|it| it.fit.present())
}

fn in_an_archive(
    root: &Root,
    files: &Files,
    payloads: &[Arc<Payload>],
    is_installed: bool,
) -> Option<OtherLayout> {
    let is_archive = |path: &RelPath| {
        files.len() <= MOST_IN_A_WRAPPER
            && ARCHIVES
                .iter()
                .any(|it| path.name().ends_with(it.as_bytes()))
    };
    files
        .iter()
        .filter(|(path, _)| is_archive(path))
        .find_map(|(path, entry)| {
            let digest = entry.sha256()?;
            let copy = payloads
                .iter()
                .find(|it| it.has(&digest))?
                .copy_out(digest, EXPANDED_BYTES)
                .ok()?;
            let opened = Reader::new(&Progress::default()).open(&copy).ok()?;
            let inner = opened
                .line_up(&|path| root.path.join(path.as_path()).exists(), None)
                .ok()?;
            let files = &inner.manifest.files;
            let fit = good_fit(root, files, is_installed)
                .or_else(|| Some(in_a_folder(root, files, is_installed)?.fit))?;
            let inner = Bytes::new(path.bytes());
            Some(OtherLayout {
                sign: LayoutSign::InArchive(inner.clone()),
                flags: Layout {
                    maps: Vec::new(),
                    inner: Some(inner),
                },
                fit,
            })
        })
}

/// For a release of which most is not in the root: the folder or archive in it that is. `layout` is
/// the one that the release was read with.
pub fn wrapped(
    root: &Root,
    files: &Files,
    layout: &Layout,
    payloads: &[Arc<Payload>],
    is_installed: bool,
) -> Option<OtherLayout> {
    let is_unmapped = !layout.maps.iter().any(FolderMap::is_to_the_top);
    let in_folder = is_unmapped
        .then(|| in_a_folder(root, files, is_installed))
        .flatten();
    in_folder.or_else(|| wrapper(root, files, layout, payloads, is_installed))
}

/// As [`wrapped`], but only for an archive.
pub fn wrapper(
    root: &Root,
    files: &Files,
    layout: &Layout,
    payloads: &[Arc<Payload>],
    is_installed: bool,
) -> Option<OtherLayout> {
    layout
        .inner
        .is_none()
        .then(|| in_an_archive(root, files, payloads, is_installed))?
}
