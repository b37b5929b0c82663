use rustix::io::Errno;

use super::*;

use crate::engine::faults::{self, Call};
use crate::error::Failure;
use crate::root::layout;
use crate::root::log::{self, LogOutcome};

/// Death at a call is death after the one before it, so this covers both sides of every call.
const FAULTS: [Fault; 4] = [
    Fault::Death,
    Fault::Once(Errno::IO),
    Fault::Once(Errno::NOSPC),
    Fault::DiskFull,
];

pub(super) fn sweep(scenario: &Scenario) {
    let made = scenario.attempt(None).made;
    let (calls, new) = (made.len(), scenario.wholes.len() - 1);
    // Making old journals and packs smaller may fail without harm.
    let frees_room = |it: &faults::Made| {
        let is_of_pack = it.paths[0].extension().is_some_and(|it| it == "pack");
        it.paths[0].ends_with(layout::DISCARDED) || (is_of_pack && it.call == Call::Delete)
    };
    let is_optional =
        |point| made[..=point].iter().any(frees_room) && made[point..].iter().any(frees_room);
    let committed = || {
        log::read(&scenario.root())
            .unwrap()
            .iter()
            .filter(|(_, outcome)| *outcome != LogOutcome::Undone)
            .count()
    };
    let logged_before = committed() - new;
    let mut reached = vec![false; new + 1];
    for (point, fault) in strikes(&FAULTS, 0..calls) {
        let Trial { result, struck, .. } = scenario.attempt(Some((point, fault)));
        let case = format!("{fault:?} at call {point} ({struck:?}): {result:?}");
        let mut said = None;
        match result.map_err(|error| error.failure) {
            Ok(()) => {
                let hit = (point..calls).find(|at| Some(made[*at].call) == struck);
                assert!(
                    struck.is_none() || hit.is_some_and(is_optional),
                    "a failure was passed over: {case}"
                );
                said = Some(new);
            }
            Err(Failure::Undone) if !matches!(fault, Fault::Death) => {
                assert!(scenario.whole().is_some_and(|at| at < new), "{case}")
            }
            Err(Failure::NeedsRecovery | Failure::Undone) => {
                // Recovery gets no free space.
                let recovery = scenario
                    .recover(Some((0, Fault::DiskFull)))
                    .result
                    .unwrap_or_else(|error| panic!("{case}: {error}"));
                said = recovery.map(|recovery| recovery.committed as usize);
            }
            Err(_) => panic!("{case}"),
        }
        let at = scenario
            .whole()
            .unwrap_or_else(|| panic!("the root is mixed after {case}: {:#?}", scenario.now()));
        assert!(
            said.is_none_or(|said| said == at),
            "it said {said:?} and is at {at} after {case}"
        );
        assert_eq!(scenario.sandbox.read("service"), "up\n", "{case}");
        assert_eq!(committed(), logged_before + at, "{case}");
        reached[at] = true;
        scenario.assert_no_stray_folder(at, &case);

        // What a crash leaves can be built on, and the undo store is complete.
        if matches!(fault, Fault::Death) {
            if at < new {
                scenario
                    .run(scenario.task.clone())
                    .unwrap_or_else(|error| panic!("{case}: {error}"));
                assert_eq!(scenario.whole(), Some(new), "{case}");
            }
            // A rollback leaves data as it is.
            if !matches!(scenario.task, Task::Rollback)
                && !scenario.sandbox.has(&format!("{}/db", scenario.name()))
            {
                (0..new).for_each(|_| run(&scenario.root(), Task::Rollback).unwrap());
                assert_eq!(scenario.now().1, scenario.wholes[0].1, "{case}");
            }
        }
    }
    assert!(
        !is_thorough() || reached.iter().all(|reached| *reached),
        "the sweep missed an outcome"
    );
}

#[test]
fn an_upgrade_survives_a_fault_at_every_call() {
    sweep(&Scenario::upgrade(None));
}

#[test]
fn a_first_upgrade_of_an_unmanaged_root_survives_a_fault_at_every_call() {
    sweep(&Scenario::unmanaged());
}

#[test]
fn files_and_data_are_both_old_or_both_new_after_a_fault_at_every_call() {
    sweep(&Scenario::migration());
}

#[test]
fn a_rollback_survives_a_fault_at_every_call() {
    sweep(&Scenario::rollback());
}

#[test]
fn a_removal_that_prunes_survives_a_fault_at_every_call() {
    sweep(&Scenario::removal());
}

#[test]
fn a_series_with_scripts_and_a_service_survives_a_fault_at_every_call() {
    sweep(&Scenario::series());
}

#[test]
fn an_upgrade_with_its_state_on_another_filesystem_survives_a_fault_at_every_call() {
    if let Some(other) = Sandbox::default().elsewhere() {
        sweep(&Scenario::upgrade(Some(other)));
    }
}

pub(super) fn sweep_recovery(scenario: &Scenario, deaths: impl Iterator<Item = usize>) {
    for death in deaths {
        scenario.attempt(Some((death, Fault::Death)));
        scenario.copy("", "crashed");
        let calls = scenario.recover(None).made.len();
        let expected = scenario.whole().unwrap();
        for (point, fault) in strikes(&[Fault::Death, Fault::Once(Errno::IO)], 0..calls) {
            scenario.copy("crashed", "");
            let case = format!("death at {death}, then {fault:?} at {point}");
            assert_eq!(
                scenario
                    .recover(Some((point, fault)))
                    .result
                    .expect_err(&case)
                    .failure,
                Failure::NeedsRecovery
            );
            scenario.recover(None).result.expect(&case);
            assert_eq!(scenario.whole(), Some(expected), "{case}");
            scenario.assert_no_stray_folder(expected, &case);
        }
    }
}

#[test]
fn recovery_from_every_death_survives_a_fault_at_every_call() {
    let scenario = Scenario::small();
    sweep_recovery(&scenario, sample(0..scenario.attempt(None).made.len()));
}

#[test]
fn undoing_every_kind_of_operation_survives_a_fault_at_every_call() {
    for scenario in [
        Scenario::upgrade(None),
        Scenario::rollback(),
        Scenario::removal(),
        Scenario::series(),
    ] {
        let made = scenario.attempt(None).made;
        let commits = made
            .iter()
            .enumerate()
            .filter(|(_, made)| made.call == Call::Rename && made.paths[1].ends_with("state.toml"));
        sweep_recovery(&scenario, commits.map(|(at, _)| at));
    }
}

#[test]
fn taking_back_a_whole_series_survives_death_at_every_call() {
    let scenario = Scenario::series();
    scenario.sandbox.sh("echo \"stop = 'echo down > ../service'\nstart = 'echo up > ../service'\ncheck = 'false'\" > root.start/.refit/settings.toml");
    let clean = scenario.attempt(None);
    assert_eq!(
        (clean.result.unwrap_err().failure, scenario.whole()),
        (Failure::Undone, Some(0))
    );
    for point in sample(0..clean.made.len()) {
        scenario.attempt(Some((point, Fault::Death)));
        scenario.recover(None).result.unwrap();
        assert!(
            scenario.whole().is_some_and(|at| at < 2),
            "death at {point}"
        );
        assert_eq!(scenario.sandbox.read("service"), "up\n");
    }
}
