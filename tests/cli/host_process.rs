//! What refit gets from the process that starts it: signals, and readers of its output.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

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
    command.args(arguments).current_dir(s.path(".")).envs(s.environment());
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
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
    finish(refit(&s, &["upgrade", "v2", "-y", "--stop", &stop, "--check", check]).spawn().unwrap());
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
        let child = refit(&s, &Vec::from_iter(words.split(' '))).spawn().unwrap();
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
    let _settings =
        std::fs::File::options().write(true).open(s.path("root/.refit/settings.toml")).unwrap();
    assert_eq!(s.read("service"), "1");
    send(&child, Signal::TERM);
    assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(libc::SIGTERM));
}

#[test]
fn after_that_recovery_an_interrupt_still_undoes_the_run() {
    let s = crashed("true");
    let child = refit(&s, &["upgrade", "v2", "-y", "--check", &held("check")]).spawn().unwrap();
    eventually("the check start", || s.has("check-held"));
    send(&child, Signal::TERM);
    finish(child).exits(130).says("as it was");
    assert_eq!(s.read("service"), "1");
}
