//! Where a summary gets contents from: the packages and the tree, or a saved plan.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use crate::limits::SUMMARY_BYTES;
use crate::manifest::{Entry, RelPath, Sha256};
use crate::plan::sides::{DiffBody, Sides};
use crate::root::contents::Contents;
use crate::saved::{SavedDiff, SavedPlan};
use crate::text::diff::DiffSide;
use crate::text::escape::Bytes;

pub trait Material: Send + Sync {
    fn diff(&self, path: &RelPath, sides: &Sides) -> DiffBody;

    /// All of a shipped file. A saved plan carries each file that is asked for here.
    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>>;

    /// As [`Self::whole`], for a search through many files. It gives up where reading is costly.
    fn skim(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        self.whole(path, entry)
    }

    /// If the old release was searched beforehand, the files that this search could not read.
    fn unsearched(&self) -> Option<&[RelPath]> {
        None
    }
}

pub struct FromPackages {
    pub contents: Arc<Contents>,
    /// The tree also has each file that nobody edited.
    pub root: Option<Bytes>,
}

impl Material for FromPackages {
    fn diff(&self, _: &RelPath, sides: &Sides) -> DiffBody {
        sides.body(&|digest| self.contents.read(digest))
    }

    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let digest = entry
            .sha256()
            .filter(|_| entry.size() <= Some(SUMMARY_BYTES))?;
        self.skim(path, entry)
            .or_else(|| self.contents.read_up_to(&digest, SUMMARY_BYTES))
    }

    fn skim(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let digest = entry
            .sha256()
            .filter(|_| entry.size() <= Some(SUMMARY_BYTES))?;
        let in_tree = || {
            Contents::read_file(
                &self.root.as_ref()?.as_path().join(path.as_path()),
                &digest,
                SUMMARY_BYTES,
            )
        };
        self.contents
            .read_at_hand_up_to(&digest, SUMMARY_BYTES)
            .or_else(in_tree)
    }
}

/// Notes each file that a summary reads whole.
pub struct Recording<'a> {
    material: &'a dyn Material,
    read: Mutex<BTreeMap<Sha256, Bytes>>,
}

impl<'a> Recording<'a> {
    pub fn of(material: &'a dyn Material) -> Self {
        Self {
            material,
            read: Mutex::default(),
        }
    }

    pub fn into_files(self) -> BTreeMap<Sha256, Bytes> {
        self.read.into_inner().unwrap_or_default()
    }
}

impl Material for Recording<'_> {
    fn diff(&self, path: &RelPath, sides: &Sides) -> DiffBody {
        self.material.diff(path, sides)
    }

    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let bytes = self.material.whole(path, entry)?;
        self.read
            .lock()
            .ok()?
            .insert(entry.sha256()?, Bytes::new(&bytes));
        Some(bytes)
    }

    fn skim(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        self.material.skim(path, entry)
    }
}

pub struct FromSavedPlan {
    saved: Arc<SavedPlan>,
    /// The positions of each path's diffs.
    by_path: HashMap<RelPath, Vec<usize>>,
}

impl FromSavedPlan {
    pub fn new(saved: Arc<SavedPlan>) -> Self {
        let mut by_path: HashMap<RelPath, Vec<usize>> = HashMap::new();
        for (at, diff) in saved.diffs.iter().flatten().enumerate() {
            by_path.entry(diff.path.clone()).or_default().push(at);
        }
        Self { saved, by_path }
    }

    fn diffs_of(&self, path: &RelPath) -> impl Iterator<Item = &SavedDiff> {
        self.by_path
            .get(path)
            .into_iter()
            .flatten()
            .filter_map(|at| self.saved.diffs.as_ref()?.get(*at))
    }

    /// Release 0.2 saved some diffs with every line of their files.
    fn in_a_diff(&self, path: &RelPath, digest: Sha256) -> Option<Vec<u8>> {
        self.diffs_of(path).find_map(|saved| {
            let DiffBody::Text { diff, encodings } = &saved.body else {
                return None;
            };
            let sides = [DiffSide::Old, DiffSide::New].into_iter().zip(encodings);
            let mut files =
                sides.filter_map(|(side, encoding)| encoding.encode(&diff.text_of(side)));
            files.find(|bytes| Sha256::of(bytes) == digest)
        })
    }
}

impl Material for FromSavedPlan {
    fn diff(&self, path: &RelPath, sides: &Sides) -> DiffBody {
        self.saved.body_among(self.diffs_of(path), sides)
    }

    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let digest = entry.sha256()?;
        let carried = self
            .saved
            .carried
            .as_ref()
            .and_then(|it| it.files.get(&digest));
        carried
            .map(|bytes| bytes.to_vec())
            .or_else(|| self.in_a_diff(path, digest))
    }

    fn unsearched(&self) -> Option<&[RelPath]> {
        Some(&self.saved.carried.as_ref()?.unsearched)
    }
}
