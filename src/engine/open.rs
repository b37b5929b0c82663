//! Opens a run, and deletes the folders that were made for a run that came to nothing.

use super::Order;
use super::dir::Dir;
use super::io::Io;
use super::records;
use super::setup::write_owner;
use super::workspace::{Workspace, create_path};
use crate::error::{Error, Result};
use crate::formats;
use crate::manifest::{Identity, Sha256};
use crate::root::journal::OpenRun;
use crate::root::lock::Lock;
use crate::root::log::{self};
use crate::root::place::Place;
use crate::root::state::State;
use crate::root::{Root, layout, names_in};
use crate::text::escape::Bytes;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// Makes the root and the state folder if need be, and notes that a run is open.
pub fn open(
    io: &Io,
    order: &Order,
    created: &mut Vec<PathBuf>,
) -> Result<(Workspace, Option<Lock>)> {
    let root = &order.root;
    let made = create_path(io, &root.path, 0o755)?;
    let lock = order.lock.is_none().then(|| Lock::take(root)).transpose()?;
    if root.has_open_run() || State::current(root)? != order.state {
        return Err(
            Error::blocked("another refit changed the root after the plan was made")
                .hint("run it again"),
        );
    }
    created.extend(made);
    created.extend(create_path(io, &root.state, 0o700)?);
    let (first, transactions) = (
        log::next_id(root, &order.state)?,
        order.ready.transactions(),
    );
    let mut sides: BTreeSet<_> = transactions
        .iter()
        .flat_map(|transaction| transaction.ops.iter())
        .filter_map(|op| op.side.clone())
        .collect();
    let switch = order.switch().cloned();
    if switch.is_some() && Dir::open(&root.state)?.volume()? != Dir::open(&root.path)?.volume()? {
        // The new folder must be synced, and may have to be rescued by a rename.
        sides.insert(Place::default());
    }
    let version = |identity: Option<&Identity>| {
        identity
            .map(|identity| identity.version.clone())
            .unwrap_or_default()
    };
    let run = OpenRun {
        old_version: version(transactions.first().and_then(|first| first.from.as_ref())),
        new_version: version(transactions.last().and_then(|last| last.to.as_ref())),
        format: if switch.is_some() {
            formats::SWITCHING_RUN
        } else {
            formats::OPEN_RUN
        },
        switch,
        first,
        last: first + transactions.len() as u64 - 1,
        token: format!(
            "{:.8}",
            Sha256::of(format!("{:?}{}", root.state, jiff::Timestamp::now()).as_bytes())
        ),
        sides: sides.into_iter().collect(),
        data_mounts: order.data.survey.other_mounts(),
        root: Some(Bytes::new(root.path.as_os_str().as_encoded_bytes())),
        service: order.service.clone(),
        timeout: order.settings.timeout(),
    };
    let workspace = Workspace::open(io.clone(), root, run)?;
    // Made now, because recovery must not need space for it.
    io.ensure_dir(&workspace.state, layout::LOG)?;
    write_owner(io, root, &workspace.state)?;
    let draft = workspace.state.at(layout::NEXT_RUN);
    io.delete(draft)?;
    let written = io
        .write(draft, &records::json(&workspace.run)?)
        .and_then(|file| file.sync());
    written
        .and_then(|()| io.rename(draft, workspace.state.at(layout::RUN)))
        .inspect_err(|_| _ = io.delete(draft))?;
    Ok((workspace, lock))
}

/// Deletes the folders that a run made for itself. Only the state is deleted with its contents. Any
/// other folder must be empty.
pub fn discard(io: &Io, root: &Root, created: &[PathBuf]) {
    for path in created.iter().rev() {
        if let Some((parent, name)) = path.parent().zip(path.file_name())
            && (*path == root.state || names_in(path).is_ok_and(|names| names.is_empty()))
        {
            _ = Dir::open(parent).and_then(|parent| io.delete(parent.at(name.as_encoded_bytes())));
        }
    }
}
