//! `preflight`: a command that runs in a copy of the resulting tree, before the service stops.

use crate::pty::Terminal;
use crate::run::*;

const OLD: Spec = &[("conf", "a\n-\n-\n-\nb\n"), ("gone/file", "1")];
const NEW: Spec = &[("conf", "a\n-\n-\n-\nvendor\n"), ("new/file", "2")];

fn edited() -> Sandbox {
    let s = Sandbox::with(OLD, NEW);
    s.fill("root", &[("conf", "mine\n-\n-\n-\nb\n"), ("upload", "up")]);
    s
}

#[track_caller]
fn assert_no_copy(s: &Sandbox) {
    assert_eq!(s.sh("find . -name '.refit-copy-*'"), "");
}

#[test]
fn it_sees_the_merged_result_and_what_it_writes_goes_with_the_copy() {
    let s = edited();
    s.sh("chmod 640 root/upload; touch -d 2001-01-01 root/upload; ln -s $PWD/root/upload root/absolute");
    s.settings(
        "stop = 'test -e ../seen'\npreflight = 'cat conf new/file > ../seen; test ! -e gone \
        && stat -c %a.%h.%y upload >> ../seen && echo junk | tee junk absolute'",
    );
    s.ok("upgrade v2 -y --strict --local-edits merge")
        .says("[2/6] Preflight")
        .says("no sandbox");
    assert!(
        s.read("seen")
            .starts_with("mine\n-\n-\n-\nvendor\n2640.1.2001-01-01")
    );
    assert_eq!((s.has("root/junk"), &*s.read("root/upload")), (false, "up"));
    assert_no_copy(&s);
    assert!(
        !s.ok("rollback -y --local-edits take-new")
            .err
            .contains("Preflight")
    );
}

#[test]
fn a_failure_changes_nothing_and_stops_nothing() {
    let s = edited();
    let before = s.exact("root");
    s.refit("upgrade v2 -y --local-edits merge --stop 'touch ../stopped' --preflight 'echo bad syntax; rm upload; false'")
        .exits(4)
        .says("bad syntax")
        .says("The service was not stopped.");
    assert_eq!((s.exact("root"), s.has("stopped")), (before, false));
    assert_no_copy(&s);
}

#[test]
fn links_out_are_named_and_a_followed_one_is_copied_with_its_change() {
    let s = Sandbox::with(&[("etc/conf", "1")], &[("etc/conf", "2")]);
    s.sh("mv root/etc etc; ln -s ../etc root/etc; mkdir shared; ln -s ../shared root/media");
    s.refit("upgrade v2 -y --follow etc --preflight 'cat etc/conf > media/seen; echo 3 > etc/conf; false'")
        .exits(4)
        .says("These links lead out of the copy: media.");
    assert_eq!([s.read("shared/seen"), s.read("etc/conf")], ["2", "1"]);
}

#[test]
fn recover_clears_the_copy_that_a_kill_leaves() {
    let s = Sandbox::with(OLD, NEW);
    s.refit("upgrade v2 -y --preflight 'kill -9 $PPID'")
        .exits(-1);
    assert_ne!(s.sh("find . -name '.refit-copy-*'"), "");
    s.ok("recover").says("wholly old");
    assert_no_copy(&s);
}

#[test]
fn the_copy_counts_in_the_space_that_is_needed() {
    let s = Sandbox::with(OLD, NEW);
    s.sh("truncate -s 8T root/image");
    s.plan("v2").exits(0);
    assert_eq!(s.plan("v2 --preflight true").exits(3).rules(), ["no-space"]);
}

#[test]
fn the_wizard_shows_a_failure_and_goes_back_to_the_decisions() {
    let s = edited();
    let mut terminal = Terminal::refit(
        &s,
        "upgrade v2 --local-edits take-new --preflight 'grep mine conf || ls no-such-setting'",
    );
    terminal
        .see("Ready")
        .keys("\t\t")
        .see("DECISIONS")
        .keys("\t")
        .see("Run step 1")
        .keys("A");
    terminal
        .see("back to the decisions")
        .see("No such file")
        .keys("\r")
        .see("DECISIONS");
    terminal
        .keys("o")
        .see("keep")
        .keys("\t")
        .see("Run step 1")
        .keys("A")
        .see("Done: ");
    assert!(s.read("root/conf").starts_with("mine") && s.has("root/new/file"));
}
