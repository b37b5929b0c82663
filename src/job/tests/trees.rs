//! Random old, new and disk states.

use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::plan::decision::Decision;
use crate::plan::row::{Action, OnDisk};
use crate::plan::rules::Rule;
use crate::support::{Tree, seeded};

const PATHS: [&str; 9] = [
    "a", "b", "c", "a/x", "a/y", "a/x/deep", "d/e", "d/e/f", "d/g",
];
const ENTRIES: [&str; 8] = [
    "one",
    "two",
    "three",
    "#!one",
    "private",
    "-> nowhere",
    "-> elsewhere",
    "/",
];
const LIVE_LINKS: [&str; 7] = ["one", "two", "-> a", "-> d", "-> .", "-> e", "/"];

type Writes = Vec<(&'static str, &'static str)>;

fn writes(entries: &'static [&'static str], most: usize) -> impl Strategy<Value = Writes> {
    prop::collection::vec((select(&PATHS[..]), select(entries)), 0..most)
}

/// Each write clears whatever is in its way.
fn put(sandbox: &Sandbox, folder: &str, writes: &[(&str, &str)]) {
    for (path, entry) in writes {
        let path = format!("{folder}/{path}");
        let in_the_way = |above: &&Path| {
            sandbox
                .path(above)
                .symlink_metadata()
                .is_ok_and(|found| !found.is_dir())
        };
        Vec::from_iter(Path::new(&path).ancestors().skip(1))
            .into_iter()
            .rev()
            .filter(in_the_way)
            .for_each(|above| sandbox.delete(above));
        sandbox.delete(&path);
        match *entry {
            "gone" => {}
            "/" => sandbox.write(&format!("{path}/"), ""),
            "private" => {
                sandbox.write(&path, "one");
                sandbox.chmod(&path, 0o600);
            }
            content => sandbox.write(&path, content),
        }
    }
}

fn drifted(old: &Writes, changes: &Writes, edits: &Writes, choices: &[bool]) -> (Sandbox, Job) {
    let sandbox = Sandbox::default();
    for version in ["1", "2"] {
        sandbox.app(version, &[("version", version)]);
        put(&sandbox, &format!("v{version}/files"), old);
    }
    put(&sandbox, "v2/files", changes);
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    put(&sandbox, "root", edits);
    let mut job = prepare(request(&root(&sandbox), upgrade(&sandbox, "v2")));
    for (index, &take) in (0..job.plan.rows.len()).zip(choices.iter().cycle()) {
        match &job.plan.rows[index] {
            row if row.needs_decision() => job.decide(
                index,
                if take {
                    Decision::TakeNew
                } else {
                    Decision::KeepMine
                },
            ),
            row if row.has_drifted() && take => job.decide(index, Decision::Restore),
            _ => {}
        }
    }
    job.replan();
    (sandbox, job)
}

fn content(tree: &Tree, path: &Path) -> Option<String> {
    tree.get(path)
        .map(|text| match text.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["file", _, bytes] => bytes.to_owned(),
            ["dir", _] => "/".to_owned(),
            _ => text.clone(),
        })
}

fn with_deletions(entries: &[&'static str]) -> &'static [&'static str] {
    [entries, &["gone", "gone"]].concat().leak()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_tree_becomes_what_the_plan_said_and_rollback_restores_it(
        old in writes(&ENTRIES, 8),
        changes in writes(with_deletions(&ENTRIES), 6),
        edits in writes(with_deletions(&ENTRIES), 4),
        choices in prop::collection::vec(any::<bool>(), 5),
    ) {
        let (sandbox, job) = drifted(&old, &changes, &edits, &choices);
        let (before, exact, shipped) = (sandbox.tree("root"), sandbox.exact("root"), sandbox.tree("v2/files"));
        if job.plan.is_blocked() {
            prop_assert!(!edits.is_empty(), "a clean tree was refused: {:?}", job.plan.violations);
            prop_assert!(job.plan.blocking().all(|violation| violation.rule == Rule::InTheWay));
            prop_assert!(apply(&job).is_err());
            prop_assert_eq!(sandbox.exact("root"), exact);
            return Ok(());
        }
        apply(&job).unwrap();
        let after = sandbox.tree("root");
        let not_a_folder = |content: Option<String>| content.filter(|content| content != "/");
        for decided in job.plan.decided() {
            let row = decided.row;
            let path = row.path.as_path();
            match row.action {
                _ if decided.is_left_alone() => prop_assert_eq!(not_a_folder(content(&after, path)), not_a_folder(content(&before, path)), "{:?}", row),
                Action::Remove => prop_assert_eq!(not_a_folder(content(&after, path)), None, "{:?}", row),
                _ => prop_assert_eq!(content(&after, path), content(&shipped, path), "{:?}", row),
            }
            if row.action == Action::Add && row.disk == Some(OnDisk::Absent) {
                prop_assert_eq!(after.get(path), shipped.get(path));
            }
        }
        let listed: Vec<PathBuf> = job.plan.rows.iter().map(|row| row.path.as_path().to_owned()).collect();
        for (path, was) in before.iter().filter(|(path, _)| !listed.iter().any(|row| row.starts_with(path))) {
            prop_assert_eq!(after.get(path), Some(was), "the unlisted {:?} changed", path);
        }
        if edits.is_empty() {
            prop_assert_eq!(&after, &shipped);
        }
        drop(job);
        let rollback = prepare(request(&root(&sandbox), Task::Rollback));
        prop_assert!(!rollback.plan.is_blocked(), "{}", crate::report::text::plan(&rollback.plan));
        apply(&rollback).unwrap();
        prop_assert_eq!(sandbox.exact("root"), exact);
    }

    #[test]
    fn with_links_between_the_paths_a_plan_is_refused_or_can_be_rolled_back_exactly(
        old in writes(&LIVE_LINKS, 7),
        changes in writes(with_deletions(&LIVE_LINKS), 5),
        edits in writes(with_deletions(&LIVE_LINKS), 3),
        choices in prop::collection::vec(any::<bool>(), 5),
    ) {
        let (sandbox, job) = drifted(&old, &changes, &edits, &choices);
        let exact = sandbox.exact("root");
        prop_assert!(!edits.is_empty() || !job.plan.is_blocked(), "a clean tree was refused: {:?}", job.plan.violations);
        if !job.plan.is_blocked() {
            apply(&job).unwrap();
            if edits.is_empty() {
                prop_assert_eq!(sandbox.tree("root"), sandbox.tree("v2/files"));
            }
            let written: Vec<_> = job.plan.decided().filter(|it| it.row.new.is_some() && !it.is_left_alone()).map(|it| it.row.path.clone()).collect();
            let differences = crate::job::verify::verify(job.root(), &Progress::default()).unwrap().differences;
            prop_assert!(differences.iter().all(|difference| !written.contains(&difference.path)), "{:?}", differences);
            drop(job);
            apply(&prepare(request(&root(&sandbox), Task::Rollback))).unwrap();
        }
        prop_assert_eq!(sandbox.exact("root"), exact);
    }
}
