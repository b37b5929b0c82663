//! What kind of file a path is. The patterns are in `assets/categories.toml`.

use std::collections::HashMap;
use std::sync::LazyLock;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::{Deserialize, Serialize};

use super::lexer::Language;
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

fn ending(path: &RelPath) -> String {
    let name = String::from_utf8_lossy(path.name()).to_lowercase();
    name.rsplit_once('.')
        .map_or("", |(_, ending)| ending)
        .to_owned()
}

/// Whether the file's ending says that it is a program, or a template that can hold one.
pub(super) fn can_run(path: &RelPath) -> bool {
    const ENDINGS: &str = "py pyw php phtml inc js mjs cjs jsx ts tsx rb rake erb pl pm cgi sh bash ps1 lua \
        go rs c cc cpp cs java kt scala groovy jsp aspx ftl vm twig ex exs cmake";
    let ending = ending(path);
    ENDINGS.split(' ').any(|known| known == ending)
}

/// Many a `.txt` is read by a program, so one is prose only by its name or its folder.
fn is_prose(path: &RelPath) -> bool {
    const NAMES: [&str; 13] = [
        "readme",
        "licen",
        "copying",
        "notice",
        "authors",
        "contribut",
        "change",
        "news",
        "history",
        "install",
        "upgrad",
        "release",
        "ofl",
    ];
    let name = String::from_utf8_lossy(path.name()).to_lowercase();
    let is_in_docs =
        || components(split(path.bytes()).0).any(|it| matches!(it, b"doc" | b"docs" | b"man"));
    Category::of_content(path) == Category::Docs
        && match ending(path).as_str() {
            "md" | "markdown" | "rst" | "adoc" | "rdoc" => true,
            // A script can be called `install`, and its guide is `INSTALL`.
            "" if !path.name().first().is_some_and(u8::is_ascii_uppercase) => false,
            "txt" | "" => {
                NAMES.iter().any(|it| name.starts_with(it))
                    || (name.ends_with(".txt") && is_in_docs())
            }
            _ => false,
        }
}

/// Whether the folder is among the documentation or the examples, by its name.
pub fn is_aside(folder: &[u8]) -> bool {
    components(folder)
        .any(|it| matches!(it, b"doc" | b"docs" | b"example" | b"examples" | b"samples"))
}

pub(super) fn language(path: &RelPath) -> Language {
    if is_prose(path) {
        Language::Prose
    } else {
        Language::of(&ending(path))
    }
}

fn first_match(path: &RelPath, except: Option<Category>) -> Category {
    let lower_case = path.bytes().to_ascii_lowercase();
    let may_be =
        |category| Some(category) != except && !(category == Category::Docs && can_run(path));
    let found = MATCHERS
        .iter()
        .find(|matcher| may_be(matcher.patterns.name) && matcher.matches(&lower_case));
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

    /// The category that the path alone gives.
    pub fn of(path: &RelPath) -> Self {
        first_match(path, None)
    }

    /// What the category would be if the file were not vendored. Someone else's code runs all the same.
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
