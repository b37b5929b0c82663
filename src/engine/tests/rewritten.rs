//! A service that saves its settings as it stops, with a fault at every call.

use rustix::io::Errno;

use super::*;
use crate::job::tests::{apply, prepare, request};
use crate::job::{Policy, Request};
use crate::plan::decision::Choice;

#[test]
fn merging_again_survives_a_fault_at_every_call() {
    let scenario = Scenario::blank(None);
    let sandbox = &scenario.sandbox;
    sandbox.app("1", &[("app.ini", "a=1\nb=1\nc=1\n"), ("code", "1")]);
    sandbox.app("2", &[("app.ini", "a=1\nb=1\nc=2\n"), ("code", "2")]);
    run(&scenario.root(), upgrade(sandbox, "v1")).unwrap();
    sandbox.write("root/app.ini", "a=9\nb=1\nc=1\n");
    sandbox.write(
        "root/.refit/settings.toml",
        "stop = 'sed -i s/b=1/b=5/ app.ini; echo down > ../service; touch ../saved'\n\
         start = 'echo up > ../service'",
    );
    scenario.copy("", "start");
    let attempt = |fault| {
        scenario.reset();
        _ = std::fs::remove_file(sandbox.path("saved"));
        let job = prepare(Request {
            policy: Policy {
                local_edits: Some(Choice::Merge),
                ..Policy::default()
            },
            ..request(&scenario.root(), upgrade(sandbox, "v2"))
        });
        faults::with(fault, || apply(&job))
    };
    let clean = attempt(None);
    clean.result.unwrap();
    let faults = [Fault::Death, Fault::Once(Errno::IO), Fault::DiskFull];
    for (point, fault) in strikes(&faults, 0..clean.made.len()) {
        let case = format!("{fault:?} at call {point}");
        attempt(Some((point, fault)));
        scenario.recover(None).result.expect(&case);
        let is_new = scenario.now().0 == "app 2";
        let version = if is_new { 2 } else { 1 };
        let b = if sandbox.has("saved") { 5 } else { 1 };
        assert_eq!(
            sandbox.read("root/app.ini"),
            format!("a=9\nb={b}\nc={version}\n"),
            "{case}"
        );
        assert_eq!(sandbox.read("root/code"), version.to_string(), "{case}");
        assert_eq!(sandbox.read("service"), "up\n", "{case}");
        if is_new {
            // With no decision, which it would need if the journal and the file disagreed.
            apply(&prepare(request(&scenario.root(), Task::Rollback))).expect(&case);
            assert_eq!(sandbox.read("root/app.ini"), "a=9\nb=5\nc=1\n", "{case}");
        }
    }
}
