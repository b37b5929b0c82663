//! One line of a manifest: a file, a symlink or an empty folder.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Bound;

use serde::{Deserialize, Serialize};

use super::checksum::{Md5, Sha256, Sums};
use super::path::{RelPath, split};
use crate::text::escape::Bytes;

pub type Files = BTreeMap<RelPath, Entry>;

/// Permission bits, with setuid, setgid and sticky.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Mode(pub u16);

impl Mode {
    pub const FILE: Self = Self(0o644);
    pub const DIR: Self = Self(0o755);
    pub const SET_ID: u16 = 0o6000;
    pub const SET_GID: u16 = 0o2000;

    /// The permission bits of an `st_mode`.
    pub fn new(bits: u32) -> Self {
        Self((bits & 0o7777) as u16)
    }

    /// Reads octal digits, up to 7777.
    pub fn parse(digits: &str) -> Option<Self> {
        u16::from_str_radix(digits, 8)
            .ok()
            .filter(|&bits| bits <= 0o7777)
            .map(Self)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:03o}", self.0)
    }
}

impl TryFrom<String> for Mode {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("a mode is octal digits, such as \"755\"")
    }
}

impl From<Mode> for String {
    fn from(mode: Mode) -> Self {
        mode.to_string()
    }
}

/// A file's length, if it is known. It is stored as bytes to avoid padding, because a run holds
/// five sizes for each file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Size(Option<[u8; 8]>);

impl Size {
    pub fn of(bytes: impl Into<Option<u64>>) -> Self {
        Self(bytes.into().map(u64::to_ne_bytes))
    }

    pub fn get(self) -> Option<u64> {
        self.0.map(u64::from_ne_bytes)
    }
}

impl fmt::Debug for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.get().fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Fields", into = "Fields")]
pub enum Entry {
    File {
        sums: Sums,
        size: Size,
        mode: Option<Mode>,
    },
    Link(Bytes),
    Dir {
        mode: Option<Mode>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Symlink,
    Dir,
}

impl Kind {
    /// The kind's name in messages and in JSON. It also goes into a saved plan's digests.
    pub fn word(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Symlink => "symlink",
            Self::Dir => "dir",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.word())
    }
}

impl Entry {
    /// The entry of a file with this content.
    pub fn file(bytes: &[u8], mode: Option<Mode>) -> Self {
        Self::File {
            sums: Sums::of(bytes),
            size: Size::of(bytes.len() as u64),
            mode,
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::File { .. } => Kind::File,
            Self::Link(_) => Kind::Symlink,
            Self::Dir { .. } => Kind::Dir,
        }
    }

    pub fn is_dir(&self) -> bool {
        matches!(self, Self::Dir { .. })
    }

    pub fn sums(&self) -> Option<Sums> {
        if let Self::File { sums, .. } = self {
            Some(*sums)
        } else {
            None
        }
    }

    pub fn sha256(&self) -> Option<Sha256> {
        self.sums()?.sha256
    }

    pub fn size(&self) -> Option<u64> {
        if let Self::File { size, .. } = self {
            size.get()
        } else {
            None
        }
    }

    pub fn mode(&self) -> Option<Mode> {
        match self {
            Self::File { mode, .. } | Self::Dir { mode } => *mode,
            Self::Link(_) => None,
        }
    }

    /// A symlink has no mode, and stays as it is.
    pub fn with_mode(mut self, new: Option<Mode>) -> Self {
        if let Self::File { mode, .. } | Self::Dir { mode } = &mut self {
            *mode = new;
        }
        self
    }

    /// Whether both have the same kind, bytes and link target. Modes are not compared.
    pub fn same_content(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { sums: a, .. }, Self::File { sums: b, .. }) => a.same(b) == Some(true),
            (Self::Link(a), Self::Link(b)) => a == b,
            (Self::Dir { .. }, Self::Dir { .. }) => true,
            _ => false,
        }
    }

    /// A mode differs only where both sides state one.
    pub fn mode_differs(&self, other: &Self) -> bool {
        self.mode().zip(other.mode()).is_some_and(|(a, b)| a != b)
    }

    /// The same content, and the same mode if both state one.
    pub fn same(&self, other: &Self) -> bool {
        self.same_content(other) && !self.mode_differs(other)
    }
}

/// As [`Entry::same`], and also true if both entries are absent.
pub fn same_or_absent(a: Option<&Entry>, b: Option<&Entry>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.same(b),
        (None, None) => true,
        _ => false,
    }
}

/// The entries inside `folder`.
pub fn under<'a, T>(
    files: &'a BTreeMap<RelPath, T>,
    folder: &[u8],
) -> impl Iterator<Item = (&'a RelPath, &'a T)> + Clone + use<'a, T> {
    // `0` is the byte after `/`.
    let first = [folder, b"/"].concat();
    let end = [folder, b"0"].concat();
    files.range::<[u8], _>((Bound::Included(&first[..]), Bound::Excluded(&end[..])))
}

/// Every path of either side in order, with what each side has there.
pub fn pairs<'a>(
    old: &'a Files,
    new: &'a Files,
) -> impl Iterator<Item = (&'a RelPath, Option<&'a Entry>, Option<&'a Entry>)> {
    let mut old = old.iter().peekable();
    let mut new = new.iter().peekable();
    std::iter::from_fn(move || {
        let order = match (old.peek(), new.peek()) {
            (Some((a, _)), Some((b, _))) => a.cmp(b),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        match order {
            Ordering::Less => old.next().map(|(path, entry)| (path, Some(entry), None)),
            Ordering::Greater => new.next().map(|(path, entry)| (path, None, Some(entry))),
            Ordering::Equal => {
                let (path, old_entry) = old.next()?;
                let (_, new_entry) = new.next()?;
                Some((path, Some(old_entry), Some(new_entry)))
            }
        }
    })
}

/// The [`pairs`] whose two sides are not the same.
pub fn differences<'a>(
    old: &'a Files,
    new: &'a Files,
) -> impl Iterator<Item = (&'a RelPath, Option<&'a Entry>, Option<&'a Entry>)> {
    pairs(old, new).filter(|(_, old, new)| !same_or_absent(*old, *new))
}

/// Refuses an entry that lies under a file or symlink of the same package.
pub fn check_nesting(files: &Files) -> Result<(), String> {
    let mut checked: Option<&RelPath> = None;
    for path in files.keys() {
        let before = checked.replace(path);
        if before.is_some_and(|before| split(before.bytes()).0 == split(path.bytes()).0) {
            continue;
        }
        let mut above = path
            .ancestors()
            .filter(|folder| before.is_none_or(|before| !before.is_under(folder)))
            .filter_map(|folder| files.get_key_value(folder));
        if let Some((outer, entry)) = above.find(|(_, entry)| !entry.is_dir()) {
            return Err(format!(
                "{path} lies under the package's own {} {outer}",
                entry.kind()
            ));
        }
    }
    Ok(())
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(skip_serializing_if = "Option::is_none")]
    md5: Option<Md5>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sha256: Option<Sha256>,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<Bytes>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    dir: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    mode: Option<Mode>,
}

impl TryFrom<Fields> for Entry {
    type Error = &'static str;
    fn try_from(fields: Fields) -> Result<Self, Self::Error> {
        let Fields {
            md5,
            sha256,
            size,
            link,
            dir,
            mode,
        } = fields;
        match (md5.is_some() || sha256.is_some(), link, dir) {
            (true, None, false) => Ok(Self::File {
                sums: Sums { md5, sha256 },
                size: Size::of(size),
                mode,
            }),
            (false, Some(target), false) => Ok(Self::Link(target)),
            (false, None, true) => Ok(Self::Dir { mode }),
            _ => Err("an entry has checksums, or `link`, or `dir = true`"),
        }
    }
}

impl From<Entry> for Fields {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::File {
                sums: Sums { md5, sha256 },
                size,
                mode,
            } => Self {
                md5,
                sha256,
                size: size.get(),
                mode,
                ..Self::default()
            },
            Entry::Link(target) => Self {
                link: Some(target),
                ..Self::default()
            },
            Entry::Dir { mode } => Self {
                dir: true,
                mode,
                ..Self::default()
            },
        }
    }
}
