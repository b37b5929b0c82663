//! npm, Yarn and pnpm.

use serde_json::Value;

use super::DependencyScope::{Bundled, Direct, Indirect, Optional};
use super::{DependencyList, Topic, entries, flat, pattern, text};

/// What npm runs when it installs a package as a dependency.
const ON_INSTALL: [&str; 3] = ["preinstall", "install", "postinstall"];
/// What `npm install` also runs in the application's own folder.
const AT_THE_TOP: [&str; 4] = ["prepublish", "preprepare", "prepare", "postprepare"];

/// `file:lib/name-1.2.tgz` is `file:lib/name` and `1.2`.
fn archive(range: &str) -> Option<(&str, &str)> {
    let stem = range
        .strip_suffix(".tgz")
        .filter(|it| it.starts_with("file:") && !it.contains(".."))?;
    stem.rsplit_once('-')
        .filter(|(_, version)| version.starts_with(|c: char| c.is_ascii_digit()))
}

pub fn manifest(list: &mut DependencyList, document: &Value) {
    for (key, scope) in [
        ("dependencies", Direct),
        ("peerDependencies", Direct),
        ("optionalDependencies", Optional),
        ("devDependencies", Optional),
    ] {
        for (name, range) in entries(&document[key]) {
            let is_optional = document["peerDependenciesMeta"][name]["optional"] == true;
            let is_own = text(range).starts_with("file:") || text(range).starts_with("workspace:");
            let scope = if is_own {
                Bundled
            } else if is_optional {
                Optional
            } else {
                scope
            };
            list.depend(
                name,
                archive(text(range)).map_or(text(range), |(_, version)| version),
                scope,
            );
        }
    }
    for overrides in [
        &document["overrides"],
        &document["resolutions"],
        &document["pnpm"]["overrides"],
        &document["pnpm"]["patchedDependencies"],
    ] {
        for (name, value) in entries(overrides) {
            // A new version of an archive that is bundled is a change of that dependency.
            let source =
                archive(text(value)).map_or_else(|| flat(value), |(stem, _)| stem.to_owned());
            list.add(name, Topic::Override, &source);
        }
    }
    list.needs("Node", document["engines"]["node"].as_str());
    for name in ON_INSTALL.iter().chain(&AT_THE_TOP) {
        list.script(name, &document["scripts"]);
    }
}

/// The options of npm or Yarn. Others than these can hold a token, and are not shown.
pub fn options(list: &mut DependencyList, text: &str) {
    let option = pattern(r"(?mi)^\s*([^#;\s]*(?:registry|registryServer|scripts))\s*[=:]\s*(\S+)");
    for (_, [name, value]) in option.captures_iter(text).map(|it| it.extract()) {
        match name.to_lowercase().ends_with("scripts") {
            true => list.add(name, Topic::Script, value),
            false => list.registry(value),
        }
    }
}

/// What a package in `node_modules` says of itself.
pub fn bundled(json: &str) -> DependencyList {
    let mut list = DependencyList::default();
    let document: Value = serde_json::from_str(json).unwrap_or_default();
    let name = document["name"].as_str();
    if let Some((name, version)) = name.zip(document["version"].as_str()) {
        list.depend(name, version, Bundled);
    }
    for script in ON_INSTALL {
        if let Some(command) = document["scripts"][script].as_str() {
            list.add(
                &format!("{script} of {}", name.unwrap_or("a package")),
                Topic::Script,
                command,
            );
        }
    }
    list
}

fn locked(list: &mut DependencyList, table: &Value, is_nested: bool) {
    for (path, entry) in entries(table).filter(|(path, _)| !path.is_empty()) {
        let name = path.rsplit("node_modules/").next().unwrap_or(path);
        list.lock(name, entry, Indirect);
        if entry["hasInstallScript"] == true {
            list.add(&format!("install script of {name}"), Topic::Script, "");
        }
        if is_nested {
            locked(list, &entry["dependencies"], true);
        }
    }
}

pub fn npm_lock(list: &mut DependencyList, document: &Value) {
    match document.get("packages") {
        Some(packages) => locked(list, packages, false),
        None => locked(list, &document["dependencies"], true),
    }
}

pub fn yarn_lock(list: &mut DependencyList, text: &str) {
    let heading = pattern(r#"^"?(@?[^@\s"]+)@"#);
    let (mut name, mut version) = (None, "");
    for line in text.lines().filter(|line| !line.starts_with("   ")) {
        let Some(field) = line.strip_prefix("  ") else {
            name = heading.captures(line).and_then(|found| found.get(1));
            continue;
        };
        let Some((name, (key, value))) = name.zip(field.split_once(' ')) else {
            continue;
        };
        let value = value.trim().trim_matches('"');
        match key.trim_end_matches(':') {
            "version" => {
                version = value;
                list.depend(name.as_str(), version, Indirect);
            }
            key @ ("resolved" | "resolution" | "integrity" | "checksum") => {
                list.origin(name.as_str(), version, key, value)
            }
            _ => {}
        }
    }
}

pub fn pnpm_lock(list: &mut DependencyList, text: &str) {
    let entry = pattern(
        r"(?m)^  '?/?((?:@[^/@\s]+/)?[^/@\s']+)[@/]([0-9][^:(_'\s]*).*(?:\r?\n\s+resolution: \{(.*)\})?",
    );
    for found in entry.captures_iter(text) {
        list.depend(&found[1], &found[2], Indirect);
        let fields = found
            .get(3)
            .into_iter()
            .flat_map(|fields| fields.as_str().split(", "));
        for (key, value) in fields.filter_map(|field| field.split_once(": ")) {
            list.origin(&found[1], &found[2], key, value);
        }
    }
}
