//! Where a filesystem ignores case, gives all spellings of a name the place of the first one seen.

use std::fs::File;
use std::os::fd::AsFd;

use foldhash::HashMap;

use super::Scanner;
use crate::root::place::Place;
use crate::sys::{self, Volume};

#[derive(Default)]
pub struct Spellings {
    /// The first spelling of each inode that has one name, to see through any case folding.
    by_inode: HashMap<(Volume, u64), Place>,
    /// The same for places that do not exist yet, under directories known to ignore case.
    by_lowercase: HashMap<String, Place>,
    folds_case: HashMap<Place, bool>,
}

impl Scanner {
    pub(in crate::root) fn first_spelling(&mut self, inode: (Volume, u64), place: Place) -> Place {
        let first = self
            .spellings
            .by_inode
            .entry(inode)
            .or_insert_with(|| place.clone());
        // Some filesystems make up inode numbers, so the names must agree too.
        let lower = |place: &Place| String::from_utf8_lossy(place.bytes()).to_lowercase();
        if *first != place && lower(first) == lower(&place) {
            first.clone()
        } else {
            place
        }
    }

    pub(in crate::root) fn first_spelling_of_absent(&mut self, place: Place) -> Place {
        let is_known = |folder: &Place| self.disk.folders.contains_key(folder);
        let Some(nearest) = place.ancestors().find(is_known) else {
            return place;
        };
        let Ok(spelled) = str::from_utf8(place.bytes()) else {
            return place;
        };
        if !self.folds_case(nearest) {
            return place;
        }
        let first = self.spellings.by_lowercase.entry(spelled.to_lowercase());
        first.or_insert(place).clone()
    }

    fn folds_case(&mut self, folder: Place) -> bool {
        let probe = |folder: &Place| {
            File::open(folder.on_disk(&self.root.path))
                .is_ok_and(|dir| sys::folds_case(dir.as_fd()))
        };
        *self
            .spellings
            .folds_case
            .entry(folder)
            .or_insert_with_key(probe)
    }
}
