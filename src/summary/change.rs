//! One changed row, with what is needed to look into it.

use std::cell::OnceCell;

use super::category::{self, Category};
use super::finding::{Detail, FindingItem, FindingKind, Noticed};
use super::lexer::Language;
use super::material::Material;
use crate::manifest::{Entry, RelPath};
use crate::plan::decision::Decided;
use crate::plan::sides::{DiffBody, Sides, View};
use crate::text::decode::decode;
use crate::text::diff::{Diff, DiffSide};

/// What a test has in it, in the usual frameworks.
const SIGNS_OF_A_TEST: [&str; 10] = [
    "describe(",
    "def test",
    "TestCase",
    "unittest",
    "pytest",
    "@Test",
    "#[test]",
    "\"testing\"",
    "node:test",
    "RSpec.",
];

pub struct Change<'a> {
    pub decided: Decided<'a>,
    pub path: &'a RelPath,
    /// The category that the file would have if it were not vendored.
    pub nature: Category,
    pub is_vendored: bool,
    /// The vendor's change.
    pub sides: Sides,
    pub body: DiffBody,
    pub material: &'a dyn Material,
    is_inert: OnceCell<bool>,
}

impl<'a> Change<'a> {
    pub fn new(decided: Decided<'a>, category: Category, material: &'a dyn Material) -> Self {
        let (path, sides) = (&decided.row.path, View::Vendor.sides(decided));
        let is_vendored = category == Category::Vendored;
        Self {
            decided,
            path,
            nature: if is_vendored {
                Category::of_content(path)
            } else {
                category
            },
            is_vendored,
            body: material.diff(path, &sides),
            sides,
            material,
            is_inert: OnceCell::new(),
        }
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.path.name()).into_owned()
    }

    pub fn language(&self) -> Language {
        category::language(self.path)
    }

    pub fn diff(&self) -> Option<&Diff> {
        match &self.body {
            DiffBody::Text { diff, .. } => Some(diff),
            _ => None,
        }
    }

    /// Each added line, with its number in the new file.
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
        // The old file of a move is at its old path.
        let old_path = self.decided.row.moved_from().unwrap_or(self.path);
        let text = |path, entry: &Option<Entry>| match entry {
            Some(file @ Entry::File { .. }) => {
                Some(decode(&self.material.whole(path, file)?)?.content)
            }
            _ => Some(String::new()),
        };
        // What the diff can give is not asked for, so that a saved plan need not carry it.
        let old = match self.diff() {
            Some(diff) if self.sides.to.is_none() => diff.text_of(DiffSide::Old),
            _ => text(old_path, &self.sides.from)?,
        };
        let new = match self.diff() {
            Some(diff) => diff.apply(&old)?,
            None => text(self.path, &self.sides.to)?,
        };
        Some([old, new])
    }

    pub fn action(&self) -> Detail {
        match (&self.sides.from, &self.sides.to) {
            (None, _) => Detail::Added,
            (_, None) => Detail::Removed,
            _ => Detail::Changed,
        }
    }

    /// Whether the file itself says that it is a test, by its name or by what is in it.
    fn is_a_test(&self) -> bool {
        let name = self.name();
        let stem = name.rsplit_once('.').map_or(&*name, |(stem, _)| stem);
        let mut words = stem.split(['.', '_', '-']);
        let has_sign = |text: &str| SIGNS_OF_A_TEST.iter().any(|sign| text.contains(sign));
        words.any(|word| matches!(word, "test" | "tests" | "spec" | "conftest"))
            || stem.ends_with("Test")
            || self
                .texts()
                .is_some_and(|texts| texts.iter().any(|text| has_sign(text)))
    }

    /// Whether the application does not run or read the file. A folder's name alone does not show
    /// that of code, nor does the ending `.txt`.
    pub fn is_inert(&self) -> bool {
        *self.is_inert.get_or_init(|| {
            let is_script = self
                .added_lines()
                .next()
                .is_some_and(|(number, line)| number == 1 && line.starts_with("#!"));
            match self.nature {
                Category::Generated => self.name().ends_with(".map"),
                _ if !self.nature.is_inert() => false,
                nature if is_script || category::can_run(self.path) => {
                    nature == Category::Tests && self.is_a_test()
                }
                Category::Docs if self.name().ends_with(".txt") || !self.name().contains('.') => {
                    self.language() == Language::Prose
                }
                _ => true,
            }
        })
    }

    /// An item about this file. It is routine if the file is inert.
    pub fn notice(&self, kind: FindingKind, detail: Detail) -> Noticed {
        Noticed {
            kind,
            is_routine: self.is_inert(),
            rank: usize::from(self.is_vendored) + 2 * usize::from(self.nature.is_inert()),
            item: FindingItem {
                path: Some(self.path.clone()),
                detail,
            },
        }
    }
}
