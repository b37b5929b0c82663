//! The types that a merge takes from its caller and returns to it.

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

    pub fn of(&self, side: Side) -> &T {
        match side {
            Side::Mine => &self.mine,
            Side::New => &self.new,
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

/// The operator's file or the vendor's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Mine,
    New,
}

/// Why refit asks about a change that no other change collides with. A `String` is the setting's
/// name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The operator set it, and the vendor has moved, renamed or dropped it.
    NoLongerThere(String),
    /// The operator added it beside settings that the vendor has all moved.
    NeighboursMoved(String),
    /// The other side's changes would put it into another block or item.
    InAnotherBlock(String),
    /// The other side's changes would make it a comment, or part of another value.
    NotASetting(String),
    /// It is set twice, and the two lines would change places.
    OverrideMoved(String),
    /// The operator changed it, and the vendor has added a second line that sets it.
    SetAgain(String),
    /// One side removed these lines, and the other moved them.
    RemovedByTheOther,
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
    /// The setting's name, or `None` if the conflict is between lines.
    pub setting: Option<String>,
    /// The value or the lines in each file. `None` where it has none.
    pub base: Option<String>,
    pub mine: Option<String>,
    pub new: Option<String>,
    /// The vendor's comment on the setting, or the lines before the conflict.
    pub before: String,
    pub after: String,
    pub allows_both: bool,
    pub doubt: Option<Doubt>,
}

/// Something wrong with a result that was not wrong with the files that it comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// Holds the name of the syntax.
    DoesNotParse(&'static str),
    DuplicateKey(String),
    /// A variable or an XML prefix that is not defined where it is used.
    Undefined(String),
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
    /// The file moves to a path that has local work of its own.
    DestinationTaken,
    NoNewContent,
    NoBase,
    /// One file is UTF-16, and another is in an encoding that can only be guessed.
    Encoding,
    Conflicts(usize),
    Flawed(Flaw),
}
