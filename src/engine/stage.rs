//! Writes new entries beside the tree, checked against their checksums and ready to be renamed in.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read, Write};

use rayon::prelude::*;

use super::Control;
use super::dir::Dir;
use super::io::Io;
use super::workspace::Workspace;
use crate::error::{Context, Error, Result};
use crate::manifest::Sha256;
use crate::manifest::checksum::{Hashes, hash_copy};
use crate::plan::Transaction;
use crate::root::contents::Contents;
use crate::root::disk::Node;
use crate::root::journal::{Op, OpKind};

struct Item<'a> {
    op: &'a Op,
    node: &'a Node,
    workspace: &'a Workspace,
    transaction: u64,
    name: String,
}

/// Lets a cancel reach into the copying of a very large file.
struct Watched<'a, W>(W, &'a Control);

impl<W: Write> Write for Watched<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0
            .write(bytes)
            .inspect(|&length| self.1.progress.advance(length as u64))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Item<'_> {
    /// The staging folder. It is opened for each use, since a long series has more of them than a
    /// process may hold open.
    fn dir(&self) -> Result<Dir> {
        self.workspace.staging_dir(self.transaction, self.op)
    }

    fn write(&self, io: &Io, content: &mut dyn Read, control: &Control) -> Result<()> {
        let mut write = || {
            let dir = self.dir()?;
            let mut file = Watched(io.create(dir.at(&self.name))?, control);
            let mut content = content.take(self.node.entry.size().unwrap_or(0).saturating_add(1));
            if hash_copy(&mut content, &mut file, Hashes::Sha256)?.0.sha256
                != self.node.entry.sha256()
            {
                return Err(Error::input("its content changed after the plan was made"));
            }
            file.0.set_attributes(self.node)
        };
        let written = write().context(|| &self.op.path);
        control.check().and(written)
    }
}

pub fn stage(
    workspace: &Workspace,
    transactions: &[Transaction],
    contents: &Contents,
    control: &Control,
) -> Result<()> {
    let mut items = Vec::new();
    let io = &workspace.io;
    for (transaction, Transaction { ops, .. }) in (workspace.run.first..).zip(transactions) {
        let staged = ops
            .iter()
            .enumerate()
            .filter(|(_, op)| matches!(op.kind(), OpKind::Put | OpKind::Swap));
        items.extend(staged.filter_map(|(index, op)| {
            Some(Item {
                op,
                node: op.after.as_ref()?,
                workspace,
                transaction,
                name: index.to_string(),
            })
        }));
    }
    let bytes = items.iter().filter_map(|item| item.node.entry.size());
    control.progress.add_to_total(bytes.sum());

    // Each item that is left over has a content that only a pass over the archive can give.
    let from_hand = items
        .par_iter()
        .with_min_len(64)
        .map(|item| match item.node.entry.sha256() {
            None => io
                .make(item.dir()?.at(&item.name), item.node)
                .map(|()| None),
            Some(digest) => match contents.open(&digest) {
                Some(content) => item.write(io, &mut content?, control).map(|()| None),
                None => Ok(Some((digest, item))),
            },
        });
    let mut left: HashMap<Sha256, Vec<&Item>> = HashMap::new();
    for (digest, item) in from_hand.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        left.entry(digest).or_default().push(item);
    }
    let mut wanted: HashSet<Sha256> = left.keys().copied().collect();
    contents.stream(&mut wanted, &mut |digest, content| {
        let Some([first, copies @ ..]) = left.get(&digest).map(Vec::as_slice) else {
            return Ok(());
        };
        first.write(io, content, control)?;
        copies
            .iter()
            .try_for_each(|copy| copy.write(io, &mut first.dir()?.at(&first.name).open()?, control))
    })?;
    match wanted.iter().find_map(|digest| left.get(digest)?.first()) {
        Some(item) => Err(format!("{}: its content is gone or damaged", item.op.path).into()),
        None => Ok(()),
    }
}

/// Stages the file of operation number `index` anew, from a content that is at hand.
pub fn replace(
    workspace: &Workspace,
    transaction: u64,
    index: usize,
    op: &Op,
    contents: &Contents,
    control: &Control,
) -> Result<()> {
    let gone = || format!("{}: its content is gone or damaged", op.path);
    let node = op.after.as_ref().ok_or_else(gone)?;
    let content = node
        .entry
        .sha256()
        .and_then(|digest| contents.open(&digest));
    let item = Item {
        op,
        node,
        workspace,
        transaction,
        name: index.to_string(),
    };
    workspace.io.delete(item.dir()?.at(&item.name))?;
    item.write(&workspace.io, &mut content.ok_or_else(gone)??, control)
}
