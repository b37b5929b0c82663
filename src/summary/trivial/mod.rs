//! Changes that refit can show to be harmless. Every other change is one to read.

mod own_version;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::LazyLock;

use own_version::Declarations;
use regex::Regex;

use super::category::{Category, can_run, is_aside};
use super::change::Change;
use super::finding::Trivial;
use super::lexer::{self, Language, Part};
use crate::manifest::RelPath;
use crate::manifest::path::{components, split};
use crate::plan::outline::Outline;
use crate::plan::sides::DiffBody;
use crate::text::diff::{Diff, DiffSide};

fn notice(lead: &str) -> Regex {
    let years = r"\b(?:19|20)[0-9]{2}(?: ?[-–,] ?(?:19|20)?[0-9]{2})*\b";
    Regex::new(&format!("({lead}){years}")).expect("a valid pattern")
}

/// The first years after the sign of a copyright notice.
static NOTICE: LazyLock<Regex> =
    LazyLock::new(|| notice(r"(?i:copyright|\(c\)|©)[^0-9\n=;]{0,60}?"));
/// A notice that is outside any comment, and that cannot be code.
static BARE_NOTICE: LazyLock<Regex> = LazyLock::new(|| notice(r"(?m)^Copyright (?:\([cC]\) )?"));

/// What is left of a text once the differences up to `leniency` are taken out.
struct Essence {
    language: Language,
    leniency: Trivial,
    pieces: Vec<(Part, String)>,
    /// The white space since the last piece.
    gap: String,
}

impl Essence {
    fn of(language: Language, text: &str, leniency: Trivial) -> Vec<(Part, String)> {
        let mut essence = Self {
            language,
            leniency,
            pieces: Vec::new(),
            gap: String::new(),
        };
        for (part, text) in lexer::parts(language, text) {
            let text = match part {
                Part::Comment if leniency >= Trivial::CopyrightYear => {
                    NOTICE.replace_all(text, "${1}\0")
                }
                Part::Code if leniency >= Trivial::CopyrightYear => {
                    BARE_NOTICE.replace_all(text, "${1}\0")
                }
                // Python reads every line end in a string as one character.
                Part::Exact if language == Language::Python && !text.starts_with('#') => {
                    text.replace("\r\n", "\n").into()
                }
                _ => Cow::from(text),
            };
            if part == Part::Exact || matches!(language, Language::Other(_)) {
                essence.push(part, &text);
                continue;
            }
            for run in text.split_inclusive([' ', '\t', '\r', '\n']) {
                let word = run.trim_end_matches([' ', '\t', '\r', '\n']);
                essence.push(part, word);
                essence.gap += &run[word.len()..];
            }
        }
        if leniency == Trivial::LineEnds {
            let gap = essence.gap.replace("\r\n", "\n");
            essence.pieces.push((
                Part::Code,
                gap.strip_suffix('\n').unwrap_or(&gap).to_owned(),
            ));
        }
        essence.pieces
    }

    fn push(&mut self, part: Part, text: &str) {
        if text.is_empty() {
            return;
        }
        let gap = std::mem::take(&mut self.gap).replace("\r\n", "\n");
        let last = self.pieces.last().map(|(part, _)| *part);
        let indentation = gap.rsplit('\n').next().unwrap_or_default();
        let gap = match self.language {
            _ if self.leniency == Trivial::LineEnds => gap,
            // A directive counts only at the start of its line.
            Language::Go if text.starts_with("//go:") => gap,
            _ if last.is_some() && !gap.contains('\n') => " ".repeat(gap.len().min(1)),
            Language::Python => format!("\n{indentation}"),
            // A blank line detaches a comment from what follows, and Go compiles some comments.
            Language::Go if last == Some(Part::Comment) && gap.matches('\n').count() > 1 => {
                "\n\n".to_owned()
            }
            _ => "\n".to_owned(),
        };
        self.pieces.push((part, gap + text));
    }
}

/// The least leniency that makes the two texts equal.
fn of_texts(
    language: Language,
    texts: &[String; 2],
    masked: impl FnOnce() -> Option<[String; 2]>,
) -> Option<Trivial> {
    let are_alike = |[old, new]: &[String; 2], leniency| {
        Essence::of(language, old, leniency) == Essence::of(language, new, leniency)
    };
    let mut plain = [
        Trivial::LineEnds,
        Trivial::WhiteSpace,
        Trivial::CopyrightYear,
    ]
    .into_iter();
    plain
        .find(|&leniency| are_alike(texts, leniency))
        .or_else(|| are_alike(&masked()?, Trivial::VersionString).then_some(Trivial::VersionString))
}

/// A cheap test that spares nearly every changed file from being read whole.
fn may_be_trivial(diff: &Diff, versions: [&str; 2]) -> bool {
    let rest = |other: DiffSide| {
        let lines = diff.hunks.iter().flat_map(|hunk| &hunk.lines);
        let text = lines
            .filter(move |line| line.side != other)
            .flat_map(|line| line.text.chars());
        text.filter(move |&c| {
            !c.is_whitespace()
                && !c.is_ascii_digit()
                && !"-–,".contains(c)
                && !versions.iter().any(|it| it.contains(c))
        })
    };
    rest(DiffSide::New).eq(rest(DiffSide::Old))
}

/// Whether a file is served, loaded or run merely by being in a folder of this name.
fn puts_in_force(folder: &str) -> bool {
    const SERVED: &str =
        "public public_html pub www wwwroot webroot htdocs httpdocs html web web-inf cgi-bin";
    const LOADED: [&str; 7] = [
        "abled",
        "available",
        "plugins",
        "hooks",
        "cron",
        "autoload",
        "initializers",
    ];
    let folder = folder.to_lowercase();
    SERVED.split(' ').any(|it| it == folder)
        || LOADED.iter().any(|it| folder.contains(it))
        || folder.ends_with(".d")
}

/// Whether a file does the same at its new path, as far as paths can tell. Where a setting, a
/// migration, a manifest or a `.pth` file lies decides whether it is in force.
pub fn is_mere_move(from: &RelPath, to: &RelPath) -> bool {
    let place = |path: &RelPath| {
        let folder = split(path.bytes()).0;
        let names = components(folder).map(|name| String::from_utf8_lossy(name).into_owned());
        (
            Category::of(path),
            Category::of_content(path),
            is_aside(folder),
            Vec::from_iter(names.filter(|name| puts_in_force(name))),
            // A program at the top is where the application is entered.
            folder.is_empty() && can_run(path),
        )
    };
    from.name() == to.name()
        && place(from) == place(to)
        && !matches!(
            Category::of_content(to),
            Category::Configuration | Category::Migration | Category::DependencyList
        )
        && !to.name().ends_with(b".pth")
}

/// A change of mode, kind or encoding is never trivial, and neither is one that touches local work.
pub fn of(change: &Change, outline: &Outline) -> Option<Trivial> {
    let row = change.decided.row;
    let (from, to) = change.sides.both()?;
    if row.local_work().is_some() || change.decided.merged().is_some() || from.mode_differs(to) {
        return None;
    }
    match row.moved_from() {
        Some(source) if !is_mere_move(source, &row.path) => return None,
        Some(_) if from.same_content(to) => return Some(Trivial::Move),
        _ => {}
    }
    let DiffBody::Text {
        diff,
        encodings: [old, new],
    } = &change.body
    else {
        return None;
    };
    let releases = outline.from.as_ref().zip(outline.to.as_ref());
    let versions = releases.map_or([""; 2], |(from, to)| [from.version.raw(), to.version.raw()]);
    if old != new || from.kind() != to.kind() || !may_be_trivial(diff, versions) {
        return None;
    }
    let (file, language) = (change.name(), change.language());
    let texts = match &diff.hunks[..] {
        // What follows the one hunk is the same on both sides, and so need not be read.
        [top] if top.old_start == 0 && !own_version::needs_whole(&file) => {
            [DiffSide::Old, DiffSide::New].map(|side| diff.text_of(side))
        }
        _ => change.texts()?,
    };
    of_texts(language, &texts, || {
        // A version of one number is too likely to be some other number.
        let (_, package) = releases.filter(|_| versions[0].contains('.') && !change.is_vendored)?;
        Declarations {
            package: package.name.raw(),
            folder: &String::from_utf8_lossy(split(row.path.bytes()).0),
            file: &file,
            language,
        }
        .mask(&texts, versions)
    })
}
