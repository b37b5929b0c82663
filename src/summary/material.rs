//! The two places that a summary's contents come from.

use std::collections::HashMap;
use std::sync::Arc;

use super::change::Material;
use crate::limits::TEXT_BYTES;
use crate::manifest::{Entry, RelPath, Sha256};
use crate::plan::sides::{DiffBody, Sides};
use crate::root::contents::Contents;
use crate::saved::{SavedDiff, SavedPlan};
use crate::text::diff::DiffSide;
use crate::text::escape::Bytes;

pub struct FromPackages {
    pub contents: Arc<Contents>,
    /// A file that nobody edited is also to be had from the tree.
    pub root: Option<Bytes>,
}

impl Material for FromPackages {
    fn diff(&self, _: &RelPath, sides: &Sides) -> DiffBody {
        sides.body(&|digest| self.contents.read(digest))
    }

    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        let digest = entry.sha256()?;
        if entry.size() > Some(TEXT_BYTES) {
            return None;
        }
        let in_tree =
            || Contents::read_file(&self.root.as_ref()?.as_path().join(path.as_path()), &digest);
        self.contents.read_at_hand(&digest).or_else(in_tree)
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
}

impl Material for FromSavedPlan {
    fn diff(&self, path: &RelPath, sides: &Sides) -> DiffBody {
        self.saved.body_among(self.diffs_of(path), sides)
    }

    /// From a diff that happens to hold every line of it.
    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>> {
        self.diffs_of(path).find_map(|saved| {
            let DiffBody::Text { diff, encodings } = &saved.body else {
                return None;
            };
            let sides = [DiffSide::Old, DiffSide::New].into_iter().zip(encodings);
            let mut files =
                sides.filter_map(|(side, encoding)| encoding.encode(&diff.text_of(side)));
            files.find(|bytes| Some(Sha256::of(bytes)) == entry.sha256())
        })
    }
}
