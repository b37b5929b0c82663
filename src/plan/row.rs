//! One path of the table: what the two manifests say of it, and what is on the disk.
//!
//! A row holds only facts. What becomes of it is in [`super::decision`].

use super::moves::Move;
use crate::manifest::entry::pairs;
use crate::manifest::{Entry, Files, Mode, RelPath};
use crate::text::line_ends::LineEnd;

/// How the new manifest differs from the installed one at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Add,
    Overwrite,
    Remove,
    Keep,
}

impl Action {
    pub const ALL: [Self; 4] = [Self::Add, Self::Overwrite, Self::Remove, Self::Keep];

    pub fn between(old: Option<&Entry>, new: Option<&Entry>) -> Self {
        match (old, new) {
            (None, Some(_)) => Self::Add,
            (Some(_), None) => Self::Remove,
            (Some(old), Some(new)) if !old.same(new) => Self::Overwrite,
            _ => Self::Keep,
        }
    }

    /// Its name on the screen and in the log.
    pub fn word(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Overwrite => "overwrite",
            Self::Remove => "remove",
            Self::Keep => "keep",
        }
    }

    pub fn symbol(self) -> char {
        match self {
            Self::Add => '+',
            Self::Overwrite => '~',
            Self::Remove => '-',
            Self::Keep => '=',
        }
    }
}

/// Something at a path that is neither the installed nor the new package's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalWork {
    pub origin: Origin,
    /// `None` for a device, or something that cannot be read.
    pub found: Option<Entry>,
    /// The shipped file that the local work descends from, if it is known. `plan/baseline.rs`
    /// decides this.
    pub merge_base: Option<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The installed package has the path, with other content.
    Edited,
    /// No installed package has the path.
    Untracked,
    /// The file has not changed since the root was given as its own old release.
    Unproven,
    /// A hotfix wrote the file, and the new version does not know that hotfix.
    Hotfix,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OnDisk {
    /// Nothing is there, as the installed manifest says.
    Absent,
    /// The disk has what the installed manifest says.
    Clean,
    /// The disk has the new file already.
    Already,
    /// The installed manifest has the path, and the disk does not.
    Missing,
    Local(Box<LocalWork>),
}

impl OnDisk {
    /// Its name on the screen and in JSON.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Absent => "absent",
            Self::Clean => "clean",
            Self::Already => "already",
            Self::Missing => "missing",
            Self::Local(work) => match work.origin {
                Origin::Edited => "edited",
                Origin::Untracked => "untracked",
                Origin::Unproven => "unproven",
                Origin::Hotfix => "hotfix",
            },
        }
    }
}

/// A file on the disk that differs from a shipped one only in its line ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OtherLineEnds {
    pub end: LineEnd,
    pub found: Entry,
    /// The new file with those line ends, where the packages differ and it is text.
    pub new: Option<Entry>,
}

/// The shipped example that a file in no manifest is taken to be a copy of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub path: RelPath,
    /// A flag asked for a merge that cannot be made without the operator.
    pub merge_failed: bool,
}

/// Something else that the operator should know of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// The `protect` setting keeps the path as it is.
    Protected,
    /// The file hides a built-in one.
    HidesBuiltIn,
    /// The application made the file, which is removed with its package or program.
    AppData,
    /// The file is the application's data, and stays because the operator keeps its program.
    Spared,
    /// No package shipped the file. It is removed with a folder that the release drops.
    Leftover,
    /// Another row's path leads to the same file.
    Alias,
}

/// How a row's file relates to other paths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RowKind {
    /// The usual row: a manifest has the path, and no other path is involved.
    Shipped,
    /// The file is added here, and is the one that is removed at that path.
    MovedFrom(RelPath),
    /// The file is removed here, and is added at that path.
    MovedTo(RelPath),
    /// The operator's copy of an example. The row's action is `keep`, and `new` is the example.
    Copy(Box<Example>),
}

/// One path of a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub path: RelPath,
    pub kind: RowKind,
    pub action: Action,
    /// What the installed manifest has at the path.
    pub old: Option<Entry>,
    /// What the new manifest has at the path.
    pub new: Option<Entry>,
    /// What diffs start from, where that is not `old`. `plan/baseline.rs` alone decides this.
    pub other_baseline: Option<Box<Entry>>,
    /// `None` when there is no root.
    pub disk: Option<OnDisk>,
    pub mark: Option<Mark>,
    pub line_ends: Option<Box<OtherLineEnds>>,
    /// The file's mode on the disk, where that gives group or others less than the package does.
    pub tightened: Option<Mode>,
    /// The operator has deleted the file, or the whole folder that it is new in.
    pub was_deleted: bool,
}

impl Row {
    /// What two manifests say of a path, before anything looks at a disk.
    pub fn between(path: &RelPath, old: Option<&Entry>, new: Option<&Entry>) -> Self {
        Self {
            path: path.clone(),
            action: Action::between(old, new),
            old: old.cloned(),
            new: new.cloned(),
            other_baseline: None,
            disk: None,
            mark: None,
            line_ends: None,
            tightened: None,
            was_deleted: false,
            kind: RowKind::Shipped,
        }
    }

    /// The shipped file that the vendor's change and the operator's change are both shown from.
    pub fn baseline(&self) -> Option<&Entry> {
        self.other_baseline.as_deref().or(self.old.as_ref())
    }

    /// The new entry, or else the installed one.
    pub fn entry(&self) -> Option<&Entry> {
        self.new.as_ref().or(self.old.as_ref())
    }

    /// The new entry, with the line ends that the tree has.
    pub fn to_write(&self) -> Option<&Entry> {
        let converted = self.line_ends.as_ref().and_then(|ends| ends.new.as_ref());
        converted.or(self.new.as_ref())
    }

    /// The group and other bits that the package gives the file and `local` lacks.
    pub fn bits_taken_in(&self, local: Mode) -> u16 {
        // The manifest of an unproven root has the operator's own modes.
        let is_unproven = self
            .local_work()
            .is_some_and(|work| work.origin == Origin::Unproven);
        let installed = if is_unproven {
            None
        } else {
            self.old.as_ref().or(self.baseline()).and_then(Entry::mode)
        };
        let given = match (installed, self.new.as_ref().and_then(Entry::mode)) {
            (Some(installed), _) => installed.0 & 0o077,
            // The file may never have been executable.
            (None, Some(new)) => new.0 & 0o066,
            (None, None) => 0,
        };
        given & !local.0
    }

    /// `entry` with no group or other bit that the operator has taken from the file.
    pub fn kept_tight(&self, entry: Entry) -> Entry {
        let (
            Some(local),
            Entry::File {
                mode: Some(mode), ..
            },
        ) = (self.tightened, &entry)
        else {
            return entry;
        };
        // If only write bits are missing, a umask took them. That is no reason to withhold a new
        // read or execute bit.
        let guarded = if self.bits_taken_in(local) & 0o055 == 0 {
            0o022
        } else {
            0o077
        };
        let mode = Mode(mode.0 & !(guarded & !local.0));
        entry.with_mode(Some(mode))
    }

    pub fn moved_from(&self) -> Option<&RelPath> {
        match &self.kind {
            RowKind::MovedFrom(path) => Some(path),
            _ => None,
        }
    }

    pub fn moved_to(&self) -> Option<&RelPath> {
        match &self.kind {
            RowKind::MovedTo(path) => Some(path),
            _ => None,
        }
    }

    /// The example that this file is the operator's copy of.
    pub fn example(&self) -> Option<&Example> {
        match &self.kind {
            RowKind::Copy(example) => Some(example),
            _ => None,
        }
    }

    /// Whether the package's own bytes can be put back although the packages agree.
    pub fn can_be_restored(&self) -> bool {
        self.has_drifted() || (self.action == Action::Keep && self.line_ends.is_some())
    }

    pub fn is_dir(&self) -> bool {
        self.entry().is_some_and(Entry::is_dir)
    }

    pub fn local_work(&self) -> Option<&LocalWork> {
        match &self.disk {
            Some(OnDisk::Local(work)) => Some(work),
            _ => None,
        }
    }

    /// What is on the disk, where that is local work that could be read.
    pub fn mine(&self) -> Option<&Entry> {
        self.local_work()?.found.as_ref()
    }

    /// Whether the action would destroy local work, or a merge that was asked for has failed.
    pub fn needs_decision(&self) -> bool {
        match self.example() {
            Some(example) => example.merge_failed,
            None => self.action != Action::Keep && self.local_work().is_some(),
        }
    }

    /// Whether the packages agree on the file, and it is edited or missing on the disk.
    pub fn has_drifted(&self) -> bool {
        self.action == Action::Keep
            && self.example().is_none()
            && matches!(self.disk, Some(OnDisk::Local(_) | OnDisk::Missing))
    }

    /// Whether a reviewer needs to see the row.
    pub fn is_notable(&self) -> bool {
        self.action != Action::Keep || self.has_drifted() || self.example().is_some()
    }
}

/// Where a path is among rows, which are always sorted by path.
pub fn position(rows: &[Row], path: &RelPath) -> Option<usize> {
    rows.binary_search_by(|row| row.path.cmp(path)).ok()
}

/// The row at a path, among rows that are sorted by path.
pub fn find<'a>(rows: &'a [Row], path: &RelPath) -> Option<&'a Row> {
    rows.get(position(rows, path)?)
}

/// Ties the two rows of each move together. A move is skipped unless it leads from a removal to an
/// addition, and `may_move` holds for both.
pub fn mark_moves(rows: &mut [Row], moves: &[Move], may_move: impl Fn(&Row) -> bool) {
    for Move { from, to } in moves {
        let (Some(source), Some(destination)) = (position(rows, from), position(rows, to)) else {
            continue;
        };
        let is_free = |row: &Row, action| {
            row.action == action && row.kind == RowKind::Shipped && may_move(row)
        };
        if is_free(&rows[source], Action::Remove) && is_free(&rows[destination], Action::Add) {
            rows[source].kind = RowKind::MovedTo(to.clone());
            rows[destination].kind = RowKind::MovedFrom(from.clone());
        }
    }
}

/// The rows that two manifests give, before anything looks at a disk.
pub fn between<'a>(old: &'a Files, new: &'a Files) -> impl Iterator<Item = Row> + 'a {
    pairs(old, new).map(|(path, old, new)| Row::between(path, old, new))
}
