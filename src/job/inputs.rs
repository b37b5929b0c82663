//! Reads the root, and whatever else each task needs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Inputs, Request, Task};
use crate::error::{Error, Result};
use crate::manifest::checksum::{Hashes, hash};
use crate::package::{self, Package, Reader};
use crate::plan::{self, Plan};
use crate::progress::Progress;
use crate::root::contents::Contents;
use crate::root::journal::Journal;
use crate::root::pristine::Pristine;
use crate::root::resolve::Scanner;
use crate::root::settings::Settings;
use crate::root::state::{self, State};
use crate::root::{Root, layout};
use crate::text::escape::shown;

#[derive(Clone, Debug)]
pub struct Upgrade {
    pub package: PathBuf,
    pub from: Option<PathBuf>,
}

impl Inputs {
    pub(super) fn read(request: &Request, progress: &Progress) -> Result<Self> {
        let root = &request.root;
        progress.begin("Reading the installed manifests", 0);
        let (settings, state) = (Settings::load(root)?, State::current(root)?);
        let (stored, pristine) = rayon::join(|| state.installed(root), || Pristine::load(root));
        let (stored, mut contents) = (stored?, Contents::new(Vec::new(), pristine?));
        let undone = matches!(request.task, Task::Rollback)
            .then(|| last_transaction(root, &state))
            .transpose()?;
        let mut follow = [&settings.follow[..], &request.options.follow].concat();
        follow.extend(
            undone
                .iter()
                .flat_map(|(_, journal)| journal.follow.clone()),
        );
        let mut inputs = Self {
            scanner: Scanner::new(root, &follow)?,
            installed: stored.clone(),
            package: None,
            contents: Arc::default(),
            notes: Vec::new(),
            route: None,
            settings,
            state,
            stored,
            follow,
        };
        match &request.task {
            Task::Upgrade(upgrade) => {
                inputs.read_upgrade(upgrade, request, &mut contents, progress)?
            }
            Task::Adopt(adoption) => {
                inputs.read_adoption(adoption, request, &mut contents, progress)?
            }
            Task::Remove(name) => {
                inputs.route = Some(plan::removal::route(
                    &inputs.installed,
                    name,
                    inputs.settings.delete_preinstalled_files,
                )?)
            }
            Task::Rollback => {}
        }
        if let Some((id, journal)) = undone {
            offer_replaced(root, id, &journal, &contents, progress);
            let previous = State::before(root, id)?.installed(root)?;
            inputs.route = Some(plan::rollback::route(&inputs.installed, previous, &journal));
        }
        Ok(Self {
            contents: Arc::new(contents),
            ..inputs
        })
    }
}

fn last_transaction(root: &Root, state: &State) -> Result<(u64, Journal)> {
    let id = *state.undo.last().ok_or_else(|| {
        Error::input(format!(
            "there is nothing to roll back in {}",
            shown(&root.path)
        ))
        .hint(format!("see what happened with: {}", root.command("log")))
    })?;
    Ok((
        id,
        Journal::load(root, id)?
            .ok_or_else(|| state::missing(&root.transaction_dir(id).join(layout::JOURNAL)))?,
    ))
}

/// Offers each file of the undo store that still has its checksum.
fn offer_replaced(
    root: &Root,
    id: u64,
    journal: &Journal,
    contents: &Contents,
    progress: &Progress,
) {
    progress.begin("Checking the undo store", journal.ops.len() as u64);
    journal.ops.par_iter().enumerate().for_each(|(index, op)| {
        let file = root.replaced_file(id, index);
        let actual = || {
            std::fs::File::open(&file)
                .and_then(|mut file| hash(&mut file, Hashes::Sha256))
                .ok()?
                .0
                .sha256
        };
        if let Some(digest) = op
            .before
            .as_ref()
            .and_then(|node| node.entry.sha256())
            .filter(|digest| actual() == Some(*digest))
        {
            contents.offer_file(digest, file);
        }
        progress.advance(1);
    });
}

/// Two packages or manifests side by side, with no root.
pub fn compare(
    old: &Path,
    new: &Path,
    strip: Option<usize>,
    reader: &Reader,
) -> Result<(Plan, Arc<Contents>)> {
    let (old, new) = package::settle_pair(&reader.open(old)?, &reader.open(new)?, strip)?;
    let mut plan = Plan::between(&old.manifest, &new.manifest);
    let incomparable = |row: &&plan::row::Row| {
        let [old, new] =
            [&row.old, &row.new].map(|entry| entry.as_ref().and_then(|entry| entry.sums()));
        old.zip(new)
            .is_some_and(|(old, new)| old.same(&new).is_none())
    };
    if let Some(row) = plan.rows.iter().find(incomparable) {
        return Err(Error::input(format!(
            "cannot compare {}: one side has only its MD5, the other only its SHA-256",
            row.path
        ))
        .hint("make both lists with the same tool"));
    }
    let labelled = |side: &str, package: &Package| {
        package
            .notes
            .iter()
            .map(|note| format!("{side}: {note}"))
            .collect::<Vec<_>>()
    };
    plan.outline.notes = [labelled("Old", &old), labelled("New", &new)].concat();
    Ok((
        plan,
        Arc::new(Contents::new(
            vec![old.payload, new.payload],
            Pristine::default(),
        )),
    ))
}
