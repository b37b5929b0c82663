//! What a plan does to the tree, as a patch that `git apply` accepts.

use super::Diffs;
use crate::manifest::path::components;
use crate::manifest::{Entry, RelPath};
use crate::plan::Plan;
use crate::plan::decision::{Decided, Outcome};
use crate::plan::row::OnDisk;
use crate::plan::sides::{DiffBody, Sides, View};
use crate::summary::Hidden;
use crate::text::decode::Encoding;
use crate::text::diff::{Diff, DiffSide};

pub struct Patch {
    /// The files' own bytes, so not safe to print on a terminal.
    pub bytes: Vec<u8>,
    /// Changes that a text patch cannot hold.
    pub omitted: Vec<RelPath>,
}

fn quoted(prefix: &str, path: &RelPath) -> String {
    if path
        .bytes()
        .iter()
        .all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(byte))
    {
        return format!("{prefix}{path}");
    }
    let escaped = path.bytes().iter().map(|&byte| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{prefix}{}\"", escaped.collect::<String>())
}

fn git_mode(entry: &Entry) -> &'static str {
    match entry {
        Entry::Link(_) => "120000",
        _ if entry.mode().is_some_and(|mode| mode.0 & 0o100 != 0) => "100755",
        _ => "100644",
    }
}

/// The hunks in the files' own encoding. `None` if lines of bytes cannot express them.
fn hunks(diff: &Diff, encodings: [Encoding; 2], both_exist: bool) -> Option<Vec<u8>> {
    let encoding = encodings
        .into_iter()
        .find(|encoding| *encoding != Encoding::Utf8)
        .unwrap_or_default();
    let unified = diff.unified();
    match encoding {
        Encoding::Utf8 => Some(unified.into_bytes()),
        Encoding::Latin1 | Encoding::Utf8Bom if both_exist && encodings[0] != encodings[1] => None,
        Encoding::Latin1 => encoding.encode(&unified),
        Encoding::Utf8Bom => Some(with_marks(diff, both_exist)?.unified().into_bytes()),
        _ => None,
    }
}

/// Puts the byte order mark back on the first line of each side. `None` if that would make a line
/// that both sides share differ.
fn with_marks(diff: &Diff, both_exist: bool) -> Option<Diff> {
    let mut diff = diff.clone();
    let Some(hunk) = diff.hunks.first_mut().filter(|hunk| hunk.old_start == 0) else {
        return Some(diff);
    };
    let first_old = hunk
        .lines
        .iter()
        .position(|line| line.side != DiffSide::New);
    let first_new = hunk
        .lines
        .iter()
        .position(|line| line.side != DiffSide::Old);
    if both_exist && (first_old.is_none() || first_new.is_none()) {
        return None;
    }
    let mut firsts: Vec<usize> = first_old.into_iter().chain(first_new).collect();
    firsts.dedup();
    if first_old != first_new
        && firsts
            .iter()
            .any(|&at| hunk.lines[at].side == DiffSide::Both)
    {
        return None;
    }
    for at in firsts {
        hunk.lines[at].text.insert(0, '\u{feff}');
    }
    Some(diff)
}

fn file_patch(
    path: &RelPath,
    from: Option<&Entry>,
    to: Option<&Entry>,
    body: &DiffBody,
) -> Option<Vec<u8>> {
    let (a, b) = (quoted("a/", path), quoted("b/", path));
    let mut head = format!("diff --git {a} {b}\n");
    let hunks = match (from, to, body) {
        _ if from
            .into_iter()
            .chain(to)
            .all(|entry| matches!(entry, Entry::Link(_))) =>
        {
            let [old, new] = [from, to].map(|entry| {
                if let Some(Entry::Link(target)) = entry {
                    str::from_utf8(target).ok()
                } else {
                    Some("")
                }
            });
            Diff::between(old?, new?).unified().into_bytes()
        }
        (.., DiffBody::Text { encodings, diff }) => {
            hunks(diff, *encodings, from.is_some() && to.is_some())?
        }
        (.., DiffBody::Nothing) => Vec::new(),
        _ => return None,
    };
    match (from, to) {
        (None, Some(to)) => head += &format!("new file mode {}\n", git_mode(to)),
        (Some(from), None) => head += &format!("deleted file mode {}\n", git_mode(from)),
        (Some(from), Some(to)) if from.mode_differs(to) && git_mode(from) != git_mode(to) => {
            head += &format!("old mode {}\nnew mode {}\n", git_mode(from), git_mode(to))
        }
        _ if hunks.is_empty() => return Some(Vec::new()),
        _ => {}
    }
    if !hunks.is_empty() {
        head += &format!(
            "--- {}\n+++ {}\n",
            from.map_or("/dev/null", |_| &a),
            to.map_or("/dev/null", |_| &b)
        );
    }
    Some([head.into_bytes(), hunks].concat())
}

/// The two sides of a row's patch. The old side is what is on the disk now, which for an edited
/// file is not what was shipped.
fn sides(decided: Decided) -> Sides {
    let row = decided.row;
    if row.mine().is_some() {
        return View::Result.sides(decided);
    }
    let from = match row.disk {
        Some(OnDisk::Missing | OnDisk::Absent) => None,
        _ => row
            .line_ends
            .as_ref()
            .map(|ends| ends.found.clone())
            .or(row.old.clone()),
    };
    Sides {
        path: decided.row.path.clone(),
        from,
        to: decided.result(),
    }
}

/// Whether git cannot take this change. It refuses a path through `.git`, and a file that is only a
/// byte order mark has no line to show.
fn git_refuses(path: &RelPath, from: Option<&Entry>, to: Option<&Entry>, body: &DiffBody) -> bool {
    let has_no_lines = matches!(body, DiffBody::Text { diff, .. } if diff.hunks.is_empty());
    let size = |entry: Option<&Entry>| entry.and_then(Entry::size).unwrap_or(0);
    components(path.bytes()).any(|name| name.eq_ignore_ascii_case(b".git"))
        || (has_no_lines && size(from) != size(to))
}

/// Whether a patch would lose part of this change. A patch cannot hold an empty folder, or any part
/// of a mode but the executable bit.
fn lacks_something(sides: &Sides) -> bool {
    let modes = [&sides.from, &sides.to]
        .map(|entry| entry.as_ref().and_then(Entry::mode).map(|mode| mode.0));
    let has_odd_mode = match modes {
        [Some(old), Some(new)] => {
            old != new && ((old ^ new) & !0o111 != 0 || (old ^ new) & 0o100 == 0)
        }
        [None, Some(new)] => new & 0o7002 != 0 || new & 0o044 != 0o044,
        _ => false,
    };
    has_odd_mode || sides.from.iter().chain(&sides.to).any(Entry::is_dir)
}

/// What the plan does to the tree, as far as a text patch can hold it.
pub fn plan(plan: &Plan, hidden: &Hidden, diffs: Diffs) -> Patch {
    let mut patch = Patch {
        bytes: Vec::new(),
        omitted: Vec::new(),
    };
    for decided in hidden.shown(plan) {
        if !decided.is_changed() || matches!(decided.outcome(), Outcome::InPlace(_)) {
            continue;
        }
        let row = decided.row;
        let sides = sides(decided);
        let [from, to] =
            [&sides.from, &sides.to].map(|entry| entry.as_ref().filter(|entry| !entry.is_dir()));
        // A patch has no use for a large archive's entries, which can cost a pass over the package.
        let body = match sides.body(&|_| None) {
            DiffBody::TooLarge => DiffBody::TooLarge,
            _ => diffs(&row.path, &sides),
        };
        let (is_refused, is_partial) = (
            git_refuses(&row.path, from, to, &body),
            lacks_something(&sides),
        );
        if is_partial && !is_refused {
            patch.omitted.push(row.path.clone());
        }
        let bytes = match from.zip(to) {
            _ if is_refused => None,
            // git writes a change of kind as a removal and an addition.
            Some((from, to)) if from.kind() != to.kind() => {
                let halves = file_patch(&row.path, Some(from), None, &body).zip(file_patch(
                    &row.path,
                    None,
                    Some(to),
                    &body,
                ));
                halves.map(|(removal, addition)| [removal, addition].concat())
            }
            _ => file_patch(&row.path, from, to, &body),
        };
        match bytes {
            Some(bytes) => patch.bytes.extend(bytes),
            None if patch.omitted.last() == Some(&row.path) => {}
            None => patch.omitted.push(row.path.clone()),
        }
    }
    patch
}
