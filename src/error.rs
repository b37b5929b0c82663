//! The one error type: what went wrong, what to do next, and what it means for the root.

use std::fmt::Display;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What an error leaves behind. Each has its own exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Bad usage or unreadable input. Nothing changed.
    Input,
    /// A rule, a decision, a stale plan, an approval or the lock stopped the run. Nothing changed.
    Blocked,
    /// Applying failed and the tree is whole again.
    Undone,
    NeedsRecovery,
    Cancelled,
}

impl Failure {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Input => 2,
            Self::Blocked => 3,
            Self::Undone => 4,
            Self::NeedsRecovery => 5,
            Self::Cancelled => 130,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Error {
    pub failure: Failure,
    pub message: String,
    pub hint: Option<String>,
}

impl Error {
    pub fn new(failure: Failure, message: impl Into<String>) -> Self {
        Self {
            failure,
            message: message.into(),
            hint: None,
        }
    }

    /// Bad usage or unreadable input.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Failure::Input, message)
    }

    pub fn blocked(message: impl Into<String>) -> Self {
        Self::new(Failure::Blocked, message)
    }

    pub fn cancelled() -> Self {
        Self::new(Failure::Cancelled, "cancelled")
    }

    /// Says what to do next, in place of any earlier hint.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    /// Puts what was being done, or to which file, in front of the cause.
    pub fn within(self, context: impl Display) -> Self {
        Self {
            message: format!("{context}: {}", self.message),
            ..self
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::input(error.to_string())
    }
}

impl From<rustix::io::Errno> for Error {
    fn from(errno: rustix::io::Errno) -> Self {
        std::io::Error::from(errno).into()
    }
}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::input(message)
    }
}

pub trait Context<T> {
    /// [`Error::within`] for a result. `context` is called only on failure.
    fn context<C: Display>(self, context: impl FnOnce() -> C) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for std::result::Result<T, E> {
    fn context<C: Display>(self, context: impl FnOnce() -> C) -> Result<T> {
        self.map_err(|error| error.into().within(context()))
    }
}
