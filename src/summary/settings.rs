//! Settings that the vendor adds, drops, or gives a new default.

use std::collections::BTreeMap;

use super::change::Change;
use super::finding::{Detail, FindingKind, Noticed};
use crate::text::settings::{read, recognise, vendor_changes};

/// The upper-case names that a Python module assigns at its top level.
fn python_settings(text: &str) -> BTreeMap<&str, String> {
    let mut settings: BTreeMap<&str, String> = BTreeMap::new();
    let mut current = None;
    for line in text
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.trim().starts_with('#'))
    {
        let mut value = line;
        if !line.starts_with([' ', '\t', ')', ']', '}']) {
            let (name, rest) = line.split_once('=').unwrap_or_default();
            let name = name.trim();
            let is_setting = !name.is_empty()
                && name
                    .chars()
                    .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_');
            current = is_setting.then_some(name);
            value = rest;
        }
        if let Some(name) = current {
            *settings.entry(name).or_default() += value.split("  #").next().unwrap_or(value).trim();
        }
    }
    settings
}

/// The names whose values differ.
pub fn differences<K: Ord + ToString>(
    old: &BTreeMap<K, String>,
    new: &BTreeMap<K, String>,
) -> Vec<Detail> {
    let dropped = old.keys().filter(|name| !new.contains_key(name));
    let changed = new
        .keys()
        .chain(dropped)
        .filter(|name| old.get(name) != new.get(name));
    changed
        .map(|name| Detail::Value {
            name: name.to_string(),
            was: old.get(name).cloned(),
            now: new.get(name).cloned(),
        })
        .collect()
}

/// `None` if the file cannot be read as settings. One that comes or goes is a single item.
pub fn changed(change: &Change) -> Option<Vec<Noticed>> {
    let details = if change.action() != Detail::Changed {
        vec![change.action()]
    } else if change.name().ends_with(".py") {
        let [old, new] = change.texts()?;
        differences(&python_settings(&old), &python_settings(&new))
    } else {
        let [old, new] = change.texts()?;
        let syntax = recognise(change.path.name(), &[&old, &new])?;
        let changes = vendor_changes(&read(syntax, &old)?, &read(syntax, &new)?);
        changes
            .into_iter()
            .map(|it| Detail::Value {
                name: it.setting,
                was: it.was,
                now: it.now,
            })
            .collect()
    };
    // Each file has its turn, so that one with many changes does not crowd out the others.
    let notice = |(rank, detail)| Noticed {
        is_routine: change.is_vendored,
        rank,
        ..change.notice(FindingKind::Setting, detail)
    };
    Some(details.into_iter().enumerate().map(notice).collect())
}
