//! Patterns over paths and versions, checked when they are read.

use std::fmt;

use globset::{GlobBuilder, GlobMatcher};
use serde::{Deserialize, Serialize};

use super::RelPath;
use super::path::components;
use crate::text::escape::{as_path, visible};

/// `*` and `?` stay within a folder, and `**` crosses folders.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Glob {
    source: String,
    matcher: GlobMatcher,
}

impl Glob {
    /// Whether the pattern matches the path, or a folder above it.
    pub fn matches(&self, path: &RelPath) -> bool {
        let matches = |bytes| self.matcher.is_match(as_path(bytes));
        self.names(path) || matches(path.bytes()) || path.ancestors().any(matches)
    }

    /// Whether the pattern's text is exactly this path.
    pub fn names(&self, path: &RelPath) -> bool {
        self.source.as_bytes() == path.bytes()
    }

    /// The pattern's text, with `[{]`, `[}]` and `[[]` turned back into `{`, `}` and `[`.
    pub fn unescaped(&self) -> String {
        self.source
            .replace("[{]", "{")
            .replace("[}]", "}")
            .replace("[[]", "[")
    }

    /// The pattern without its last name. Empty for a pattern at the top of the root.
    pub fn folder(&self) -> String {
        let text = self.unescaped();
        text.rsplit_once('/')
            .map_or("", |(folder, _)| folder)
            .to_owned()
    }

    pub fn is_empty(&self) -> bool {
        self.source.is_empty()
    }

    /// False only if nothing in this folder can match, so that a walk can pass it by.
    pub fn may_match_under(&self, folder: &RelPath) -> bool {
        let mut parts = self.source.split('/');
        for name in components(folder.bytes()) {
            match parts.next() {
                Some(part) if part.contains("**") || part.contains('{') => return true,
                Some(part) if part.contains(['*', '?', '[', '\\']) || part.as_bytes() == name => {}
                _ => return self.matches(folder),
            }
        }
        true
    }

    /// Whether the pattern matches the path itself. A match of a folder above it does not count.
    pub fn matches_whole(&self, path: &RelPath) -> bool {
        self.names(path) || self.matcher.is_match(path.as_path())
    }
}

/// The text of a pattern for this path. A byte that is not UTF-8 can only be matched by `?`.
pub fn literal(path: &RelPath) -> String {
    let mut pattern = String::new();
    for chunk in path.bytes().utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '*' | '?' | '[' | ']' | '{' | '}' | '\\' => pattern.extend(['[', c, ']']),
                _ => pattern.push(c),
            }
        }
        pattern += &"?".repeat(chunk.invalid().len());
    }
    pattern
}

pub fn any_match(globs: &[Glob], path: &RelPath) -> bool {
    globs.iter().any(|glob| glob.matches(path))
}

impl TryFrom<String> for Glob {
    type Error = String;
    fn try_from(source: String) -> Result<Self, String> {
        let source = source
            .trim_start_matches("./")
            .trim_end_matches('/')
            .to_owned();
        if source.starts_with('/') {
            return Err(format!(
                "the pattern {source} is absolute; give it relative to the root"
            ));
        }
        let glob = GlobBuilder::new(&source).literal_separator(true).build();
        Ok(Self {
            matcher: glob.map_err(|error| error.to_string())?.compile_matcher(),
            source,
        })
    }
}

impl From<Glob> for String {
    fn from(glob: Glob) -> Self {
        glob.source
    }
}

impl fmt::Display for Glob {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&visible(&self.source))
    }
}

impl PartialEq for Glob {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Eq for Glob {}

/// A regular expression over versions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pattern(pub regex::Regex);

impl TryFrom<String> for Pattern {
    type Error = regex::Error;
    fn try_from(source: String) -> Result<Self, regex::Error> {
        regex::Regex::new(&source).map(Self)
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.0.as_str().to_owned()
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

impl Eq for Pattern {}
