//! Composer.

use serde_json::Value;

use super::DependencyScope::{Direct, Indirect, Optional};
use super::{DependencyList, Topic, entries, flat, items, text};

pub fn manifest(list: &mut DependencyList, document: &Value) {
    for (key, scope) in [("require", Direct), ("require-dev", Optional)] {
        for (name, range) in entries(&document[key]).filter(|(name, _)| *name != "php") {
            list.depend(name, text(range), scope);
        }
    }
    list.needs("PHP", document["require"]["php"].as_str());
    // Composer's events all start so. Other scripts run only when someone asks.
    let is_event =
        |name: &str| name.starts_with("pre-") || name.starts_with("post-") || name == "init";
    for (name, commands) in entries(&document["scripts"]).filter(|(name, _)| is_event(name)) {
        for command in items(commands).chain(Some(commands).filter(|it| it.is_string())) {
            list.add(name, Topic::Script, text(command));
        }
    }
    let repositories = &document["repositories"];
    for repository in items(repositories).chain(entries(repositories).map(|(_, it)| it)) {
        list.add(
            "the registry",
            Topic::Override,
            &flat(repository.get("url").unwrap_or(repository)),
        );
    }
    list.add_all(&document["replace"], &Topic::Override);
}

pub fn lock(list: &mut DependencyList, document: &Value) {
    for entry in items(&document["packages"]).chain(items(&document["packages-dev"])) {
        list.lock(text(&entry["name"]), entry, Indirect);
    }
}
