//! Every lesson, played to its end by keys.

use crate::pty::Terminal;
use crate::run::*;

/// Each act is a list of text to wait for and keys to press. Returns the sandbox, with the lesson's root as `root`.
fn play(lesson: &str, acts: &[&[(&str, &str)]]) -> Sandbox {
    let s = Sandbox::default();
    let mut terminal = Terminal::open(&s, &format!("TMPDIR=$PWD exec refit demo {lesson} --keep"));
    for act in acts {
        terminal
            .see("Enter runs this")
            .see("go on")
            .keys("\r")
            .see("OVERVIEW")
            .see("Coach:");
        for (text, keys) in *act {
            terminal.see(text).keys(keys);
        }
        terminal.wait_until("the act end", |terminal| {
            !terminal.screen().contents().contains("▸")
        });
    }
    terminal
        .see("What your choices did")
        .see("go on")
        .keys("\r")
        .exits(0)
        .see("is kept in");
    assert!(
        !terminal.screen().contents().contains("[no]"),
        "{}",
        terminal.screen().contents()
    );
    s.sh("mv refit-demo-*/root root");
    s
}

const RUN_ALL: [(&str, &str); 2] = [("Run step 1 of", "A"), ("DONE", "\r")];
const STRAIGHT_THROUGH: &[(&str, &str)] = &[("OVERVIEW", "\t\t"), RUN_ALL[0], RUN_ALL[1]];

#[test]
fn the_four_actions() {
    let s = play(
        "four-actions",
        &[&[
            ("OVERVIEW", "\t\t"),
            ("private-data", "a\t"),
            ("undecided", "m\t"),
            RUN_ALL[0],
            RUN_ALL[1],
        ]],
    );
    assert!(
        s.read("root/etc/web.conf").contains("port = 9090")
            && s.has("root/bin/healthcheck")
            && !s.has("root/private")
    );
}

#[test]
fn local_edits() {
    let s = play(
        "local-edits",
        &[&[
            ("OVERVIEW", "\t\tm"),
            ("conflict 1 of 1", "omo\t"),
            RUN_ALL[0],
            RUN_ALL[1],
        ]],
    );
    assert_eq!(
        s.sh("cd root; grep -ho '500M\\|9090\\|warning\\|intranet\\|teal' etc/* share/*"),
        "500M\n9090\nwarning\nintranet\nteal\n"
    );
}

#[test]
fn package_types() {
    let s = play(
        "package-types",
        &[
            STRAIGHT_THROUGH,
            STRAIGHT_THROUGH,
            &[("Blocked", "\t\t"), ("refit remove 'Extra Levels'", "q")],
            STRAIGHT_THROUGH,
        ],
    );
    assert_eq!(
        (s.installed(), s.sh("ls root/levels")),
        (
            vec!["Acme Maze 2.0".to_owned()],
            "1.dat\n9.dat\n".to_owned()
        )
    );
}

#[test]
fn the_rom() {
    let s = play(
        "rom",
        &[
            &[("Blocked", "\t\t"), ("rom-upgrade-flag", "q")],
            STRAIGHT_THROUGH,
            &[("Blocked", "\t\t"), ("not-removable", "q")],
        ],
    );
    assert_eq!(
        s.sh("root/bin/dialer; sh refit-demo-*/rom/bin/dialer"),
        "Dialer 1.1\nDialer 1.0\n"
    );
}

#[test]
fn a_series_over_a_hotfix() {
    let s = play(
        "series",
        &[&[
            ("not listed", "\tv"),
            ("only version 9.5.1.3", "\t"),
            ("hotfix-kept", "a\t"),
            RUN_ALL[0],
            RUN_ALL[1],
        ]],
    );
    assert!(
        s.read("root/lib/login.conf").contains("= yes") && s.installed() == ["Framework 9.5.1.4"]
    );
}

#[test]
fn a_renamed_component() {
    let s = play(
        "renamed",
        &[&[("OVERVIEW", "\t\tu\t"), RUN_ALL[0], RUN_ALL[1]]],
    );
    assert!(s.read("root/etc/site.conf") == "port = 8443\n" && s.installed() == ["Acme Web 4.0"]);
}

#[test]
fn a_failed_check() {
    let s = play(
        "failed-check",
        &[
            &[
                ("OVERVIEW", "\t\t"),
                RUN_ALL[0],
                ("Retry it?", "n"),
                ("as it was", "\r"),
            ],
            STRAIGHT_THROUGH,
            STRAIGHT_THROUGH,
        ],
    );
    assert!(s.read("root/var/service") == "running\n" && s.installed() == ["Acme Web 2.0"]);
}

#[test]
fn review_and_approval() {
    let s = play(
        "approval",
        &[
            &[("OVERVIEW", "w\r"), ("Saved the plan", "q")],
            &[
                ("OVERVIEW", "\tx"),
                ("1 read", "\t"),
                ("sign it with your key", "y"),
            ],
            STRAIGHT_THROUGH,
        ],
    );
    s.ok("log").says("approved by reviewer");
    assert!(s.read("root/bin/web").contains("1.1"));
}

#[test]
fn the_menu_lists_them_all_and_the_sandbox_is_removed() {
    let s = Sandbox::default();
    assert_eq!(s.ok("demo --list").out.lines().count(), 8);
    let mut terminal = Terminal::open(&s, "TMPDIR=$PWD exec refit demo");
    terminal
        .see("8  Review and approve")
        .keys("j\r")
        .see("own upload limit")
        .keys("\r")
        .see("OVERVIEW")
        .keys("q")
        .see("✗ etc/web.conf")
        .keys("\r")
        .exits(0);
    assert!(s.tree(".").is_empty());
}

#[test]
fn a_trainer_can_write_one() {
    let s = Sandbox::default();
    s.fill("mine", &[("app-1/hello", "hi")]);
    s.write("mine/lesson.toml", "title = 'Mine'\nsummary = ''\n[[act]]\nintro = 'Try it.'\nrun = ['install', 'app-1', '--root', '/nowhere']\ncoach.apply = 'Go on.'\n[[check]]\npath = 'hello'\npass = 'Well done.'\nfail = 'No.'");
    let mut terminal = Terminal::refit(&s, "demo mine");
    terminal
        .see("Try it.")
        .keys("\r")
        .see("OVERVIEW")
        .keys("\t\t")
        .see("Coach: Go on.")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .see("✓ Well done.")
        .keys("\r")
        .exits(0);
    s.refit("demo nonesuch").exits(2).says("four-actions");
}
