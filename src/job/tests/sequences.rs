//! Random sequences of what operators do to a root. After each command, the tree is what the plan
//! showed, and no local work is out of reach.
//!
//! `REFIT_TEST_SEQUENCES=N` runs N sequences.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::engine::faults::{self, Fault};
use crate::manifest::Sha256;
use crate::manifest::layout::FolderMap;
use crate::plan::Plan;
use crate::plan::decision::Decision;
use crate::plan::rules::Rule;
use crate::report::records::replaced;
use crate::root::journal::Journal;
use crate::root::log;
use crate::root::state::State;
use crate::support::seeded;

const PATHS: [&str; 4] = ["conf", "bin", "lib/a", "lib/deep/b"];

/// For each path, which of the vendor's texts a version ships.
type Release = [Option<u8>; 4];
type Contents = BTreeMap<&'static str, Vec<u8>>;

#[derive(Clone, Debug)]
enum Command {
    Upgrade(Release),
    /// The last version's script fails if the flag is set.
    Series(Vec<Release>, bool),
    Repair,
    Rollback,
    Remove,
}

#[derive(Clone, Debug)]
enum Move {
    Edit {
        path: &'static str,
        binary: bool,
    },
    Delete(&'static str),
    Protect(Option<&'static str>),
    Run {
        command: Command,
        choices: [Choice; 4],
        crash_at: Option<usize>,
    },
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let release = || prop::array::uniform4(prop::option::weighted(0.85, 0..3u8));
    let command = prop_oneof![
        5 => release().prop_map(Command::Upgrade),
        2 => (prop::collection::vec(release(), 2..4), prop::bool::weighted(0.3)).prop_map(|(versions, fails)| Command::Series(versions, fails)),
        1 => Just(Command::Repair),
        4 => Just(Command::Rollback),
        1 => Just(Command::Remove),
    ];
    let choice = select(&[Choice::TakeNew, Choice::KeepMine, Choice::Merge][..]);
    let run = (
        command,
        prop::array::uniform4(choice),
        prop::option::weighted(0.25, 0..160usize),
    );
    let path = || select(&PATHS[..]);
    let one = prop_oneof![
        6 => (path(), prop::bool::weighted(0.25)).prop_map(|(path, binary)| Move::Edit { path, binary }),
        1 => path().prop_map(Move::Delete),
        1 => prop::option::of(path()).prop_map(Move::Protect),
        8 => run.prop_map(|(command, choices, crash_at)| Move::Run { command, choices, crash_at }),
    ];
    prop::collection::vec(one, 8..30)
}

fn vendors_text(variant: u8) -> String {
    format!("first\n-\n-\n-\nvendor {variant}\n")
}

fn is_local(content: &[u8]) -> bool {
    content.windows(4).any(|word| word == b"mine")
}

struct World {
    sandbox: Sandbox,
    keep: usize,
    /// The releases' name for the root's `lib`. Only a first install gives the map for it.
    lib: &'static str,
    /// Whether `root` is a symlink, and upgrades make a new folder.
    is_beside: bool,
    protected: Option<&'static str>,
    /// Makes each edit and version unique.
    counter: usize,
    /// What a repair installs again.
    last_package: Option<String>,
    /// Local work that refit has replaced.
    owed: BTreeSet<(&'static str, Vec<u8>)>,
}

impl World {
    fn next(&mut self) -> String {
        self.counter += 1;
        self.counter.to_string()
    }

    fn contents(&self) -> Contents {
        let read = |path| {
            Some((
                path,
                std::fs::read(self.sandbox.path("root").join(path)).ok()?,
            ))
        };
        PATHS.into_iter().filter_map(read).collect()
    }

    fn write_settings(&self) {
        let protect = Vec::from_iter(self.protected);
        self.sandbox.write(
            "root/.refit/settings.toml",
            &format!("keep = {}\nprotect = {protect:?}", self.keep),
        );
    }

    /// Binary work that was put back is the operator's again, to keep or not.
    fn give_up(&mut self, path: &'static str) {
        if let Some(content) = self
            .contents()
            .remove(path)
            .filter(|content| content.contains(&0))
        {
            self.owed.remove(&(path, content));
        }
    }

    fn edit(&mut self, path: &'static str, binary: bool) {
        self.give_up(path);
        let before = self.contents().remove(path).unwrap_or_default();
        let before = String::from_utf8_lossy(&before).replace('\0', "");
        let rest = before.split_once('\n').map_or("", |(_, rest)| rest);
        let text = format!(
            "mine {}{}\n{rest}",
            self.next(),
            if binary { "\0\0" } else { "" }
        );
        self.sandbox.write(&format!("root/{path}"), &text);
    }

    fn fill(&self, folder: &str, release: &Release) {
        self.sandbox.write(&format!("{folder}/always"), "");
        for (path, variant) in PATHS.iter().zip(release) {
            if let Some(variant) = variant {
                let path = path.replace("lib", self.lib);
                self.sandbox
                    .write(&format!("{folder}/{path}"), &vendors_text(*variant));
            }
        }
    }

    fn installed_version(&self) -> Option<String> {
        let root = root(&self.sandbox);
        let installed = State::current(&root).unwrap().installed(&root).unwrap();
        installed
            .records
            .first()
            .map(|record| record.header().version.to_string())
    }

    fn series(&mut self, releases: &[Release], fails: bool) -> String {
        let mut versions = Vec::from_iter(self.installed_version());
        let folder = format!("series{}", self.next());
        for release in releases {
            let version = self.next();
            self.fill(&format!("{folder}/versions/{version}/files"), release);
            self.sandbox.write(
                &format!("{folder}/versions/{version}/refit.toml"),
                "[package]\ntype = 'full'",
            );
            versions.push(version);
        }
        let last = &versions[versions.len() - 1];
        if fails {
            self.sandbox.write(
                &format!("{folder}/versions/{last}/scripts/ccs"),
                "#!/bin/sh\nexit 1",
            );
        }
        self.sandbox.package(
            &folder,
            "app",
            last,
            &format!("version_list = {versions:?}"),
            &[],
        );
        folder
    }

    /// `None` where the command would be refused for lack of anything to work on.
    fn task(&mut self, command: &Command) -> Option<Task> {
        let package = match command {
            Command::Upgrade(release) => {
                let version = self.next();
                self.sandbox.app(&version, &[]);
                self.fill(&format!("v{version}/files"), release);
                self.last_package.insert(format!("v{version}")).clone()
            }
            Command::Series(releases, fails) => self.series(releases, *fails),
            Command::Repair => self.last_package.clone()?,
            Command::Rollback => {
                let state = State::current(&root(&self.sandbox)).unwrap();
                return state.undo.last().map(|_| Task::Rollback);
            }
            Command::Remove => return self.installed_version().map(|_| Task::Remove("app".into())),
        };
        Some(upgrade(&self.sandbox, &package))
    }

    fn run(&mut self, command: &Command, choices: [Choice; 4], crash_at: Option<usize>) {
        let Some(task) = self.task(command) else {
            return;
        };
        let root = root(&self.sandbox);
        let mut request = request(&root, task);
        if self.is_beside {
            request.options.placement = Placement::Beside(None);
        }
        let has_lib = |release: &Release| release[2..].iter().any(Option::is_some);
        let first = match command {
            _ if self.installed_version().is_some() || self.lib == "lib" => None,
            Command::Upgrade(release) => Some(has_lib(release)),
            Command::Series(..) | Command::Repair => Some(false),
            Command::Rollback | Command::Remove => None,
        };
        match first {
            Some(true) => {
                request.options.layout.maps = vec![FolderMap::new(self.lib.as_bytes(), b"lib")]
            }
            // A map of a folder that the release lacks is refused.
            Some(false) => return,
            None => {}
        }
        let mut job = prepare(request);
        for index in 0..job.plan.rows.len() {
            let row = &job.plan.rows[index];
            let Some(at) = PATHS
                .iter()
                .position(|path| path.as_bytes() == row.path.bytes())
            else {
                continue;
            };
            if row.has_drifted() && matches!(command, Command::Repair) {
                job.decide(index, Decision::Restore);
            } else if job.plan.decisions.on(row).is_open()
                && (choices[at] != Choice::Merge || job.merge_cleanly(index).is_err())
            {
                job.decide(
                    index,
                    choices[at].as_decision().unwrap_or(Decision::TakeNew),
                );
            }
        }
        job.replan();

        let before = self.contents();
        let version_before = self.installed_version();
        let plan = job.plan.clone();
        let trial = faults::with(crash_at.map(|call| (call, Fault::Death)), || apply(&job));
        drop(job);
        let root = root.again().unwrap();
        engine::recover(
            &root,
            &Lock::take(&root).unwrap(),
            Default::default(),
            &mut Agreeable,
        )
        .unwrap();
        let after = self.contents();

        let shown = crate::report::text::plan(&plan);
        if trial.result.is_ok() {
            assert_eq!(digests(&after), promised(&plan, &before), "{shown}");
        } else {
            let is_series = matches!(command, Command::Series(..));
            assert!(
                !self.is_beside || after == before || digests(&after) == promised(&plan, &before),
                "{shown}"
            );
            let may_fail = trial.struck.is_some() || matches!(command, Command::Series(_, true));
            // A version on the way may find an untracked file at a path that it passes through.
            assert!(
                may_fail || (is_series && plan.is_blocked()),
                "{:?}\n{shown}",
                trial.result
            );
            let is_midway = is_series && self.installed_version() != version_before;
            assert!(
                is_midway || after == before || digests(&after) == promised(&plan, &before),
                "{shown}"
            );
        }
        for (path, content) in before {
            let is_kept = plan
                .decided()
                .any(|it| it.row.path.bytes() == path.as_bytes() && it.is_left_alone());
            let is_protected =
                self.protected == Some(path) && !matches!(command, Command::Rollback);
            if after.get(path) != Some(&content) {
                assert!(!is_kept && !is_protected, "{path} changed\n{shown}");
                if is_local(&content) {
                    self.owed.insert((path, content));
                }
            }
        }
        self.check_owed(&plan);
    }

    /// Whether `refit log N --file PATH` gives this content for some N.
    fn is_in_the_log(&self, path: &str, content: &[u8]) -> bool {
        let root = root(&self.sandbox);
        log::read(&root).unwrap().iter().any(|(entry, _)| {
            let Some(journal) = Journal::load(&root, entry.id).unwrap() else {
                return false;
            };
            let first = replaced(&root, entry.id, &journal)
                .into_iter()
                .find(|file| file.path.bytes() == path.as_bytes());
            first
                .and_then(|file| std::fs::read(file.kept_at?).ok())
                .as_deref()
                == Some(content)
        })
    }

    fn check_owed(&mut self, plan: &Plan) {
        let warnings = plan
            .violations
            .iter()
            .filter(|violation| violation.rule == Rule::LocalWorkPruned);
        let announced: Vec<String> = warnings
            .flat_map(|warning| &warning.paths)
            .map(ToString::to_string)
            .collect();
        let tree = self.contents();
        for (path, content) in self.owed.clone() {
            if tree.get(path) != Some(&content) && !self.is_in_the_log(path, &content) {
                assert!(
                    content.contains(&0) && announced.contains(&path.to_owned()),
                    "{path} lost {}",
                    content.escape_ascii()
                );
                self.owed.remove(&(path, content));
            }
        }
    }
}

fn digests(contents: &Contents) -> BTreeMap<&'static str, Sha256> {
    contents
        .iter()
        .map(|(path, content)| (*path, Sha256::of(content)))
        .collect()
}

/// The tree that an operator would expect from the table's action and decision columns.
fn promised(plan: &Plan, before: &Contents) -> BTreeMap<&'static str, Sha256> {
    let mut tree = digests(before);
    for path in PATHS {
        let Some(row) = plan
            .rows
            .iter()
            .find(|row| row.path.bytes() == path.as_bytes())
        else {
            continue;
        };
        let result = match (row.action.word(), plan.decisions.on(row).decision) {
            (_, Some(Decision::KeepMine)) | ("keep", None) => continue,
            // The merge of a file that moves is written at its new path.
            ("remove", _) => None,
            (_, Some(Decision::Merge(merged))) => Some(Sha256::of(merged)),
            _ => row.new.as_ref().and_then(|entry| entry.sha256()),
        };
        match result {
            Some(digest) => tree.insert(path, digest),
            None => tree.remove(path),
        };
    }
    tree
}

pub fn sequences() -> u32 {
    std::env::var("REFIT_TEST_SEQUENCES").map_or(40, |count| count.parse().unwrap())
}

proptest! {
    #![proptest_config(seeded(sequences()))]

    #[test]
    fn the_tree_is_what_each_plan_showed_and_no_local_work_is_out_of_reach(keep in 1..3usize, lib in select(&["lib", "shipped"][..]), is_beside in prop::bool::weighted(0.3), moves in moves()) {
        let mut world = World { sandbox: Sandbox::default(), keep, lib, is_beside, protected: None, counter: 0, last_package: None, owed: BTreeSet::new() };
        if is_beside {
            world.sandbox.fill(".", &[("releases/first/", ""), ("root", "-> releases/first")]);
        }
        world.write_settings();
        world.run(&Command::Upgrade([Some(0); 4]), [Choice::TakeNew; 4], None);
        for step in moves {
            match step {
                Move::Edit { path, binary } => world.edit(path, binary),
                Move::Delete(path) => {
                    world.give_up(path);
                    world.sandbox.delete(format!("root/{path}"));
                }
                Move::Protect(path) => {
                    world.protected = path;
                    world.write_settings();
                }
                Move::Run { command, choices, crash_at } => world.run(&command, choices, crash_at),
            }
        }
    }
}
