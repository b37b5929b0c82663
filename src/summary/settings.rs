//! Settings that the vendor adds, drops, or gives a new default.

use super::assignments;
use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};
use crate::manifest::path::components;
use crate::text::settings::{VendorChange, read, recognise, vendor_changes};

/// In a file that describes its settings, these fields are only for people to read.
const DESCRIPTIONS: [&str; 8] = [
    "description",
    "help",
    "doc",
    "example",
    "type",
    "version_added",
    "see_also",
    "title",
];

fn by_syntax(name: &[u8], [old, new]: &[String; 2]) -> Option<Vec<VendorChange>> {
    let syntax = recognise(name, &[old, new])?;
    Some(vendor_changes(&read(syntax, old)?, &read(syntax, new)?))
}

fn by_assignments(name: &str, [old, new]: &[String; 2]) -> Option<Vec<VendorChange>> {
    let (old, new) = (assignments::read(name, old), assignments::read(name, new));
    let dropped = old.keys().filter(|name| !new.contains_key(*name));
    let changed = new
        .keys()
        .chain(dropped)
        .filter(|name| old.get(*name) != new.get(*name));
    let change = |name: &String| VendorChange {
        setting: name.clone(),
        was: old.get(name).cloned(),
        now: new.get(name).cloned(),
    };
    (!old.is_empty() || !new.is_empty()).then(|| changed.map(change).collect())
}

/// YAML and TOML hold all kinds of data. Deep in the tree, only a path can say that it is settings.
/// The settings of a developer's or a test's environment do not reach a server either.
fn is_data(change: &Change, text: &str) -> bool {
    let path = change.path.to_string().to_lowercase();
    let is_deep = components(path.as_bytes()).count() > 2;
    let says_so = [
        "conf",
        "cfg",
        "etc/",
        "setting",
        "default",
        "env",
        "application",
        "parameters",
        "values",
    ]
    .iter()
    .any(|word| path.contains(word));
    let is_api = text
        .lines()
        .any(|line| line.starts_with("openapi:") || line.starts_with("swagger:"));
    let is_for_developers = [
        "/development.",
        "/test.",
        ".development.",
        ".testing.",
        "build.y",
    ]
    .iter()
    .any(|it| path.contains(it));
    let is_a_theme = path.contains("theme") && !says_so;
    is_api
        || is_for_developers
        || is_a_theme
        || (is_deep
            && !says_so
            && [".yml", ".yaml", ".toml"]
                .iter()
                .any(|it| path.ends_with(it)))
}

/// `None` if the file cannot be read as settings. A file that comes, goes or moves is one item.
pub fn changed(change: &Change) -> Option<Vec<Noticed>> {
    let mut details = Vec::from_iter(
        change
            .decided
            .row
            .moved_from()
            .cloned()
            .map(Detail::MovedFrom),
    );
    let mut text = String::from_iter(
        change
            .added_lines()
            .map(|(_, line)| line)
            .chain(change.old_lines()),
    );
    if change.diff().is_some() && change.action() != Detail::Changed {
        details.push(change.action());
    } else if change.diff().is_some() {
        let texts = change.texts()?;
        let mut changes = by_syntax(change.path.name(), &texts)
            .or_else(|| by_assignments(&change.name(), &texts))?;
        [_, text] = texts;
        if text.contains(" default:") && text.contains(" description:") {
            let describes = |setting: &str| {
                setting
                    .rsplit_once('.')
                    .is_some_and(|(_, last)| DESCRIPTIONS.contains(&last))
            };
            changes.retain(|it| !describes(&it.setting));
        }
        // A default that changes matters to every installation, so those come first.
        changes.sort_by_key(|it| (it.was.is_none(), it.now.is_none()));
        details.extend(changes.into_iter().map(|it| Detail::Value {
            name: it.setting,
            was: it.was,
            now: it.now,
        }));
    }
    let is_routine = change.is_vendored || is_data(change, &text);
    // Each file has its turn, so that one with many changes does not crowd out the others.
    let notice = |(rank, detail)| Noticed {
        is_routine,
        rank,
        ..change.notice(FindingKind::Setting, detail)
    };
    Some(details.into_iter().enumerate().map(notice).collect())
}
