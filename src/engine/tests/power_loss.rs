//! A kill does not test syncing. Here a recorded run is replayed with only what was synced, plus
//! some choice of what was not, as a disk might be found after losing power.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::*;
use crate::engine::faults::{Call, Made};
use crate::text::escape::as_path;

fn makes_durable(barrier: &Made, earlier: &Made) -> bool {
    let path = earlier.paths.last().unwrap();
    match (barrier.call, earlier.call) {
        (Call::SyncFilesystem, _) => true,
        (Call::Sync, Call::Write | Call::SetAttributes) => *path == barrier.paths[0],
        (Call::Sync, Call::Create) if *path == barrier.paths[0] => true,
        (Call::Sync, _) => path.parent() == Some(&barrier.paths[0]),
        _ => false,
    }
}

/// A call that depends on a lost one fails, and so is lost too.
fn replay(
    Made {
        call,
        paths,
        content,
        mode,
    }: &Made,
) {
    let path = &paths[0];
    _ = match call {
        Call::Create => fs::File::create_new(path).map(drop),
        Call::Write if path.exists() => fs::write(path, content),
        Call::MakeDir => {
            std::os::unix::fs::DirBuilderExt::mode(&mut fs::DirBuilder::new(), 0o700).create(path)
        }
        Call::MakeSymlink => std::os::unix::fs::symlink(as_path(content), path),
        Call::SetAttributes if !path.is_symlink() => {
            fs::set_permissions(path, fs::Permissions::from_mode(*mode))
        }
        Call::Link => fs::hard_link(path, &paths[1]),
        Call::Rename => fs::rename(path, &paths[1]),
        Call::Delete => fs::remove_file(path).or_else(|_| fs::remove_dir(path)),
        _ => Ok(()),
    };
}

/// Says what went wrong in the first disk image that does not recover.
fn first_broken_image(
    scenario: &Scenario,
    start: &str,
    made: &[Made],
    at_end: usize,
) -> Option<String> {
    broken_image(scenario, start, made, at_end, is_thorough())
}

/// Unless `tries_all`, it tries only a sample of the images at each point.
fn broken_image(
    scenario: &Scenario,
    start: &str,
    made: &[Made],
    at_end: usize,
    tries_all: bool,
) -> Option<String> {
    let is_barrier = |at: usize| {
        made.get(at)
            .is_none_or(|made| matches!(made.call, Call::Sync | Call::SyncFilesystem))
    };
    for cut in (0..=made.len()).filter(|&at| is_barrier(at)) {
        let volatile: Vec<usize> = (0..cut)
            .filter(|&at| {
                !is_barrier(at)
                    && !made[at + 1..cut]
                        .iter()
                        .any(|later| makes_durable(later, &made[at]))
            })
            .collect();
        let mut losses = vec![volatile.clone(), Vec::new()];
        for &one in &volatile {
            losses.extend([
                vec![one],
                volatile
                    .iter()
                    .copied()
                    .filter(|&other| other != one)
                    .collect(),
            ]);
        }
        losses.extend((0..6).map(|seed| {
            volatile
                .iter()
                .copied()
                .filter(|at| {
                    crate::manifest::Sha256::of(format!("{seed} {at}").as_bytes()).0[0] < 128
                })
                .collect()
        }));
        losses.dedup();
        // Losing all that was not synced is the likeliest image, so every run tries it.
        if !tries_all {
            losses = [losses.remove(0)]
                .into_iter()
                .chain(sample(losses))
                .collect();
        }
        for lost in losses {
            scenario.copy(start, "");
            (0..cut)
                .filter(|at| !lost.contains(at))
                .for_each(|at| replay(&made[at]));
            let case = format!(
                "power lost before call {cut}, losing {:?}",
                Vec::from_iter(lost.iter().map(|&at| (made[at].call, &made[at].paths)))
            );
            if let Err(error) = scenario.recover(None).result {
                return Some(format!("{case}: {error}"));
            }
            let readable = State::current(&scenario.root())
                .and_then(|state| state.installed(&scenario.root()))
                .is_ok();
            match readable.then(|| scenario.whole()).flatten() {
                None => return Some(format!("{case}: the root is mixed")),
                Some(at) if cut == made.len() && at != at_end => {
                    return Some(format!("{case}: a finished run was lost"));
                }
                _ if crate::root::log::read(&scenario.root()).is_err() => {
                    return Some(format!("{case}: the log is damaged"));
                }
                Some(at) if at > 0 && !matches!(scenario.task, Task::Rollback) => {
                    if run(&scenario.root(), Task::Rollback).is_err()
                        || scenario.now().1 != scenario.wholes[at - 1].1
                    {
                        return Some(format!("{case}: it cannot be rolled back"));
                    }
                }
                Some(_) => {}
            }
        }
    }
    None
}

pub(super) fn assert_survives(scenario: &Scenario) {
    let made = scenario.attempt(None).made;
    assert_eq!(
        first_broken_image(scenario, "start", &made, scenario.wholes.len() - 1),
        None
    );
}

#[test]
fn an_upgrade_survives_losing_whatever_was_not_synced() {
    assert_survives(&Scenario::upgrade(None));
    assert_survives(&Scenario::unmanaged());
}

#[test]
fn a_rollback_a_removal_and_a_series_survive_losing_whatever_was_not_synced() {
    for scenario in [
        Scenario::rollback(),
        Scenario::removal(),
        Scenario::series(),
    ] {
        assert_survives(&scenario);
    }
}

#[test]
fn recovery_survives_losing_whatever_was_not_synced() {
    let scenario = Scenario::upgrade(None);
    scenario.die_before_the_commit();
    scenario.copy("", "crashed");
    assert_eq!(
        first_broken_image(&scenario, "crashed", &scenario.recover(None).made, 0),
        None
    );
}

#[test]
fn putting_a_snapshot_back_survives_losing_whatever_was_not_synced() {
    let scenario = Scenario::with_data("true");
    // A replay runs no commands, so there is no backup.
    scenario
        .sandbox
        .sh("sed -i '/backup =/d; /restore =/d; s/ elsewhere;/;/' root/.refit/settings.toml");
    let task = upgrade(&scenario.sandbox, "v2");
    let scenario = scenario.running(task, &[]);
    scenario.die_before_the_commit();
    scenario.copy("", "crashed");
    assert_eq!(
        first_broken_image(&scenario, "crashed", &scenario.recover(None).made, 0),
        None
    );
}

#[test]
fn what_a_killed_run_had_not_synced_is_synced_before_recovery_builds_on_it() {
    let scenario = Scenario::small();
    let whole = scenario.attempt(None).made;
    let is_commit =
        |made: &Made| made.call == Call::Rename && made.paths[1].ends_with("state.toml");
    let commit = whole.iter().position(is_commit).unwrap();
    let last_swap = whole[..commit]
        .iter()
        .rposition(|made| made.call == Call::Rename)
        .unwrap();
    for (death, at_end) in [(last_swap + 1, 0), (commit + 1, 1)] {
        let mut made = scenario.attempt(Some((death, Fault::Death))).made;
        made.extend(scenario.recover(None).made);
        assert_eq!(first_broken_image(&scenario, "start", &made, at_end), None);
    }
}

#[test]
#[cfg(feature = "portable")]
fn without_syncfs_both_files_and_folders_are_synced_and_both_are_needed() {
    let scenario = Scenario::small();
    let made = scenario.attempt(None).made;
    assert!(made.iter().all(|made| made.call != Call::SyncFilesystem));
    use rustix::fs::FileType;
    for kind in [FileType::RegularFile, FileType::Directory] {
        let is_dropped = |made: &&Made| {
            made.call == Call::Sync && FileType::from_raw_mode(made.mode as _) == kind
        };
        let without = Vec::from_iter(made.iter().filter(|made| !is_dropped(made)).cloned());
        assert!(
            broken_image(&scenario, "start", &without, 1, true).is_some(),
            "the model does not notice that no {kind:?} is synced"
        );
    }
}

#[test]
#[cfg(not(feature = "portable"))]
fn each_sync_before_the_commit_is_needed() {
    let scenario = Scenario::small();
    let made = scenario.attempt(None).made;
    let commit = made
        .iter()
        .position(|made| made.paths.last().unwrap().ends_with("state.toml"))
        .unwrap();
    let syncs: Vec<usize> = (0..commit)
        .filter(|&at| made[at].call == Call::SyncFilesystem)
        .collect();
    assert_eq!(syncs.len(), 3, "staged, armed, swapped");
    for dropped in syncs {
        let without = [&made[..dropped], &made[dropped + 1..]].concat();
        assert!(
            broken_image(&scenario, "start", &without, 1, true).is_some(),
            "the model does not notice a missing sync at {dropped}"
        );
    }
}
