//! What a folder hands down to an entry that is created in it: its default access list and its
//! SELinux label. Entries are staged elsewhere, so the kernel cannot do this for them.

use crate::manifest::{Entry, Mode};
use crate::root::disk::Node;
use crate::sys::SELINUX_LABEL;
use crate::sys::acl::{self, AccessList};
use crate::text::escape::Bytes;

pub fn hand_down(folder: &Node, new: &mut Node) {
    if matches!(new.entry, Entry::Link(_)) {
        return;
    }
    if let Some(label) = folder.xattr(SELINUX_LABEL) {
        new.add_xattr(SELINUX_LABEL, label.clone());
    }
    let Some(stored) = folder.xattr(acl::DEFAULT) else {
        return;
    };
    let Some(mut list) = AccessList::parse(stored) else {
        return;
    };
    let mode = list.limit_to(new.mode());
    new.entry = new.entry.clone().with_mode(Some(Mode(mode)));
    if list.says_more_than_a_mode() {
        new.add_xattr(acl::ACCESS, Bytes::new(list.to_bytes()));
    }
    if new.entry.is_dir() {
        new.add_xattr(acl::DEFAULT, stored.clone());
    }
}
