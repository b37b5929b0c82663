//! Reads the undo record that a rollback works from.

use std::path::Path;

use rayon::prelude::*;

use super::reading::Reading;
use crate::error::{Error, Result};
use crate::manifest::Sha256;
use crate::manifest::checksum::{Hashes, hash};
use crate::plan::route::Goal;
use crate::root::journal::Journal;
use crate::root::state::{self, State};
use crate::root::{Root, layout};
use crate::text::escape::shown;

/// The transaction that a rollback would undo, and its journal.
pub fn last_transaction(root: &Root, state: &State) -> Result<(u64, Journal)> {
    let Some(&id) = state.undo.last() else {
        let message = format!("there is nothing to roll back in {}", shown(&root.path));
        return Err(
            Error::input(message).hint(format!("see what happened with: {}", root.command("log")))
        );
    };
    match Journal::load(root, id)? {
        Some(journal) => Ok((id, journal)),
        None => Err(state::missing(
            &root.transaction_dir(id).join(layout::JOURNAL),
        )),
    }
}

pub fn read(reading: &Reading, state: &State) -> Result<Goal> {
    let root = &reading.request.root;
    let (id, journal) = last_transaction(root, state)?;
    reading
        .progress
        .begin("Checking the undo store", journal.ops.len() as u64);
    // A file that has lost its checksum is not offered, and the plan then says what it lacks.
    journal.ops.par_iter().enumerate().for_each(|(index, op)| {
        let file = root.replaced_file(id, index);
        if let Some(digest) = op.before.as_ref().and_then(|node| node.entry.sha256())
            && digest_of(&file) == Some(digest)
        {
            reading.contents.offer_file(digest, file);
        }
        reading.progress.advance(1);
    });
    let previous = State::before(root, id)?.installed(root)?;
    Ok(Goal::Rollback { previous, journal })
}

fn digest_of(file: &Path) -> Option<Sha256> {
    let (sums, _) = hash(&mut std::fs::File::open(file).ok()?, Hashes::Sha256).ok()?;
    sums.sha256
}
