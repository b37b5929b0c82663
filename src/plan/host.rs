//! What `job/` has found out about the host. It is looked up again wherever a plan is applied.

use std::collections::{BTreeMap, HashSet};

use super::execution::Transaction;
use crate::host::is_library;
use crate::host::processes::{OwningUnit, Process, Processes};
use crate::host::program::Program;
use crate::host::runtime::Interpreter;
use crate::manifest::RelPath;
use crate::root::home::FormerHome;
use crate::root::place::Place;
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

/// A process that would go on with the old version.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Running {
    pub pid: u32,
    pub command: Label,
    pub unit: Option<OwningUnit>,
    /// Its script, or else a file that it uses and that the run replaces.
    pub evidence: Place,
    pub is_script: bool,
}

/// Whether the transactions replace or remove a shared library.
pub fn replace_a_library(transactions: &[Transaction]) -> bool {
    let mut ops = transactions.iter().flat_map(|it| it.ops.iter());
    ops.any(|op| op.before.is_some() && is_library(&op.path))
}

/// Those of the processes that the transactions concern.
pub fn running_through(processes: &[Process], transactions: &[Transaction]) -> Vec<Running> {
    let mut ops = transactions
        .iter()
        .flat_map(|it| it.ops.iter())
        .filter(|op| !op.is_dir())
        .peekable();
    if processes.is_empty() || ops.peek().is_none() {
        return Vec::new();
    }
    let replaced: HashSet<&Place> = ops
        .filter(|op| op.before.is_some())
        .map(|op| &op.place)
        .collect();
    let running = |process: &Process| {
        let code = process
            .code
            .as_ref()
            .filter(|it| !process.is_caller || replaced.contains(it));
        Some(Running {
            pid: process.pid,
            command: process.command.clone(),
            unit: process.unit.clone(),
            evidence: code
                .or(process.files.iter().find(|it| replaced.contains(it)))?
                .clone(),
            is_script: code.is_some(),
        })
    };
    processes.iter().filter_map(running).collect()
}

#[derive(Clone, Debug, Default)]
pub struct HostFacts {
    /// By the new program's path.
    pub programs: BTreeMap<RelPath, Successor>,
    pub processes: Processes,
    pub former_home: Option<FormerHome>,
    pub runtimes: Vec<UnmetRuntime>,
}
