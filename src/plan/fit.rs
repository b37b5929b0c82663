//! How well a release fits what is on the disk.

use std::collections::HashMap;

use super::catalogue::Severity;
use super::row::OtherLineEnds;
use crate::manifest::glob::{Glob, any_match};
use crate::manifest::{Files, RelPath};
use crate::root::disk::Disk;

/// A few edited files are normal. A warning needs at least this many files to differ, and at least
/// one file in twenty.
const FEWEST_TO_DOUBT: usize = 5;
/// An error needs at least this many files on the disk. With fewer, even half may be edits.
const FEWEST_TO_REFUSE: usize = 20;

/// How many of a release's files and symlinks the disk has. Folders are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fit {
    pub matching: usize,
    pub total: usize,
    /// The number of files that do not match, but already have the new release's content.
    pub already_new: usize,
    /// The number of files that are not on the disk at all.
    pub missing: usize,
}

/// What a fit is measured against, besides the disk.
#[derive(Clone, Copy)]
pub struct Allowances<'a> {
    pub new: &'a Files,
    pub line_ends: &'a HashMap<RelPath, OtherLineEnds>,
    /// These paths are not expected to be there.
    pub omit: &'a [Glob],
}

impl Fit {
    /// `disk` must have been scanned for `release`.
    pub fn of(release: &Files, disk: &Disk, allowances: Allowances) -> Self {
        let mut fit = Self::default();
        for (path, entry) in release {
            if entry.is_dir() || any_match(allowances.omit, path) {
                continue;
            }
            fit.total += 1;
            let Some(found) = disk.node_at(path) else {
                fit.missing += 1;
                continue;
            };
            if found.entry.same_content(entry) {
                fit.matching += 1;
                continue;
            }
            let converted = allowances.line_ends.get(path);
            let new = converted
                .and_then(|ends| ends.new.as_ref())
                .or(allowances.new.get(path));
            if new.is_some_and(|new| new.same_content(&found.entry)) {
                fit.already_new += 1;
            } else if converted.is_some() {
                fit.matching += 1;
            }
        }
        fit
    }

    pub fn present(self) -> usize {
        self.total - self.missing
    }

    /// How much reason there is to think that the root holds another release.
    pub fn doubt(self) -> Option<Severity> {
        let differing = self.total - self.matching;

        // Operators delete what they do not need, so missing files never count towards an error.
        if self.present() >= FEWEST_TO_REFUSE && self.matching * 2 < self.present() {
            Some(Severity::Error)
        } else if differing >= FEWEST_TO_DOUBT && differing * 20 >= self.total {
            Some(Severity::Warning)
        } else {
            None
        }
    }

    /// Whether more of its files match, and a larger share of them.
    pub fn is_better_than(self, other: Self) -> bool {
        self.matching > other.matching && self.matching * other.total > other.matching * self.total
    }
}
