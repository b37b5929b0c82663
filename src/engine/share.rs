//! After a run by root, lets the user who owns the root read its records, so that `status`, `log`
//! and `verify` go on working for them. They get no right to write, since root trusts the state.
//! They get nothing that holds a command, or a file that they cannot read in the tree.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::FileType;

use super::dir::{At, Dir};
use super::prune::Store;
use super::records::json;
use crate::error::Result;
use crate::manifest::{Entry, RelPath};
use crate::root::disk::Node;
use crate::root::journal::Journal;
use crate::root::pristine::{self, Pack};
use crate::root::state::State;
use crate::root::{id_in, layout, log, nearest_existing, web};
use crate::sys::{self, acl, acl::AccessList};

/// The mode bits that let the group and others read a file, or list a folder.
const READ: u16 = 0o044;
const LIST: u16 = 0o055;

/// Tells what the root's owner can read in the tree. In doubt it says no. A file or folder of
/// another user's must be open to its group and to others, and have no access list.
struct Reader<'a> {
    uid: u32,
    root: &'a Path,
    folders: HashMap<PathBuf, bool>,
}

fn access_list(file: &File) -> Option<Vec<u8>> {
    let mut all = sys::xattrs(file.as_fd()).ok()?.into_iter();
    all.find(|(name, _)| name == acl::ACCESS).map(|it| it.1)
}

impl Reader<'_> {
    /// Whether the owner has these rights at the path. A path that is gone counts as open.
    fn is_open(&self, path: &Path, rights: u16) -> bool {
        let Ok(found) = path.metadata() else {
            return true;
        };
        let has_no_list = || File::open(path).is_ok_and(|it| access_list(&it).is_none());
        let is_plain = found.is_file() || found.is_dir();
        found.uid() == self.uid
            || (is_plain && found.mode() as u16 & rights == rights && has_no_list())
    }

    fn is_node_open(&self, node: &Node) -> bool {
        let rights = match node.entry {
            Entry::Link(_) => return true,
            Entry::Dir { .. } => LIST,
            Entry::File { .. } => READ,
        };
        node.uid == self.uid
            || (node.mode() & rights == rights && node.xattr(acl::ACCESS).is_none())
    }

    /// Whether the file and the folders above it are open, also those behind a symlink.
    fn reaches(&mut self, file: &Path) -> bool {
        let real = nearest_existing(file).canonicalize().unwrap_or_default();
        let above = file
            .ancestors()
            .skip(1)
            .chain(real.ancestors().filter(|it| it.is_dir()));
        let root = self.root;
        let mut above = above.filter(|folder| !root.starts_with(folder));
        self.is_open(file, READ)
            && above.all(|folder| match self.folders.get(folder) {
                Some(&is_open) => is_open,
                None => {
                    let is_open = self.is_open(folder, LIST);
                    self.folders.insert(folder.to_owned(), is_open);
                    is_open
                }
            })
    }

    /// Whether the owner may read a content that is or was at the path. Both the entry's own mode
    /// and what is there now must allow it.
    fn may_read(&mut self, path: &RelPath, entry: &Entry) -> bool {
        let file = self.root.join(path.as_path());
        let was_open = entry.mode().is_none_or(|mode| mode.0 & READ == READ);
        (was_open || file.metadata().is_ok_and(|it| it.uid() == self.uid)) && self.reaches(&file)
    }

    fn may_read_all_of(&mut self, journal: &Journal) -> bool {
        journal.ops.iter().all(|op| {
            op.before
                .iter()
                .chain(&op.after)
                .all(|node| self.is_node_open(node))
                && self.reaches(&op.place.on_disk(self.root))
        })
    }
}

struct Sharing<'a> {
    store: Store<'a>,
    reader: Reader<'a>,
    /// False in a web root. Its owner may be the web server, which would send the contents to
    /// anyone.
    shares_contents: bool,
}

pub fn with_the_roots_owner(store: Store, state: &State) -> Result<()> {
    let root = store.root;
    let uid = root.path.metadata()?.uid();
    // State that is kept apart from the root is kept from its owner on purpose.
    if !rustix::process::geteuid().is_root() || !root.holds_its_state() {
        return Ok(());
    }
    let mut sharing = Sharing {
        store,
        reader: Reader {
            uid,
            root: &root.path,
            folders: HashMap::new(),
        },
        shares_contents: !web::looks_published(&root.path),
    };
    if uid == 0 {
        // An earlier owner may still have a grant.
        return sharing.set(store.state.at("."), false);
    }
    // Releases before 0.3 shared the log itself and more records, so grants are also taken back.
    sharing.set(store.state.at(layout::LOG), false)?;
    sharing.records()?;
    sharing.manifests_and_packs(state)?;
    sharing.log()?;
    sharing.set(store.state.at(layout::STATE), true)?;
    sharing.set(store.state.at("."), true)
}

impl<'a> Sharing<'a> {
    /// Shares a file or folder that only root can read so far, or takes that back.
    fn set(&self, at: At, is_shared: bool) -> Result<()> {
        let is_plain = |kind| matches!(kind, FileType::RegularFile | FileType::Directory);
        let Some(stat) = at.stat()?.filter(|it| is_plain(it.kind) && it.uid == 0) else {
            return Ok(());
        };
        let is_private = stat.mode & 0o077 == 0;
        let wanted = AccessList::with_reader(stat.mode, self.reader.uid);
        // An access list of another length is the operator's own. One of this length may be an
        // earlier owner's.
        let bytes = wanted.to_bytes();
        let found = access_list(&at.open()?).filter(|it| !is_private && it.len() == bytes.len());
        if is_shared && (is_private || found.as_ref().is_some_and(|it| *it != bytes)) {
            self.store.io.set_access_list(at, &wanted)?;
        } else if !is_shared && found.is_some() {
            self.store.io.make_private(at, stat.mode)?;
        }
        Ok(())
    }

    /// Opens one of the state's folders, and shares its list of names.
    fn folder(&self, name: &str) -> Result<Option<Dir>> {
        self.set(self.store.state.at(name), true)?;
        self.store.state.child(name)
    }

    /// Shares a copy of each log entry, without its commands.
    fn log(&self) -> Result<()> {
        let Store { io, root, state } = self.store;
        let names = state.child(layout::LOG)?.map(|it| it.names()).transpose()?;
        let names: HashSet<Vec<u8>> = names.into_iter().flatten().collect();
        let copies = io.ensure_dir(state, layout::SHARED_LOG)?;
        for name in copies.names()?.iter().filter(|it| !names.contains(*it)) {
            io.delete(copies.at(name))?;
        }
        for name in &names {
            let (copy, draft) = (copies.at(name), copies.at("next"));
            // A power loss can leave one empty.
            if copy.stat()?.is_none_or(|stat| stat.size == 0)
                && let Some(id) = id_in(&String::from_utf8_lossy(name))
                && let Some((entry, _)) = log::read_one(root, id)?
            {
                io.write(draft, &json(&entry.without_commands())?)?;
                io.rename_over(draft, copy)?;
            }
            self.set(copy, true)?;
        }
        self.set(state.at(layout::SHARED_LOG), true)
    }

    /// Shares the undo records. A journal is shared only if the owner can read all its files, since
    /// a file's checksum is enough to guess a password in it.
    fn records(&mut self) -> Result<()> {
        let Some(undo) = self.folder(layout::UNDO)? else {
            return Ok(());
        };
        for name in undo.names()? {
            let id = String::from_utf8_lossy(&name).parse().ok();
            let Some((record, id)) = undo.child(&name)?.zip(id) else {
                continue;
            };
            let journal = Journal::load(self.store.root, id).ok().flatten();
            let is_open = journal.is_some_and(|it| self.reader.may_read_all_of(&it));
            self.set(record.at(layout::JOURNAL), is_open)?;
            self.set(record.at(layout::OLD), is_open && self.shares_contents)?;
            self.set(record.at(layout::BEFORE), true)?;
            self.set(undo.at(&name), true)?;
        }
        Ok(())
    }

    fn manifests_and_packs(&mut self, state: &State) -> Result<()> {
        let (root, reader) = (self.store.root, &mut self.reader);
        let (mut manifests, mut contents) = (HashSet::new(), HashSet::new());
        // After a read error, whatever has not been visited stays private.
        _ = pristine::visit_needed(root, state, |record, files| {
            let mut is_all_open = true;
            for (path, entry) in files {
                match entry.sha256() {
                    Some(digest) if reader.may_read(path, entry) => _ = contents.insert(digest),
                    Some(_) => is_all_open = false,
                    None => {}
                }
            }
            // A manifest that was made from the root has the checksums of the operator's files.
            let shared = record.filter(|it| is_all_open || !it.history.unproven);
            manifests.extend(shared.map(|it| format!("{}.toml", it.id()).into_bytes()));
        });
        if let Some(folder) = self.folder(layout::MANIFESTS)? {
            for name in folder.names()? {
                self.set(folder.at(&name), manifests.contains(&name))?;
            }
        }
        if let Some(folder) = self.folder(layout::PRISTINE)? {
            for pack in Pack::all(root)? {
                let is_open = pack.frames.iter().all(|it| contents.contains(&it.0));
                let name = pristine::file_name(pack.id);
                self.set(folder.at(&name), is_open && self.shares_contents)?;
            }
        }
        Ok(())
    }
}
