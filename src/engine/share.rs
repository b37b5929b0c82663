//! After a run by root, lets the user who owns the root read its records, so that `status`, `log`
//! and `verify` go on working for them. They get no right to write, since root trusts the state.

use rustix::fs::FileType;

use super::dir::{At, Dir};
use super::workspace::Workspace;
use crate::error::Result;
use crate::root::{layout, web};
use crate::sys::acl::AccessList;

pub fn with_the_roots_owner(workspace: &Workspace) -> Result<()> {
    let Some(tree) = workspace.tree.at(".").stat()? else {
        return Ok(());
    };
    // State that is kept apart from the root is kept from its owner on purpose.
    let is_inside = workspace.root.holds_its_state();
    if !rustix::process::geteuid().is_root() || tree.uid == 0 || !is_inside {
        return Ok(());
    }
    let sharing = Sharing {
        workspace,
        reader: tree.uid,
        shares_contents: !web::looks_published(&workspace.root.path),
    };
    let state = &workspace.state;
    sharing.one(state.at("."))?;
    sharing.one(state.at(layout::STATE))?;
    for name in [
        layout::LOG,
        layout::MANIFESTS,
        layout::PRISTINE,
        layout::UNDO,
    ] {
        let Some(folder) = state.child(name)? else {
            continue;
        };
        sharing.one(state.at(name))?;
        if name == layout::PRISTINE && !sharing.shares_contents {
            continue;
        }
        for entry in folder.names()? {
            sharing.one(folder.at(&entry))?;
            if let Some(record) = folder.child(&entry)? {
                sharing.record(&record)?;
            }
        }
    }
    Ok(())
}

struct Sharing<'a> {
    workspace: &'a Workspace,
    reader: u32,
    /// Not in a web root, whose owner may be the web server: it would send them to anyone.
    shares_contents: bool,
}

impl Sharing<'_> {
    /// Shares a file or folder that only root can read so far.
    fn one(&self, at: At) -> Result<()> {
        let Some(stat) = at.stat()? else {
            return Ok(());
        };
        let is_plain = matches!(stat.kind, FileType::RegularFile | FileType::Directory);
        if is_plain && stat.uid == 0 && stat.mode & 0o077 == 0 {
            self.workspace
                .io
                .set_access_list(at, &AccessList::with_reader(stat.mode, self.reader))?;
        }
        Ok(())
    }

    fn record(&self, record: &Dir) -> Result<()> {
        self.one(record.at(layout::JOURNAL))?;
        self.one(record.at(layout::BEFORE))?;
        if !self.shares_contents {
            return Ok(());
        }
        let Some(old) = record.child(layout::OLD)? else {
            return Ok(());
        };
        // Someone else's file may have relied on a closed folder above it.
        for name in old.names()? {
            let is_anothers = |stat: crate::sys::Stat| {
                stat.kind == FileType::RegularFile && stat.uid != self.reader
            };
            if old.at(&name).stat()?.is_some_and(is_anothers) {
                return Ok(());
            }
        }
        self.one(record.at(layout::OLD))
    }
}
