//! Signals, lost terminals, closed pipes and a second refit, in mid-apply.

use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::pty::Terminal;
use crate::run::*;

/// The check holds the run open, with the tree swapped, until the test lets it go.
const HELD: &str = "stop = 'echo down > ../service'\nstart = 'cat f > ../service'\ncheck = 'touch ../held; for _ in $(seq 3000); do test -e ../go && exit; sleep 0.01; done'";

fn sandbox() -> Sandbox {
    let s = Sandbox::with(&[("f", "1"), ("old", "1")], &[("f", "2"), ("new", "2")]);
    s.settings(HELD);
    s
}

fn held(s: &Sandbox) -> Child {
    let child = s
        .command("exec refit upgrade v2 -y")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    eventually("the check start", || s.has("held"));
    child
}

#[track_caller]
fn assert_wholly(s: &Sandbox, version: &str) {
    assert_eq!(s.tree("root"), s.tree(&format!("v{version}/files")));
    assert_eq!(
        (s.read("service"), s.installed()),
        (version.to_owned(), vec![format!("app {version}")])
    );
    assert_eq!(s.ok("status --json").json()["recovery_pending"], false);
}

#[test]
fn an_interrupt_restores_the_old_tree_and_starts_the_service() {
    for signal in [Signal::INT, Signal::TERM] {
        let s = sandbox();
        let child = held(&s);
        kill_process(Pid::from_child(&child), signal).unwrap();
        Ran::from(child.wait_with_output().unwrap())
            .exits(130)
            .says("as it was");
        assert_wholly(&s, "1");
    }
}

#[test]
fn a_run_confirmed_with_yes_outlives_a_hangup_and_a_closed_output() {
    let s = sandbox();
    let mut child = held(&s);
    drop((child.stdout.take(), child.stderr.take()));
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    s.write("go", "");
    assert!(child.wait().unwrap().success());
    assert_wholly(&s, "2");
}

#[test]
fn a_second_refit_is_refused_and_told_who_holds_the_lock() {
    let s = sandbox();
    let mut child = held(&s);
    for words in [
        "upgrade v2 -y",
        "rollback -y",
        "recover",
        "upgrade v2 -y --state other",
    ] {
        s.refit(words)
            .exits(3)
            .says(&format!("process {}", child.id()))
            .says("refit upgrade v2");
    }
    assert_eq!(
        s.ok("status --json")
            .says("is changing this root now")
            .json()["recovery_pending"],
        false
    );
    s.write("go", "");
    assert!(child.wait().unwrap().success());
}

#[test]
fn after_a_kill_readers_say_so_and_writers_recover_first() {
    for recover in ["recover", "upgrade v1 -y"] {
        let s = sandbox();
        let mut child = held(&s);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(s.ok("status --json").json()["recovery_pending"], true);
        ["verify", "log", "plan v2"]
            .iter()
            .for_each(|words| _ = s.refit(words).says("recovery is pending"));
        // The check is still running, so this also shows that it did not inherit the lock.
        s.ok(recover).says("wholly old").says("started again");
        s.write("go", "");
        assert_wholly(&s, "1");
    }
}

fn at_the_first_prompt(s: &Sandbox) -> Terminal {
    let mut terminal = Terminal::refit(s, "upgrade v2");
    terminal
        .see("Ready to apply")
        .keys("\t\t")
        .see("Run step 1 of");
    terminal
}

fn halfway(s: &Sandbox) -> Terminal {
    let mut terminal = at_the_first_prompt(s);
    for step in 2..=5 {
        terminal.keys("y").see(&format!("Run step {step} of"));
    }
    assert_eq!(
        (s.read("root/f"), s.read("service")),
        ("2".to_owned(), "down\n".to_owned())
    );
    terminal
}

#[test]
fn a_lost_terminal_undoes_a_run_that_was_not_confirmed_to_its_end() {
    let s = sandbox();
    halfway(&s).hang_up().exits(130);
    assert_wholly(&s, "1");
}

#[test]
fn a_lost_terminal_lets_a_run_finish_that_was() {
    let s = sandbox();
    let mut terminal = at_the_first_prompt(&s);
    terminal
        .keys("A")
        .wait_until("the check start", |_| s.has("held"))
        .hang_up();
    s.write("go", "");
    terminal.exits(0);
    assert_wholly(&s, "2");
}

#[test]
fn a_signal_at_a_prompt_undoes_the_run_and_restores_the_terminal() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let s = sandbox();
        let mut terminal = halfway(&s);
        kill_process(terminal.pid(), signal).unwrap();
        terminal.exits(130);
        assert_wholly(&s, "1");
    }
}

#[test]
fn ctrl_c_ends_a_running_check_and_undoes_the_run() {
    let s = sandbox();
    let mut terminal = at_the_first_prompt(&s);
    terminal
        .keys("A")
        .wait_until("the check start", |_| s.has("held"))
        .keys("\x03")
        .see("as it was")
        .keys("q")
        .exits(130);
    assert_wholly(&s, "1");
}

/// Shell text that kills refit, and then goes on until the test lets it end with `last`.
fn outliving(last: &str) -> String {
    format!(
        "echo $$ > ../orphan; kill -9 $PPID; exec >/dev/null 2>&1; \
         for _ in $(seq 3000); do test -e ../go && break; sleep 0.01; done; {last}"
    )
}

fn is_alive(pid: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()))
        .is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn recovery_ends_a_migration_that_outlived_refit() {
    if !may_be_slow() {
        return;
    }
    // The second one clears its environment, and the third one's shell ends before its worker.
    for migrate in [
        "exec sh ../work $PPID",
        "exec env -i /bin/sh ../work $PPID",
        "sh ../work $PPID $$ & wait",
    ] {
        let s = sandbox();
        s.write(
            "work",
            "trap '' TERM; sleep 0.2; echo $$ > ../orphan; kill -9 $@; exec sleep 60",
        );
        s.refit(&format!("upgrade v2 -y --migrate '{migrate}'"));
        assert!(is_alive(&s.read("orphan")));
        s.ok("recover").says("Ending process");
        assert!(!is_alive(&s.read("orphan")), "{migrate}");
    }
}

#[test]
fn recovery_waits_for_a_stop_that_outlived_refit_before_it_starts_the_service() {
    let s = sandbox();
    let stop = outliving("echo down > ../service");
    s.refit(&format!(
        "upgrade v2 -y --stop 'test -e ../orphan && exit; {stop}'"
    ));
    let mut recovery = s.command("exec refit recover > said 2>&1").spawn().unwrap();
    eventually("recovery wait", || {
        s.has("said") && s.read("said").contains("Waiting for process")
    });
    s.write("go", "");
    assert!(recovery.wait().unwrap().success());
    assert_wholly(&s, "1");
}

#[test]
fn recovery_leaves_a_stranger_with_the_same_process_id_alone() {
    let s = sandbox();
    s.refit("upgrade v2 -y --migrate 'kill -9 $PPID'");
    let mut stranger = s.command("exec setsid sleep 60").spawn().unwrap();
    let mut note = std::fs::read(s.path("root/.refit/undo/2/running")).unwrap();
    // As if the migration had had this id, at another time.
    note[5..].fill(b'0');
    note[..4].copy_from_slice(&stranger.id().to_le_bytes());
    s.write_bytes("root/.refit/undo/2/running", &note);
    s.ok("recover");
    assert!(stranger.try_wait().unwrap().is_none());
    stranger.kill().unwrap();
    stranger.wait().unwrap();
}

#[test]
fn what_a_failed_migration_left_running_is_ended_before_the_undo() {
    let s = sandbox();
    s.refit("upgrade v2 -y --migrate 'sleep 60 & echo $! > ../orphan; false'")
        .exits(4);
    eventually("its end", || !is_alive(&s.read("orphan")));
}
