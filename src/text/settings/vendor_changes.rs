//! The settings that one version of a file adds, drops or gives another value.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::tree::{CODE, Document, SettingNode, Span, line_start};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VendorChange {
    pub setting: String,
    /// `None` for a new setting.
    pub was: Option<String>,
    /// `None` for a dropped setting.
    pub now: Option<String>,
}

/// The leaves by name, with the names in the file's order. A list's items share a name.
#[derive(Default)]
struct Leaves<'a> {
    names: Vec<String>,
    by_name: HashMap<String, Vec<&'a SettingNode>>,
}

impl<'a> Leaves<'a> {
    fn of(document: &'a Document) -> Self {
        let mut leaves = Self::default();
        leaves.collect(&document.root, "");
        leaves
    }

    fn collect(&mut self, parent: &'a SettingNode, path: &str) {
        for child in parent.children().iter().filter(|child| child.key != CODE) {
            let name = child.name_under(path);
            if child.body.is_some() {
                self.collect(child, &name);
                continue;
            }
            if !self.by_name.contains_key(&name) {
                self.names.push(name.clone());
            }
            self.by_name.entry(name).or_default().push(child);
        }
    }

    fn digests(&self, name: &str) -> Vec<u64> {
        self.by_name
            .get(name)
            .into_iter()
            .flatten()
            .map(|leaf| leaf.digest)
            .collect()
    }

    fn value(&self, document: &Document, name: &str) -> Option<String> {
        let values = self
            .by_name
            .get(name)?
            .iter()
            .map(|leaf| document.slice(&leaf.value));
        Some(values.collect::<Vec<_>>().join(", "))
    }
}

/// The changed settings in the new file's order, with the dropped ones last.
pub fn vendor_changes(old: &Document, new: &Document) -> Vec<VendorChange> {
    let (before, after) = (Leaves::of(old), Leaves::of(new));
    let dropped = before
        .names
        .iter()
        .filter(|name| !after.by_name.contains_key(*name));
    let changed = after
        .names
        .iter()
        .chain(dropped)
        .filter(|name| before.digests(name) != after.digests(name));
    changed
        .map(|name| VendorChange {
            setting: name.clone(),
            was: before.value(old, name),
            now: after.value(new, name),
        })
        .collect()
}

/// A setting as one file has it.
pub struct SettingValue {
    /// As it is written. A list's items have commas between them.
    pub text: String,
    /// Equal for values that mean the same.
    pub meaning: Vec<u64>,
    /// Where the value is. `None` if there are several.
    pub span: Option<Span>,
    /// The comment lines right above it.
    pub comment: String,
}

/// Each setting by its name, in the file's order.
pub fn values(document: &Document) -> IndexMap<String, SettingValue> {
    let leaves = Leaves::of(document);
    let value = |name: &String| {
        let start = leaves.by_name.get(name)?.first()?.span.start;
        let value = SettingValue {
            text: leaves.value(document, name)?,
            span: match &leaves.by_name[name][..] {
                [only] => Some(only.value.clone()),
                _ => None,
            },
            meaning: leaves.digests(name),
            comment: document
                .slice(&(document.above_comments(start)..line_start(&document.text, start)))
                .to_owned(),
        };
        Some((name.clone(), value))
    };
    leaves.names.iter().filter_map(value).collect()
}
