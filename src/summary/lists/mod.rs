//! Reads what a manifest or lock file says: dependencies, where they come from, the runtime that
//! is needed, and scripts that run by themselves. There is one reader for each ecosystem.

mod go;
mod java;
pub mod javascript;
mod php;
mod python;
mod ruby;
pub mod runtime;
mod rust;

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;
use serde_json::Value;

use super::finding::DependencyScope;
use crate::manifest::RelPath;

/// What a list says about a name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// The version or range of a dependency. A lock file's are all `Indirect` until a manifest
    /// shows otherwise.
    Version(DependencyScope),
    /// Where one version of a dependency comes from, or what its content is.
    Origin { version: String, field: String },
    /// What is installed in place of what was asked for.
    Override,
    /// The versions of a runtime that the release works on.
    Runtime,
    /// A command that a package manager runs unasked.
    Script,
}

/// The values that a list gives, by name and topic.
#[derive(Clone, Debug, Default)]
pub struct DependencyList(pub BTreeMap<(String, Topic), BTreeSet<String>>);

/// The fields of a lock file's entry that say where a package is from, and what is in it.
const LOCKED_ORIGIN: [&str; 11] = [
    "resolved",
    "source",
    "dist",
    "git",
    "ref",
    "integrity",
    "checksum",
    "hashes",
    "files",
    "sdist",
    "wheels",
];
/// The fields of a manifest's entry that take a package from elsewhere than the registry.
const DECLARED_ORIGIN: [&str; 9] = [
    "git", "rev", "branch", "tag", "path", "url", "registry", "source", "package",
];

/// The version in a file that holds nothing else.
const PINNED: &str = r"^(?:v|ruby-)?([0-9][0-9.]*)";

impl DependencyList {
    /// Adds a registry that the list names in place of the usual one, or beside it.
    fn registry(&mut self, address: &str) {
        self.add("the registry", Topic::Override, address);
    }

    /// Adds a script's commands, and those of each script that they call.
    fn script(&mut self, name: &str, scripts: &Value) {
        let mut names = vec![name];
        let mut next = 0;
        while let Some(script) = names.get(next).map(|name| &scripts[name]) {
            next += 1;
            let keys = entries(script).map(|(command, _)| command.as_str());
            for command in items(script).map(text).chain(script.as_str()).chain(keys) {
                self.add(name, Topic::Script, command);
                let words = Vec::from_iter(command.split([' ', ';']));
                let by_npm = words
                    .windows(2)
                    .filter(|it| matches!(it[0], "run" | "run-script" | "yarn" | "pnpm"));
                for called in by_npm.map(|it| it[1]).chain(command.strip_prefix('@')) {
                    if !names.contains(&called) {
                        names.push(called);
                    }
                }
            }
        }
    }

    fn add(&mut self, name: &str, topic: Topic, value: &str) {
        let values = self.0.entry((name.to_owned(), topic)).or_default();
        values.insert(value.trim().to_owned());
    }

    fn depend(&mut self, name: &str, version: &str, scope: DependencyScope) {
        self.add(name, Topic::Version(scope), version);
    }

    fn origin(&mut self, name: &str, version: &str, field: &str, value: &str) {
        // Checksums of two algorithms cannot be compared.
        for value in value.split(' ').filter(|_| field == "integrity") {
            let algorithm = value.split('-').next().unwrap_or_default();
            self.origin(name, version, &format!("integrity ({algorithm})"), value);
        }
        if field != "integrity" {
            self.add(
                name,
                Topic::Origin {
                    version: version.to_owned(),
                    field: field.to_owned(),
                },
                value,
            );
        }
    }

    /// Adds every text at or under `value`, as an origin that is named by its keys.
    fn origins(&mut self, name: &str, version: &str, field: &str, value: &Value) {
        match value {
            Value::String(text) => self.origin(name, version, field, text),
            Value::Array(items) => items
                .iter()
                .for_each(|it| self.origins(name, version, field, it)),
            Value::Object(table) => {
                for (key, value) in table.iter().filter(|(key, _)| !key.contains("time")) {
                    self.origins(name, version, &format!("{field}.{key}"), value);
                }
            }
            _ => {}
        }
    }

    /// Adds an entry of a lock file in JSON or TOML.
    fn lock(&mut self, name: &str, entry: &Value, scope: DependencyScope) {
        let mut version = text(&entry["version"]);
        // An old lock file of npm has the address and the commit in place of a version.
        if let Some((address, commit)) = version.split_once('#') {
            self.origin(name, address, "commit", commit);
            version = address;
        }
        self.depend(name, version, scope);
        for field in LOCKED_ORIGIN {
            self.origins(name, version, field, &entry[field]);
        }
    }

    /// Adds a manifest's table of names. Each has a range, or a table with a `version`.
    fn declare(&mut self, table: &Value, scope: DependencyScope) {
        for (name, entry) in entries(table).flat_map(|(name, it)| {
            // Poetry allows one entry for each version of Python.
            items(it)
                .chain(Some(it).filter(|it| !it.is_array()))
                .map(move |it| (name, it))
        }) {
            let version = entry.as_str().unwrap_or(text(&entry["version"]));
            let is_optional = entry["optional"] == true;
            self.depend(
                name,
                version,
                if is_optional {
                    DependencyScope::Optional
                } else {
                    scope
                },
            );
            let source = DECLARED_ORIGIN.iter().filter_map(|key| entry[key].as_str());
            self.source(name, version, &Vec::from_iter(source).join(" "));
        }
    }

    /// Says where a manifest takes a dependency from. An empty `source` is the usual registry.
    fn source(&mut self, name: &str, version: &str, source: &str) {
        self.origin(
            name,
            version,
            "from",
            if source.is_empty() {
                "the registry"
            } else {
                source
            },
        );
    }

    /// Adds each name of a table with its value, whatever form that has.
    fn add_all(&mut self, table: &Value, topic: &Topic) {
        for (name, value) in entries(table) {
            self.add(name, topic.clone(), &flat(value));
        }
    }

    fn needs(&mut self, runtime: &str, range: Option<&str>) {
        if let Some(range) = range {
            // Python's tools copy a range from file to file, and drop its spaces.
            let spaces = if runtime == "Python" { "" } else { " " };
            self.add(runtime, Topic::Runtime, &range.replace(' ', spaces));
        }
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// A text as it is, and anything else as JSON.
fn flat(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

fn entries(table: &Value) -> impl Iterator<Item = (&String, &Value)> {
    table.as_object().into_iter().flatten()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("a valid pattern")
}

/// The first group of the pattern's first match.
fn first<'a>(source: &str, text: &'a str) -> Option<&'a str> {
    Some(pattern(source).captures(text)?.get(1)?.as_str())
}

/// A name for the tools that read this file. Two of them can each have a package of one name.
pub fn ecosystem(file: &[u8]) -> &'static str {
    let file = String::from_utf8_lossy(file).to_lowercase();
    let signs = [
        ("npm", "package yarn npm .nvmrc .node-"),
        ("composer", "composer"),
        ("cargo", "cargo"),
        ("go", "go.mod go.sum"),
        ("ruby", "gem ruby"),
        ("java", "pom.xml gradle .versions."),
    ];
    let found = signs
        .iter()
        .find(|(_, signs)| signs.split(' ').any(|it| file.contains(it)));
    found.map_or("python", |(name, _)| name)
}

/// The name of the manifest that goes with a lock file.
pub fn manifest_of(lock: &[u8]) -> Option<&'static str> {
    Some(match lock {
        b"package-lock.json" | b"npm-shrinkwrap.json" | b"yarn.lock" | b"pnpm-lock.yaml" => {
            "package.json"
        }
        b"composer.lock" => "composer.json",
        b"Cargo.lock" => "Cargo.toml",
        b"poetry.lock" | b"uv.lock" => "pyproject.toml",
        b"Gemfile.lock" => "Gemfile",
        _ => return None,
    })
}

/// `None` if the text cannot be read as what the file's name says. An empty text lists nothing.
pub fn read(path: &RelPath, text: &str) -> Option<DependencyList> {
    let mut list = DependencyList::default();
    let json = || serde_json::from_str::<Value>(text).ok();
    let toml = || toml::from_str::<Value>(text).ok();
    match str::from_utf8(path.name()).ok()? {
        _ if text.is_empty() => {}
        "package.json" => javascript::manifest(&mut list, &json()?),
        "package-lock.json" | "npm-shrinkwrap.json" => javascript::npm_lock(&mut list, &json()?),
        "yarn.lock" => javascript::yarn_lock(&mut list, text),
        "pnpm-lock.yaml" => javascript::pnpm_lock(&mut list, text),
        ".npmrc" | ".yarnrc.yml" => javascript::options(&mut list, text),
        ".nvmrc" | ".node-version" => list.needs("Node", first(PINNED, text)),
        ".ruby-version" => list.needs("Ruby", first(PINNED, text)),
        "runtime.txt" => list.needs("Python", first(r"^python-([0-9.]+)", text)),
        "Pipfile" => python::pipfile(&mut list, &toml()?),
        "gradle.lockfile" => java::gradle_lock(&mut list, text),
        "composer.json" => php::manifest(&mut list, &json()?),
        "composer.lock" => php::lock(&mut list, &json()?),
        "Cargo.toml" => rust::manifest(&mut list, &toml()?),
        "Cargo.lock" => rust::lock(&mut list, &toml()?),
        "pyproject.toml" => python::project(&mut list, &toml()?),
        "poetry.lock" | "uv.lock" => python::lock(&mut list, &toml()?),
        "Pipfile.lock" => python::pipfile_lock(&mut list, &json()?),
        "setup.cfg" => python::setup_cfg(&mut list, text),
        "setup.py" => python::setup_py(&mut list, text),
        "METADATA" | "PKG-INFO" => python::metadata(&mut list, text),
        "go.mod" => go::module(&mut list, text),
        "go.sum" => go::sums(&mut list, text),
        "Gemfile" => ruby::gemfile(&mut list, text),
        "Gemfile.lock" => ruby::lock(&mut list, text),
        "build.gradle" | "build.gradle.kts" => java::gradle(&mut list, text),
        "pom.xml" => java::pom(&mut list, text),
        name if name.ends_with(".gemspec") => ruby::gemspec(&mut list, text),
        name if name.ends_with(".versions.toml") => java::catalogue(&mut list, &toml()?),
        name if name.ends_with(".txt") || name.ends_with(".in") => {
            python::requirements(&mut list, name, text)
        }
        _ => return None,
    }
    Some(list)
}
