//! What `job/` has found out about the host. It is looked up again wherever a plan is applied.

use std::collections::BTreeMap;

use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::manifest::RelPath;
use crate::root::home::FormerHome;
use crate::text::escape::Label;

/// What replaces a program that can run here.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Successor {
    Starts,
    ForAnotherHost(Program),
    LacksLoader(Program),
}

/// A minimum that the release raises, and that the host is not known to meet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct UnmetRuntime {
    pub name: &'static str,
    pub file: RelPath,
    pub range: Label,
    pub found: Option<Interpreter>,
}

#[derive(Clone, Debug, Default)]
pub struct HostFacts {
    /// By the new program's path.
    pub programs: BTreeMap<RelPath, Successor>,
    pub former_home: Option<FormerHome>,
    pub runtimes: Vec<UnmetRuntime>,
}
