//! Keeps the new folder up to date with the old one, which the service may still be writing to.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use jiff::{SignedDuration, Timestamp};
use rustix::fs::FileType;

use super::mirror::{Copier, Mirror};
use crate::engine::dir::Dir;
use crate::engine::workspace::Workspace;
use crate::engine::{Control, recheck};
use crate::error::{Error, Result};
use crate::plan::Transaction;
use crate::root::data::{database_files, database_of, is_sqlite};
use crate::root::journal::Op;
use crate::root::listing::{Listing, TICK, can_be_copied, changed_at, have_same_content};
use crate::root::place::Place;
use crate::text::words::some_of;

/// How often a database that keeps changing is copied before the run gives up.
const TRIES: usize = 3;

pub struct Replica<'a> {
    old: &'a Workspace,
    new: &'a Dir,
    copier: Copier<'a>,
    /// The first operation at each place. Those places are the run's to change.
    ops: Vec<&'a Op>,
    planned: HashSet<Place>,
    /// The old folder as it was last copied.
    seen: Listing,
    /// A file that has changed since may be mapped into memory. Further writes then leave no trace.
    began: Timestamp,
    /// Everything that was written to the old folder before this time has been copied.
    pub as_of: Timestamp,
}

fn whole_listing(folder: &Path) -> Result<Listing> {
    let listing = Listing::settled(folder)?;
    let obstacles = [listing.unreadable.clone(), listing.mounts()].concat();
    if !obstacles.is_empty() {
        return Err(Error::input(format!(
            "cannot copy {}: it is unreadable, or a mount point",
            some_of(&obstacles)
        )));
    }
    Ok(listing)
}

impl<'a> Replica<'a> {
    /// Copies the old folder into the empty `new`.
    pub fn make(
        old: &'a Workspace,
        new: &'a Dir,
        transactions: &'a [Transaction],
        control: &'a Control,
    ) -> Result<Self> {
        let mut planned = HashSet::new();
        let ops = transactions.iter().flat_map(|it| it.ops.iter());
        let ops = ops.filter(|op| planned.insert(op.place.clone())).collect();
        let began = Timestamp::now() - TICK;
        // After a sync, the next write to a mapped file changes its times again.
        old.io.sync_filesystem(&old.tree)?;
        let copier = Copier {
            io: &old.io,
            control,
            lenient_for: None,
        };
        let seen = whole_listing(&old.tree.path)?;
        let replica = Self {
            old,
            new,
            copier,
            ops,
            planned,
            began,
            as_of: began,
            seen,
        };
        replica
            .mirror(&old.tree, &HashSet::new())
            .fill(&replica.seen)?;
        Ok(replica)
    }

    fn mirror<'b>(&'b self, from: &'b Dir, spared: &'b HashSet<Place>) -> Mirror<'b> {
        Mirror {
            copier: &self.copier,
            from,
            to: self.new,
            spared,
            targets: HashMap::new(),
        }
    }

    /// Copies what has changed in the old folder. Fails if the plan has changed the same file.
    /// `distrusts_times` also copies each file that has been written at all during the run.
    pub fn catch_up(&mut self, distrusts_times: bool) -> Result<()> {
        let mut moving = Vec::new();
        for _ in 0..TRIES {
            let (as_of, now) = (Timestamp::now(), whole_listing(&self.old.tree.path)?);
            let mut changed = self.seen.differences(&now);
            if distrusts_times {
                changed.extend(
                    now.places(|it| {
                        it.kind == FileType::RegularFile && changed_at(it) >= self.began
                    }),
                );
            }
            let ops = Vec::from_iter(
                self.ops
                    .iter()
                    .copied()
                    .filter(|op| changed.contains(&op.place)),
            );
            recheck::operations(self.old, &ops)?;
            self.mirror(&self.old.tree, &self.planned)
                .update(&changed, &now)?;
            // File times lag behind the clock, so the last listed change is the better limit if it is recent.
            let latest = now
                .entries
                .values()
                .map(changed_at)
                .max()
                .filter(|it| (as_of - TICK..as_of).contains(it));
            self.as_of = latest.map_or(as_of - TICK, |it| it + SignedDuration::from_nanos(1));
            self.seen = now;
            moving = self.databases_in_motion(&changed)?;
            if moving.is_empty() {
                return Ok(());
            }
        }
        Err(Error::input(format!(
            "{} changed while it was being copied",
            some_of(&moving)
        ))
        .hint("give a stop command that ends whatever writes to it"))
    }

    /// The databases among the copied files that have changed since they were listed. Their copies
    /// may be torn.
    fn databases_in_motion(&self, copied: &BTreeSet<Place>) -> Result<Vec<Place>> {
        let files = copied.iter().filter(|it| !self.seen.is_dir(it));
        let databases =
            BTreeSet::from_iter(files.filter_map(Place::in_root).map(|it| database_of(&it)));
        let mut moving = Vec::new();
        for database in databases {
            if !self
                .old
                .tree
                .at(database.bytes())
                .open()
                .is_ok_and(is_sqlite)
            {
                continue;
            }
            // A reader writes to the shared memory too, and SQLite makes that file anew.
            for file in database_files(&database).filter(|it| !it.bytes().ends_with(b"-shm")) {
                let now = self.old.tree.at(file.bytes()).stat()?;
                if now.map(|it| (it.size, it.ctime))
                    != self
                        .seen
                        .entries
                        .get(file.bytes())
                        .map(|it| (it.size, it.ctime))
                {
                    moving.push(Place::from(&file));
                }
            }
        }
        Ok(moving)
    }

    /// Takes back what a command has written in the new folder since it was listed as `before`.
    pub fn discard_changes_since(&self, before: &Listing) -> Result<()> {
        let changed = before.differences(&Listing::of(&self.new.path)?);
        let spoilt = changed.iter().filter(|it| {
            self.planned.contains(*it) && before.entries.contains_key(*it) && !before.is_dir(it)
        });
        if let spoilt @ [_, ..] = &Vec::from_iter(spoilt)[..] {
            return Err(Error::input(format!(
                "it changed {}, which the plan installs",
                some_of(spoilt)
            ))
            .hint("with --beside, give a preflight that leaves the release's files as they are"));
        }
        // A file that the plan has removed may have been made again.
        for place in changed
            .iter()
            .rev()
            .filter(|it| self.planned.contains(*it) && !before.entries.contains_key(*it))
        {
            if let Some(folder) = self.new.child(place.folder())? {
                self.copier.io.delete(folder.at(place.name()))?;
            }
        }
        self.mirror(&self.old.tree, &self.planned)
            .update(&changed, &self.seen)
    }

    /// Makes every place as an earlier folder has it, except those that are planned or `kept`.
    pub fn take_data_from(&self, earlier: &Path, kept: &[Place]) -> Result<()> {
        let then = whole_listing(earlier)?;
        let mut differing = self.seen.differences(&then);
        let looks = |listing: &Listing, place: &Place| {
            listing
                .entries
                .get(place)
                .map(|it| (it.kind, it.size, it.mtime, it.mode, it.uid, it.gid))
        };
        differing.retain(|it| looks(&self.seen, it) != looks(&then, it));
        let spared = self.planned.iter().chain(kept).cloned().collect();
        self.mirror(&Dir::open(earlier)?, &spared)
            .update(&differing, &then)
    }

    /// Once the new folder is live, copies only the files that are new in the old one. Replacing a
    /// file could lose what the new version has written to it.
    pub fn add_late_arrivals(&mut self) -> Result<()> {
        let now = Listing::settled(&self.old.tree.path)?;
        for place in self.seen.differences(&now) {
            let is_side_file = place.in_root().is_some_and(|it| database_of(&it) != it);
            let is_new =
                !self.seen.entries.contains_key(&place) && !self.new.at(place.bytes()).exists()?;
            // A file that cannot be copied is named by `left_behind`.
            if let Some(stat) = now.entries.get(&place).filter(|_| is_new && !is_side_file)
                && self
                    .mirror(&self.old.tree, &self.planned)
                    .add(&[&place], &now, false)
                    .is_ok()
            {
                self.seen.entries.insert(place, *stat);
            }
        }
        Ok(())
    }

    /// The files that were written or deleted in the old folder, and whose change the new one lacks.
    pub fn left_behind(&self) -> Result<Vec<Place>> {
        let (old, new) = (&self.old.tree.path, &self.new.path);
        let now = Listing::of(old)?;
        let is_lacking = |place: &Place| match now.entries.get(place) {
            Some(stat) => {
                can_be_copied(stat)
                    && !now.is_dir(place)
                    && !have_same_content(&place.on_disk(old), &place.on_disk(new))
            }
            None => !self.seen.is_dir(place) && place.on_disk(new).symlink_metadata().is_ok(),
        };
        Ok(self
            .seen
            .differences(&now)
            .into_iter()
            .filter(is_lacking)
            .collect())
    }
}
