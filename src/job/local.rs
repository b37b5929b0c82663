//! The operator's own changes, as a diff from what is installed to what is on the disk.

use std::path::Path;
use std::sync::Arc;

use super::verify::{Drift, verify};
use crate::error::{Context, Error, Result};
use crate::manifest::{Entry, Files, Identity, RelPath, Size};
use crate::package::hash_file;
use crate::plan::Plan;
use crate::plan::note::Note;
use crate::plan::outline::Outline;
use crate::plan::row;
use crate::plan::table::UntrackedEntry;
use crate::progress::Progress;
use crate::root::Root;
use crate::root::added;
use crate::root::contents::Contents;
use crate::root::log::Operation;
use crate::root::pristine::Pristine;
use crate::root::state::State;
use crate::text::escape::shown;

/// What is on the disk at `file`. `None` for a device or the like. As for `verify`, a local mode
/// does not count as a change.
fn entry_at(file: &Path, shipped: Option<&Entry>) -> Result<Option<Entry>> {
    let kind = file
        .symlink_metadata()
        .context(|| format!("cannot read {}", shown(file)))?
        .file_type();
    let mode = shipped.and_then(Entry::mode);
    Ok(if kind.is_symlink() {
        Some(Entry::Link(file.read_link()?.as_path().into()))
    } else if kind.is_file() {
        let (sums, size) = hash_file(file)?;
        Some(Entry::File {
            sums,
            size: Size::of(size),
            mode,
        })
    } else {
        kind.is_dir().then_some(Entry::Dir { mode: None })
    })
}

pub(super) fn untracked<'a>(
    root: &Root,
    known: impl Iterator<Item = &'a RelPath>,
) -> Vec<UntrackedEntry> {
    let added = added::beside(root, known).into_iter();
    added
        .map(|(path, is_dir)| UntrackedEntry { path, is_dir })
        .collect()
}

/// The rows, and where the contents for their diffs are. Added files are only named, in a note.
pub fn changes(root: &Root, progress: &Progress) -> Result<(Plan, Arc<Contents>)> {
    let installed = State::current(root)?.installed(root)?;
    let Some(identity) = installed
        .records
        .first()
        .map(|record| record.header().identity())
    else {
        return Err(Error::input(format!(
            "nothing is installed in {}",
            shown(&root.path)
        )));
    };
    let manifests = installed.records.iter().map(|record| record.manifest());
    let shipped: Files = manifests
        .flat_map(|manifest| Files::clone(&manifest.files))
        .collect();
    let contents = Contents::of_root(&root.path, Pristine::load(root)?);
    let mut found = shipped.clone();
    for difference in verify(root, progress)?.differences {
        let was = found.remove(&difference.path);
        let file = root.path.join(difference.path.as_path());
        if difference.disk == Drift::Edited
            && let Some(entry) = entry_at(&file, was.as_ref())?
        {
            if let Some(digest) = entry.sha256() {
                contents.offer_for_reading(digest, (&difference.path).into());
            }
            found.insert(difference.path, entry);
        }
    }
    let on_disk = Identity {
        version: "as on the disk".into(),
        ..identity.clone()
    };
    let mut outline = Outline::new(Operation::Diff, Some(identity), Some(on_disk));
    let added = untracked(root, shipped.keys());
    outline.notes.extend(
        (!added.is_empty()).then_some(Note::AddedFiles(Vec::from_iter(
            added.iter().map(ToString::to_string),
        ))),
    );
    if found != shipped {
        let failures = contents.pristine.failures.iter().take(1);
        outline
            .notes
            .extend(failures.cloned().map(Note::Unreadable));
    }
    Ok((
        Plan::of_rows(outline, row::between(&shipped, &found).collect()),
        Arc::new(contents),
    ))
}
