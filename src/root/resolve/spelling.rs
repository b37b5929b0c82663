//! Other spellings of a name: in another Unicode normal form, or in another case where the
//! filesystem ignores that.

use std::fs::File;
use std::os::fd::AsFd;
use std::path::Path;

use foldhash::HashMap;

use super::Scanner;
use crate::root::place::Place;
use crate::sys::{self, Volume};
use crate::text::normal_forms::other_spellings;

#[derive(Default)]
pub struct Spellings {
    is_literal: bool,
    /// The first spelling of each inode that has one name, to see through any case folding.
    by_inode: HashMap<Volume, HashMap<u64, Place>>,
    /// The first spelling of each place that does not exist yet, under folders that ignore case.
    by_lowercase: HashMap<String, Place>,
    folds_case: HashMap<Place, bool>,
}

/// `place` as the disk spells it. A name that is not there is replaced by another Unicode normal
/// form of it, if that one is there.
pub fn as_spelled_on_disk(root: &Path, place: Place) -> Place {
    if place.bytes().is_ascii() {
        return place;
    }
    let exists = |place: &Place| sys::at_any_length(&place.on_disk(root), sys::stat).is_ok();
    let Some(parent) = place.parent() else {
        return place;
    };
    if exists(&place) {
        return place;
    }
    let parent = as_spelled_on_disk(root, parent);
    let mut others = other_spellings(place.name())
        .into_iter()
        .map(|name| parent.join(&name));
    let own = parent.join(place.name());
    if exists(&own) {
        return own;
    }
    others.find(exists).unwrap_or(own)
}

impl Scanner {
    /// Treats names in different normal forms as different files, as plans from release 0.1 need.
    pub fn take_names_literally(&mut self) {
        self.spellings.is_literal = true;
    }

    /// The place of `name` in a folder that exists.
    pub(in crate::root) fn place_in(&self, folder: &Place, name: &[u8]) -> Place {
        let place = folder.join(name);
        if self.spellings.is_literal || name.is_ascii() {
            return place;
        }
        as_spelled_on_disk(&self.root.path, place)
    }

    /// The place that an inode was first found at, if that differs only in case.
    pub(in crate::root) fn first_spelling(
        &mut self,
        (volume, inode): (Volume, u64),
        place: Place,
    ) -> Place {
        let first = self
            .spellings
            .by_inode
            .entry(volume)
            .or_default()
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
