//! The engine on real folders, with a fault at every system call in turn.

mod beside;
mod data;
mod interference;
mod power_loss;
mod reclaiming;
mod rewritten;
mod sweeps;

use std::path::PathBuf;

use super::faults::{self, Fault, Trial};
use super::{Recovery, recover};
use crate::error::Result;
use crate::job::tests::{Agreeable, run, run_placed, upgrade};
use crate::job::{Task, Upgrade};
use crate::plan::options::Placement;
use crate::root::Root;
use crate::root::lock::Lock;
use crate::root::state::State;
use crate::support::{Sandbox, Spec, Tree, copy_tree, is_thorough};

const OLD: Spec = &[
    ("kept", "same"),
    ("changed", "old"),
    ("edited", "shipped"),
    ("gone/deep/file", "old"),
    ("link", "-> kept"),
    ("to-folder", "file"),
    ("to-file/inner", "inner"),
    ("cache/", ""),
];
const NEW: Spec = &[
    ("kept", "same"),
    ("changed", "new"),
    ("edited", "shipped again"),
    ("fresh/deep/file", "new"),
    ("link", "-> changed"),
    ("to-folder/inner", "inner"),
    ("to-file", "file"),
    ("cache/", ""),
];

/// All the cases of a sweep in a thorough run, and otherwise every eleventh. The last one is always
/// among them. Eleven is prime, so the sample meets each kind of fault.
fn sample<T>(cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    let stride = if is_thorough() { 1 } else { 11 };
    let cases = Vec::from_iter(cases);
    let skipped = cases.len().saturating_sub(1) % stride;
    cases.into_iter().skip(skipped).step_by(stride)
}

/// A sample of the ways to have one of these faults strike at one of these calls.
fn strikes(
    faults: &[Fault],
    calls: std::ops::Range<usize>,
) -> impl Iterator<Item = (usize, Fault)> + use<> {
    sample(Vec::from_iter(faults.iter().flat_map(|&fault| {
        calls.clone().map(move |call| (call, fault))
    })))
}

/// A root before a run, and the trees that the run may leave.
struct Scenario {
    sandbox: Sandbox,
    /// Holds the state, when that is on another filesystem.
    other: Option<Sandbox>,
    task: Task,
    /// What is installed, and the tree: before the run, then after each of its transactions.
    wholes: Vec<(String, Tree)>,
    /// Whether the root is the link `srv/current`, and upgrades make a new folder.
    is_beside: bool,
}

impl Scenario {
    fn blank(other: Option<Sandbox>) -> Self {
        Self {
            sandbox: Sandbox::default(),
            other,
            task: Task::Rollback,
            wholes: Vec::new(),
            is_beside: false,
        }
    }

    fn name(&self) -> &'static str {
        if self.is_beside {
            "srv/current"
        } else {
            "root"
        }
    }

    fn run(&self, task: Task) -> Result<()> {
        let placement = if self.is_beside {
            Placement::Beside(None)
        } else {
            Placement::AsBefore
        };
        run_placed(&self.root(), task, placement)
    }

    fn root(&self) -> Root {
        Root::locate(
            &self.sandbox.path(self.name()),
            self.other
                .as_ref()
                .map(|other| other.path("state"))
                .as_deref(),
        )
        .unwrap()
    }

    fn folders(&self) -> impl Iterator<Item = PathBuf> {
        std::iter::once(
            self.sandbox
                .path(if self.is_beside { "srv" } else { "root" }),
        )
        .chain(self.other.as_ref().map(|other| other.path("state")))
    }

    fn copy(&self, from: &str, to: &str) {
        for folder in self.folders() {
            _ = std::fs::remove_dir_all(folder.with_extension(to));
            if folder.with_extension(from).exists() {
                copy_tree(&folder.with_extension(from), &folder.with_extension(to));
            }
        }
    }

    fn reset(&self) {
        self.copy("start", "");
        self.sandbox.write("service", "up\n");
    }

    fn now(&self) -> (String, Tree) {
        let installed = State::current(&self.root())
            .unwrap()
            .installed(&self.root())
            .unwrap();
        (
            crate::text::words::list(installed.records.iter().map(|record| record.header())),
            self.sandbox.tree(self.name()),
        )
    }

    /// Takes the root as it is for the start. `stops` are packages that end at earlier versions.
    fn running(mut self, task: Task, stops: &[&str]) -> Self {
        self.copy("", "start");
        self.wholes.push(self.now());
        for task in stops
            .iter()
            .map(|package| upgrade(&self.sandbox, package))
            .chain([task.clone()])
            .collect::<Vec<_>>()
        {
            self.reset();
            self.run(task).unwrap();
            self.wholes.push(self.now());
        }
        Self { task, ..self }
    }

    fn installed(other: Option<Sandbox>) -> Self {
        let scenario = Self::blank(other);
        let sandbox = &scenario.sandbox;
        sandbox.app("1", OLD);
        sandbox.app("2", NEW);
        sandbox.chmod("v2/files/cache", 0o700);
        run(&scenario.root(), upgrade(sandbox, "v1")).unwrap();
        sandbox.fill(
            "root",
            &[("edited", "mine"), ("untracked", "the application's")],
        );
        scenario
    }

    fn upgrade(other: Option<Sandbox>) -> Self {
        let scenario = Self::installed(other);
        let task = upgrade(&scenario.sandbox, "v2");
        scenario.running(task, &[])
    }

    fn small() -> Self {
        let scenario = Self::blank(None);
        scenario
            .sandbox
            .app("1", &[("changed", "old"), ("becomes", "a file")]);
        scenario
            .sandbox
            .app("2", &[("changed", "new"), ("becomes/folder", "new")]);
        run(&scenario.root(), upgrade(&scenario.sandbox, "v1")).unwrap();
        let task = upgrade(&scenario.sandbox, "v2");
        scenario.running(task, &[])
    }

    fn rollback() -> Self {
        let scenario = Self::installed(None);
        run(&scenario.root(), upgrade(&scenario.sandbox, "v2")).unwrap();
        scenario.running(Task::Rollback, &[])
    }

    fn removal() -> Self {
        let scenario = Self::installed(None);
        // With one record kept, this run also prunes.
        scenario
            .sandbox
            .write("root/.refit/settings.toml", "keep = 1");
        scenario.running(Task::Remove("app".into()), &[])
    }

    fn unmanaged() -> Self {
        let scenario = Self::blank(None);
        let sandbox = &scenario.sandbox;
        sandbox.fill("root", OLD);
        sandbox.app("1", OLD);
        sandbox.app("2", NEW);
        let task = Task::Upgrade(Upgrade {
            package: sandbox.path("v2"),
            from: Some(sandbox.path("v1")),
        });
        scenario.running(task, &[])
    }

    /// Two versions in one run, with scripts and a service.
    fn series() -> Self {
        let scenario = Self::blank(None);
        let sandbox = &scenario.sandbox;
        let versions: [(&str, Spec); 3] = [
            ("1", &[("file", "1")]),
            ("2", &[("file", "2"), ("added", "2")]),
            ("3", &[("file", "3")]),
        ];
        (1..=3).for_each(|count| sandbox.series(&format!("to{count}"), &versions[..count]));
        sandbox.write("to3/versions/3/scripts/ccs", "#!/bin/sh\necho $1");
        sandbox.write(
            "to3/versions/2/scripts/cqs",
            "#!/bin/sh\necho saved > \"$CCS_PERSISTENT_STORAGE/note\"",
        );
        run(&scenario.root(), upgrade(sandbox, "to1")).unwrap();
        sandbox.write(
            "root/.refit/settings.toml",
            "stop = 'echo down > ../service'\nstart = 'echo up > ../service'\ncheck = 'true'",
        );
        let task = upgrade(sandbox, "to3");
        scenario.running(task, &["to2"])
    }

    /// With data in the root and elsewhere. The start migrates some too.
    fn with_data(check: &str) -> Self {
        let scenario = Self::blank(None);
        let sandbox = &scenario.sandbox;
        sandbox.app("1", &[("file", "1")]);
        sandbox.app("2", &[("file", "2")]);
        run(&scenario.root(), upgrade(sandbox, "v1")).unwrap();
        sandbox.fill(
            "root",
            &[
                ("db", "1"),
                ("uploads/a/gone", "1"),
                ("uploads/same", "1"),
                ("elsewhere", "1"),
            ],
        );
        let settings = format!(
            "stop = 'echo down > ../service'\nstart = 'echo up > ../service'\ncheck = '{check}'\nsnapshot = ['db', 'uploads']
             backup = 'cp elsewhere $REFIT_BACKUP_DIR'\nrestore = 'cp $REFIT_BACKUP_DIR/elsewhere .'
             migrate = 'printf 2 | tee db db-wal elsewhere; rm -r uploads/a; mkdir uploads/b; touch uploads/b/new'"
        );
        sandbox.write("root/.refit/settings.toml", &settings);
        scenario
    }

    fn migration() -> Self {
        let scenario = Self::with_data("true");
        let task = upgrade(&scenario.sandbox, "v2");
        scenario.running(task, &[])
    }

    fn attempt(&self, fault: Option<(usize, Fault)>) -> Trial<Result<()>> {
        self.reset();
        faults::with(fault, || self.run(self.task.clone()))
    }

    fn die_before_the_commit(&self) {
        let commit = self
            .attempt(None)
            .made
            .iter()
            .position(|made| made.paths.last().unwrap().ends_with("state.toml"));
        self.attempt(Some((commit.unwrap(), Fault::Death)));
    }

    fn recover(&self, fault: Option<(usize, Fault)>) -> Trial<Result<Option<Recovery>>> {
        faults::with(fault, || {
            recover(
                &self.root(),
                &Lock::take(&self.root()).unwrap(),
                Default::default(),
                &mut Agreeable,
            )
        })
    }

    /// Which of the whole states the root is in, records and tree agreeing.
    fn whole(&self) -> Option<usize> {
        self.wholes
            .iter()
            .position(|whole| !self.root().has_open_run() && *whole == self.now())
    }
}
