//! Writes a run's records ahead of time, so that committing or undoing it takes only renames.

use std::collections::{BTreeSet, HashSet};
use std::io::{BufWriter, Read, Write};

use rayon::prelude::*;
use serde::Serialize;

use super::io::Dir;
use super::workspace::{Workspace, scratch};
use super::{Control, Order};
use crate::error::Result;
use crate::formats;
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, Sha256};
use crate::plan::Transaction;
use crate::root::installed::Installed;
use crate::root::journal::Journal;
use crate::root::log::{Changed, LogEntry};
use crate::root::state::{State, StoredRecord};
use crate::root::{layout, pristine};
use crate::text::decode::is_text;

pub fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(serde_json::to_vec(value).map_err(|error| error.to_string())?)
}

/// Every installed state of the run, the first included: `--from` adopts in passing.
fn states(order: &Order) -> impl Iterator<Item = &Installed> {
    let transactions = order.ready.transactions();
    transactions
        .first()
        .map(|first| &first.before)
        .into_iter()
        .chain(transactions.iter().map(|transaction| &transaction.after))
}

/// Adds a pack with the text files that are new to the root, and returns their digests.
pub fn write_pristine(
    workspace: &Workspace,
    order: &Order,
    control: &Control,
) -> Result<HashSet<Sha256>> {
    const BATCH: usize = 512;
    let contents = &order.contents;
    let small = |entry: &Entry| {
        entry.sha256().filter(|digest| {
            entry.size() <= Some(TEXT_BYTES) && contents.pristine.pack_of(digest).is_none()
        })
    };
    let lacking: BTreeSet<Sha256> = states(order)
        .flat_map(Installed::pristine_entries)
        .filter_map(small)
        .collect();
    let (at_hand, far): (Vec<_>, Vec<_>) = lacking.into_iter().partition(|digest| {
        contents
            .payloads
            .iter()
            .any(|payload| payload.is_at_hand(digest))
    });
    // What was installed before and has no copy is binary, and not worth a pass over the archive.
    let mut far: HashSet<Sha256> = far
        .into_iter()
        .filter(|digest| contents.payloads.iter().any(|payload| payload.has(digest)))
        .collect();
    for digest in order.stored.pristine_entries().filter_map(Entry::sha256) {
        far.remove(&digest);
    }
    if at_hand.is_empty() && far.is_empty() {
        return Ok(HashSet::new());
    }

    let compressor = || zstd::bulk::Compressor::new(1).ok();
    let compress = |compressor: &mut Option<zstd::bulk::Compressor>, content: &mut dyn Read| {
        let mut bytes = Vec::new();
        content.take(TEXT_BYTES).read_to_end(&mut bytes).ok()?;
        compressor
            .as_mut()
            .filter(|_| is_text(&bytes))?
            .compress(&bytes)
            .ok()
    };
    let (folder, name) = (
        workspace
            .io
            .ensure_dir(&workspace.state, layout::PRISTINE)?,
        pristine::file_name(workspace.run.first),
    );
    let mut pack = BufWriter::with_capacity(256 << 10, workspace.io.create(folder.at(&name))?);
    let mut index: Vec<(Sha256, u32)> = Vec::new();
    pack.write_all(pristine::HEADING)?;
    let mut append = |digest, frame: Option<Vec<u8>>| -> Result<()> {
        control.check()?;
        control.progress.advance(1);
        index.extend(frame.as_ref().map(|frame| (digest, frame.len() as u32)));
        Ok(pack.write_all(&frame.unwrap_or_default())?)
    };
    control.progress.begin(
        "Keeping pristine copies",
        (at_hand.len() + far.len()) as u64,
    );
    for batch in at_hand.chunks(BATCH) {
        let frame = |compressor: &mut _, digest: &Sha256| {
            compress(compressor, &mut contents.open(digest)?.ok()?)
        };
        let frames: Vec<_> = batch
            .par_iter()
            .with_min_len(32)
            .map_init(compressor, frame)
            .collect();
        batch
            .iter()
            .zip(frames)
            .try_for_each(|(digest, frame)| append(*digest, frame))?;
    }
    let mut compressor = compressor();
    contents.stream(&mut far, &mut |digest, content| {
        append(digest, compress(&mut compressor, content))
    })?;
    pack.write_all(&pristine::trailer(&index))?;
    pack.flush()?;
    Ok(index.into_iter().map(|(digest, _)| digest).collect())
}

pub fn write_manifests(workspace: &Workspace, order: &Order) -> Result<()> {
    let folder = workspace
        .io
        .ensure_dir(&workspace.state, layout::MANIFESTS)?;
    for record in states(order).flat_map(|installed| &installed.records) {
        let (id, Some(text)) = record.stored() else {
            continue;
        };
        let name = format!("{id}.toml");
        // One that is there may be left from a crash, so its name does not vouch for it.
        if !std::fs::read(folder.at(&name).path()).is_ok_and(|bytes| bytes == text.as_bytes()) {
            workspace.io.delete(folder.at(&name))?;
            workspace.io.write(folder.at(&name), text.as_bytes())?;
        }
    }
    Ok(())
}

fn changed(transaction: &Transaction) -> Changed {
    let mut changed = Changed::default();
    for op in transaction.ops.iter().filter(|op| !op.is_dir()) {
        match (&op.before, &op.after) {
            (None, _) => changed.added += 1,
            (_, None) => changed.removed += 1,
            _ => changed.overwritten += 1,
        }
    }
    changed
}

/// Writes each transaction's journal, log entry, and states before and after.
pub struct Scribe<'a> {
    pub workspace: &'a Workspace,
    pub order: &'a Order,
    pub packed: HashSet<Sha256>,
    /// As the transactions written so far leave it.
    pub state: State,
}

impl Scribe<'_> {
    fn describe(&self, installed: &Installed) -> State {
        let pack = |digest: Sha256| {
            self.order.contents.pristine.pack_of(&digest).or(self
                .packed
                .contains(&digest)
                .then_some(self.workspace.run.first))
        };
        let packs: BTreeSet<u64> = installed
            .pristine_entries()
            .filter_map(Entry::sha256)
            .filter_map(pack)
            .collect();
        let packages = installed.records.iter().map(|record| StoredRecord {
            manifest: record.stored().0,
            history: record.history.clone(),
        });
        let mut versions = installed.versions.clone();
        let now = jiff::Timestamp::now()
            .round(jiff::Unit::Second)
            .map(|now| jiff::tz::TimeZone::system().to_datetime(now));
        for entry in versions.iter_mut().filter(|entry| entry.pending) {
            entry.date = now.as_ref().ok().copied();
        }
        State {
            packs: packs.into_iter().collect(),
            rom: installed.rom.clone(),
            packages: packages.collect(),
            versions,
            ..self.state.clone()
        }
    }

    pub fn write(&mut self, dir: &Dir, id: u64, transaction: &Transaction) -> Result<LogEntry> {
        let write =
            |name: &str, bytes: &[u8]| self.workspace.io.write(dir.at(name), bytes).map(drop);
        let (before, mut after) = (
            self.describe(&transaction.before),
            self.describe(&transaction.after),
        );
        let keep = self
            .order
            .settings
            .keep(self.order.ready.transactions().len());
        let undoes = after.add_record(id, transaction.operation, keep);
        let authority = self.order.authority.clone();
        let entry = LogEntry {
            format: formats::LOG_ENTRY,
            id,
            time: jiff::Timestamp::now()
                .round(jiff::Unit::Second)
                .map_err(|error| error.to_string())?,
            user: authority.user,
            operation: transaction.operation,
            from: transaction.from.clone(),
            to: transaction.to.clone(),
            changed: changed(transaction),
            undoes,
            plan: authority.plan,
            approved_by: authority.approved_by,
            commands: Vec::new(),
            error: None,
        };
        if id == self.workspace.run.first {
            write(scratch::ORIGINAL, self.order.state.to_toml()?.as_bytes())?;
        }
        write(layout::BEFORE, before.to_toml()?.as_bytes())?;
        write(scratch::AFTER, after.to_toml()?.as_bytes())?;
        write(
            scratch::IDLE_JOURNAL,
            &json(&Journal {
                format: formats::JOURNAL,
                follow: self.order.follow.clone(),
                ops: transaction.ops.clone(),
            })?,
        )?;
        write_log(self.workspace, dir, &entry)?;
        self.state = after;
        Ok(entry)
    }
}

/// Synced before it gets its name, because recovery moves it into the log unread.
pub fn write_log(workspace: &Workspace, dir: &Dir, entry: &LogEntry) -> Result<()> {
    let (io, next) = (&workspace.io, dir.at(scratch::NEXT_LOG));
    io.delete(next)?;
    io.write(next, &json(entry)?)?.sync()?;
    io.rename_over(next, dir.at(scratch::LOG))
}
