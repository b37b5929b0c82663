//! Ordering versions that no list orders, and finding them in file names.

use std::cmp::Ordering;

pub const UNKNOWN: &str = "unversioned";

/// Runs of digits compare as numbers (1.10 > 1.9), and a pre-release comes before its release.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    enum Piece<'a> {
        PreRelease(&'a [u8]),
        End,
        Word(&'a [u8]),
        Number(usize, &'a [u8]),
    }
    fn pieces(version: &str) -> impl Iterator<Item = Piece<'_>> {
        let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_punctuation());
        let runs = version
            .trim_start_matches('v')
            .as_bytes()
            .chunk_by(move |a, b| class(a) == class(b));
        let pieces = runs
            .filter(|run| !run[0].is_ascii_punctuation())
            .map(|run| match run {
                b"alpha" | b"beta" | b"dev" | b"pre" | b"rc" => Piece::PreRelease(run),
                [b'0'..=b'9', ..] => {
                    let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
                    Piece::Number(digits.len(), digits)
                }
                _ => Piece::Word(run),
            });
        pieces.chain([Piece::End])
    }
    pieces(a).cmp(pieces(b))
}

/// The classic log writes 9.0.1.2 as 9-0-1-2, so the two are one version.
pub fn same_version(a: &str, b: &str) -> bool {
    a.split(['.', '-']).eq(b.split(['.', '-']))
}

/// `app-2.0.tar.gz` is `app` and `2.0`.
pub fn split_file_name(file_name: &str) -> (&str, Option<&str>) {
    const ENDINGS: [&str; 22] = [
        "tar",
        "gz",
        "tgz",
        "xz",
        "txz",
        "zst",
        "tzst",
        "bz2",
        "tbz",
        "tbz2",
        "zip",
        "whl",
        "jar",
        "war",
        "md5",
        "md5sum",
        "md5sums",
        "sha256",
        "sha256sum",
        "sha256sums",
        "txt",
        "csv",
    ];
    let mut stem = file_name;
    while let Some((rest, ending)) = stem.rsplit_once('.')
        && !rest.is_empty()
        && ENDINGS
            .iter()
            .any(|known| known.eq_ignore_ascii_case(ending))
    {
        stem = rest;
    }
    let numeric = |text: &str| {
        text.trim_start_matches('v')
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let mut separators = stem.match_indices(['-', '_', ' ']).map(|(at, _)| at);
    match separators.find(|&at| at > 0 && numeric(&stem[at + 1..])) {
        Some(at) => {
            let mut version = stem[at + 1..].trim_start_matches('v');
            if file_name.ends_with(".whl")
                && let Some((number, _platform)) = version.split_once('-')
            {
                version = number;
            }
            (&stem[..at], Some(version))
        }
        None if numeric(stem) => (stem, Some(stem.trim_start_matches('v'))),
        None => (stem, None),
    }
}
