//! Makes the new folder, switches the link to it, and takes both back. `docs/guarantee.md` has the order.
//!
//! The new folder is the run's own while it holds the run's token. From just before the switch, a
//! mark in the state says so instead, and the folder may hold what the new version has written.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::engine::dir::{At, Dir};
use crate::engine::setup::write_home;
use crate::engine::workspace::{FolderCursor, Workspace, scratch};
use crate::error::{Error, Result};
use crate::manifest::Entry;
use crate::manifest::path::STATE_DIR;
use crate::root::beside::Switch;
use crate::root::data::database_of;
use crate::root::disk::User;
use crate::root::journal::Journal;
use crate::root::listing::{Listing, can_be_copied, have_same_content};
use crate::root::place::Place;
use crate::root::rescued::Holds;
use crate::root::{Root, layout, parse_json, read_stored};
use crate::text::escape::{Bytes, shown};

pub struct Switching<'a> {
    workspace: &'a Workspace,
    switch: &'a Switch,
    /// The folder that holds the old and the new one.
    parent: Dir,
    link: PathBuf,
    links_folder: Dir,
    /// The run's name for its token in the new folder, and the start of its names beside that.
    token: String,
}

impl<'a> Switching<'a> {
    /// `None` for a run in place.
    pub fn of(workspace: &'a Workspace) -> Result<Option<Self>> {
        let (root, Some(switch)) = (&workspace.root, &workspace.run.switch) else {
            return Ok(None);
        };
        if ![&switch.old, &switch.new]
            .iter()
            .any(|it| root.sibling(it) == root.path)
        {
            return Err(Error::input(format!(
                "{} is a copy of a root that was being switched",
                shown(&root.path)
            ))
            .hint("recover the original, and copy it again"));
        }
        let link = root.sibling(&switch.link);
        let folder_of = |path: &Path| Dir::open(path.parent().unwrap_or(path));
        Ok(Some(Self {
            workspace,
            switch,
            parent: folder_of(&root.path)?,
            links_folder: folder_of(&link)?,
            link,
            token: workspace.side_name(workspace.run.first),
        }))
    }

    fn name(&self, ending: &str) -> String {
        format!("{}-{ending}", self.token)
    }

    fn link(&self) -> At<'_> {
        self.links_folder
            .at(self.link.file_name().unwrap_or_default().as_encoded_bytes())
    }

    fn leads_to(&self, name: &Bytes) -> bool {
        self.link
            .canonicalize()
            .is_ok_and(|it| it == self.parent.at(&**name).path())
    }

    fn marks(&self) -> Result<Option<Dir>> {
        self.workspace.transaction_dir(self.workspace.run.first)
    }

    fn is_marked(&self) -> Result<bool> {
        self.marks()?
            .map_or(Ok(false), |it| it.at(scratch::SWITCHED).exists())
    }

    fn mark(&self) -> Result<()> {
        let (io, marks) = (
            &self.workspace.io,
            self.workspace.areas(self.workspace.run.first)?.main.top,
        );
        io.create(marks.at(scratch::SWITCHED))?;
        io.sync_names(&marks)
    }

    /// Makes a link with the owner of the present one.
    fn prepare_link(&self, name: &str, text: &Path) -> Result<()> {
        let link = self.link();
        let node = link
            .stat()?
            .map(|stat| link.read_node(&stat))
            .transpose()?
            .flatten();
        let mut node = User::current()
            .nearest_to(&node.ok_or_else(|| format!("{} is gone", shown(&self.link)))?);
        (node.entry, node.mtime) = (Entry::Link(text.into()), None);
        self.workspace
            .io
            .make(self.links_folder.at(&self.name(name)), &node)
    }

    /// Makes the new folder, and all that would take room after the switch. Returns the workspace in
    /// which the ordinary steps change that folder.
    pub fn begin(&self, is_at_home: bool) -> Result<Workspace> {
        let (
            Workspace {
                io,
                root,
                state,
                run,
                ..
            },
            switch,
        ) = (self.workspace, self.switch);
        let (text, new) = (switch.link_text.as_path(), self.parent.at(&*switch.new));
        self.prepare_link("back", text)?;
        match text.ends_with(switch.old.as_path()) {
            true => self.prepare_link("on", &text.with_file_name(switch.new.as_path()))?,
            false => self.prepare_link("on", &new.path())?,
        }
        io.sync_names(&self.links_folder)?;
        if is_at_home {
            write_home(io, root, &self.link, state)?;
        }
        if !switch.moves_state {
            let marks = self.workspace.areas(run.first)?.main.top;
            io.write(
                marks.at(scratch::OWNER),
                new.path().as_os_str().as_encoded_bytes(),
            )?;
        }
        let draft = io.ensure_dir(&self.parent, self.name("draft"))?;
        io.create(draft.at(&self.token))?;
        io.sync_filesystem(&draft)?;
        if let Some(aside) = &switch.aside {
            io.rename(new, self.parent.at(&**aside))?;
            io.sync_names(&self.parent)?;
        }
        io.rename(self.parent.at(&self.name("draft")), new)?;
        self.workspace.with_root(Root {
            path: new.path(),
            ..root.clone()
        })
    }

    /// The switch itself. `new` must be durable but for what this changes.
    pub fn switch(&self, new: &Dir) -> Result<()> {
        let io = &self.workspace.io;
        if !self.leads_to(&self.switch.old) {
            return Err(Error::blocked(format!(
                "{} no longer leads to {}",
                shown(&self.link),
                self.switch.old
            )));
        }
        self.mark()?;
        io.delete(new.at(&self.token))?;
        if self.switch.moves_state {
            let state = Path::new("..")
                .join(self.switch.old.as_path())
                .join(STATE_DIR);
            io.symlink(state.as_os_str().as_encoded_bytes(), new.at(STATE_DIR))?;
        }
        io.sync_names(new)?;
        io.sync_names(&self.parent)?;
        io.rename_over(self.links_folder.at(&self.name("on")), self.link())?;
        io.sync_names(&self.links_folder)
    }

    /// Makes the link lead to the old folder. Returns whether the new one may have been live.
    pub fn switch_back(&self) -> Result<bool> {
        let (io, back) = (&self.workspace.io, self.name("back"));
        // An old folder may have this name, if the run has not begun or is nearly undone.
        let is_ours = self.is_marked()?
            || self
                .parent
                .at(Place::new(&self.switch.new)
                    .join(self.token.as_bytes())
                    .bytes())
                .exists()?;
        if is_ours && self.leads_to(&self.switch.new) {
            if !self.parent.at(&*self.switch.old).exists()? {
                return Err(
                    Error::input(format!("the old folder {} is gone", self.switch.old))
                        .hint("put it back"),
                );
            }
            // Somebody may have switched the link by hand.
            if !self.is_marked()? {
                self.mark()?;
            }
            if !self.links_folder.at(&back).exists()? {
                self.prepare_link("back", self.switch.link_text.as_path())?;
            }
            io.rename_over(self.links_folder.at(&back), self.link())?;
        }
        io.sync_names(&self.links_folder)?;
        self.is_marked()
    }

    fn delete_temporary_names(&self) -> Result<()> {
        let io = &self.workspace.io;
        io.delete(self.parent.at(&self.name("draft")))?;
        io.delete(self.links_folder.at(&self.name("on")))?;
        io.delete(self.links_folder.at(&self.name("back")))?;
        io.sync_names(&self.links_folder)?;
        io.sync_names(&self.parent)
    }

    /// After an undo, deletes the new folder and rescues what the new version has written there.
    pub fn discard(&self) -> Result<()> {
        let (io, new) = (&self.workspace.io, self.parent.at(&*self.switch.new));
        let folder = self.parent.child(new.name)?;
        if self.is_marked()? {
            if let Some(folder) = folder {
                self.rescue(&folder)?;
            }
            io.sync_filesystem(&self.parent)?;
            if let Some(marks) = self.marks()? {
                io.delete(marks.at(scratch::SWITCHED))?;
                io.sync_names(&marks)?;
            }
        } else if folder.map_or(Ok(false), |it| it.at(&self.token).exists())? {
            io.rename(new, self.parent.at(&self.name("draft")))?;
            io.sync_names(&self.parent)?;
        }
        if let Some(aside) = self.switch.aside.as_ref().map(|it| self.parent.at(&**it))
            && aside.exists()?
            && !new.exists()?
        {
            io.rename(aside, new)?;
        }
        self.delete_temporary_names()
    }

    /// What the run has put at each place.
    fn installed(&self) -> HashMap<Place, Vec<Entry>> {
        let Workspace { root, run, .. } = self.workspace;
        let mut installed: HashMap<Place, Vec<Entry>> = HashMap::new();
        for id in run.first..=run.last {
            let file = root.transaction_dir(id).join(scratch::IDLE_JOURNAL);
            // Without the journal, more is rescued than need be.
            let journal: Result<Option<Journal>> =
                read_stored(&file, |it| parse_json(it, crate::formats::JOURNAL));
            for op in journal.into_iter().flatten().flat_map(|it| it.ops) {
                installed
                    .entry(op.place)
                    .or_default()
                    .extend(op.after.map(|it| it.entry));
            }
        }
        installed
    }

    /// Deletes from the new folder what the old one or the package has too, and rescues the rest.
    fn rescue(&self, new: &Dir) -> Result<()> {
        let (io, old) = (&self.workspace.io, &self.workspace.tree.path);
        io.delete(new.at(&self.token))?;
        if self.switch.moves_state && new.at(STATE_DIR).path().is_symlink() {
            io.delete(new.at(STATE_DIR))?;
        }
        let (then, now, installed) = (Listing::of(old)?, Listing::of(&new.path)?, self.installed());
        let (mut cursor, mut written) = (FolderCursor::within(new), HashSet::new());
        let group_of = |place: &Place| {
            place
                .in_root()
                .map_or(place.clone(), |it| Place::from(&database_of(&it)))
        };
        for (place, stat) in now.entries.iter().filter(|(_, stat)| can_be_copied(stat)) {
            let Some(at) = cursor.entry(place)? else {
                continue;
            };
            if now.is_dir(place) {
                io.open_up(at, stat)?;
                continue;
            }
            let is_copy = then.entries.get(place).is_some_and(|was| {
                was.size == stat.size
                    && (was.mtime == stat.mtime
                        || have_same_content(&place.on_disk(old), &at.path()))
            });
            let is_installed = || {
                let entries = installed.get(place)?;
                let node = at.read_node(stat).ok()??;
                entries.iter().find(|it| it.same_content(&node.entry))
            };
            if !is_copy && is_installed().is_none() {
                written.insert(group_of(place));
            }
        }
        for place in now.entries.keys().skip(1).rev() {
            if let Some(at) = cursor.entry(place)? {
                match now.is_dir(place) {
                    true if at.is_empty_dir().unwrap_or(false) => io.remove_dir(at)?,
                    false if !written.contains(&group_of(place)) => io.delete(at)?,
                    _ => {}
                }
            }
        }
        let at = self.parent.at(&*self.switch.new);
        if at.is_empty_dir()? {
            return io.remove_dir(at);
        }
        let areas = self.workspace.areas(self.workspace.run.first)?;
        let kept = areas.on(new.volume()?)?;
        let taken = kept.names()?;
        let name = Holds::Files
            .names()
            .find(|name| !taken.iter().any(|it| it == name.as_bytes()));
        io.rename(at, kept.at(&name.unwrap_or_default()))
    }

    /// After the commit, makes the new folder the root. Returns the workspace that has that root.
    pub fn settle(&self) -> Result<Workspace> {
        let (
            Workspace {
                io, root, state, ..
            },
            switch,
        ) = (self.workspace, self.switch);
        self.delete_temporary_names()?;
        let mut settled = Root {
            path: root.sibling(&switch.new),
            ..root.clone()
        };
        if let Some(marks) = self.marks()? {
            if marks.at(scratch::OWNER).exists()? {
                io.rename_over(marks.at(scratch::OWNER), state.at(layout::OWNER))?;
            }
            io.delete(marks.at(scratch::SWITCHED))?;
        }
        if switch.moves_state && root.state != settled.path.join(STATE_DIR) {
            let new = Dir::open(&settled.path)?;
            if new.at(STATE_DIR).path().is_symlink() {
                io.delete(new.at(STATE_DIR))?;
            }
            io.sync_filesystem(&new)?;
            io.rename(self.workspace.tree.at(STATE_DIR), new.at(STATE_DIR))?;
            io.sync_filesystem(&new)?;
            settled.state = new.at(STATE_DIR).path();
        }
        self.workspace.with_root(settled)
    }
}
