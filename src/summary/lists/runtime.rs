//! The lowest version that a range such as `^18.17 || >=20` admits.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::pattern;

static BOUND: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(<=?|!=| - )?\s*v?([0-9]+(?:\.[0-9]+)*)"));

/// Empty if the range has no lower bound. It has no zeros at its end, so that `3` is `3.0`.
pub fn minimum(range: &str) -> Vec<u64> {
    let lowest = |alternative: &str| {
        let lower = BOUND
            .captures_iter(alternative)
            .filter(|bound| bound.get(1).is_none());
        let numbers =
            lower.map(|bound| Vec::from_iter(bound[2].split('.').map_while(|it| it.parse().ok())));
        numbers.max().unwrap_or_default()
    };
    let alternatives = range.split('|').filter(|it| !it.trim().is_empty());
    let mut numbers: Vec<u64> = alternatives.map(lowest).min().unwrap_or_default();
    while numbers.pop_if(|last| *last == 0).is_some() {}
    numbers
}

/// The leading numbers of the lowest version, up to the first that is not zero.
pub fn major(range: &str) -> Vec<u64> {
    let mut numbers = minimum(range);
    numbers.truncate(numbers.iter().take_while(|number| **number == 0).count() + 1);
    numbers
}

/// Whether the new ranges shut out a low version that the old ones admit.
pub fn is_raised(old: &BTreeSet<&str>, new: &BTreeSet<&str>) -> bool {
    let needed = |ranges: &BTreeSet<&str>| {
        ranges
            .iter()
            .map(|range| minimum(range))
            .max()
            .unwrap_or_default()
    };
    needed(new) > needed(old)
}
