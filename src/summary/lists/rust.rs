//! Cargo.

use serde_json::Value;

use super::DependencyScope::{Direct, Indirect, Optional};
use super::{DependencyList, Topic, entries, items, text};

pub fn manifest(list: &mut DependencyList, document: &Value) {
    let targets = entries(&document["target"]).map(|(_, target)| target);
    for table in [document, &document["workspace"]]
        .into_iter()
        .chain(targets)
    {
        list.declare(&table["dependencies"], Direct);
        list.declare(&table["build-dependencies"], Direct);
        list.declare(&table["dev-dependencies"], Optional);
        list.needs("Rust", table["package"]["rust-version"].as_str());
    }
    for (_, patches) in entries(&document["patch"]) {
        list.add_all(patches, &Topic::Override);
    }
    list.add_all(&document["replace"], &Topic::Override);
}

pub fn lock(list: &mut DependencyList, document: &Value) {
    for entry in items(&document["package"]) {
        list.lock(text(&entry["name"]), entry, Indirect);
    }
}
