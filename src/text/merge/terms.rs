//! What a merge tells its caller, and is told.

use crate::text::settings::VendorChange;

/// One thing for each file of a merge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Three<T> {
    pub base: T,
    pub mine: T,
    pub new: T,
}

impl<T> Three<T> {
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Three<U> {
        Three {
            base: convert(self.base),
            mine: convert(self.mine),
            new: convert(self.new),
        }
    }

    pub fn each(&self) -> Three<&T> {
        Three {
            base: &self.base,
            mine: &self.mine,
            new: &self.new,
        }
    }

    pub fn all(self) -> [T; 3] {
        [self.base, self.mine, self.new]
    }
}

impl<T> Three<Option<T>> {
    pub fn all_some(self) -> Option<Three<T>> {
        Some(Three {
            base: self.base?,
            mine: self.mine?,
            new: self.new?,
        })
    }
}

impl<T: PartialEq> Three<T> {
    /// Mine if the operator has changed it, and else the vendor's.
    pub fn merged(self) -> T {
        if self.mine == self.base {
            self.new
        } else {
            self.mine
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    Mine,
    New,
    /// Mine, then the new lines. A setting keeps mine, with the new one above it as a comment.
    Both,
}

/// A question for the operator. The texts are raw, and can have several lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// Its name, or `None` if the conflict is between lines.
    pub setting: Option<String>,
    /// The value or the lines in each file. `None` where it has none.
    pub base: Option<String>,
    pub mine: Option<String>,
    pub new: Option<String>,
    /// The vendor's comment on the setting, or the lines before the conflict.
    pub before: String,
    pub after: String,
    pub allows_both: bool,
}

/// What a merge by setting does without asking.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// The settings that the operator changed, added or deleted.
    pub carried: Vec<String>,
    pub vendor: Vec<VendorChange>,
}

/// Something wrong with a result that was not wrong with the files that it comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// With the name of the syntax.
    DoesNotParse(&'static str),
    DuplicateKey(String),
    /// One side has been converted to UTF-8, and the other brings bytes of the old encoding.
    MixedEncodings,
}

/// Why a file cannot be merged without the operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unmergeable {
    TooLarge,
    NotAFile,
    Binary,
    MineUnreadable,
    BeingRemoved,
    /// It moves to a path that has local work of its own.
    DestinationTaken,
    NoNewContent,
    NoBase,
    /// One file is UTF-16, and another is in an encoding that can only be guessed.
    Encoding,
    Conflicts(usize),
    Flawed(Flaw),
}
