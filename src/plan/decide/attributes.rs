//! The owner, group, mode and attributes that an entry gets when it is written.

use super::inheritance;
use crate::manifest::{Entry, Mode, RelPath};
use crate::plan::effects::Effects;
use crate::root::disk::{Node, User};
use crate::sys::SELINUX_LABEL;

const CAPABILITY: &[u8] = b"security.capability";
/// Attributes that vouch for one content, and so are never carried over to another.
const BOUND_TO_CONTENT: [&[u8]; 3] = [CAPABILITY, b"security.ima", b"security.evm"];

/// The user who writes at one place.
pub struct Writer<'a> {
    pub user: &'a User,
    /// Whether an entry that the user writes there can be given this group.
    pub can_give_group: &'a dyn Fn(u32) -> bool,
}

impl Writer<'_> {
    /// The node that a new entry would have if it were created in `folder`. If refit runs as the
    /// root user, the entry gets the folder's owner and group.
    pub fn fresh(&self, entry: Entry, folder: Option<&Node>) -> Node {
        let is_root = self.user.uid == 0;
        let inherits_group = folder.is_some_and(|folder| {
            folder.mode() & Mode::SET_GID != 0 && (self.can_give_group)(folder.gid)
        });
        let (uid, gid) = match folder {
            Some(folder) if is_root => (folder.uid, folder.gid),
            Some(folder) if inherits_group => (self.user.uid, folder.gid),
            _ => (self.user.uid, self.user.gid),
        };
        let mut mode = entry.mode().unwrap_or(if entry.is_dir() {
            Mode::DIR
        } else {
            Mode::FILE
        });
        if entry.is_dir() && !is_root {
            // An ordinary user can neither fill nor rename a folder that they cannot write.
            mode.0 |= 0o700;
        }
        if entry.is_dir() && inherits_group {
            mode.0 |= Mode::SET_GID;
        }
        let mut node = Node {
            entry: entry.with_mode(Some(mode)),
            uid,
            gid,
            mtime: None,
            xattrs: Box::default(),
        };
        if let Some(folder) = folder {
            inheritance::hand_down(folder, &mut node);
        }
        node
    }

    /// Gives up an owner, a group or a capability that this user cannot grant, and notes that.
    pub fn within_rights(&self, path: &RelPath, mut node: Node, effects: &mut Effects) -> Node {
        if self.user.uid == 0 {
            return node;
        }
        let keeps_group = (self.can_give_group)(node.gid);
        if node.uid != self.user.uid || !keeps_group {
            effects.lose_owner.push(path.clone());
        }
        node.uid = self.user.uid;
        if !keeps_group {
            node.gid = self.user.gid;
        }
        drop_what_vouches(path, &mut node, effects);
        node
    }
}

/// The node for an entry that replaces `earlier`, which is of the same kind. It keeps the owner and
/// attributes of `earlier`. It keeps the mode too, unless `sets_mode`.
pub fn continuing(
    path: &RelPath,
    earlier: &Node,
    entry: &Entry,
    sets_mode: bool,
    effects: &mut Effects,
) -> Node {
    let mode = match entry.mode() {
        Some(mode) if sets_mode => Some(mode),
        _ => earlier.entry.mode(),
    };
    let mut node = Node {
        entry: entry.clone().with_mode(mode),
        mtime: None,
        ..earlier.clone()
    };
    if !earlier.entry.same_content(entry) {
        drop_what_vouches(path, &mut node, effects);
    }
    node
}

/// A file as it is at the path that it moves from.
#[derive(Clone, Copy)]
pub struct MovedFile<'a> {
    pub node: &'a Node,
    /// Whether the package gives it another mode as well.
    pub sets_mode: bool,
}

/// A file that moves keeps its owner, group and attributes. Its new folder gives the SELinux label,
/// and an access list if the file had none. `fresh` is what a new file would be there.
pub fn moved(path: &RelPath, moved: MovedFile, fresh: Node, effects: &mut Effects) -> Node {
    let mut node = continuing(path, moved.node, &fresh.entry, moved.sets_mode, effects);
    for (name, value) in &fresh.xattrs {
        if **name == *SELINUX_LABEL || node.xattr(name).is_none() {
            node.add_xattr(name, value.clone());
        }
    }
    node
}

fn drop_what_vouches(path: &RelPath, node: &mut Node, effects: &mut Effects) {
    if node.xattr(CAPABILITY).is_some() {
        effects.lose_capability.push(path.clone());
    }
    node.xattrs = std::mem::take(&mut node.xattrs)
        .into_iter()
        .filter(|(name, _)| !BOUND_TO_CONTENT.contains(&&**name))
        .collect();
}
