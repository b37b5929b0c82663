//! The paths of the root that a snapshot covers.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::manifest::RelPath;
use crate::manifest::glob::{Glob, any_match};

/// A SQLite database is whole only with the files that have its name and these endings.
const SIDE_ENDINGS: [&[u8]; 3] = [b"-wal", b"-shm", b"-journal"];

/// The database that a side file belongs to. Any other file stands for itself.
pub fn database_of(path: &RelPath) -> RelPath {
    let database = |ending: &&[u8]| {
        let has_a_name = !path.name().strip_suffix(*ending)?.is_empty();
        RelPath::new(path.bytes().strip_suffix(*ending).filter(|_| has_a_name)?).ok()
    };
    let database = SIDE_ENDINGS.iter().find_map(database);
    database.unwrap_or_else(|| path.clone())
}

/// The database that `path` is or belongs to, then every side file that it could have.
pub fn database_files(path: &RelPath) -> impl Iterator<Item = RelPath> + use<> {
    let database = database_of(path);
    let side = |ending| RelPath::new([database.bytes(), ending].concat()).ok();
    let sides = SIDE_ENDINGS.map(side).into_iter().flatten();
    std::iter::once(database).chain(sides)
}

/// Whether the patterns name this path, a folder above it, or its database.
pub fn is_named(patterns: &[Glob], path: &RelPath) -> bool {
    any_match(patterns, path) || any_match(patterns, &database_of(path))
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub patterns: Vec<Glob>,
    /// Paths that match and could not be copied. A folder here stands for all that it holds.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub left_out: BTreeSet<RelPath>,
    /// Paths that match and that a package ships. Only format 1 left those out.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub shipped: BTreeSet<RelPath>,
    /// In a rollback past several changes: the paths that the rollback's own operations take
    /// further back than this snapshot would.
    #[serde(skip)]
    pub spared: BTreeSet<RelPath>,
    /// In such a rollback: the patterns of earlier snapshots, which restore those paths instead.
    #[serde(skip)]
    pub superseded: Vec<Glob>,
}

impl Scope {
    pub fn new(patterns: &[Glob]) -> Self {
        Self {
            patterns: patterns.to_vec(),
            ..Self::default()
        }
    }

    /// A database and its side files are covered together, or not at all.
    pub fn covers(&self, path: &RelPath) -> bool {
        is_named(&self.patterns, path) && !self.leaves_out(path)
    }

    fn leaves_out(&self, path: &RelPath) -> bool {
        let listed = [&self.left_out, &self.shipped, &self.spared];
        let is_listed = |path: RelPath| listed.iter().any(|paths| paths.contains(&path));
        (!self.superseded.is_empty() && is_named(&self.superseded, path))
            || (listed.iter().any(|paths| !paths.is_empty()) && database_files(path).any(is_listed))
            || path.ancestors().any(|above| self.left_out.contains(above))
    }

    /// Whether a pattern may name something in this folder. False only if none can.
    pub fn may_name_under(&self, folder: &RelPath) -> bool {
        let may = |pattern: &Glob| pattern.may_match_under(folder);
        self.patterns.iter().any(may)
    }
}

/// Whether the file starts with SQLite's header.
pub fn is_sqlite(mut file: File) -> bool {
    const HEADER: &[u8; 16] = b"SQLite format 3\0";
    let mut start = [0; HEADER.len()];
    file.read_exact(&mut start).is_ok() && start == *HEADER
}

/// Whether a SQLite database could have this size, which is always a whole number of pages. This
/// test saves opening most files.
pub fn has_size_of_sqlite(bytes: u64) -> bool {
    const SMALLEST_PAGE: u64 = 512;
    bytes > 0 && bytes.is_multiple_of(SMALLEST_PAGE)
}
