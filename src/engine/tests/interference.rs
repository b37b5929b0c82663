//! Someone else changes the tree while the engine waits.

use super::*;
use crate::engine::{Answer, Control, Event, Operator, Prompt, apply};
use crate::error::{Error, Failure};
use crate::job::tests::{prepare, request};
use crate::job::{Policy, Request, this_user};
use crate::plan::row::Decision;

struct Meddler<F>(F);

impl<F: FnMut(Prompt) -> Answer> Operator for Meddler<F> {
    fn confirm(&mut self, prompt: Prompt) -> Answer {
        (self.0)(prompt)
    }

    fn tell(&mut self, _: Event) {}

    fn lend_terminal(&mut self, _: &mut dyn FnMut()) {}
}

/// The steps are: stage, remove, overwrite, add.
fn upgrade_with(scenario: &Scenario, answer: impl FnMut(Prompt) -> Answer) -> Result<()> {
    let policy = Policy { local_edits: Some(Decision::TakeNew), ..Policy::default() };
    scenario.reset();
    let job = prepare(Request { policy, ..request(&scenario.root(), scenario.task.clone()) });
    apply(&job.order(this_user())?, &Control::default(), &mut Meddler(answer)).map(drop)
}

fn meddle_before(scenario: &Scenario, step: usize, command: &str) -> Error {
    let answer = |prompt| {
        if prompt == Prompt::Step(step) {
            scenario.sandbox.sh(command);
        }
        Answer::Yes
    };
    upgrade_with(scenario, answer).unwrap_err()
}

#[test]
fn a_file_that_changes_after_review_is_noticed_before_any_step() {
    let scenario = Scenario::upgrade(None);
    // In place with its size and time kept, and as an editor saves.
    for edit in [
        "cp -p root/changed was; printf OLD > root/changed; touch -r was root/changed",
        "printf OLD > new; chmod 644 new; mv new root/changed",
    ] {
        for step in 0..=2 {
            let error = meddle_before(&scenario, step, edit);
            assert!(
                error.failure == Failure::Blocked
                    && error.message.contains("changed changed on the disk"),
                "{error}"
            );
            assert_eq!(scenario.sandbox.read("root/changed"), "OLD");
            scenario.sandbox.write("root/changed", "old");
            assert_eq!(scenario.whole(), Some(0));
        }
    }
}

#[test]
fn a_file_that_appears_where_one_is_to_be_added_is_not_replaced() {
    let scenario = Scenario::upgrade(None);
    let error =
        meddle_before(&scenario, 3, "mkdir -p root/fresh/deep; echo theirs > root/fresh/deep/file");
    assert_eq!(
        (error.failure, scenario.sandbox.read("root/fresh/deep/file")),
        (Failure::Blocked, "theirs\n".into())
    );
}

#[test]
fn a_link_swapped_in_after_planning_cannot_redirect_a_write() {
    let scenario = Scenario::upgrade(None);
    meddle_before(&scenario, 3, "mkdir outside; ln -s ../outside root/fresh");
    meddle_before(&scenario, 1, "mv root/gone outside/; ln -s ../outside/gone root/gone");
    assert_eq!(
        Vec::from_iter(scenario.sandbox.tree("outside").into_keys()),
        ["gone", "gone/deep", "gone/deep/file"].map(PathBuf::from)
    );
}

#[test]
fn declining_at_any_prompt_restores_the_old_tree() {
    for scenario in [Scenario::upgrade(None), Scenario::series()] {
        for last in 0.. {
            let mut prompts = 0..;
            let result = upgrade_with(&scenario, |_| {
                if prompts.next() == Some(last) { Answer::No } else { Answer::FileByFile }
            });
            let Err(error) = result else {
                assert!(last > 8, "file by file asked too little");
                break;
            };
            assert_eq!(
                (error.failure, scenario.whole()),
                (Failure::Cancelled, Some(0)),
                "prompt {last}"
            );
            assert_eq!(scenario.sandbox.read("service"), "up\n");
        }
    }
}

#[test]
fn what_was_written_after_the_swap_is_kept_when_the_swap_is_undone() {
    let scenario = Scenario::upgrade(None);
    let commit = scenario
        .attempt(None)
        .made
        .iter()
        .position(|made| made.paths.last().unwrap().ends_with("state.toml"))
        .unwrap();
    scenario.attempt(Some((commit, Fault::Death)));
    scenario.sandbox.fill(
        "root",
        &[
            ("changed", "since"),
            ("fresh/deep/file", "since"),
            ("to-folder/made", "since"),
            ("gone/deep/file", "since"),
        ],
    );
    let rescued = scenario.recover(None).result.unwrap().unwrap().rescued;
    assert_eq!(scenario.whole(), Some(0));
    for path in ["changed", "fresh/deep/file", "to-folder/made", "gone/deep/file"] {
        assert_eq!(std::fs::read_to_string(rescued[0].join(path)).unwrap(), "since", "{path}");
    }
}

#[test]
fn a_package_that_changes_after_review_is_not_installed() {
    let scenario = Scenario::upgrade(None);
    let error = meddle_before(&scenario, 0, "printf NEW > v2/files/changed");
    assert!(error.message.contains("changed: its content changed"), "{error}");
    assert_eq!(scenario.whole(), Some(0));
}
