//! Numbers and lists as people read them.

use std::fmt::Display;

/// `1,234,567`.
pub fn number(n: usize) -> String {
    let digits = n.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// `1 file`, `2 files`. The plural always adds an `s`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", number(n), if n == 1 { "" } else { "s" })
}

/// `999 B`, `1.5 kB`, `12 MB`: in powers of 1,000.
pub fn size(bytes: u64) -> String {
    let mut value = bytes as f64;
    let mut unit = "B";
    for larger in ["kB", "MB", "GB", "TB"] {
        if value < 999.5 {
            break;
        }
        value /= 1000.0;
        unit = larger;
    }
    let decimals = if bytes >= 1000 && value < 9.95 { 1 } else { 0 };
    format!("{value:.decimals$} {unit}")
}

/// `a, b, c`.
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

/// `a, b, c and 2 more`.
pub fn some_of(items: &[impl Display]) -> String {
    const NAMED: usize = 3;
    match items.len().saturating_sub(NAMED) {
        0 => list(items),
        more => format!("{} and {} more", list(&items[..NAMED]), number(more)),
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let scored = known
        .into_iter()
        .map(|key| (strsim::jaro(&word, &key.to_lowercase()), key));
    scored
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|best| best.0 > 0.6)
        .map(|best| best.1)
}

/// `3 days ago`.
pub fn age(time: jiff::Timestamp) -> String {
    let seconds = jiff::Timestamp::now().duration_since(time).as_secs().max(0) as usize;
    match seconds {
        0..120 => format!("{} ago", count(seconds, "second")),
        120..7200 => format!("{} ago", count(seconds / 60, "minute")),
        7200..172_800 => format!("{} ago", count(seconds / 3600, "hour")),
        _ => format!("{} ago", count(seconds / 86_400, "day")),
    }
}
