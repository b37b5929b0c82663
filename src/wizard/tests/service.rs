//! A service that fails or is slow, and its data.

use std::time::Instant;

use super::*;
use crate::engine::Event;
use crate::job::{EarlierFlags, Task};
use crate::wizard::shared::{Phase, RunNews};

fn installed(settings: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.app("1", &[("app", "1")]);
    sandbox.app("2", &[("app", "2")]);
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox.write("root/db", "1");
    sandbox.write("root/.refit/settings.toml", settings);
    sandbox
}

#[track_caller]
fn assert_shows(wizard: &Wizard, wanted: &[&str]) {
    let text = wizard.text(80, 24);
    for wanted in wanted {
        assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
    }
}

#[test]
fn a_failed_check_shows_its_output_and_can_be_tried_again() {
    let sandbox = installed("check = 'cat ../says; test -e ../mended'");
    sandbox.write("says", "port in use\n");
    let mut wizard = Wizard::on(sandbox, "v2");
    assert_shows(
        wizard.keys("\t\tA"),
        &["port in use", "The check failed", "y try again", "n undo"],
    );
    wizard.sandbox.write("says", "still down\n");
    // To the engine, anything but yes means undo.
    assert_shows(wizard.keys("Ay"), &["still down", "Retry it?"]);
    assert!(!wizard.text(80, 24).contains("port in use"));
    wizard.sandbox.write("mended", "");
    assert_shows(wizard.keys("y"), &["Done:"]);
    assert_eq!(wizard.sandbox.read("root/app"), "2");
}

#[test]
fn a_failed_start_that_is_given_up_undoes_the_run() {
    let mut wizard = Wizard::on(installed("start = 'grep -q 1 app'"), "v2");
    assert_shows(wizard.keys("\t\tA"), &["The start command failed"]);
    assert_shows(
        wizard.keys("n"),
        &["failed", "The service was started again"],
    );
    assert_eq!(wizard.sandbox.read("root/app"), "1");
}

#[test]
fn a_check_that_is_repeated_counts_down() {
    let mut wizard = Wizard::on(installed("check = 'true'"), "v2");
    wizard.keys("\t\t");
    let app = wizard.driver.app.as_mut().unwrap();
    app.shared.run.phase = Phase::Working;
    let until = Instant::now() + Duration::from_secs(300);
    app.follow_run(RunNews::Told(Event::Waiting { until }));
    assert_shows(&wizard, &["Trying for another [time]"]);
}

#[test]
fn the_data_steps_show_their_commands() {
    let settings = "snapshot = ['db']\nbackup = 'dump'\nrestore = 'load'\nmigrate = 'alter'";
    let mut wizard = Wizard::on(installed(settings), "v2");
    assert_shows(wizard.keys("\t\tj"), &["Copies this data"]);
    assert_shows(wizard.keys("j"), &["$ dump", "$ load"]);
    assert_shows(wizard.keys("jj"), &["$ alter", "on the new files"]);
}

#[test]
fn a_key_takes_the_data_back_in_a_rollback() {
    let sandbox = installed("snapshot = ['db']\nmigrate = 'printf 2 > db'");
    run(&root(&sandbox), upgrade(&sandbox, "v2")).unwrap();
    let job = prepare(request(&root(&sandbox), Task::Rollback));
    let setup = setup(&sandbox);
    let mut wizard = Wizard::start(sandbox, setup, Subject::Live(Box::new(job)));
    wizard.wait_until_idle();
    assert_shows(
        wizard.keys("D"),
        &["Take the data back to", "D leave the data"],
    );
    assert_shows(wizard.keys("D\t\t"), &["data-migrated", "D data back too"]);
    assert_shows(wizard.keys("D"), &["No rule is broken", "D leave the data"]);
    wizard.keys("\tA");
    assert_eq!(wizard.sandbox.sh("cat root/app root/db"), "11");
}

#[test]
fn the_commands_of_the_run_that_is_rolled_back_are_steps() {
    let sandbox = installed("");
    let mut upgrading = request(&root(&sandbox), upgrade(&sandbox, "v2"));
    upgrading.options.service.stop = Some("cat app >> ../said".into());
    upgrading.options.service.start = Some("cat app >> ../said".into());
    crate::job::tests::apply(&prepare(upgrading)).unwrap();
    let mut rollback = request(&root(&sandbox), Task::Rollback);
    rollback.earlier_flags = EarlierFlags::TakeOver;
    let (job, setup) = (prepare(rollback), setup(&sandbox));
    let mut wizard = Wizard::start(sandbox, setup, Subject::Live(Box::new(job)));
    wizard.wait_until_idle();
    assert_shows(&wizard, &["The commands of run 2 are used again"]);
    assert_shows(wizard.keys("\t\t"), &["Stop: cat app", "Start: cat app"]);
    wizard.keys("A");
    assert_eq!(wizard.sandbox.read("said"), "1221");
}

#[test]
fn commands_are_set_in_the_wizard_and_no_decision_is_lost() {
    let sandbox = Sandbox::default();
    for version in ["1", "2"] {
        sandbox.app(version, &[("f", version), ("g", version)]);
    }
    run(&root(&sandbox), upgrade(&sandbox, "v1")).unwrap();
    sandbox.write("root/f", "mine");
    let mut wizard = Wizard::on(sandbox, "v2");
    wizard.keys("\t\tocecho down > ../log\n\n\nsoon\n\n\n\n\n\n\n");
    assert!(wizard.text(80, 24).contains("Wait takes a number"));
    for _ in "soon".chars() {
        wizard.input(&Input::Key(KeyCode::Backspace.into()));
    }
    wizard.keys("\n\n\n\n\n\n\n\tA");
    let files = ["log", "root/f", "root/g"].map(|path| wizard.sandbox.read(path));
    assert_eq!(files, ["down\n", "mine", "2"]);
    assert!(!wizard.sandbox.path("root/.refit/settings.toml").exists());
}
