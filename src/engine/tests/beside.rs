use super::power_loss::assert_survives;
use super::sweeps::{sweep, sweep_recovery};
use super::*;
use crate::error::Failure;

const SERVICE: &str = "stop = 'echo down > ../../service'\nstart = 'echo up > ../../service'\n";

impl Scenario {
    /// `srv/current` leads to `srv/app-1`, which has an upload.
    fn linked(other: Option<Sandbox>, settings: &str) -> Self {
        let scenario = Self {
            is_beside: true,
            ..Self::blank(other)
        };
        let sandbox = &scenario.sandbox;
        sandbox.app("1", &[("file", "1"), ("gone/file", "1"), ("kept", "same")]);
        sandbox.app("2", &[("file", "2"), ("new/file", "2"), ("kept", "same")]);
        sandbox.fill(
            "srv",
            &[("app-1/uploads/one", "1"), ("current", "-> app-1")],
        );
        run(&scenario.root(), upgrade(sandbox, "v1")).unwrap();
        sandbox.write_bytes(
            scenario.root().state.join("settings.toml"),
            settings.as_bytes(),
        );
        scenario
    }

    fn upgrading(self) -> Self {
        let task = upgrade(&self.sandbox, "v2");
        self.running(task, &[])
    }

    /// After a run that came to nothing, the folders beside the root are as they were.
    pub(super) fn assert_no_stray_folder(&self, at: usize, case: &str) {
        if self.is_beside {
            let names = self.sandbox.sh("ls -A srv");
            assert!(!names.contains(".refit"), "{case}: {names}");
            if at == 0 {
                assert_eq!(
                    self.sandbox.tree("srv"),
                    self.sandbox.tree("srv.start"),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn a_switch_with_a_preflight_and_a_migration_survives_a_fault_at_every_call() {
    let data = "preflight = 'touch junk'\nmigrate = 'printf 2 > db; rm uploads/one'";
    let scenario = Scenario::linked(None, &format!("{SERVICE}{data}"));
    scenario.sandbox.write("srv/app-1/db", "1");
    sweep(&scenario.upgrading());
}

#[test]
fn a_switch_with_its_state_on_another_filesystem_survives_a_fault_at_every_call() {
    if let Some(other) = Sandbox::default().elsewhere() {
        sweep(&Scenario::linked(Some(other), SERVICE).upgrading());
    }
}

fn switching_back(settings: &str) -> Scenario {
    let scenario = Scenario::linked(None, settings);
    scenario.run(upgrade(&scenario.sandbox, "v2")).unwrap();
    scenario.sandbox.write("srv/app-2/uploads/two", "2");
    scenario.running(Task::Rollback, &[])
}

#[test]
fn a_rollback_that_switches_survives_a_fault_at_every_call() {
    sweep(&switching_back(SERVICE));
}

#[test]
fn a_switch_survives_losing_whatever_was_not_synced() {
    assert_survives(&Scenario::linked(None, "").upgrading());
    assert_survives(&switching_back(""));
}

#[test]
fn recovery_on_either_side_of_the_commit_survives_a_fault_at_every_call() {
    let scenario = switching_back(SERVICE);
    let made = scenario.attempt(None).made;
    let commit = made
        .iter()
        .position(|it| it.paths.last().unwrap().ends_with("state.toml"))
        .unwrap();
    sweep_recovery(&scenario, [commit, commit + 1].into_iter());
}

#[test]
fn what_a_failed_version_wrote_is_rescued_after_death_at_every_call() {
    let scenario = Scenario::linked(None, SERVICE).upgrading();
    let failing = "check = 'echo order > uploads/two; touch ../../written; false'";
    scenario.sandbox.write(
        "srv.start/app-1/.refit/settings.toml",
        &format!("{SERVICE}{failing}"),
    );
    let clean = scenario.attempt(None);
    assert_eq!(clean.result.unwrap_err().failure, Failure::Undone);
    for point in sample(0..clean.made.len()) {
        scenario.sandbox.delete("written");
        scenario.attempt(Some((point, Fault::Death)));
        scenario.recover(None).result.unwrap();
        assert_eq!(scenario.whole(), Some(0), "death at {point}");
        scenario.assert_no_stray_folder(0, &format!("death at {point}"));
        let rescued = scenario
            .sandbox
            .sh("find srv/current/.refit/ -path '*/rescued-*' -type f -printf %P");
        let wanted = if scenario.sandbox.has("written") {
            "rescued-2/files/uploads/two"
        } else {
            ""
        };
        assert_eq!(rescued, wanted, "death at {point}");
    }
}

#[test]
fn a_preflight_in_a_throwaway_copy_survives_a_fault_at_every_call() {
    let scenario = Scenario::installed(None);
    scenario.sandbox.write(
        "root/.refit/settings.toml",
        "preflight = 'grep -q new changed'",
    );
    sweep(&scenario.upgrading());
}
