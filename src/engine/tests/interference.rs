//! Someone else changes the tree while the engine waits.

use super::*;
use crate::engine::{Answer, Control, Event, Operator, Prompt};
use crate::error::{Error, Failure};
use crate::job::apply;
use crate::job::tests::{prepare, request};
use crate::job::{Policy, Request, this_user};
use crate::plan::decision::Choice;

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
    let policy = Policy {
        local_edits: Some(Choice::TakeNew),
        ..Policy::default()
    };
    scenario.reset();
    let job = prepare(Request {
        policy,
        ..request(&scenario.root(), scenario.task.clone())
    });
    apply(
        &job.order(this_user())?,
        &Control::default(),
        &mut Meddler(answer),
    )
    .map(drop)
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
    let error = meddle_before(
        &scenario,
        3,
        "mkdir -p root/fresh/deep; echo theirs > root/fresh/deep/file",
    );
    assert_eq!(
        (error.failure, scenario.sandbox.read("root/fresh/deep/file")),
        (Failure::Blocked, "theirs\n".into())
    );
}

#[test]
fn a_link_swapped_in_after_planning_cannot_redirect_a_write() {
    let scenario = Scenario::upgrade(None);
    meddle_before(&scenario, 3, "mkdir outside; ln -s ../outside root/fresh");
    meddle_before(
        &scenario,
        1,
        "mv root/gone outside/; ln -s ../outside/gone root/gone",
    );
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
                if prompts.next() == Some(last) {
                    Answer::No
                } else {
                    Answer::FileByFile
                }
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
    scenario.die_before_the_commit();
    scenario.sandbox.fill(
        "root",
        &[
            ("changed", "since"),
            ("fresh/deep/file", "since"),
            ("to-folder/made", "since"),
            ("gone/deep/file", "since"),
        ],
    );
    let rescued = scenario
        .recover(Some((0, Fault::DiskFull)))
        .result
        .unwrap()
        .unwrap()
        .rescued;
    assert_eq!(scenario.whole(), Some(0));
    let kept = scenario.sandbox.sh(&format!(
        "cd {}; grep -rl since . | sed 's|%2F|/|g; s|^./files[-0-9]*/||' | sort",
        rescued[0].folder.display()
    ));
    assert_eq!(
        kept,
        "changed\nfresh/deep/file\ngone/deep/file\nto-folder/made\n"
    );
}

#[test]
fn an_undo_stops_at_a_directory_that_became_a_symlink_and_never_writes_through_it() {
    let scenario = Scenario::upgrade(None);
    scenario.die_before_the_commit();
    scenario
        .sandbox
        .sh("mv root/fresh outside; ln -s ../outside root/fresh; ln -s ../outside root/gone");
    let outside = scenario.sandbox.exact("outside");
    assert!(
        scenario
            .recover(None)
            .result
            .unwrap_err()
            .message
            .contains("fresh is not there, or is no longer a real directory")
    );
    scenario
        .sandbox
        .sh("rm root/fresh; cp -R outside root/fresh");
    scenario.recover(None).result.unwrap();
    assert_eq!(
        (scenario.whole(), scenario.sandbox.exact("outside")),
        (Some(0), outside)
    );
}

#[test]
fn declining_a_first_install_leaves_what_others_put_in_the_new_root() {
    let (scenario, mut prompts) = (Scenario::blank(Some(Sandbox::default())), 0..);
    scenario.sandbox.app("1", OLD);
    scenario.other.as_ref().unwrap().write("state/", "");
    let job = prepare(request(&scenario.root(), upgrade(&scenario.sandbox, "v1")));
    let answer = |_| {
        if prompts.next() == Some(0) {
            return Answer::Yes;
        }
        scenario.sandbox.write("root/log/theirs", "theirs");
        Answer::No
    };
    apply(
        &job.order(this_user()).unwrap(),
        &Control::default(),
        &mut Meddler(answer),
    )
    .unwrap_err();
    assert_eq!(scenario.sandbox.read("root/log/theirs"), "theirs");
}

#[test]
fn a_package_that_changes_after_review_is_not_installed() {
    let scenario = Scenario::upgrade(None);
    let error = meddle_before(&scenario, 0, "printf NEW > v2/files/changed");
    assert!(
        error.message.contains("changed: its content changed"),
        "{error}"
    );
    assert_eq!(scenario.whole(), Some(0));
}
