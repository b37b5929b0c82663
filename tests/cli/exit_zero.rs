//! Exit 0 means that every path is as the plan said.

use crate::run::*;

#[test]
fn what_the_plan_relied_on_is_checked_again_after_stop() {
    for (meddling, path) in [
        ("echo other > already", "already"),
        ("rm already", "already"),
        ("echo back > deleted", "deleted"),
        ("echo exit >> setup", "setup"),
        ("ln -sfn spare linked", "linked"),
    ] {
        let s = Sandbox::default();
        let setup = ("setup", "#!/bin/sh\n");
        s.app(
            "1",
            &[
                ("already", "1"),
                ("deleted", "1"),
                ("linked/f", "1"),
                ("log", ""),
                setup,
            ],
        );
        let new = [("already", "2"), ("linked/f", "2"), ("log", ""), setup];
        s.package("v2", "app", "2", "[run]\nsetup = 'install'", &new);
        s.ok("install v1 -y");
        s.sh("cd root; printf 2 > already; rm deleted; mv linked real; cp -R real spare; ln -s real linked");

        s.refit(&format!(
            "upgrade v2 -y --stop '{meddling}' --start 'touch ../started'"
        ))
        .exits(3)
        .says(&format!("{path} changed on the disk"));
        assert!(s.has("started") && s.read("root/real/f") == "1");
        // Nothing relies on a file that is only kept.
        s.ok("upgrade v2 -y --local-edits take-new --stop 'echo stopped >> log'");
    }
}

#[test]
fn a_saved_repair_repairs_again() {
    let s = Sandbox::with(&[("bin", "1")], &[]);
    s.delete("root/bin");
    s.ok("plan v1 --decide bin=restore -o plan");
    for _ in 0..2 {
        s.delete("root/bin");
        assert_eq!(s.ok("apply plan v1 -y --json").json()["result"], "applied");
        assert_eq!(s.read("root/bin"), "1");
    }
    s.ok("apply plan v1 -y").says("already applied");
}

#[test]
fn a_plan_whose_result_is_gone_is_not_called_applied() {
    for (damage, path) in [
        ("rm f", "f"),
        ("touch old", "old"),
        ("rmdir empty", "empty"),
    ] {
        let s = Sandbox::with(&[("f", "1"), ("old", "1")], &[("f", "2"), ("empty/", "")]);
        s.ok("plan v2 -o plan");
        s.ok("apply plan v2 -y");
        s.sh(&format!("cd root; {damage}"));
        s.refit("apply plan v2 -y")
            .exits(3)
            .says(&format!("not as it leaves them: {path}"));
    }
}

#[test]
fn a_saved_plan_is_bound_to_where_a_followed_link_led() {
    let s = Sandbox::with(&[("data/f", "1")], &[("data/f", "2")]);
    s.sh("mv root/data approved; cp -R approved other; ln -s ../approved root/data");
    s.ok("plan v2 --follow data -o plan");
    s.sh("ln -sfn ../other root/data");
    s.refit("apply plan v2 -y").exits(3).says("lead elsewhere");
    s.sh("ln -sfn ../approved root/data");
    s.ok("apply plan v2 -y");
    assert_eq!(s.sh("cat approved/f other/f"), "21");
}

#[test]
fn a_part_that_the_wizard_refuses_is_not_saved() {
    let s = Sandbox::default();
    s.package(
        "v1",
        "app",
        "1",
        "[parts]\ndocs = ['doc/**']",
        &[("bin", "1"), ("doc/x", "1")],
    );
    s.package("v2", "app", "2", "type = 'partial'", &[("bin", "2")]);
    s.ok("install v1 -y --parts ''");
    let mut terminal = crate::pty::Terminal::refit(&s, "upgrade v2");
    terminal
        .see("[ ] docs")
        .keys(" ")
        .see("cannot add the part");
    terminal
        .keys("w\r")
        .see("Saved the plan")
        .keys("q")
        .exits(130);
    s.ok("apply refit-plan.json v2 -y");
    assert_eq!(s.read("root/bin"), "2");
}
