//! Where the operator may have a live copy of an example that the package ships.

use std::collections::BTreeMap;

use crate::manifest::entry::differences;
use crate::manifest::{Entry, RelPath};
use crate::plan::leg::Leg;

/// The words that mark a file as one to be copied.
const MARKERS: [&str; 8] = [
    "example", "sample", "dist", "template", "tmpl", "tpl", "default", "skel",
];

/// An example that has changed since a live file could have been copied from it.
#[derive(Clone, Debug)]
pub struct ChangedExample {
    pub path: RelPath,
    /// What the live file descends from, if that is known.
    pub base: Option<Entry>,
    pub new: Entry,
}

/// The names that a copy of an example with this name would have. Empty if it is no example.
fn live_names(name: &str) -> Vec<String> {
    let mut names = Vec::new();
    let mut start = 0;
    for word in name.split(['.', '-', '_']) {
        let end = start + word.len();
        let is_marker = MARKERS.iter().any(|it| word.eq_ignore_ascii_case(it));
        // The word goes with the separator before it, or else the one after.
        if is_marker && start > 0 {
            names.push([&name[..start - 1], &name[end..]].concat());
        } else if is_marker && end < name.len() {
            names.push(name[end + 1..].to_owned());
        }
        start = end + 1;
    }
    // An example drops the dot so that it is not hidden.
    if names.iter().any(|name| name == "env") {
        names.push(".env".to_owned());
    }
    names.retain(|name| !matches!(name.as_str(), "" | "." | ".."));
    names
}

fn live_paths(example: &RelPath) -> impl Iterator<Item = RelPath> {
    let folder = &example.bytes()[..example.bytes().len() - example.name().len()];
    let names = str::from_utf8(example.name()).map(live_names);
    let names = names.unwrap_or_default().into_iter();
    names.filter_map(move |name| RelPath::new([folder, name.as_bytes()].concat()).ok())
}

fn as_file(entry: Option<&Entry>) -> Option<&Entry> {
    entry.filter(|entry| matches!(entry, Entry::File { .. }))
}

/// The changed examples, keyed by the path that a live copy would have. No package ships that path.
pub fn changed(first: &Leg, last: &Leg) -> BTreeMap<RelPath, ChangedExample> {
    // Old and new examples are matched by their live path, so an example may change its name.
    let mut old_examples = BTreeMap::new();
    let mut new_examples = BTreeMap::new();
    for (path, old, new) in differences(&first.old, &last.new) {
        for live in live_paths(path) {
            if let Some(old) = as_file(old) {
                old_examples.entry(live.clone()).or_insert(old);
            }
            if as_file(new).is_some() {
                new_examples.entry(live).or_insert(path);
            }
        }
    }
    // A merge that was passed up earlier is still on offer.
    for (live, descent) in first.before.kept() {
        if let Some(example) = &descent.example {
            new_examples.entry(live.clone()).or_insert(example);
        }
    }

    let describe = |live: &RelPath, path: &RelPath| {
        let new = as_file(last.new.get(path))?;
        let base = match first.before.descent(live) {
            Some(descent) => descent.base.as_ref(),
            None => Some(as_file(first.old.get(path)).or(old_examples.get(live).copied())?),
        };
        let is_shipped =
            first.before.owner(live.bytes()).is_some() || last.entry_after(live.bytes()).is_some();
        if is_shipped || base.is_some_and(|base| base.same_content(new)) {
            return None;
        }
        // An example's mode is not meant for a file with secrets in it.
        Some(ChangedExample {
            path: path.clone(),
            base: base.map(|base| base.clone().with_mode(None)),
            new: new.clone().with_mode(None),
        })
    };
    new_examples
        .into_iter()
        .filter_map(|(live, path)| describe(&live, path).map(|example| (live, example)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::live_names;

    #[test]
    fn the_usual_names_of_examples_give_the_live_name() {
        for (example, live) in [
            ("app.yml.example", "app.yml"),
            ("app.example.yml", "app.yml"),
            ("config-example.yaml", "config.yaml"),
            ("example-app.toml", "app.toml"),
            ("local_settings_sample.py", "local_settings.py"),
            (".env.example", ".env"),
            ("env.example", ".env"),
            ("example.env", ".env"),
            ("phpunit.xml.dist", "phpunit.xml"),
            ("config.sample.inc.php", "config.inc.php"),
            ("nginx.conf.TEMPLATE", "nginx.conf"),
            ("wp-config-sample.php", "wp-config.php"),
            ("default.settings.php", "settings.php"),
        ] {
            assert!(live_names(example).contains(&live.to_owned()), "{example}");
        }
        for name in ["app.yml", "example", ".dist", "distance.py", "resample.c"] {
            assert!(live_names(name).is_empty(), "{name}");
        }
    }
}
