//! Compares the tree with a snapshot, path by path. What refit says of the data comes from here,
//! and not from what the undo believes that it did.

use rustix::fs::FileType;

use crate::engine::workspace::Workspace;
use crate::error::Result;
use crate::manifest::RelPath;
use crate::root::data::{self, Gap, SavedData};

/// How the data differs from the snapshot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Differences {
    /// The paths that are missing, new, or have other content.
    pub content: Vec<RelPath>,
    /// The paths where only the owner, the group or the mode differs.
    pub rights: Vec<RelPath>,
}

impl Differences {
    pub fn is_empty(&self) -> bool {
        self.content.is_empty() && self.rights.is_empty()
    }
}

pub fn differences(workspace: &Workspace, saved: &SavedData) -> Result<Differences> {
    let mut found = data::find(&workspace.root, &saved.scope);
    let mut differences = Differences::default();
    for (path, node) in saved.entries.iter().filter(|it| saved.scope.covers(&it.0)) {
        let Some(stat) = found.items.remove(path).map(|item| item.stat) else {
            differences.content.push(path.clone());
            continue;
        };
        let is_untouched = stat.kind == FileType::RegularFile
            && (Some(stat.mtime), Some(stat.size)) == (node.mtime, node.entry.size());
        let has_content = || {
            let now = workspace.tree.at(path.bytes()).read_node(&stat);
            now.is_ok_and(|now| now.is_some_and(|now| now.entry.same_content(&node.entry)))
        };
        if !is_untouched && !has_content() {
            differences.content.push(path.clone());
        } else if (stat.uid, stat.gid) != (node.uid, node.gid)
            || node.entry.mode().is_some_and(|mode| mode.0 != stat.mode)
        {
            differences.rights.push(path.clone());
        }
    }
    let extra = found.items.into_iter();
    let extra = extra.filter(|(path, item)| item.is_covered && !found.mixed.contains(path.bytes()));
    differences.content.extend(extra.map(|(path, _)| path));
    let unseen = found.gaps.into_iter();
    let unseen = unseen.filter(|(path, gap)| *gap == Gap::Unreadable && saved.scope.covers(path));
    differences.content.extend(unseen.map(|(path, _)| path));
    differences.content.sort();
    differences.content.dedup();
    Ok(differences)
}
