//! The open folders that a run works in.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rustix::fs::OFlags;

use super::dir::{At, Dir};
use super::io::Io;
use crate::error::{Error, Result};
use crate::manifest::Mode;
use crate::manifest::path::SIDE_PREFIX;
use crate::root::journal::{Journal, Op, OpenRun, reserve_bytes};
use crate::root::listing::RESCUED_ENDING;
use crate::root::place::Place;
use crate::root::{Root, layout};
use crate::sys;
use crate::text::escape::shown;

/// Names in a transaction's folder that last only as long as its run.
pub mod scratch {
    /// Staged entries. One that is gone from here has been put in the tree.
    pub const NEW: &str = "new";
    /// What an undo found in its way.
    pub const KEPT: &str = "kept";
    /// An empty file that an undo links to, where making one could fail on a full disk.
    pub const MARK: &str = "mark";
    /// Private copies of replaced files that have other hard links.
    pub const COPIES: &str = "copies";
    /// Holds space for the folder blocks that an undo's renames may need.
    pub const RESERVE: &str = "reserve";
    pub const SCRIPTS: &str = "scripts";
    /// The journal while the tree is untouched, or is whole again.
    pub const IDLE_JOURNAL: &str = "journal.idle";
    /// Renaming `AFTER` to `state.toml` commits the transaction. Renaming `ORIGINAL` there takes
    /// back the run's commits.
    pub const AFTER: &str = "after.toml";
    pub const ORIGINAL: &str = "original.toml";
    pub const LOG: &str = "log.json";
    pub const NEXT_LOG: &str = "log.next";
    /// Says which command is running. Only the run's first transaction has one.
    pub const RUNNING: &str = "running";
    /// Holds room for taking the data back.
    pub const DATA_RESERVE: &str = "data-reserve";
    /// In `kept`: a rescued file that is still being copied.
    pub const DRAFT: &str = ".draft";
    /// The link may have led to the run's new folder.
    pub const SWITCHED: &str = "switched";
    /// The new folder's path, for a state that is kept apart.
    pub const OWNER: &str = "owner";

    pub const ALL: [&str; 10] = [
        AFTER,
        DATA_RESERVE,
        NEW,
        KEPT,
        MARK,
        COPIES,
        SCRIPTS,
        ORIGINAL,
        NEXT_LOG,
        RUNNING,
    ];
}

pub struct Workspace {
    pub io: Io,
    pub root: Root,
    pub run: OpenRun,
    pub tree: Dir,
    pub state: Dir,
    /// A folder on each other filesystem that the run changes.
    pub sides: BTreeMap<Place, Dir>,
}

/// Where one transaction keeps its files on one filesystem.
pub struct Area {
    pub top: Dir,
    pub new: Dir,
    pub old: Dir,
    pub kept: Dir,
}

/// A transaction's areas: one in the state, and one on each other filesystem.
pub struct Areas {
    pub main: Area,
    sides: BTreeMap<Place, Area>,
}

impl Areas {
    pub fn all(&self) -> impl Iterator<Item = &Area> {
        self.sides.values().chain([&self.main])
    }

    /// The `kept` folder on this filesystem, or else the state's.
    pub fn on(&self, volume: sys::Volume) -> Result<&Dir> {
        for area in std::iter::once(&self.main).chain(self.sides.values()) {
            if area.kept.volume()? == volume {
                return Ok(&area.kept);
            }
        }
        Ok(&self.main.kept)
    }

    /// The area on the operation's own filesystem.
    pub fn of(&self, op: &Op) -> &Area {
        op.side
            .as_ref()
            .and_then(|side| self.sides.get(side))
            .unwrap_or(&self.main)
    }
}

/// Makes the missing folders of `path`, and returns them, outermost first.
pub fn create_path(io: &Io, path: &Path, mode: u16) -> Result<Vec<PathBuf>> {
    let mut missing: Vec<PathBuf> = path
        .ancestors()
        .take_while(|path| !path.exists())
        .map(Path::to_owned)
        .collect();
    missing.reverse();
    for (parent, name) in missing
        .iter()
        .filter_map(|path| path.parent().zip(path.file_name()))
    {
        let parent = Dir::open(parent)?;
        let dir = io.ensure_dir(&parent, name.as_encoded_bytes())?;
        let inherited = parent
            .at(name.as_encoded_bytes())
            .stat()?
            .map_or(0, |stat| stat.mode & Mode::SET_GID);
        io.chmod(
            &dir,
            inherited | if dir.path == path { mode } else { 0o755 },
        )?;
        io.sync_names(&parent)?;
    }
    Ok(missing)
}

pub fn gone(path: &Path) -> Error {
    Error::input(format!(
        "{} is not there, or is no longer a real directory",
        shown(path)
    ))
    .hint("put the folder back, or mount its filesystem")
}

impl Workspace {
    pub fn open(io: Io, root: &Root, run: OpenRun) -> Result<Self> {
        let (tree, state) = (Dir::open(&root.path)?, Dir::open(&root.state)?);
        let side = |place: &Place| {
            Ok((
                place.clone(),
                tree.find(place, OFlags::RDONLY)?
                    .ok_or_else(|| gone(&place.on_disk(&root.path)))?,
            ))
        };
        let sides = run.sides.iter().map(side).collect::<Result<_>>()?;
        Ok(Self {
            io,
            root: root.clone(),
            run,
            tree,
            state,
            sides,
        })
    }

    /// The same run with another tree. Its folders on other filesystems stay where they are.
    pub fn with_root(&self, root: Root) -> Result<Self> {
        let sides = self
            .sides
            .iter()
            .map(|(place, dir)| Ok((place.clone(), dir.try_clone()?)));
        Ok(Self {
            io: self.io.clone(),
            run: self.run.clone(),
            tree: Dir::open(&root.path)?,
            state: Dir::open(&root.state)?,
            sides: sides.collect::<Result<_>>()?,
            root,
        })
    }

    /// Makes everything written so far durable, on every filesystem of the run.
    pub fn sync(&self) -> Result<()> {
        self.sides
            .values()
            .chain([&self.state])
            .try_for_each(|dir| self.io.sync_filesystem(dir))
    }

    /// Makes durable whatever a process that died in this run had done.
    pub fn sync_after_crash(&self) -> Result<()> {
        if self.io.syncs_only_its_own() {
            self.io.sync_work_of_others(&self.state)?;
            for id in self.run.first..=self.run.last {
                self.sync_changes_of(id)?;
            }
        }
        self.sync()
    }

    /// Syncs what a transaction may have changed outside the state.
    fn sync_changes_of(&self, id: u64) -> Result<()> {
        for side in self.sides.values() {
            if let Some(area) = side.child(self.side_name(id))? {
                self.io.sync_work_of_others(&area)?;
            }
            self.io.sync_names(side)?;
        }
        let ops = Journal::load(&self.root, id)?.map_or(Vec::new(), |journal| journal.ops);
        let places = ops.iter().map(|op| op.place.clone());
        let folders: BTreeSet<Place> = places
            .flat_map(|place| [place.clone()].into_iter().chain(place.ancestors()))
            .collect();
        for folder in &folders {
            // The run has changed only folders that this user can read.
            if let Ok(Some(dir)) = self.tree.find(folder, OFlags::RDONLY) {
                self.io.sync_names(&dir)?;
            }
        }
        Ok(())
    }

    /// Does `work`, and keeps syncing meanwhile, so that the next barrier has less to wait for. The
    /// system reports a write error only once, so a failed sync here is an error too.
    pub fn flushing_meanwhile(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        const PAUSE: Duration = Duration::from_millis(10);
        let (working, ended) = channel::<()>();
        std::thread::scope(|scope| {
            let flusher = scope.spawn(move || {
                while ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                    self.sync()?;
                }
                Ok(())
            });
            let result = work();
            drop(working);
            result.and(
                flusher
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        })
    }

    /// Where the operator's commands run.
    pub fn folder_of_commands(&self) -> PathBuf {
        let link = self
            .run
            .switch
            .as_ref()
            .map(|it| self.root.sibling(&it.link));
        link.unwrap_or(self.root.path.clone())
    }

    pub fn side_name(&self, id: u64) -> String {
        format!("{SIDE_PREFIX}{}-{id}", self.run.token)
    }

    /// The name of the folder for rescued files on another filesystem than the state's.
    pub fn rescued_name(&self, id: u64) -> String {
        self.side_name(id) + RESCUED_ENDING
    }

    /// The places where a transaction may keep rescued files on other filesystems.
    pub fn rescue_folders(&self, id: u64) -> Vec<Place> {
        let tops: BTreeSet<&Place> = self.run.sides.iter().chain(&self.run.data_mounts).collect();
        let name = self.rescued_name(id);
        tops.into_iter()
            .map(|top| top.join(name.as_bytes()))
            .collect()
    }

    pub fn transaction_dir(&self, id: u64) -> Result<Option<Dir>> {
        self.state.child(format!("{}/{id}", layout::UNDO))
    }

    /// The folder in which an operation's new entry is staged.
    pub fn staging_dir(&self, id: u64, op: &Op) -> Result<Dir> {
        let (parent, area) = match op.side.as_ref().and_then(|side| self.sides.get(side)) {
            Some(side) => (side, self.side_name(id)),
            None => (&self.state, format!("{}/{id}", layout::UNDO)),
        };
        let name = format!("{area}/{}", scratch::NEW);
        parent
            .child(&name)?
            .ok_or_else(|| gone(&parent.path.join(name)))
    }

    fn areas_by(&self, id: u64, open: impl Fn(&Dir, &str) -> Result<Dir>) -> Result<Areas> {
        let area = |top: Dir| {
            Ok::<_, Error>(Area {
                new: open(&top, scratch::NEW)?,
                old: open(&top, layout::OLD)?,
                kept: open(&top, scratch::KEPT)?,
                top,
            })
        };
        let main = area(open(&open(&self.state, layout::UNDO)?, &id.to_string())?)?;
        let sides = self
            .sides
            .iter()
            .map(|(place, dir)| Ok((place.clone(), area(open(dir, &self.side_name(id))?)?)));
        Ok(Areas {
            main,
            sides: sides.collect::<Result<_>>()?,
        })
    }

    pub fn create_areas(&self, id: u64, operations: usize) -> Result<()> {
        let areas = self.areas_by(id, |parent, name| self.io.ensure_dir(parent, name))?;
        for area in areas.all() {
            self.io.create(area.top.at(scratch::MARK))?;
            self.io.write(
                area.top.at(scratch::RESERVE),
                &vec![0; reserve_bytes(operations)],
            )?;
        }
        Ok(())
    }

    /// Opens a transaction's areas. A missing area is an error: taken as empty, it would say that
    /// every operation was done.
    pub fn areas(&self, id: u64) -> Result<Areas> {
        self.areas_by(id, |parent, name| {
            parent
                .child(name)?
                .ok_or_else(|| gone(&parent.path.join(name)))
        })
    }
}

/// Opens the folders of places, remembering the last, since operations come in path order.
pub struct FolderCursor<'a> {
    tree: &'a Dir,
    last: Option<(Place, Dir)>,
}

impl<'a> FolderCursor<'a> {
    pub fn new(workspace: &'a Workspace) -> Self {
        Self::within(&workspace.tree)
    }

    pub fn within(tree: &'a Dir) -> Self {
        Self { tree, last: None }
    }

    /// The name at a place, if its folder is there. The empty place gives the top folder.
    pub fn entry<'b>(&'b mut self, place: &'b Place) -> Result<Option<At<'b>>> {
        let name = if place.name().is_empty() {
            b"."
        } else {
            place.name()
        };
        Ok(self.parent(place)?.map(|dir| dir.at(name)))
    }

    pub fn existing_entry<'b>(&'b mut self, place: &'b Place) -> Result<At<'b>> {
        let tree = self.tree;
        self.entry(place)?
            .ok_or_else(|| gone(&Place::new(place.folder()).on_disk(&tree.path)))
    }

    pub fn parent(&mut self, place: &Place) -> Result<Option<&Dir>> {
        if self
            .last
            .as_ref()
            .is_none_or(|(last, _)| last.bytes() != place.folder())
        {
            let folder = Place::new(place.folder());
            self.last = self
                .tree
                .find(&folder, sys::SEARCH_ONLY)?
                .map(|dir| (folder, dir));
        }
        Ok(self.last.as_ref().map(|(_, dir)| dir))
    }

    pub fn existing_parent(&mut self, place: &Place) -> Result<&Dir> {
        let tree = self.tree;
        self.parent(place)?
            .ok_or_else(|| gone(&Place::new(place.folder()).on_disk(&tree.path)))
    }
}
