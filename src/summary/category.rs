//! What kind of file a path is. The patterns are in `assets/categories.toml`.

use std::collections::HashMap;
use std::sync::LazyLock;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::{Deserialize, Serialize};

use crate::manifest::RelPath;
use crate::manifest::path::{components, split};
use crate::text::escape::as_path;

/// In the order in which a reviewer would read them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Category {
    Code,
    Configuration,
    Migration,
    DependencyList,
    Binary,
    Tests,
    Docs,
    Translations,
    Assets,
    Generated,
    Vendored,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Patterns {
    name: Category,
    #[serde(default)]
    endings: Vec<String>,
    #[serde(default)]
    names: Vec<String>,
    #[serde(default)]
    folders: Vec<String>,
    #[serde(default)]
    paths: Vec<String>,
}

struct Matcher {
    patterns: Patterns,
    names: GlobSet,
    paths: GlobSet,
}

fn glob_set(patterns: &[String]) -> GlobSet {
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let glob = GlobBuilder::new(&pattern.to_lowercase())
            .literal_separator(true)
            .build();
        set.add(glob.expect("the built-in patterns are valid"));
    }
    set.build().expect("the built-in patterns are valid")
}

static MATCHERS: LazyLock<Vec<Matcher>> = LazyLock::new(|| {
    let mut file: HashMap<String, Vec<Patterns>> =
        toml::from_str(include_str!("../../assets/categories.toml"))
            .expect("the built-in categories are valid");
    let matcher = |patterns: Patterns| Matcher {
        names: glob_set(&patterns.names),
        paths: glob_set(&patterns.paths),
        patterns,
    };
    file.remove("category")
        .into_iter()
        .flatten()
        .map(matcher)
        .collect()
});

impl Matcher {
    fn matches(&self, lower_case: &[u8]) -> bool {
        let (folder, name) = split(lower_case);
        let ends_in = |ending: &String| {
            name.strip_suffix(ending.as_bytes())
                .is_some_and(|rest| rest.ends_with(b"."))
        };
        let is_under = |known: &String| components(folder).any(|name| name == known.as_bytes());
        self.patterns.endings.iter().any(ends_in)
            || self.patterns.folders.iter().any(is_under)
            || self.names.is_match(as_path(name))
            || self.paths.is_match(as_path(lower_case))
    }
}

fn first_match(path: &RelPath, except: Option<Category>) -> Category {
    let lower_case = path.bytes().to_ascii_lowercase();
    let found = MATCHERS
        .iter()
        .find(|matcher| Some(matcher.patterns.name) != except && matcher.matches(&lower_case));
    found.map_or(Category::Code, |matcher| matcher.patterns.name)
}

impl Category {
    pub const ALL: [Self; 11] = [
        Self::Code,
        Self::Configuration,
        Self::Migration,
        Self::DependencyList,
        Self::Binary,
        Self::Tests,
        Self::Docs,
        Self::Translations,
        Self::Assets,
        Self::Generated,
        Self::Vendored,
    ];

    /// By the path alone.
    pub fn of(path: &RelPath) -> Self {
        first_match(path, None)
    }

    /// What it would be if it were not vendored: someone else's code runs all the same.
    pub(super) fn of_content(path: &RelPath) -> Self {
        first_match(path, Some(Self::Vendored))
    }

    /// Its name on the screen, in flags and in JSON.
    pub fn word(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::Configuration => "configuration",
            Self::Migration => "migration",
            Self::DependencyList => "dependency-list",
            Self::Binary => "binary",
            Self::Tests => "tests",
            Self::Docs => "docs",
            Self::Translations => "translations",
            Self::Assets => "assets",
            Self::Generated => "generated",
            Self::Vendored => "vendored",
        }
    }

    /// Whether a reviewer would usually pass over these files.
    pub fn is_routine(self) -> bool {
        self >= Self::Tests
    }

    /// Whether the application does not run these files, so that a finding in one matters little.
    pub(super) fn is_inert(self) -> bool {
        matches!(
            self,
            Self::Tests | Self::Docs | Self::Translations | Self::Assets
        )
    }
}
