//! Gives what an undo takes out of the tree a place under its own path. `root/rescued.rs` has the
//! layout.

use rustix::fs::FileType;

use super::dir::{At, Dir};
use super::workspace::Workspace;
use crate::error::Result;
use crate::manifest::path::{components, split};
use crate::manifest::{Entry, Mode, RelPath};
use crate::root::disk::{Node, User};
use crate::root::rescued::{Holds, flat_name};

/// A free name in a folder of rescued files.
pub struct Slot {
    dir: Dir,
    name: Vec<u8>,
}

impl Slot {
    pub fn at(&self) -> At<'_> {
        self.dir.at(&self.name)
    }
}

/// A folder that will become a `rescued-N`, or its equivalent on another filesystem.
pub struct Rescue<'a> {
    pub workspace: &'a Workspace,
    pub kept: &'a Dir,
}

impl Rescue<'_> {
    /// The name of the first folder of this kind in which all the paths are free. So files that
    /// belong together stay together, and no earlier rescue is overwritten.
    pub fn folder_for(&self, holds: Holds, paths: &[&RelPath]) -> Result<String> {
        let mut name = String::new();
        for next in holds.names() {
            name = next;
            let taken = paths.iter().map(|path| self.is_taken(&name, path));
            if !taken.collect::<Result<Vec<bool>>>()?.contains(&true) {
                break;
            }
        }
        Ok(name)
    }

    fn is_taken(&self, folder: &str, path: &RelPath) -> Result<bool> {
        if self.kept.at(&flat_name(folder, path)).exists()? {
            return Ok(true);
        }
        let mut dir = self.kept.try_clone()?;
        for name in std::iter::once(folder.as_bytes()).chain(components(split(path.bytes()).0)) {
            match dir.at(name).stat()? {
                None => return Ok(false),
                Some(stat) if stat.kind != FileType::Directory => return Ok(true),
                Some(stat) => _ = self.workspace.io.open_up(dir.at(name), &stat)?,
            }
            match dir.child(name)? {
                Some(inner) => dir = inner,
                None => return Ok(true),
            }
        }
        dir.at(path.name()).exists()
    }

    /// Makes the folders above the path, with the owners and modes that they have in the tree, so
    /// that copying them back changes neither.
    pub fn slot(&self, folder: &str, path: &RelPath) -> Result<Slot> {
        let io = &self.workspace.io;
        let above = path.ancestors().map(|above| (split(above).1, above));
        let mut dir = self.kept.try_clone()?;
        for (name, in_tree) in std::iter::once((folder.as_bytes(), &b"."[..])).chain(above) {
            if !dir.at(name).exists()? {
                if !io.try_make_dir(dir.at(name))? {
                    return Ok(Slot {
                        dir: self.kept.try_clone()?,
                        name: flat_name(folder, path),
                    });
                }
                self.make_like(dir.at(name), self.workspace.tree.at(in_tree))?;
            }
            dir = io.ensure_dir(&dir, name)?;
        }
        Ok(Slot {
            dir,
            name: path.name().to_vec(),
        })
    }

    fn make_like(&self, new: At, in_tree: At) -> Result<()> {
        let Some(stat) = in_tree.stat()?.filter(|it| it.kind == FileType::Directory) else {
            return Ok(());
        };
        let node = Node {
            entry: Entry::Dir {
                mode: Some(Mode(stat.mode | 0o700)),
            },
            uid: stat.uid,
            gid: stat.gid,
            mtime: None,
            xattrs: Box::default(),
        };
        let node = User::current().nearest_to(&node);
        self.workspace.io.set_attributes(new, &node)
    }

    /// A place for one file or folder that is taken out of the tree.
    pub fn slot_for_one(&self, path: &RelPath) -> Result<Slot> {
        self.slot(&self.folder_for(Holds::Files, &[path])?, path)
    }
}
