//! What a failed run leaves for the next try, and services that get in the way.

use crate::pty::Terminal;
use crate::run::*;

const KEPT: &str = "root/.refit/next-try.json";
const OLD: &str = "#saved never\nport=1\na=1\nb=1\nlevel=1\n";
const NEW: &str = "#saved never\nport=1\na=1\nb=1\nlevel=2\nfresh=1\n";
/// As a service that saves its settings on the way down.
const SAVING: &str = "--stop 'sed -i s/never/today/ app.properties' --start 'touch ../started'";

/// The operator has made `edit`, a sed command, in a file that the vendor changes too.
fn edited(edit: &str) -> Sandbox {
    let s = Sandbox::with(&[("app.properties", OLD)], &[("app.properties", NEW)]);
    s.sh(&format!("sed -i {edit} root/app.properties"));
    s
}

/// Settles the clash over `level` for the operator's value, in a run whose check fails.
fn merge_by_hand_and_fail(s: &Sandbox, flags: &str) {
    let mut wizard = Terminal::refit(s, &format!("upgrade v2 --check false {flags}"));
    wizard
        .see("OVERVIEW")
        .keys("\t\tm")
        .see("o yours")
        .keys("o");
    wizard.see("Merged").keys("\t").see("Run step 1").keys("A");
    wizard.see("Retry it?").keys("n");
    wizard.see("saved for the next try").keys("\r").exits(4);
}

fn finish_in_the_wizard(s: &Sandbox) {
    let mut wizard = Terminal::refit(s, "upgrade v2 --check ''");
    wizard.see("Taken over from your last try");
    wizard.keys("\t\t\t").see("Run step 1").keys("A");
    wizard.see("Done:").keys("\r").exits(0);
}

#[test]
fn a_hand_made_merge_waits_for_the_wizards_next_try() {
    let s = edited("s/level=1/level=9/");
    merge_by_hand_and_fail(&s, "");
    assert_eq!(s.mode(KEPT), 0o600);
    s.refit("upgrade v2 -y")
        .exits(3)
        .says("not used here: 1 decision");
    s.refit("upgrade v2 -y --local-edits take-new --check false")
        .exits(4);
    finish_in_the_wizard(&s);
    assert_eq!(
        s.read("root/app.properties"),
        NEW.replace("level=2", "level=9")
    );
    assert!(!s.has(KEPT));
}

#[test]
fn a_kept_decision_is_not_used_on_a_file_that_has_changed() {
    let s = edited("s/level=1/level=9/");
    merge_by_hand_and_fail(&s, "");
    s.sh("echo more=1 >> root/app.properties");
    let mut wizard = Terminal::refit(&s, "upgrade v2");
    wizard
        .see("open again: app.properties")
        .keys("\t\t\t")
        .see("1 open decision");
}

#[test]
fn kept_decisions_that_cannot_be_read_stop_nothing() {
    let s = edited("s/port=1/port=9/");
    s.write(KEPT, r#"{"format": 2}"#);
    s.ok("upgrade v2 -y --local-edits merge")
        .says("newer than this refit reads");
}

#[test]
fn status_names_the_old_release_after_a_first_upgrade_is_undone() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.sh("rm -r root/.refit/*");
    s.ok("status").says("no record of what is installed");
    s.refit("upgrade v2 -y --from v1 --check false").exits(4);
    s.ok("status").says("app 1  (as --from said");
    assert_eq!(s.ok("status --json").json()["unrecorded"]["version"], "1");
}

#[test]
fn a_file_that_the_service_saves_as_it_stops_is_merged_again() {
    let s = edited("s/port=1/port=9/");
    let saved = |text: &str| text.replace("port=1", "port=9").replace("never", "today");
    s.ok(&format!("upgrade v2 -y --local-edits merge {SAVING}"));
    assert_eq!(s.read("root/app.properties"), saved(NEW));
    s.ok("log 2").says("Merge app.properties again");
    // This merge's base is the result that was really written.
    s.sh("sed -i s/a=1/a=7/ root/app.properties");
    s.ok("rollback -y --local-edits merge");
    assert_eq!(
        s.read("root/app.properties"),
        saved(OLD).replace("a=1", "a=7")
    );
}

#[test]
fn a_file_that_moves_is_merged_again_at_its_new_path() {
    let s = Sandbox::with(&[("app.properties", OLD)], &[("etc/app.properties", OLD)]);
    s.sh("sed -i s/port=1/port=9/ root/app.properties");
    s.ok(&format!("upgrade v2 -y --local-edits merge {SAVING}"));
    assert!(
        s.read("root/etc/app.properties")
            .starts_with("#saved today\nport=9\n")
    );
    assert!(!s.has("root/app.properties"));
}

#[test]
fn a_hand_made_merge_takes_the_services_change_and_is_kept_with_it() {
    let s = edited("s/level=1/level=9/");
    merge_by_hand_and_fail(&s, SAVING);
    finish_in_the_wizard(&s);
    assert_eq!(
        s.read("root/app.properties"),
        NEW.replace("level=2", "level=9").replace("never", "today")
    );
}

#[test]
fn any_other_rewrite_at_stop_ends_the_run_and_names_the_cause() {
    let clashing = "--stop 'sed -i s/level=1/level=5/ app.properties' --start 'touch ../started'";
    for (command, cause) in [
        (
            format!("upgrade v2 --local-edits take-new {SAVING}"),
            "rewrote it as it stopped",
        ),
        (
            format!("upgrade v2 --local-edits merge {clashing}"),
            "does not merge cleanly",
        ),
        (
            format!("apply plan.json v2 {SAVING}"),
            "a saved plan allows only",
        ),
    ] {
        let s = edited("s/port=1/port=9/");
        s.ok(&format!(
            "plan v2 --local-edits merge -o plan.json {SAVING}"
        ));
        s.refit(&format!("{command} -y")).exits(3).says(cause);
        let left = s.read("root/app.properties");
        assert!(left.contains("port=9") && !left.contains("fresh") && s.has("started"));
        assert!(left.contains("today") || left.contains("level=5"));
    }
}

#[test]
fn the_printed_undo_command_stops_and_starts_the_service_as_the_run_did() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("check = 'false'");
    let flags =
        r#"--stop "echo 'stop' >> ../said" --start 'echo "on $(cat f)" >> ../said' --check ''"#;
    let out = s.ok(&format!("upgrade v2 -y {flags}")).out;
    let (_, undo) = out.trim_end().split_once("To undo: ").unwrap();
    s.shell(&format!("{undo} -y")).exits(0);
    assert_eq!(s.read("said"), "stop\non 2\nstop\non 1\n");
}
