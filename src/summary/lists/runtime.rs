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

/// Whether a version is too low for the range, or falls into a gap of it. A version above the whole
/// range is not too low. With `skips_series`, `>20` means 21 or later, as it does for npm.
pub fn is_too_low(range: &str, version: &[u64], skips_series: bool) -> bool {
    static CLAUSE: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"(>=?|<=?|!=|\^|~[=>]?|==?| - )?\s*v?([0-9]+(?:\.[0-9]+)*)"));
    let alternatives = Vec::from_iter(range.split('|').filter(|it| !it.trim().is_empty()));
    let highest = alternatives
        .iter()
        .map(|it| minimum(it))
        .max()
        .unwrap_or_default();
    let admits = |alternative: &&str| {
        let has_a_top = minimum(alternative) < highest && !alternative.contains(" - ");
        let holds = |clause: regex::Captures| {
            let bound = Vec::<u64>::from_iter(clause[2].split('.').map_while(|it| it.parse().ok()));
            match clause.get(1).map_or("", |it| it.as_str()) {
                ">" if skips_series || bound.len() >= version.len() => !version.starts_with(&bound),
                "!=" => !version.starts_with(&bound),
                "<" => !has_a_top || *version < *bound,
                "" | "=" | "==" | "^" | "~" => !has_a_top || version.first() == bound.first(),
                _ => true,
            }
        };
        *version >= *minimum(alternative) && CLAUSE.captures_iter(alternative).all(holds)
    };
    !alternatives.is_empty() && !alternatives.iter().any(admits)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_too_low_below_a_range_or_in_its_gaps() {
        for (range, is_low) in [
            (">=18", false),
            ("^18", false),
            (">=20.20.3", true),
            (">20", true),
            (">20.20.2", true),
            (">20.19", false),
            ("^18.19 || >=22", true),
            ("^18||^22", true),
            ("^18 || ^20.5 || >=22", false),
            (">=18 <21 || >=22", false),
            (">=9,!=20.20.*", true),
            (">=9,!=20.1", false),
            ("*", false),
        ] {
            assert_eq!(is_too_low(range, &[20, 20, 2], true), is_low, "{range}");
        }
        assert!(!is_too_low(">3.11", &[3, 11, 7], false));
    }
}
