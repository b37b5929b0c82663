//! One changed row, with what is needed to look into it.

use super::category::Category;
use super::finding::{Detail, FindingItem, FindingKind, Noticed};
use crate::manifest::{Entry, RelPath};
use crate::plan::decision::Decided;
use crate::plan::sides::{DiffBody, Sides};
use crate::text::decode::decode;
use crate::text::diff::{Diff, DiffSide};

/// Where a summary gets contents from: the packages and the tree, or a saved plan.
pub trait Material: Send + Sync {
    fn diff(&self, path: &RelPath, sides: &Sides) -> DiffBody;

    /// All of a shipped file, if that is cheap to get.
    fn whole(&self, path: &RelPath, entry: &Entry) -> Option<Vec<u8>>;
}

pub struct Change<'a> {
    pub decided: Decided<'a>,
    pub path: &'a RelPath,
    /// What it would be if it were not vendored.
    pub nature: Category,
    pub is_vendored: bool,
    /// The vendor's change.
    pub sides: Sides,
    pub body: DiffBody,
    pub material: &'a dyn Material,
}

impl Change<'_> {
    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.path.name()).into_owned()
    }

    pub fn diff(&self) -> Option<&Diff> {
        match &self.body {
            DiffBody::Text { diff, .. } => Some(diff),
            _ => None,
        }
    }

    /// Each with its number in the new file.
    pub fn added_lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.diff()
            .into_iter()
            .flat_map(|diff| &diff.hunks)
            .flat_map(|hunk| {
                let numbered = (hunk.new_start + 1..)
                    .zip(hunk.lines.iter().filter(|line| line.side != DiffSide::Old));
                numbered
                    .filter(|(_, line)| line.side == DiffSide::New)
                    .map(|(number, line)| (number, line.text.as_str()))
            })
    }

    /// The lines of the old file that the diff has.
    pub fn old_lines(&self) -> impl Iterator<Item = &str> {
        let lines = self
            .diff()
            .into_iter()
            .flat_map(|diff| &diff.hunks)
            .flat_map(|hunk| &hunk.lines);
        lines
            .filter(|line| line.side != DiffSide::New)
            .map(|line| line.text.as_str())
    }

    /// The old and the new file in full. A side with no file is empty.
    pub fn texts(&self) -> Option<[String; 2]> {
        let text = |entry: &Option<Entry>| match entry {
            Some(file @ Entry::File { .. }) => {
                Some(decode(&self.material.whole(self.path, file)?)?.content)
            }
            _ => Some(String::new()),
        };
        Some([text(&self.sides.from)?, text(&self.sides.to)?])
    }

    pub fn action(&self) -> Detail {
        match (&self.sides.from, &self.sides.to) {
            (None, _) => Detail::Added,
            (_, None) => Detail::Removed,
            _ => Detail::Changed,
        }
    }

    /// Routine if the application does not run the file.
    pub fn notice(&self, kind: FindingKind, detail: Detail) -> Noticed {
        let item = FindingItem {
            path: Some(self.path.clone()),
            detail,
        };
        Noticed {
            kind,
            is_routine: self.nature.is_inert(),
            rank: usize::from(self.is_vendored),
            item,
        }
    }
}
