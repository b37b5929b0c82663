//! Findings that need only a row: local work, modes, links, binaries, migrations and licences.

use super::category::Category;
use super::change::Change;
use super::finding::{Detail, Fate, FindingKind, Noticed};
use crate::manifest::path::components;
use crate::manifest::{Entry, RelPath};
use crate::plan::decision::Outcome;
use crate::plan::sides::DiffBody;

const EXECUTE: u16 = 0o111;
/// Setuid, setgid, and writing by anyone.
const RISKY_WHEN_NEW: u16 = 0o6002;

pub fn local_work(change: &Change) -> Option<Noticed> {
    let decided = change.decided;
    decided.row.local_work()?;
    let fate = match decided.outcome() {
        _ if decided.is_open() => Fate::Undecided,
        _ if decided.merged().is_some() => Fate::Merged,
        Outcome::Remove => Fate::Removed,
        Outcome::Install(_) | Outcome::Restore(_) => Fate::Overwritten,
        _ => return None,
    };
    Some(Noticed {
        is_routine: false,
        ..change.notice(FindingKind::LocalWork, Detail::LocalWork(fate))
    })
}

pub fn mode(change: &Change) -> Option<Noticed> {
    let new = change.decided.result()?;
    let now = new.mode()?;
    let old = change
        .sides
        .from
        .as_ref()
        .filter(|old| old.kind() == new.kind());
    // A checksum list has no modes, and so says nothing of what is new.
    let was = match old {
        Some(old) => Some(old.mode()?),
        None => None,
    };
    let bits = was.map_or(0, |was| was.0);
    let gained = now.0
        & !bits
        & if was.is_some() {
            u16::MAX
        } else {
            RISKY_WHEN_NEW
        };
    let is_new_executable = !new.is_dir() && now.0 & EXECUTE != 0 && bits & EXECUTE == 0;
    let kind = if is_new_executable && gained & !EXECUTE == 0 {
        FindingKind::NewExecutable
    } else if gained != 0 {
        FindingKind::WiderMode
    } else {
        return None;
    };
    let mut noticed = change.notice(kind, Detail::Mode { was, now });
    noticed.is_routine &= gained & RISKY_WHEN_NEW == 0;
    Some(noticed)
}

fn leaves_root(link: &RelPath, target: &[u8]) -> bool {
    let mut depth = link.ancestors().count();
    for name in target.split(|&byte| byte == b'/') {
        match name {
            b".." if depth == 0 => return true,
            b".." => depth -= 1,
            b"" | b"." => {}
            _ => depth += 1,
        }
    }
    target.starts_with(b"/")
}

pub fn link(change: &Change) -> Option<Noticed> {
    let Some(Entry::Link(target)) = &change.sides.to else {
        return None;
    };
    let detail = Detail::LinkTo(target.clone());
    leaves_root(change.path, target).then(|| Noticed {
        is_routine: false,
        ..change.notice(FindingKind::LinkLeavesRoot, detail)
    })
}

/// Pictures, fonts and compiled translations are expected to be binary.
pub fn binary(change: &Change) -> Option<Noticed> {
    let new = change
        .sides
        .to
        .as_ref()
        .filter(|new| new.sums().is_some())?;
    let is_binary = change.nature == Category::Binary || change.body == DiffBody::Binary;
    let is_expected = matches!(change.nature, Category::Assets | Category::Translations);
    let is_same = change
        .sides
        .from
        .as_ref()
        .is_some_and(|old| old.same_content(new));
    (is_binary && !is_expected && !is_same)
        .then(|| change.notice(FindingKind::Binary, change.action()))
}

/// A vendored package that comes or goes brings or takes its licence, which is routine.
pub fn licence(change: &Change) -> Option<Noticed> {
    let name = change.name().to_lowercase();
    let is_licence = ["license", "licence", "copying"]
        .iter()
        .any(|start| name.starts_with(start));
    let is_text = !matches!(change.nature, Category::Tests | Category::Assets)
        && ![".js", ".php", ".py", ".html"]
            .iter()
            .any(|code| name.ends_with(code));
    let is_routine = change.is_vendored && change.action() != Detail::Changed;
    let rank = components(change.path.bytes()).count();
    (is_licence && is_text && !change.decided.row.is_dir()).then(|| Noticed {
        is_routine,
        rank,
        ..change.notice(FindingKind::Licence, change.action())
    })
}

/// A migration is new unless the old release had one of the same name.
pub fn migration(change: &Change) -> Option<Noticed> {
    let row = change.decided.row;
    let was_one = |old: &RelPath| {
        old.name() == row.path.name() && Category::of_content(old) == Category::Migration
    };
    let is_new = change.nature == Category::Migration
        && row.old.is_none()
        && !row.moved_from().is_some_and(was_one);
    (is_new && !row.is_dir()).then(|| change.notice(FindingKind::Migration, Detail::Added))
}

/// Python runs the `import` lines of a `.pth` file, and two modules by their names, at each start.
/// npm and pnpm run two more files by their names when they install.
pub fn startup_code(change: &Change) -> Option<Noticed> {
    let name = change.name();
    let path = change.path.bytes();
    let is_module = matches!(
        &*name,
        "sitecustomize.py" | "usercustomize.py" | "binding.gyp" | ".pnpmfile.cjs"
    ) || path.ends_with(b"sitecustomize/__init__.py");
    if change.sides.to.is_none() || !(is_module || name.ends_with(".pth")) {
        return None;
    }
    let is_import = |line: &str| line.starts_with("import ") || line.starts_with("import\t");
    let detail = match change.added_lines().find(|(_, line)| is_import(line)) {
        Some((number, line)) if !is_module => Detail::Line {
            number,
            text: line.to_owned(),
        },
        _ if change.decided.row.moved_from().is_some() => Detail::Added,
        _ if is_module || change.body == DiffBody::TooLarge => change.action(),
        _ => return None,
    };
    Some(Noticed {
        is_routine: false,
        ..change.notice(FindingKind::RunsByItself, detail)
    })
}
