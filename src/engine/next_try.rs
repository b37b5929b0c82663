//! The operator's decisions, kept in the state from the start of a run until one succeeds.

use serde::{Deserialize, Serialize};

use super::dir::Dir;
use super::io::Io;
use super::records;
use super::setup::make_state;
use super::workspace::Workspace;
use crate::error::Result;
use crate::formats;
use crate::manifest::{Entry, RelPath};
use crate::plan::decision::Choice;
use crate::root::lock::Lock;
use crate::root::{Root, layout, parse_json, read_stored};
use crate::text::escape::Bytes;

/// A decision, with the three sides of the row that it was made for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeptDecision {
    pub path: RelPath,
    pub old: Option<Entry>,
    /// For a file that moves, what is shipped at its new path.
    pub new: Option<Entry>,
    /// The row's word in the disk column.
    pub disk: String,
    pub mine: Option<Entry>,
    pub choice: Choice,
    pub merged: Option<Bytes>,
    /// What the flags had chosen, if the operator overruled them.
    pub overruled: Option<Choice>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    decisions: Vec<KeptDecision>,
}

/// Empty unless a run with decisions has begun since the last one that succeeded.
pub fn kept_decisions(root: &Root) -> Result<Vec<KeptDecision>> {
    let stored: Option<Stored> = read_stored(&root.state.join(layout::NEXT_TRY), |bytes| {
        parse_json(bytes, formats::NEXT_TRY)
    })?;
    Ok(stored.map(|stored| stored.decisions).unwrap_or_default())
}

/// Replaces the kept decisions, in one rename. With no new decisions, the earlier ones stay.
pub fn keep(workspace: &Workspace, decisions: &[KeptDecision]) -> Result<()> {
    write(&workspace.io, &workspace.state, decisions)
}

/// As [`keep`], outside any run.
pub fn keep_from_rehearsal(root: &Root, _held: &Lock, decisions: &[KeptDecision]) -> Result<()> {
    let io = Io::new();
    let state = make_state(&io, root)?;
    // A state that has never had a run is known by this folder.
    io.ensure_dir(&state, layout::LOG)?;
    write(&io, &state, decisions)?;
    io.sync_names(&state)
}

fn write(io: &Io, state: &Dir, decisions: &[KeptDecision]) -> Result<()> {
    if decisions.is_empty() {
        return Ok(());
    }
    let stored = Stored {
        format: formats::NEXT_TRY,
        decisions: decisions.to_vec(),
    };

    let draft = state.at(layout::NEXT_TRY_DRAFT);
    io.delete(draft)?;
    io.write(draft, &records::json(&stored)?)?.sync()?;
    io.rename_over(draft, state.at(layout::NEXT_TRY))
}

pub fn forget(workspace: &Workspace) -> Result<()> {
    workspace
        .io
        .delete(workspace.state.at(layout::NEXT_TRY_DRAFT))?;
    workspace.io.delete(workspace.state.at(layout::NEXT_TRY))
}
