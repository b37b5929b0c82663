//! What an operator asks of a root.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::policy::Policy;
use crate::package::vendor::Demands;
use crate::plan::moves::Move;
use crate::plan::options::{Options, Placement};
use crate::root::Root;
use crate::root::lock::Lock;
use crate::text::escape::Label;

#[derive(Clone, Debug)]
pub struct Upgrade {
    pub package: PathBuf,
    /// The release that is in the root, if refit does not know the root yet.
    pub from: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub enum Task {
    Upgrade(Upgrade),
    /// The release that is in the root already.
    Adopt(PathBuf),
    /// The uid or the name of the package to remove.
    Remove(String),
    Rollback,
    /// Restores the files that the policy names, and changes no package.
    Restore,
}

impl Task {
    /// The packages that the operator named.
    pub(super) fn packages(&self) -> Vec<&Path> {
        match self {
            Self::Upgrade(Upgrade { package, from }) => {
                from.iter().chain([package]).map(PathBuf::as_path).collect()
            }
            Self::Adopt(release) => vec![release],
            Self::Remove(_) | Self::Rollback | Self::Restore => Vec::new(),
        }
    }
}

/// What to do about commands that an earlier run had from flags, and that this one lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlierFlags {
    Warn,
    /// Runs them too. For the wizard, which shows them as steps.
    TakeOver,
    /// Neither warns nor runs them. For a lesson, whose author has written each command line in
    /// full.
    Ignore,
}

#[derive(Clone)]
pub struct Request {
    pub root: Root,
    /// `None` to only plan, and for a root that does not exist yet.
    pub lock: Option<Arc<Lock>>,
    pub task: Task,
    pub options: Options,
    pub policy: Policy,
    /// The operator's message for the log.
    pub message: Option<Label>,
    /// A rollback returns to just after this entry of the log, and not only one step.
    pub back_to: Option<u64>,
    pub earlier_flags: EarlierFlags,
    /// False in a lesson and in unit tests, which must show the same on every host.
    pub looks_at_processes: bool,
    pub demands: Demands,
    /// A plain package's name and version, in place of those that its file name suggests.
    pub guess: Option<(Label, Label)>,
    /// A saved plan's moves, in place of those that would be found.
    pub moves: Option<Vec<Move>>,
    /// In a rehearsal, the root that `root` is a copy of.
    pub original: Option<Root>,
}

impl Request {
    /// A request with no flags, and without the lock.
    pub fn new(root: Root, task: Task) -> Self {
        Self {
            root,
            lock: None,
            task,
            options: Options::default(),
            policy: Policy::default(),
            message: None,
            back_to: None,
            earlier_flags: EarlierFlags::Warn,
            looks_at_processes: !cfg!(test),
            demands: Demands::default(),
            guess: None,
            moves: None,
            original: None,
        }
    }

    /// The same request for a copy of the root. It runs no command but the preflight, and follows no link.
    pub fn on_copy(mut self, copy: Root, lock: Lock) -> Self {
        if let Task::Upgrade(Upgrade {
            from: Some(from), ..
        }) = &mut self.task
            && from.canonicalize().is_ok_and(|it| it == self.root.path)
        {
            from.clone_from(&copy.path);
        }
        self.options.service = self.options.service.for_rehearsal();
        self.options.follow.clear();
        self.options.placement = Placement::InPlace;
        Self {
            original: Some(self.root),
            root: copy,
            lock: Some(Arc::new(lock)),
            earlier_flags: EarlierFlags::Ignore,
            looks_at_processes: false,
            ..self
        }
    }

    /// The name that a saved plan knows a plain package by.
    pub(super) fn guessed_name(&self) -> Option<&str> {
        self.guess.as_ref().map(|(name, _)| name.raw())
    }

    /// The version that a flag gives a plain package, or else the guess.
    pub(super) fn version(&self) -> Option<&str> {
        let guessed = self.guess.as_ref().map(|(_, version)| version.raw());
        self.options.version.as_deref().or(guessed)
    }
}
