//! Finds a release's name and version in the name of its file.

use std::cmp::Ordering;
use std::sync::LazyLock;

use regex::Regex;

use super::version::{UNKNOWN, natural_order};

const ENDINGS: &str = "deb AppImage exe ear phar pyz tar gz tgz xz txz zst tzst \
    bz2 tbz tbz2 zip whl jar war md5 md5sum md5sums sha256 sha256sum sha256sums txt csv";

/// Words that say what a build is for.
const PLATFORMS: &str = "x86|x64|amd64|arm|arm64|aarch64|armv[0-9][a-z]*|armhf|i[3-6]86|ppc64(le|el)?|s390x|\
    riscv64|noarch|universal|(32|64)-?bit|bit|linux(32|64)?|win(32|64)|windows|darwin|osx|freebsd|\
    musl|gnu|unknown|pc|apple";
/// Platforms that have versions of their own. Without one, they may be part of a name.
const VERSIONED_PLATFORMS: &str = "ubuntu|debian|rhel|centos|el|fc|amazon|suse|alpine|macos|glibc|jdk|jre|java|\
    scala|php|py|python|node|hadoop|cuda";

fn whole_word(pattern: &str) -> Regex {
    Regex::new(&format!("(?i)^({pattern})$")).expect("a valid pattern")
}

static PLATFORM: LazyLock<Regex> =
    LazyLock::new(|| whole_word(&format!("{PLATFORMS}|({VERSIONED_PLATFORMS})[0-9][0-9.]*")));
static VERSIONED_PLATFORM: LazyLock<Regex> = LazyLock::new(|| whole_word(VERSIONED_PLATFORMS));

fn without_endings(file_name: &str) -> &str {
    let mut stem = file_name;
    while let Some((rest, ending)) = stem.rsplit_once('.')
        && !rest.is_empty()
        && ENDINGS
            .split(' ')
            .any(|known| known.eq_ignore_ascii_case(ending))
    {
        stem = rest;
    }
    stem
}

fn is_numeric(text: &str) -> bool {
    text.trim_start_matches('v')
        .starts_with(|c: char| c.is_ascii_digit())
}

/// Splits before the first number that follows a separator. Release 0.2 read every name that way.
pub fn split_at_first_number(file_name: &str) -> (&str, Option<&str>) {
    let stem = without_endings(file_name);
    let mut separators = stem.match_indices(['-', '_', ' ']).map(|(at, _)| at);
    match separators.find(|&at| at > 0 && is_numeric(&stem[at + 1..])) {
        Some(at) => {
            let mut version = stem[at + 1..].trim_start_matches('v');
            if file_name.ends_with(".whl")
                && let Some((number, _platform)) = version.split_once('-')
            {
                version = number;
            }
            (&stem[..at], Some(version))
        }
        None if is_numeric(stem) => (stem, Some(stem.trim_start_matches('v'))),
        None => (stem, None),
    }
}

#[derive(Clone, Copy)]
struct Word<'a> {
    /// The separator before it.
    lead: &'a str,
    text: &'a str,
}

impl Word<'_> {
    /// How many numbers it has between dots. Zero if it is no version.
    fn depth(self) -> usize {
        if is_numeric(self.text) {
            self.text.split('.').count()
        } else {
            0
        }
    }
}

/// A dot separates words, unless it is between a number and a digit.
fn words(stem: &str) -> Vec<Word<'_>> {
    let separates = |&(at, mark): &(usize, &str)| {
        let word = stem[..at]
            .rsplit(['-', '_', ' '])
            .next()
            .unwrap_or_default();
        let is_in_number = word.contains(|c: char| c.is_ascii_digit())
            && stem[at + 1..].starts_with(|c: char| c.is_ascii_digit());
        at > 0 && (mark != "." || !is_in_number)
    };
    let ends = stem.match_indices(['-', '_', ' ', '.']).filter(separates);
    let (mut words, mut lead, mut start) = (Vec::new(), "", 0);
    for (end, mark) in ends.chain([(stem.len(), "")]) {
        words.push(Word {
            lead,
            text: &stem[start..end],
        });
        (lead, start) = (mark, end + 1);
    }
    words
}

/// Takes out what only says which platform the build is for. The first word is always the name.
fn without_platforms<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    let versions = words.iter().skip(1).filter(|word| word.depth() > 1).count();
    let mut kept = words[..1].to_vec();
    let mut rest = &words[1..];
    while let [word, later @ ..] = rest {
        let next = later.first();
        let pair = (word.text, next.map_or("", |next| next.text));
        let has_own_version = VERSIONED_PLATFORM.is_match(word.text)
            && next
                .is_some_and(|next| next.depth() > 0 && versions > usize::from(next.depth() > 1));
        // Scala's convention is `name_2.13-3.7.0`.
        let is_scala = word.lead == "_"
            && matches!(word.text, "2.10" | "2.11" | "2.12" | "2.13" | "3")
            && next.is_some_and(|next| next.lead == "-" && next.depth() > 1);
        rest = if has_own_version
            || matches!(
                pair,
                ("x86", "64")
                    | ("32" | "64", "bit")
                    | ("linux" | "windows" | "freebsd" | "darwin", "386")
            ) {
            &later[1..]
        } else {
            kept.extend((!is_scala && !PLATFORM.is_match(word.text)).then_some(*word));
            later
        };
    }
    kept
}

fn joined(words: &[Word]) -> String {
    let leads = words
        .iter()
        .enumerate()
        .map(|(at, word)| [if at == 0 { "" } else { word.lead }, word.text]);
    leads.flatten().collect()
}

fn read_stem<'a>(stem: &'a str) -> (String, Option<String>) {
    let mut words = without_platforms(&words(stem));
    if !words[1..].iter().any(|word| word.depth() > 0) {
        // As in go1.22.0.
        let glued = |(at, word): (usize, &Word<'a>)| {
            let (name, number) = word
                .text
                .split_at(word.text.find(|c: char| c.is_ascii_digit())?);
            let parts = [
                Word {
                    text: name,
                    ..*word
                },
                Word {
                    lead: "",
                    text: number,
                },
            ];
            number.contains('.').then_some((at, parts))
        };
        if is_numeric(words[0].text) {
            return (
                stem.to_owned(),
                Some(joined(&words).trim_start_matches('v').to_owned()),
            );
        }
        let Some((at, parts)) = words.iter().enumerate().find_map(glued) else {
            return (joined(&words), None);
        };
        words.splice(at..=at, parts);
    }
    let start = (1..words.len())
        .find(|&at| words[at].depth() > 0)
        .unwrap_or(words.len());
    let is_packaging = |word: &Word| matches!(word.text, "bin" | "deb" | "rpm" | "systemd");
    let version = joined(&Vec::from_iter(
        words[start..]
            .iter()
            .copied()
            .filter(|it| !is_packaging(it)),
    ));
    (
        joined(&words[..start]),
        Some(version.trim_start_matches('v').to_owned()),
    )
}

/// `app-2.0-linux-x86_64.tar.gz` is `app` and `2.0`.
pub fn name_and_version(file_name: &str) -> (String, Option<String>) {
    // A wheel's name has fixed fields.
    if let (true, (name, Some(version))) = (
        file_name.ends_with(".whl"),
        split_at_first_number(file_name),
    ) {
        return (name.to_owned(), Some(version.to_owned()));
    }
    let stem = without_endings(file_name);
    read_stem(stem.strip_suffix(".orig").unwrap_or(stem))
}

/// Compares two versions that were guessed from the file names of the package `name`.
///
/// An earlier refit may have recorded more or less than the version, so both are read again. Where
/// the names have several numbers that change, the one with the most parts is the version.
pub fn guessed_order(name: &str, new: &str, old: &str) -> Ordering {
    let [new, old] = [new, old].map(|version| {
        let stem = if version == UNKNOWN {
            name.to_owned()
        } else {
            format!("{name}_{version}")
        };
        read_stem(&stem)
            .1
            .filter(|_| is_numeric(version) || version == UNKNOWN)
            .unwrap_or(version.to_owned())
    });
    let (new_words, old_words) = (words(&new), words(&old));
    let are_alike = new_words.len() == old_words.len();
    let pairs = new_words
        .iter()
        .zip(&old_words)
        .filter(|(new, old)| new.text != old.text);
    let deepest = pairs
        .rev()
        .max_by_key(|(new, old)| new.depth().min(old.depth()));
    match deepest {
        Some((new, old)) if are_alike && new.depth().min(old.depth()) > 2 => {
            natural_order(new.text, old.text)
        }
        // As in `21_35` and `21.0.1_12`, where the second number is that of a build.
        Some((first, other))
            if are_alike
                && new_words.len() == 2
                && first.depth() != other.depth()
                && first.lead.is_empty() =>
        {
            natural_order(first.text, other.text)
        }
        _ => natural_order(&new, &old),
    }
}
