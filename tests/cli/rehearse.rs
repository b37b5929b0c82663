//! `rehearse`: the real wizard on a copy, which touches nothing of the original.

use crate::pty::Terminal;
use crate::run::*;

fn edited() -> Sandbox {
    let s = Sandbox::with(
        &[("conf", "a\n-\n-\n-\nb\n"), ("etc/app", "1")],
        &[("conf", "a\n-\n-\n-\nvendor\n"), ("etc/app", "2")],
    );
    s.write("root/conf", "mine\n-\n-\n-\nb\n");
    s
}

#[test]
fn it_runs_only_the_preflight_and_writes_through_no_link() {
    let s = edited();
    s.sh("mv root/etc etc; ln -s ../etc root/etc");
    s.write("v2/scripts/ccs", "#!/bin/sh\ntouch ../ran");
    s.settings("follow = ['etc']\nrequired_approvals = 1\npreflight = 'cat etc/app > ../tried'\nstop = 'touch ../ran'\nmigrate = 'touch ../ran'");
    let before = (s.exact("root"), s.ok("log").out);
    let result = s
        .ok("rehearse v2 -y --strict --local-edits merge --start 'touch ../ran' --keep --json")
        .json();
    assert_eq!(result["result"], "rehearsed");
    assert_eq!((s.exact("root"), s.ok("log").out), before);
    assert_eq!(
        (s.has("ran"), &*s.read("tried"), &*s.read("etc/app")),
        (false, "2", "1")
    );
    assert_eq!(
        s.sh("cd refit-rehearsal-*; cat etc/app; head -1 conf"),
        "2mine\n"
    );
    // The kept copy has none of the live service's commands.
    s.ok("rollback -y --root refit-rehearsal-*");
    assert!(!s.has("ran"));
}

#[test]
fn every_screen_is_marked_and_the_real_upgrade_offers_the_merge_again() {
    let s = edited();
    let mut terminal = Terminal::refit(&s, "rehearse v2");
    for (keys, text) in [
        ("", "OVERVIEW"),
        ("\t", "CHANGES"),
        ("\t", "DECISIONS"),
        ("m\t", "Run step 1"),
        ("A", "Rehearsed"),
    ] {
        terminal.keys(keys).see(text).see("REHEARSAL");
    }
    terminal.keys("\r").exits(0);
    assert_eq!(
        (
            &*s.sh("ls -A | grep refit || true"),
            &*s.read("root/etc/app")
        ),
        ("", "1")
    );
    let mut terminal = Terminal::refit(&s, "upgrade v2");
    terminal
        .see("Taken over from your last try")
        .keys("\t\t\t")
        .see("Run step 1")
        .keys("A")
        .see("Done: ");
    assert_eq!(s.read("root/conf"), "mine\n-\n-\n-\nvendor\n");
}

#[test]
fn recover_clears_the_copies_of_a_killed_rehearsal() {
    let s = edited();
    s.refit("rehearse v2 -y --local-edits merge --preflight 'kill -9 $PPID'")
        .exits(-1);
    s.ok("recover").says("a copy that was left behind");
    assert_eq!(s.sh("ls -A | grep refit || true"), "");
}
