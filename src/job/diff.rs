//! Two packages or manifests side by side, with no root.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::manifest::layout::Layout;
use crate::manifest::path::STATE_DIR;
use crate::package::vendor::Demands;
use crate::package::{self, Reader};
use crate::plan::Plan;
use crate::plan::note::{Note, Source};
use crate::plan::row::Row;
use crate::report::checked::refusal;
use crate::root::contents::Contents;
use crate::root::pristine::Pristine;

/// The rows, and where the contents for their diffs are.
pub fn compare(
    old: &Path,
    new: &Path,
    (strip, layout): (Option<usize>, &Layout),
    reader: &Reader,
    demands: &Demands,
) -> Result<(Plan, Arc<Contents>)> {
    let (opened, vetting) = past_any_state(reader, new).open_download(new, demands)?;
    if let Some(error) = refusal(&vetting.objections) {
        return Err(error);
    }
    let opened = opened?;
    opened.check_inner(layout)?;
    let (mut old, mut new) =
        package::line_up_pair(&past_any_state(reader, old).open(old)?, &opened, strip)?;
    old.lay_out(layout)?;
    new.lay_out(layout)?;
    old.check_not_refused()?;
    new.check_not_refused()?;
    let contents = Contents::new(vec![old.payload, new.payload], Pristine::default());
    let mut plan = Plan::between(&old.manifest, &new.manifest, &|_, entry| {
        contents.read_at_hand(&entry.sha256()?)
    });
    if let Some(row) = plan.rows.iter().find(|row| shares_no_checksum(row)) {
        let message = format!(
            "cannot compare {}: one side has only its MD5, the other only its SHA-256",
            row.path
        );
        return Err(Error::input(message).hint("make both lists with the same tool"));
    }
    plan.outline
        .notes
        .extend(Note::of_reading(Source::Old, &old.notes));
    plan.outline
        .notes
        .extend(Note::of_reading(Source::New, &new.notes));
    let not_understood = vetting.not_understood.into_iter();
    plan.outline
        .notes
        .extend(not_understood.map(Note::ChecksumNotUnderstood));
    plan.outline.notes.sort_by_key(Note::is_routine);
    plan.earlier_scripts = old
        .debian
        .filter(|_| new.debian.is_some())
        .map(|control| control.scripts);
    plan.maintainer_scripts = new
        .debian
        .map(|control| control.scripts)
        .unwrap_or_default();
    // Nothing will be installed, so there is no need to say that nothing was checked.
    plan.provenance = Some(vetting.provenance).filter(|provenance| !provenance.checks.is_empty());
    Ok((plan, Arc::new(contents)))
}

/// A reader that skips the folder's state, so that a managed root compares like any other folder.
fn past_any_state(reader: &Reader, side: &Path) -> Reader {
    Reader {
        passes_over: side.join(STATE_DIR).canonicalize().ok(),
        ..reader.clone()
    }
}

fn shares_no_checksum(row: &Row) -> bool {
    let old = row.old.as_ref().and_then(|entry| entry.sums());
    let new = row.new.as_ref().and_then(|entry| entry.sums());
    old.zip(new)
        .is_some_and(|(old, new)| old.same(&new).is_none())
}
