//! Composer.

use serde_json::Value;

use super::DependencyScope::{Direct, Indirect, Optional};
use super::{DependencyList, Topic, entries, flat, items, text};

const PHP: [&str; 2] = ["php", "php-64bit"];

pub fn manifest(list: &mut DependencyList, document: &Value) {
    for (key, scope) in [("require", Direct), ("require-dev", Optional)] {
        for (name, range) in
            entries(&document[key]).filter(|(name, _)| !PHP.contains(&name.as_str()))
        {
            list.depend(name, text(range), scope);
        }
    }
    for name in PHP {
        list.needs("PHP", document["require"][name].as_str());
    }
    // Composer's events all start so. Other scripts run only when someone asks.
    let is_event =
        |name: &str| name.starts_with("pre-") || name.starts_with("post-") || name == "init";
    for (name, _) in entries(&document["scripts"]).filter(|(name, _)| is_event(name)) {
        list.script(name, &document["scripts"]);
    }
    let plugins = &document["config"]["allow-plugins"];
    let allowed = entries(plugins).filter(|(_, is_allowed)| **is_allowed == true);
    for name in allowed
        .map(|(name, _)| name.as_str())
        .chain((*plugins == true).then_some("*"))
    {
        list.add(&format!("plugin {name}"), Topic::Script, "");
    }
    let repositories = &document["repositories"];
    for repository in items(repositories).chain(entries(repositories).map(|(_, it)| it)) {
        list.registry(&flat(repository.get("url").unwrap_or(repository)));
    }
    list.add_all(&document["replace"], &Topic::Override);
}

pub fn lock(list: &mut DependencyList, document: &Value) {
    for entry in items(&document["packages"]).chain(items(&document["packages-dev"])) {
        list.lock(text(&entry["name"]), entry, Indirect);
    }
}
