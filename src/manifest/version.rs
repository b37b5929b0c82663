//! Ordering versions that no list orders.

use std::cmp::Ordering;

pub const UNKNOWN: &str = "unversioned";

/// The words that mark a pre-release, the earliest first. A single letter is one only before a number.
const PRE_RELEASES: [&[&str]; 6] = [
    &["~"],
    &["dev", "nightly", "canary", "ea"],
    &["alpha", "a"],
    &["beta", "b"],
    &["milestone", "m", "pre", "preview"],
    &["rc", "cr", "c", "snapshot"],
];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    PreRelease(usize),
    End,
    Word(String),
    /// A number after a dash, in a version that has dots: a packager's revision.
    Revision(Number),
    Number(Number),
}

/// Digits without leading zeros, and first how many they are, so that any length compares.
type Number = (usize, String);

fn number(digits: &str) -> Number {
    let digits = digits.trim_start_matches('0');
    (digits.len(), digits.to_owned())
}

fn pieces(version: &str) -> Vec<Piece> {
    let version = version.trim_start_matches('v').to_lowercase();
    let class = |byte: &u8| {
        (
            byte.is_ascii_digit(),
            byte.is_ascii_punctuation(),
            *byte == b'~',
        )
    };
    let runs: Vec<_> = version
        .as_bytes()
        .chunk_by(|a, b| class(a) == class(b))
        .map(String::from_utf8_lossy)
        .collect();
    let is_number = |run: &str| run.starts_with(|c: char| c.is_ascii_digit());
    let mut pieces = Vec::new();
    for (at, run) in runs.iter().enumerate() {
        let is_before_number = runs.get(at + 1).is_some_and(|next| is_number(next));
        let is_revision = at > 0 && runs[at - 1] == "-" && runs[..at].iter().any(|run| run == ".");
        match PRE_RELEASES
            .iter()
            .position(|words| words.contains(&&**run))
        {
            Some(rank) if run.len() > 1 || rank == 0 || is_before_number => {
                pieces.push(Piece::PreRelease(rank))
            }
            _ if run.starts_with(|c: char| c.is_ascii_punctuation()) => {}
            _ if is_number(run) && is_revision => pieces.push(Piece::Revision(number(run))),
            _ if is_number(run) => pieces.push(Piece::Number(number(run))),
            _ => pieces.push(Piece::Word(run.to_string())),
        }
    }
    pieces.push(Piece::End);
    pieces
}

/// Runs of digits compare as numbers (1.10 > 1.9), and a pre-release comes before its release.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    pieces(a).cmp(&pieces(b))
}

/// The first and the last major version between two versions, if there are any. Years and build
/// numbers are not major versions.
pub fn majors_between(old: &str, new: &str) -> Option<(u32, u32)> {
    const MOST_WITHOUT_A_DOT: u32 = 9;
    let major = |version: &str| {
        version
            .trim_start_matches('v')
            .split(['.', '-'])
            .next()?
            .parse::<u32>()
            .ok()
            .filter(|it| *it < 1000)
    };
    let (first, last) = (major(old)? + 1, major(new)?.checked_sub(1)?);
    (first <= last && (new.contains('.') || last - first < MOST_WITHOUT_A_DOT))
        .then_some((first, last))
}

/// The order that release 0.1 had, which says what its saved plans had to warn of.
pub fn order_of_first_release(a: &str, b: &str) -> Ordering {
    let pieces = |version: &str| {
        let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_punctuation());
        let runs = version
            .trim_start_matches('v')
            .as_bytes()
            .chunk_by(|a, b| class(a) == class(b));
        let runs = runs.filter(|run| !run[0].is_ascii_punctuation());
        let piece = |run: &[u8]| {
            let text = String::from_utf8_lossy(run);
            match ["alpha", "beta", "dev", "pre", "rc"]
                .iter()
                .position(|word| *word == text)
            {
                Some(rank) => Piece::PreRelease(rank),
                None if run[0].is_ascii_digit() => Piece::Number(number(&text)),
                None => Piece::Word(text.into_owned()),
            }
        };
        Vec::from_iter(runs.map(piece).chain([Piece::End]))
    };
    pieces(a).cmp(&pieces(b))
}

/// Whether a word between dots or dashes belongs to a version: `4`, `rc1`, `Final`, a commit's id.
pub fn is_part_of_version(word: &str) -> bool {
    const RELEASES: [&str; 9] = ["", "v", "r", "p", "final", "release", "ga", "post", "build"];
    let word = word.to_lowercase();
    let letters = word.trim_matches(|c: char| c.is_ascii_digit());
    let is_commit = word.len() >= 7
        && word
            .trim_start_matches('g')
            .chars()
            .all(|c| c.is_ascii_hexdigit());
    is_commit
        || RELEASES.contains(&letters)
        || PRE_RELEASES.iter().any(|words| words.contains(&letters))
        // As in 1.1.1w.
        || (letters.len() == 1 && word.ends_with(letters) && word.len() > 1)
}

/// One part of a Debian version: text and numbers in turn. In the text, `~` comes before the end,
/// and letters before other characters.
fn debian_part(mut a: &str, mut b: &str) -> Ordering {
    fn take<'a>(text: &mut &'a str, digits: bool) -> &'a str {
        let (run, rest) = text.split_at(
            text.find(|c: char| c.is_ascii_digit() != digits)
                .unwrap_or(text.len()),
        );
        *text = rest;
        run
    }
    let weight = |byte: u8| match byte {
        b'~' => -1,
        _ if byte.is_ascii_alphabetic() => i32::from(byte),
        _ => i32::from(byte) + 256,
    };
    let next = |text: &mut &str| {
        (
            Vec::from_iter(take(text, false).bytes().map(weight).chain([0])),
            number(take(text, true)),
        )
    };
    let mut order = Ordering::Equal;
    while order.is_eq() && !(a.is_empty() && b.is_empty()) {
        order = next(&mut a).cmp(&next(&mut b));
    }
    order
}

/// As `dpkg --compare-versions` has it, for `EPOCH:UPSTREAM-REVISION`.
pub fn debian_order(a: &str, b: &str) -> Ordering {
    fn parts(version: &str) -> [&str; 3] {
        let (epoch, rest) = version.split_once(':').unwrap_or(("", version));
        let (upstream, revision) = rest.rsplit_once('-').unwrap_or((rest, ""));
        [epoch, upstream, revision]
    }
    let orders = parts(a)
        .into_iter()
        .zip(parts(b))
        .map(|(a, b)| debian_part(a, b));
    orders.fold(Ordering::Equal, Ordering::then)
}

/// The classic log writes 9.0.1.2 as 9-0-1-2, so the two are one version.
pub fn same_version(a: &str, b: &str) -> bool {
    a.split(['.', '-']).eq(b.split(['.', '-']))
}
