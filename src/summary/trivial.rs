//! Changes that nobody needs to read.

use std::sync::LazyLock;

use regex::Regex;

use super::change::Change;
use super::finding::Trivial;
use crate::plan::outline::Outline;
use crate::plan::sides::DiffBody;
use crate::text::diff::{DiffSide, Hunk};

static YEARS: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\b(19|20)[0-9]{2}( ?[-–,] ?(19|20)?[0-9]{2})*\b").expect("a valid pattern")
});

/// Where indentation is part of the meaning.
const INDENTED: [&str; 8] = [
    ".py", ".yml", ".yaml", "Makefile", ".mk", ".haml", ".pug", ".coffee",
];

fn without_years(line: &str) -> String {
    let lower_case = line.to_lowercase();
    if ["copyright", "(c)", "©"]
        .iter()
        .any(|sign| lower_case.contains(sign))
    {
        return YEARS.replace_all(line, "YEAR").into_owned();
    }
    line.to_owned()
}

/// The words of one side of a hunk, line by line. Blank lines are left out.
fn words(lines: &[String], keeps_indentation: bool) -> Vec<Vec<&str>> {
    let lines = lines.iter().filter(|line| !line.trim_ascii().is_empty());
    lines
        .map(|line| {
            let indentation = if keeps_indentation {
                line.len() - line.trim_ascii_start().len()
            } else {
                0
            };
            std::iter::once(&line[..indentation])
                .chain(line.split_ascii_whitespace())
                .collect()
        })
        .collect()
}

/// Tries ever more leniency, and gives the least that makes the two sides equal.
fn of_hunk(hunk: &Hunk, keeps_indentation: bool, versions: Option<[&str; 2]>) -> Option<Trivial> {
    let side = |other: DiffSide| -> Vec<String> {
        let lines = hunk.lines.iter().filter(|line| line.side != other);
        lines
            .map(|line| line.text.trim_end_matches(['\r', '\n']).to_owned())
            .collect()
    };
    let mut sides = [side(DiffSide::New), side(DiffSide::Old)];
    let are_alike = |[old, new]: &[Vec<String>; 2]| {
        words(old, keeps_indentation) == words(new, keeps_indentation)
    };
    if sides[0] == sides[1] {
        return Some(Trivial::LineEnds);
    }
    if are_alike(&sides) {
        return Some(Trivial::WhiteSpace);
    }
    if sides[0].len() != sides[1].len() {
        return None;
    }
    for line in sides.iter_mut().flatten() {
        *line = without_years(line);
    }
    if are_alike(&sides) {
        return Some(Trivial::CopyrightYear);
    }
    let [old, new] = versions?;
    let is_bumped = |(was, now): (&String, &String)| was == now || was.replace(old, new) == *now;
    sides[0]
        .iter()
        .zip(&sides[1])
        .all(is_bumped)
        .then_some(Trivial::VersionString)
}

/// Never for a change of mode, kind or encoding, or one that touches local work.
pub fn of(change: &Change, outline: &Outline) -> Option<Trivial> {
    let row = change.decided.row;
    let (from, to) = change.sides.both()?;
    if row.local_work().is_some() || change.decided.merged().is_some() || from.mode_differs(to) {
        return None;
    }
    if row.moved_from().is_some() && from.same_content(to) {
        return Some(Trivial::Move);
    }
    let DiffBody::Text {
        diff,
        encodings: [old, new],
    } = &change.body
    else {
        return None;
    };
    if old != new || from.kind() != to.kind() {
        return None;
    }
    let versions = outline
        .from
        .as_ref()
        .zip(outline.to.as_ref())
        .map(|(from, to)| [from.version.raw(), to.version.raw()]);
    // A version of one number is too likely to be some other number.
    let versions = versions.filter(|[old, _]| old.contains('.'));
    let name = change.name();
    let keeps_indentation = INDENTED.iter().any(|ending| name.ends_with(ending));
    let hunks: Option<Vec<Trivial>> = diff
        .hunks
        .iter()
        .map(|hunk| of_hunk(hunk, keeps_indentation, versions))
        .collect();
    hunks?.into_iter().max()
}
