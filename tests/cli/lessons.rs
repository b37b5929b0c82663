//! Lessons, taken by keys and played by themselves.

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
        .see("retry")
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
            ("merges cleanly", "m\t"),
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
            ("1 question left", "omo\t"),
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
    assert_eq!(s.ok("demo --list").out.lines().count(), 15);
    let mut terminal = Terminal::open(&s, "TMPDIR=$PWD exec refit demo");
    terminal
        .see("Training: 0 of 15 done")
        .see("Start here.")
        .see("14    approval")
        .keys("12")
        .see("A successor with another uid")
        .keys("8\r")
        .see("own upload limit")
        .keys("\r")
        .see("OVERVIEW")
        .keys("q")
        .see("✗ etc/web.conf")
        .keys("\r")
        .see("Training: 0 of 15 done")
        .keys("q")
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

#[test]
fn every_lesson_plays_to_its_checks() {
    let s = Sandbox::default();
    for line in s.ok("demo --list").out.lines() {
        let name = line.split_whitespace().nth(1).unwrap();
        Terminal::refit(&s, &format!("demo {name} --play --pace 0"))
            .see("The sandbox was removed")
            .see("[ok]")
            .exits(0);
    }
    // Watching is not passing.
    Terminal::refit(&s, "demo")
        .see("0 of 15 done")
        .keys("q")
        .exits(0);
}

#[test]
fn a_play_pauses_steps_and_stops() {
    let s = Sandbox::default();
    Terminal::refit(&s, "demo tarballs --play --pace 200")
        .see("Playing, next key: Enter")
        .keys(" ")
        .see("Paused,")
        .keys("\r")
        .see("OVERVIEW")
        .see("Paused, next key: Tab")
        .keys("\r")
        .see("CHANGES")
        .keys(" ")
        .see("Playing,")
        .keys("q")
        .see("The sandbox was removed")
        .exits(0);
}

#[test]
fn the_end_of_input_that_script_sends_does_not_pause_a_play() {
    let s = Sandbox::default();
    Terminal::refit(&s, "demo tarballs --play --pace 0")
        .keys("\0")
        .see("The sandbox was removed")
        .exits(0);
}

#[test]
fn a_play_says_what_is_wrong_with_a_lesson() {
    let s = Sandbox::default();
    s.fill("mine", &[("app-1/hello", "hi")]);
    let play = |line: &str| {
        let head = "title = 'Mine'\nsummary = ''\n[[act]]\nintro = ''\nrun = ['install', 'app-1']";
        let check = "[[check]]\npath = 'hello'\npass = 'Yes.'\nfail = 'Not there.'";
        s.write("mine/lesson.toml", &format!("{head}\n{line}\n{check}"));
        Terminal::refit(&s, "demo mine --play --pace 0")
    };
    play("").see("no keys to play").exits(2);
    play("play = 'Tabb'").see("Tabb").exits(2);
    play("play = 'q'").see("[no] Not there.").exits(1);
}

#[test]
fn a_wrong_choice_is_explained_and_a_retry_that_passes_is_remembered() {
    let s = Sandbox::default();
    Terminal::refit(&s, "demo 1")
        .see("Enter runs this")
        .keys("\r")
        .see("OVERVIEW")
        .keys("\t\tu")
        .see("Careful: The new notes.ini has port 8080")
        .keys("\t")
        .see("Run step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .see("✗ Your port is gone")
        .keys("r")
        .see("Enter runs this")
        .keys("\r")
        .see("OVERVIEW")
        .keys("\t\t\r")
        .see("Coach: Lines with - go")
        .keys("\rm")
        .see("Merged cleanly")
        .see("Coach: You and the vendor")
        .keys("\t")
        .see("Run step 1 of")
        .keys("A")
        .see("DONE")
        .keys("\r")
        .see("✓ Your port survived")
        .keys("n")
        .see("conf/relay.yml")
        .keys("\r")
        .see("OVERVIEW")
        .keys("\t\tm")
        .see("Coach: Your host was carried over")
        .keys("u")
        .see("Careful: With a max_size of 25")
        .keys("\x03")
        .see("not yet")
        .keys("q")
        .exits(0);
    Terminal::refit(&s, "demo")
        .see("1 of 15 done")
        .see("✓ tarballs")
        .see("The vendor has reordered")
        .keys("q")
        .exits(0);
}

#[test]
fn a_wrong_answer_is_explained() {
    let s = Sandbox::default();
    Terminal::refit(&s, "demo review")
        .see("Enter runs this")
        .keys("\r")
        .see("OVERVIEW")
        .keys("q")
        .see("Which change was planted?")
        .keys("\r")
        .see("✗ dates.js is the leap year fix")
        .keys("q")
        .exits(0);
}

#[test]
fn progress_in_a_newer_format_is_left_alone() {
    let s = Sandbox::default();
    let newer = "refit lessons, format 2\n";
    s.fill("state", &[("refit/lessons", newer)]);
    Terminal::open(&s, "XDG_STATE_HOME=$PWD/state exec refit demo")
        .see("Your progress is not shown")
        .keys("4\r")
        .see("Enter runs this")
        .keys("\r")
        .see("OVERVIEW")
        .keys("q")
        .see("Which change was planted?")
        .keys("3\r")
        .see("✓ You found it")
        .keys("q")
        .exits(0)
        .see("your progress is not saved");
    assert_eq!(s.read("state/refit/lessons"), newer);
}
