//! Writes a run's records ahead of time, so that committing or undoing it takes only renames.

use std::collections::{BTreeSet, HashSet};
use std::io::{self, BufWriter, Write};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use super::Order;
use super::dir::{At, Dir};
use super::io::NewFile;
use super::workspace::{Workspace, scratch};
use crate::error::Result;
use crate::formats;
use crate::manifest::{Entry, Sha256};
use crate::plan::Transaction;
use crate::root::installed::Installed;
use crate::root::journal::Journal;
use crate::root::layout;
use crate::root::log::{Changed, LogEntry};
use crate::root::state::{State, StoredRecord};

pub fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(serde_json::to_vec(value).map_err(|error| error.to_string())?)
}

pub fn write_manifests(workspace: &Workspace, order: &Order) -> Result<()> {
    let folder = workspace
        .io
        .ensure_dir(&workspace.state, layout::MANIFESTS)?;
    let records = order.states().flat_map(|installed| &installed.records);
    for record in records.filter(|record| !record.is_stored()) {
        let name = format!("{}.toml", record.id());
        let at = folder.at(&name);
        // A file that is already there may be left from a crash, so its content is checked.
        let found = at.stat()?.and_then(|stat| at.read_node(&stat).ok()?);
        if found.and_then(|node| node.entry.sha256()) != Some(record.id()) {
            workspace.io.delete(at)?;
            write_buffered(workspace, at, |file| record.manifest().write_toml(file))?;
        }
    }
    Ok(())
}

/// Makes a file that is too large to be worth holding in memory first.
fn write_buffered(
    workspace: &Workspace,
    at: At,
    write: impl FnOnce(&mut BufWriter<NewFile>) -> io::Result<()>,
) -> Result<()> {
    let mut file = workspace.io.create_buffered(at)?;
    write(&mut file)?;
    Ok(file.flush()?)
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
pub struct RecordWriter<'a> {
    workspace: &'a Workspace,
    order: &'a Order,
    /// What is in the pristine pack that this run adds.
    packed: HashSet<Sha256>,
    /// The state as the transactions written so far leave it.
    state: State,
    now: Timestamp,
}

impl<'a> RecordWriter<'a> {
    pub fn new(
        workspace: &'a Workspace,
        order: &'a Order,
        packed: HashSet<Sha256>,
    ) -> Result<Self> {
        let now = Timestamp::now()
            .round(jiff::Unit::Second)
            .map_err(|error| error.to_string())?;
        Ok(Self {
            workspace,
            order,
            packed,
            state: order.state.clone(),
            now,
        })
    }

    /// Transactions must be written in order.
    pub fn write(&mut self, id: u64, transaction: &Transaction) -> Result<LogEntry> {
        let mut before = self.state_with(&transaction.before);
        // Listing these packs keeps copies of the written files while a rollback is possible.
        before.packs.extend(
            transaction
                .written()
                .filter_map(|digest| self.pack_of(digest)),
        );
        before.packs.sort_unstable();
        before.packs.dedup();
        let mut after = self.state_with(&transaction.after);
        let keep = self
            .order
            .settings
            .keep(self.order.ready.transactions().len());
        let undoes = after.add_record(id, transaction.operation, keep, self.order.undoing);
        let journal = Journal {
            format: formats::JOURNAL,
            follow: self.order.follow.clone(),
            ops: &transaction.ops,
            positions: Vec::new(),
        };
        let entry = self.log_entry(id, transaction, undoes);

        let folder = self.workspace.areas(id)?.main.top;
        let write =
            |name: &str, bytes: &[u8]| self.workspace.io.write(folder.at(name), bytes).map(drop);
        if id == self.workspace.run.first {
            write(scratch::ORIGINAL, self.order.state.to_toml()?.as_bytes())?;
        }
        write(layout::BEFORE, before.to_toml()?.as_bytes())?;
        write(scratch::AFTER, after.to_toml()?.as_bytes())?;
        write_buffered(self.workspace, folder.at(scratch::IDLE_JOURNAL), |file| {
            Ok(serde_json::to_writer(file, &journal)?)
        })?;
        write_log(self.workspace, &folder, &entry)?;
        self.state = after;
        Ok(entry)
    }

    fn pack_of(&self, digest: Sha256) -> Option<u64> {
        if self.packed.contains(&digest) {
            return Some(self.workspace.run.first);
        }
        self.order.contents.pristine.pack_of(&digest)
    }

    fn state_with(&self, installed: &Installed) -> State {
        let digests = installed.pristine_entries().filter_map(Entry::sha256);
        let packs: BTreeSet<u64> = digests.filter_map(|digest| self.pack_of(digest)).collect();
        let packages = installed.records.iter().map(|record| StoredRecord {
            manifest: record.id(),
            history: record.history.clone(),
        });
        let mut versions = installed.versions.clone();
        for entry in versions.iter_mut().filter(|entry| entry.pending) {
            entry.date = Some(TimeZone::system().to_datetime(self.now));
        }
        State {
            packs: packs.into_iter().collect(),
            rom: installed.rom.clone(),
            packages: packages.collect(),
            versions,
            ..self.state.clone()
        }
    }

    fn log_entry(&self, id: u64, transaction: &Transaction, mut undone: Vec<u64>) -> LogEntry {
        let authority = self.order.authority.clone();
        LogEntry {
            format: formats::LOG_ENTRY,
            id,
            time: self.now,
            user: authority.user,
            operation: transaction.operation,
            from: transaction.from.clone(),
            to: transaction.to.clone(),
            changed: changed(transaction),
            undoes: undone.pop(),
            also_undoes: undone,
            account: self.order.account.clone(),
            plan: authority.plan,
            approved_by: authority.approved_by,
            allowed: self.order.allowed.clone(),
            provenance: self.order.provenance.clone(),
            rescue_folders: self.workspace.rescue_folders(id),
            commands: Vec::new(),
            error: None,
        }
    }
}

/// Writes a transaction's log entry. The file is synced before it gets its name, because recovery
/// moves it into the log unread.
pub fn write_log(workspace: &Workspace, folder: &Dir, entry: &LogEntry) -> Result<()> {
    let io = &workspace.io;
    let next = folder.at(scratch::NEXT_LOG);
    io.delete(next)?;
    io.write(next, &json(entry)?)?.sync()?;
    io.rename_over(next, folder.at(scratch::LOG))
}
