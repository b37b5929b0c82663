//! Adds to a route what `--move-leftovers` and `--remove-leftovers` can only know after a scan.

use std::sync::Arc;

use super::sources::Sources;
use crate::error::Result;
use crate::manifest::RelPath;
use crate::manifest::path::is_in_repository;
use crate::plan::moves::Move;
use crate::plan::options::Options;
use crate::plan::relocation::{bundled_folders, moved_folders};
use crate::plan::route::{Route, RouteKind};
use crate::progress::Progress;
use crate::root::data::is_named;
use crate::root::disk::Disk;
use crate::root::scan::RootScan;

/// A route with the disk that was scanned for it.
pub struct Scanned<'a> {
    pub route: &'a mut Route,
    pub disk: &'a mut Arc<Disk>,
    pub scan: &'a mut RootScan,
    pub progress: &'a Progress,
}

impl Scanned<'_> {
    /// Scans again, and also lists all that is in these folders.
    fn rescan(&mut self, whole: Vec<RelPath>) -> Result<()> {
        let mut list = self.route.scan_list();
        list.removed_whole.extend(whole);
        // With no other holder, the scanner goes on without copying what it has found.
        *self.disk = Arc::default();
        *self.disk = self.scan.scan(&list, self.progress)?;
        Ok(())
    }

    fn move_leftovers(&mut self, sources: &Sources, moves: &mut Vec<Move>) -> Result<()> {
        let layout = moved_folders(self.route, moves);
        let tops = Vec::from_iter(
            layout
                .maps
                .iter()
                .flat_map(|map| RelPath::new(&map.from[..])),
        );
        let tops = Vec::from_iter(
            tops.iter()
                .filter(|it| !tops.iter().any(|above| it.is_under(above.bytes())))
                .cloned(),
        );
        self.rescan(tops.clone())?;
        let data = self
            .route
            .incoming()
            .map_or(Vec::new(), |it| it.data.clone());
        let (disk, root) = (self.disk.clone(), self.disk.root.clone());
        let root = root.as_path();
        let listed = tops.iter().filter_map(|top| disk.listed.get(top)).flatten();
        let found = listed.filter_map(|path| Some((path, &disk.node_at(path)?.entry)));
        for (from, entry) in found {
            let to = layout
                .place(from.bytes())
                .and_then(|it| RelPath::new(it).ok());
            // The application's settings name its data by where it is now.
            let is_free = |to: &RelPath| {
                !is_named(&data, from) && root.join(to.as_path()).symlink_metadata().is_err()
            };
            if let Some(to) = to
                .filter(is_free)
                .filter(|_| !is_in_repository(from.bytes()))
                && self.route.also_move(from, &to, entry)
            {
                if let Some(digest) = entry.sha256() {
                    sources
                        .contents
                        .offer_file(digest, root.join(from.as_path()));
                }
                moves.push(Move {
                    from: from.clone(),
                    to,
                });
            }
        }
        self.rescan(Vec::new())
    }

    pub fn add_leftovers(
        &mut self,
        options: &Options,
        sources: &Sources,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        if options.move_leftovers && self.route.incoming().is_some() {
            self.move_leftovers(sources, moves)?;
        }
        if options.remove_leftovers && options.behaviour().knows_layouts {
            let bundled = bundled_folders(self.route, self.disk);
            if let (RouteKind::Install(incoming), false) =
                (&mut self.route.kind, bundled.is_empty())
            {
                incoming.leftovers_to_remove.extend(bundled);
                self.rescan(Vec::new())?;
            }
        }
        Ok(())
    }
}
