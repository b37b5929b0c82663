//! pip, setuptools, Poetry, uv and Pipenv.

use serde_json::Value;

use super::DependencyScope::{self, Direct, Indirect, Optional};
use super::{DependencyList, Topic, entries, first, items, pattern, text};

fn normal(name: &str) -> String {
    name.to_lowercase().replace(['_', '.'], "-")
}

/// Adds a line such as `Django[argon2] >= 5.0 ; python_version > "3.9"`. Gives its name and range.
fn require(
    list: &mut DependencyList,
    line: &str,
    scope: DependencyScope,
) -> Option<(String, String)> {
    let line = line.split(" #").next()?.trim();
    let (wanted, marker) = line.split_once(';').unwrap_or((line, ""));
    let wanted = wanted.split(" --").next()?.trim_end_matches('\\');
    let (wanted, url) = wanted.split_once('@').unwrap_or((wanted, ""));
    let end = wanted.find(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c));
    let (name, range) = wanted.split_at(end.unwrap_or(wanted.len()));
    let range = range.rsplit(']').next()?.replace([' ', '(', ')'], "");
    // Tools write the bounds in any order.
    let mut bounds: Vec<&str> = range.split(',').collect();
    bounds.sort_unstable_by(|a, b| b.cmp(a));
    let (name, range) = (normal(name), bounds.join(","));
    if !name.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return None;
    }
    list.depend(
        &name,
        &range,
        if marker.contains("extra") {
            Optional
        } else {
            scope
        },
    );
    list.source(&name, &range, url.trim());
    Some((name, range))
}

fn require_all(list: &mut DependencyList, lines: &Value, scope: DependencyScope) {
    items(lines).for_each(|line| _ = require(list, text(line), scope));
}

/// A `requirements.txt`, or the `requires.txt` that setuptools writes.
pub fn requirements(list: &mut DependencyList, file_name: &str, text: &str) {
    let mut words = file_name.split(['-', '_', '.']);
    let is_aside = words.any(|word| {
        ["dev", "test", "doc", "lint", "ci"]
            .iter()
            .any(|it| word == *it || word.strip_suffix('s') == Some(it))
    });
    let mut scope = if is_aside { Optional } else { Direct };
    for line in text
        .replace("\\\r\n", " ")
        .replace("\\\n", " ")
        .lines()
        .map(str::trim)
    {
        let address = line.trim_start_matches("-e ").trim_start();
        let is_address = address
            .split_once("://")
            .is_some_and(|(scheme, _)| !scheme.contains([' ', '@', '=', '#']));
        let is_index = [
            "-i ",
            "-f ",
            "--index-url",
            "--extra-index-url",
            "--find-links",
        ]
        .iter()
        .any(|it| line.starts_with(it));
        if line.starts_with('[') {
            // A section is an extra, unless it has only a condition.
            scope = if line.starts_with("[:") {
                Direct
            } else {
                Optional
            };
        } else if is_index {
            list.registry(line);
        } else if is_address {
            let name = address
                .split_once("#egg=")
                .map_or(address, |(_, name)| name);
            list.depend(name, "", scope);
            list.source(name, "", address);
        } else if let Some((name, range)) = require(list, line, scope) {
            for hash in line
                .split_whitespace()
                .filter_map(|it| it.strip_prefix("--hash="))
            {
                list.origin(&name, &range, "hash", hash);
            }
        }
    }
}

pub fn metadata(list: &mut DependencyList, text: &str) {
    // A blank line ends the fields, and the description follows.
    for line in text.lines().take_while(|line| !line.is_empty()) {
        list.needs("Python", line.strip_prefix("Requires-Python:"));
        line.strip_prefix("Requires-Dist:")
            .and_then(|it| require(list, it, Direct));
    }
}

pub fn project(list: &mut DependencyList, document: &Value) {
    let (project, tool) = (&document["project"], &document["tool"]);
    require_all(list, &project["dependencies"], Direct);
    for (_, lines) in
        entries(&project["optional-dependencies"]).chain(entries(&document["dependency-groups"]))
    {
        require_all(list, lines, Optional);
    }
    let poetry = &tool["poetry"];
    let groups = entries(&poetry["group"]).map(|(_, group)| (&group["dependencies"], Optional));
    for (table, scope) in groups.chain([
        (&poetry["dependencies"], Direct),
        (&poetry["dev-dependencies"], Optional),
    ]) {
        let named = entries(table).filter(|(name, _)| *name != "python");
        list.declare(
            &named.map(|(name, it)| (normal(name), it.clone())).collect(),
            scope,
        );
    }
    list.needs(
        "Python",
        project["requires-python"]
            .as_str()
            .or(poetry["dependencies"]["python"].as_str()),
    );
    for source in items(&poetry["source"]).chain(items(&tool["uv"]["index"])) {
        list.registry(text(&source["url"]));
    }
    list.add_all(&tool["uv"]["sources"], &Topic::Override);
    for line in items(&tool["uv"]["override-dependencies"]) {
        list.add(text(line), Topic::Override, "");
    }
}

pub fn lock(list: &mut DependencyList, document: &Value) {
    for entry in items(&document["package"]) {
        list.lock(&normal(text(&entry["name"])), entry, Indirect);
        // Poetry once kept the checksums apart.
        let (name, version) = (text(&entry["name"]), text(&entry["version"]));
        list.origins(
            &normal(name),
            version,
            "files",
            &document["metadata"]["files"][name],
        );
    }
}

pub fn pipfile(list: &mut DependencyList, document: &Value) {
    list.declare(&document["packages"], Direct);
    list.declare(&document["dev-packages"], Optional);
    list.needs("Python", document["requires"]["python_version"].as_str());
    items(&document["source"]).for_each(|source| list.registry(text(&source["url"])));
}

pub fn pipfile_lock(list: &mut DependencyList, document: &Value) {
    for (name, entry) in entries(&document["default"]).chain(entries(&document["develop"])) {
        list.lock(name, entry, Indirect);
    }
}

pub fn setup_cfg(list: &mut DependencyList, text: &str) {
    let (mut in_extras, mut scope) = (false, None);
    for mut line in text.lines() {
        if line.starts_with('[') {
            (in_extras, scope) = (line.trim() == "[options.extras_require]", None);
        } else if !line.starts_with([' ', '\t'])
            && let Some((key, value)) = line.split_once('=')
        {
            list.needs(
                "Python",
                Some(value).filter(|_| key.trim() == "python_requires"),
            );
            scope = if in_extras {
                Some(Optional)
            } else {
                (key.trim() == "install_requires").then_some(Direct)
            };
            line = value;
        }
        scope.and_then(|scope| require(list, line, scope));
    }
}

pub fn setup_py(list: &mut DependencyList, text: &str) {
    let name = first(r"install_requires\s*=\s*(\w+)", text).unwrap_or("install_requires");
    let lines = first(
        &format!(r#"(?s)\b{name}\s*=\s*\[((?:[^\]"']|"[^"]*"|'[^']*')*)\]"#),
        text,
    );
    for found in pattern(r#""([^"]*)"|'([^']*)'"#).captures_iter(lines.unwrap_or_default()) {
        require(list, found.extract::<1>().1[0], Direct);
    }
    list.needs(
        "Python",
        first(r#"python_requires\s*=\s*["']([^"']+)"#, text),
    );
}
