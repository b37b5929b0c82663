//! `--only` and `--except`: which rows are shown.

use std::collections::HashSet;
use std::str::FromStr;

use super::category::Category;
use crate::manifest::RelPath;
use crate::manifest::glob::Glob;
use crate::plan::Plan;
use crate::plan::decision::Decided;

#[derive(Clone, Debug)]
pub enum Selector {
    Category(Category),
    Pattern(Glob),
}

impl FromStr for Selector {
    type Err = String;

    /// `docs` is the category, and `docs/` the folder. A pattern with no slash can match any name.
    fn from_str(text: &str) -> Result<Self, String> {
        let word = match text {
            "dependencies" | "dependency list" | "dependency_list" => "dependency-list",
            "config" => "configuration",
            "migrations" => "migration",
            other => other,
        };
        if let Some(category) = Category::ALL
            .into_iter()
            .find(|category| category.word() == word)
        {
            return Ok(Self::Category(category));
        }
        let anywhere = if text.contains('/') { "" } else { "**/" };
        Glob::try_from(format!("{anywhere}{text}")).map(Self::Pattern)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub only: Vec<Selector>,
    pub except: Vec<Selector>,
}

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.only.is_empty() && self.except.is_empty()
    }

    pub fn admits(&self, path: &RelPath, category: Category) -> bool {
        let selects = |selector: &Selector| match selector {
            Selector::Category(selected) => *selected == category,
            Selector::Pattern(glob) => glob.matches(path),
        };
        (self.only.is_empty() || self.only.iter().any(selects)) && !self.except.iter().any(selects)
    }
}

/// The rows that a report leaves out. They are applied, saved and counted all the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hidden(HashSet<RelPath>);

impl Hidden {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn hides(&self, path: &RelPath) -> bool {
        self.0.contains(path)
    }

    /// The plan's other rows, each with its decision.
    pub fn shown<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = Decided<'a>> {
        plan.decided()
            .filter(|decided| !self.hides(&decided.row.path))
    }
}

impl FromIterator<RelPath> for Hidden {
    fn from_iter<I: IntoIterator<Item = RelPath>>(paths: I) -> Self {
        Self(paths.into_iter().collect())
    }
}
