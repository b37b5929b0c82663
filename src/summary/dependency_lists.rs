//! Reads the dependencies that a manifest or lock file names.

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;
use serde_json::Value;
use xmlparser::{ElementEnd, Token, Tokenizer};

/// By name, the versions or ranges that are given for it.
pub type Dependencies = BTreeMap<String, BTreeSet<String>>;

type Pairs = Vec<(String, String)>;

/// Files of one family in one folder are read together: a dependency can move between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Manifest,
    Lock,
    /// The packages themselves are in the release.
    Bundled,
}

pub fn family(name: &str) -> Family {
    if name.contains("lock") || name.contains("shrinkwrap") || name == "go.sum" {
        Family::Lock
    } else {
        Family::Manifest
    }
}

fn captured(pattern: &str, text: &str) -> Pairs {
    let pattern = Regex::new(pattern).expect("a valid pattern");
    let pair = |found: regex::Captures| {
        (
            found[1].to_owned(),
            found
                .get(2)
                .map_or("", |version| version.as_str())
                .trim()
                .to_owned(),
        )
    };
    pattern.captures_iter(text).map(pair).collect()
}

/// `Django[argon2] >= 5.0 ; python_version > "3.9"`.
fn requirement(line: &str) -> Option<(String, String)> {
    let line = line.split([';', '#']).next()?.trim().trim_end_matches('\\');
    let end = line
        .find(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c))
        .unwrap_or(line.len());
    let range = line[end..].rsplit(']').next()?.replace([' ', '(', ')'], "");
    // Tools write the bounds in any order.
    let mut bounds: Vec<&str> = range.split(',').collect();
    bounds.sort_unstable_by(|a, b| b.cmp(a));
    let range = bounds.join(",");
    let name = line[..end].to_lowercase().replace('_', "-");
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        .then_some((name, range))
}

fn version_in(value: &Value) -> String {
    let text = value
        .as_str()
        .or(value["version"].as_str())
        .or(value["git"].as_str())
        .or(value["path"].as_str());
    text.unwrap_or_default().to_owned()
}

/// A table of names, a list of requirements, or a list of tables with a name.
fn listed(value: &Value) -> Pairs {
    match value {
        Value::Object(table) => {
            let pair = |(path, value): (&String, &Value)| {
                Some((
                    path.rsplit("node_modules/").next()?.to_owned(),
                    version_in(value),
                ))
            };
            table
                .iter()
                .filter(|(name, _)| !name.is_empty())
                .filter_map(pair)
                .collect()
        }
        Value::Array(items) => items
            .iter()
            .filter_map(|item| match item["name"].as_str() {
                Some(name) => Some((name.to_owned(), version_in(item))),
                None => requirement(item.as_str()?),
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// What is listed at each of these places, in which `*` stands for any key.
fn at_places(document: &Value, places: &[&str]) -> Pairs {
    let mut pairs = Vec::new();
    for place in places {
        let mut values = vec![document];
        for key in place.split('/') {
            values = match key {
                "*" => values
                    .into_iter()
                    .filter_map(Value::as_object)
                    .flat_map(|table| table.values())
                    .collect(),
                _ => values
                    .into_iter()
                    .filter_map(|value| value.get(key))
                    .collect(),
            };
        }
        pairs.extend(values.into_iter().flat_map(listed));
    }
    pairs
}

fn setup_cfg(text: &str) -> Pairs {
    let mut pairs = Vec::new();
    let (mut in_extras, mut in_list) = (false, false);
    for mut line in text.lines() {
        if line.starts_with('[') {
            in_extras = line.trim() == "[options.extras_require]";
            in_list = false;
        } else if !line.starts_with([' ', '\t'])
            && let Some((key, value)) = line.split_once('=')
        {
            in_list = in_extras || key.trim() == "install_requires";
            line = value;
        }
        if in_list {
            pairs.extend(requirement(line));
        }
    }
    pairs
}

fn setup_py(text: &str) -> Pairs {
    let lists = captured(
        r#"(?s)install_requires\s*=\s*\[((?:[^\]"']|"[^"]*"|'[^']*')*)\]"#,
        text,
    );
    let strings = lists
        .iter()
        .flat_map(|(list, _)| captured(r#"["']([^"';]+)[^\n,]*"#, list));
    strings
        .filter_map(|(string, _)| requirement(&string))
        .collect()
}

fn pom(text: &str) -> Pairs {
    // A fragment cannot start with a declaration.
    let text = &text[text.find("<project").unwrap_or(0)..];
    let mut open: Vec<&str> = Vec::new();
    // The first text of each element name. A version may name one as `${name}`.
    let mut properties = BTreeMap::new();
    let mut dependencies: Vec<BTreeMap<&str, &str>> = Vec::new();
    for token in Tokenizer::from_fragment(text, 0..text.len()).map_while(Result::ok) {
        match token {
            Token::ElementStart { local, .. } => {
                open.push(local.as_str());
                if local == "dependency" {
                    dependencies.push(BTreeMap::new());
                }
            }
            Token::ElementEnd {
                end: ElementEnd::Open,
                ..
            } => {}
            Token::ElementEnd { .. } => _ = open.pop(),
            Token::Text { text } | Token::Cdata { text, .. } => {
                let (fields, name) = match (&open[..], dependencies.last_mut()) {
                    ([.., "dependency", name], Some(fields)) => (fields, name),
                    ([.., name], _) => (&mut properties, name),
                    ([], _) => continue,
                };
                fields.entry(*name).or_insert(text.as_str().trim());
            }
            _ => {}
        }
    }
    let pair = |fields: &BTreeMap<&str, &str>| {
        let version = fields.get("version").unwrap_or(&"");
        let property = version
            .strip_prefix("${")
            .and_then(|name| properties.get(name.trim_end_matches('}')));
        let name = format!("{}:{}", fields.get("groupId")?, fields.get("artifactId")?);
        Some((name, (*property.unwrap_or(version)).to_owned()))
    };
    dependencies.iter().filter_map(pair).collect()
}

fn pairs(name: &str, text: &str) -> Option<Pairs> {
    let json = |places: &[&str]| Some(at_places(&serde_json::from_str(text).ok()?, places));
    let toml = |places: &[&str]| Some(at_places(&toml::from_str(text).ok()?, places));
    match name {
        "package.json" => json(&[
            "dependencies",
            "optionalDependencies",
            "peerDependencies",
            "devDependencies",
        ]),
        "package-lock.json" | "npm-shrinkwrap.json" => json(&["packages", "dependencies"]),
        "composer.json" => json(&["require", "require-dev"]),
        "composer.lock" => json(&["packages", "packages-dev"]),
        "Pipfile.lock" => json(&["default", "develop"]),
        "Cargo.lock" | "poetry.lock" | "uv.lock" => toml(&["package"]),
        "Cargo.toml" => toml(&[
            "dependencies",
            "dev-dependencies",
            "build-dependencies",
            "workspace/dependencies",
            "target/*/dependencies",
        ]),
        "pyproject.toml" => toml(&[
            "project/dependencies",
            "project/optional-dependencies/*",
            "dependency-groups/*",
            "tool/poetry/dependencies",
            "tool/poetry/group/*/dependencies",
        ]),
        "yarn.lock" => Some(captured(
            r#"(?m)^"?(@?[^@\s"]+)@.*\r?\n\s+version:? "?([^"\s]+)"#,
            text,
        )),
        "pnpm-lock.yaml" => Some(captured(r"(?m)^  '?/?(@?[^@\s']+)@([0-9][^:('\s]*)", text)),
        "go.mod" | "go.sum" => Some(captured(
            r"(?m)^(?:require)?[ \t]*([\w.-]+\.[a-z]+/\S+) (v[^\s/]+)(?:\s|$)",
            text,
        )),
        "Gemfile.lock" => Some(captured(r"(?m)^    ([\w.-]+) \(([^)]+)\)", text)),
        "Gemfile" => Some(captured(
            r#"(?m)^\s*gem ["']([^"']+)["'](?:, *["']([^"']+))?"#,
            text,
        )),
        "build.gradle" | "build.gradle.kts" => {
            Some(captured(r#"["']([\w.-]+:[\w.-]+):([^"'\s]+)["']"#, text))
        }
        "pom.xml" => Some(pom(text)),
        "setup.cfg" => Some(setup_cfg(text)),
        "setup.py" => Some(setup_py(text)),
        "METADATA" | "PKG-INFO" => Some(
            text.lines()
                .filter_map(|line| requirement(line.strip_prefix("Requires-Dist:")?))
                .collect(),
        ),
        _ if name.ends_with(".txt") => Some(text.lines().filter_map(requirement).collect()),
        _ => None,
    }
}

/// `None` if the file cannot be read as what its name says. An empty text has none.
pub fn read(name: &str, text: &str) -> Option<Dependencies> {
    let mut dependencies = Dependencies::new();
    if !text.is_empty() {
        for (name, version) in pairs(name, text)? {
            dependencies.entry(name).or_default().insert(version);
        }
    }
    Some(dependencies)
}

/// The name and version that a bundled package's `package.json` gives itself.
pub fn itself(text: &str) -> Dependencies {
    let document: Value = serde_json::from_str(text).unwrap_or_default();
    let named = document["name"].as_str().zip(document["version"].as_str());
    named
        .map(|(name, version)| (name.to_owned(), BTreeSet::from([version.to_owned()])))
        .into_iter()
        .collect()
}
