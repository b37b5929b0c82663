//! Looks for a folder of a release that the operator has renamed or moved.

use std::collections::VecDeque;
use std::io::Read;

use super::other_layout::{FEWEST_FILES, fit_of, of_map, seem_present};
use crate::limits::TEXT_BYTES;
use crate::manifest::entry::under;
use crate::manifest::layout::{FolderMap, Layout};
use crate::manifest::path::{components, is_in_repository, split};
use crate::manifest::{Entry, Files, RelPath};
use crate::plan::evidence::{LayoutSign, OtherLayout};
use crate::plan::fit::Fit;
use crate::root::Root;
use crate::root::disk::Disk;
use crate::root::line_ends::is_harmless;
use crate::root::place::Place;
use crate::sys;
use crate::text::escape::Bytes;

/// Away from a folder's own parent, the search goes this deep and lists this many folders.
const DEEPEST: usize = 3;
const MOST_LISTED: usize = 200;
const BACKUP_WORDS: [&str; 6] = ["bak", "backup", "old", "orig", "copy", "save"];

fn folders_in(root: &Root, folder: &[u8]) -> Vec<RelPath> {
    let entries = root.entries_in(folder);
    let folders = entries.filter(|it| it.file_type().is_ok_and(|it| it.is_dir()));
    let paths = folders.filter_map(|it| {
        Place::new(folder)
            .join(it.file_name().as_encoded_bytes())
            .in_root()
    });
    let mut paths = Vec::from_iter(paths.filter(|it| !is_in_repository(it.bytes())));
    paths.sort();
    paths
}

fn folders_near_the_top(root: &Root) -> Vec<RelPath> {
    let (mut found, mut pending) = (Vec::new(), VecDeque::from([Vec::new()]));
    for _ in 0..MOST_LISTED {
        let Some(folder) = pending.pop_front() else {
            break;
        };
        let inner = folders_in(root, &folder);
        pending.extend(
            inner
                .iter()
                .map(|it| it.bytes().to_vec())
                .filter(|it| components(it).count() < DEEPEST),
        );
        found.extend(inner);
    }
    found
}

/// The fit, if half of the files match. A file with other line ends matches.
fn fit_with_line_ends(root: &Root, files: &Files) -> Option<Fit> {
    let mut fit = seem_present(root, files.keys()).then(|| fit_of(root, files))??;
    let has_other_ends = |(path, entry): &(&RelPath, &Entry)| {
        let (file, mut bytes) = (
            sys::at_any_length(&root.path.join(path.as_path()), sys::open_to_read),
            Vec::new(),
        );
        file.and_then(|it| it.take(TEXT_BYTES).read_to_end(&mut bytes))
            .is_ok()
            && is_harmless(&bytes, entry, || None)
    };
    if fit.matching < fit.total {
        fit.matching += files.iter().filter(has_other_ends).count();
    }
    (fit.matching >= FEWEST_FILES && fit.matching * 2 >= fit.total).then_some(fit)
}

fn looks_like_a_backup(folder: &RelPath) -> bool {
    let name = String::from_utf8_lossy(folder.bytes()).to_lowercase();
    name.ends_with('~')
        || name
            .split(|it: char| !it.is_alphabetic())
            .any(|it| BACKUP_WORDS.contains(&it))
}

/// A folder of `release` that has lost nearly all its files, and another folder that has them.
/// `other` is the other release of the plan.
pub fn find(
    root: &Root,
    disk: &Disk,
    [release, other]: [&Files; 2],
    layout: &Layout,
) -> Option<OtherLayout> {
    let is_missing = |path: &RelPath| disk.node_at(path).is_none();
    let mut folders = Vec::from_iter(
        release
            .keys()
            .filter(|it| is_missing(it))
            .flat_map(RelPath::ancestors),
    );
    folders.sort_unstable();
    folders.dedup();
    // A stub such as an index page may have been left in its place.
    folders.retain(|folder| {
        let mut present = under(release, folder).filter(|(path, _)| !is_missing(path));
        present.nth(1).is_none()
            && under(release, folder)
                .filter(|(path, _)| is_missing(path))
                .nth(FEWEST_FILES - 1)
                .is_some()
    });
    let is_unshipped = |folder: &RelPath| {
        [release, other].iter().all(|files| {
            !files.contains_key(folder) && under(files, folder.bytes()).next().is_none()
        })
    };
    let mut elsewhere = None;
    folders.iter().find_map(|&folder| {
        let parent = split(folder).0;
        let mut candidates = folders_in(root, parent);
        if folders.binary_search(&parent).is_err() {
            candidates.extend(
                elsewhere
                    .get_or_insert_with(|| folders_near_the_top(root))
                    .iter()
                    .cloned(),
            );
        }
        candidates.sort();
        candidates.dedup();
        let own: Files = under(release, folder)
            .map(|(path, entry)| (path.clone(), entry.clone()))
            .collect();
        let with_fit = |candidate: RelPath| {
            let map = FolderMap::new(folder, candidate.bytes());
            let sample = Vec::from_iter(
                own.keys()
                    .step_by(own.len().div_ceil(8))
                    .flat_map(|it| RelPath::new(map.apply(it.bytes())?).ok()),
            );
            seem_present(root, sample.iter()).then_some(())?;
            Some((
                fit_with_line_ends(root, &of_map(map).place_files(&own).ok()?)?,
                candidate,
            ))
        };
        // A backup of the whole installation has every folder that was deleted on purpose.
        let is_in_a_backup = |it: &RelPath| {
            it.parent()
                .is_some_and(|above| above.bytes() != parent && looks_like_a_backup(&above))
        };
        let mut fitting = Vec::from_iter(
            candidates
                .into_iter()
                .filter(|it| is_unshipped(it) && !is_in_a_backup(it))
                .filter_map(with_fit),
        );
        fitting.sort_by_key(|(fit, it)| {
            (
                !looks_like_a_backup(it),
                split(it.bytes()).0 == parent,
                fit.matching,
            )
        });
        let (fit, best) = fitting.pop()?;
        Some(OtherLayout {
            sign: LayoutSign::Renamed {
                map: FolderMap::new(folder, best.bytes()),
                rivals: fitting
                    .iter()
                    .map(|(_, it)| Bytes::new(it.bytes()))
                    .collect(),
            },
            flags: of_map(FolderMap::new(&layout.in_release(folder), best.bytes())),
            fit,
        })
    })
}

/// In a rollback, a folder that it would change and that has been renamed since. No flag helps
/// there, since the undo record has the earlier paths.
pub fn since_the_run(root: &Root, disk: &Disk, [left, found]: [&Files; 2]) -> Option<OtherLayout> {
    let other = find(root, disk, [left, found], &Layout::default())?;
    let folder = &other.flags.maps.first()?.from;
    under(left, folder)
        .ne(under(found, folder))
        .then(|| OtherLayout {
            flags: Layout::default(),
            ..other.clone()
        })
}
