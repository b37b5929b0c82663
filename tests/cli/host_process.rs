//! What refit gets from the process that starts it: signals, and readers of its output.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::pty::Terminal;
use crate::run::*;

const SERVICE: &str = "stop = 'echo down > ../service'\nstart = 'cat f > ../service'";

fn sandbox() -> Sandbox {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings(SERVICE);
    s
}

/// With no shell in between, which would change the signals.
fn refit(s: &Sandbox, arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command
        .args(arguments)
        .current_dir(s.path("."))
        .envs(s.environment());
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn finish(child: Child) -> Ran {
    child.wait_with_output().unwrap().into()
}

/// A command that makes the file `NAME-held`, and then waits for `NAME-go`.
fn held(name: &str) -> String {
    format!(
        "touch ../{name}-held; for _ in $(seq 6000); do test -e ../{name}-go && break; sleep 0.01; done"
    )
}

#[test]
fn commands_are_judged_rightly_when_the_parent_ignores_sigchld() {
    for (check, code, version) in [("true", 0, "2"), ("exit 7", 4, "1")] {
        let s = sandbox();
        let mut command = refit(&s, &["upgrade", "v2", "-y", "--check", check]);
        // SAFETY: `signal` is safe between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGCHLD, libc::SIG_IGN);
                Ok(())
            })
        };
        finish(command.spawn().unwrap()).exits(code);
        assert_eq!(s.read("service"), version);
    }
}

#[test]
fn an_interrupt_arrives_when_the_parent_had_blocked_it() {
    let s = sandbox();
    let mut command = refit(&s, &["upgrade", "v2", "-y", "--check", &held("check")]);
    // SAFETY: these calls are safe between fork and exec, and the set is filled before it is read.
    unsafe {
        command.pre_exec(|| {
            let mut all = std::mem::MaybeUninit::uninit();
            libc::sigfillset(all.as_mut_ptr());
            libc::sigprocmask(libc::SIG_SETMASK, all.as_ptr(), std::ptr::null_mut());
            Ok(())
        })
    };
    let child = command.spawn().unwrap();
    eventually("the check start", || s.has("check-held"));
    send(&child, Signal::TERM);
    finish(child).exits(130).says("as it was");
    assert_eq!(s.read("service"), "1");
}

/// Leaves a run open with the tree swapped. Its recovery runs `stop` after stopping the service.
fn crashed(stop: &str) -> Sandbox {
    let s = sandbox();
    s.ok("plan v2 -o plan");
    let stop = format!("echo down > ../service; if test -e ../crashed; then {stop}; fi");
    let check = "touch ../crashed; kill -9 $PPID";
    finish(
        refit(
            &s,
            &["upgrade", "v2", "-y", "--stop", &stop, "--check", check],
        )
        .spawn()
        .unwrap(),
    );
    assert_eq!(s.ok("status --json").json()["recovery_pending"], true);
    s
}

#[test]
fn a_signal_waits_for_the_recovery_that_a_command_does_first() {
    for (words, signal, code, version) in [
        ("upgrade v2 -y", Signal::INT, 130, "1"),
        ("rollback -y", Signal::TERM, 130, "1"),
        ("apply plan v2 -y", Signal::TERM, 130, "1"),
        ("remove app -y", Signal::QUIT, 130, "1"),
        ("upgrade v2 -y", Signal::HUP, 0, "2"),
    ] {
        let s = crashed(&held("stop"));
        let child = refit(&s, &Vec::from_iter(words.split(' ')))
            .spawn()
            .unwrap();
        eventually("the recovery start", || s.has("stop-held"));
        send(&child, signal);
        s.write("stop-go", "");
        finish(child).exits(code).says("wholly old");
        assert_eq!(s.read("service"), version);
        assert_eq!(s.read("root/f"), version);
        assert_eq!(s.ok("status --json").json()["recovery_pending"], false);
    }
}

#[test]
fn after_that_recovery_an_interrupt_ends_the_planning() {
    let s = crashed("true");
    // Planning waits at the settings until the other end of the pipe is closed.
    s.sh("rm root/.refit/settings.toml; mkfifo -m 600 root/.refit/settings.toml");
    let child = refit(&s, &["upgrade", "v2", "-y"]).spawn().unwrap();
    let _settings = std::fs::File::options()
        .write(true)
        .open(s.path("root/.refit/settings.toml"))
        .unwrap();
    assert_eq!(s.read("service"), "1");
    send(&child, Signal::TERM);
    assert_eq!(
        child.wait_with_output().unwrap().status.signal(),
        Some(libc::SIGTERM)
    );
}

#[test]
fn after_that_recovery_an_interrupt_still_undoes_the_run() {
    let s = crashed("true");
    let child = refit(&s, &["upgrade", "v2", "-y", "--check", &held("check")])
        .spawn()
        .unwrap();
    eventually("the check start", || s.has("check-held"));
    send(&child, Signal::TERM);
    finish(child).exits(130).says("as it was");
    assert_eq!(s.read("service"), "1");
}

/// Far more than a pipe or a terminal holds.
const FLOOD: &str = "seq 50000";

/// The service is at `version`, the run is closed, and the lock is free.
fn wait_for_the_end(s: &Sandbox, version: &str) {
    eventually("the service start", || {
        s.has("service") && s.read("service") == version
    });
    eventually("the run close", || !s.has("root/.refit/run.json"));
    eventually("the lock go", || s.refit("recover").code == 0);
}

fn flooding(s: &Sandbox, flood: &str, check: &str) -> Child {
    let stop = format!("echo down > ../service; {flood}");
    refit(
        s,
        &["upgrade", "v2", "-y", "--stop", &stop, "--check", check],
    )
    .spawn()
    .unwrap()
}

#[test]
fn a_reader_that_pauses_holds_up_nothing_and_misses_nothing() {
    let s = sandbox();
    let child = flooding(&s, FLOOD, "true");
    wait_for_the_end(&s, "2");
    let ran = finish(child).exits(0).says("To undo");
    let numbers = ran
        .err
        .lines()
        .filter_map(|line| line.trim().parse::<u32>().ok());
    assert!(numbers.eq(1..=50000));
}

#[test]
fn output_that_outgrows_the_queue_is_dropped_and_counted() {
    let s = sandbox();
    let child = flooding(&s, "yes $(printf %01000d 0) | head -n 20000", "true");
    wait_for_the_end(&s, "2");
    let ran = finish(child).exits(0).says("To undo");
    let written = ran
        .err
        .lines()
        .filter(|line| line.trim() == "0".repeat(1000))
        .count();
    let (_, note) = ran.err.split_once("[dropped ").unwrap();
    let dropped: usize = note
        .split(' ')
        .next()
        .unwrap()
        .replace(',', "")
        .parse()
        .unwrap();
    assert_eq!(written + dropped, 20000);
}

#[test]
fn an_interrupt_ends_the_wait_for_a_reader_with_the_exit_code_of_the_run() {
    if !may_be_slow() {
        return;
    }
    for (check, code, version) in [("true", 0, "2"), ("false", 4, "1")] {
        let s = sandbox();
        let mut child = flooding(&s, FLOOD, check);
        wait_for_the_end(&s, version);
        send(&child, Signal::TERM);
        eventually("the process end", || child.try_wait().unwrap().is_some());
        assert_eq!(child.wait().unwrap().code(), Some(code));
    }
}

#[test]
fn one_interrupt_undoes_the_run_and_ends_refit_though_nobody_reads() {
    let s = sandbox();
    let mut child = flooding(&s, FLOOD, &held("check"));
    eventually("the check start", || s.has("check-held"));
    send(&child, Signal::TERM);
    eventually("the process end", || child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(s.read("service"), "1");
}

#[test]
fn a_reader_that_pauses_does_not_hold_up_a_recovery() {
    for words in [&["recover"][..], &["upgrade", "v1", "-y"]] {
        let s = crashed(FLOOD);
        let child = refit(&s, words).spawn().unwrap();
        wait_for_the_end(&s, "1");
        finish(child).exits(0).says("50000").says("wholly old");
    }
}

#[test]
fn a_terminal_that_takes_no_output_does_not_hold_up_a_run() {
    let s = sandbox();
    let mut terminal = Terminal::refit(&s, &format!("upgrade v2 -y --stop '{FLOOD}'"));
    wait_for_the_end(&s, "2");
    terminal.see("To undo").exits(0);
}

#[test]
fn an_interrupt_ends_a_wizard_whose_terminal_takes_no_output() {
    if !may_be_slow() {
        return;
    }
    let s = sandbox();
    let line = format!(
        "tty > tty; exec refit upgrade v2 --check '{}'",
        held("check")
    );
    let mut terminal = Terminal::open(&s, &line);
    terminal
        .see("Ready to apply")
        .keys("\t\t")
        .see("Run step 1 of")
        .keys("A");
    terminal.wait_until("the check start", |_| s.has("check-held"));
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY;
    let tty = rustix::fs::open(s.read("tty").trim(), flags, rustix::fs::Mode::empty()).unwrap();
    rustix::termios::tcflow(&tty, rustix::termios::Action::OOff).unwrap();
    kill_process(terminal.pid(), Signal::TERM).unwrap();
    assert_eq!(terminal.exit_code(), 130);
    assert_eq!(s.read("service"), "1");
}
