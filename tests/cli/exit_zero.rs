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
        s.app("1", &[("already", "1"), ("deleted", "1"), ("linked/f", "1"), ("log", ""), setup]);
        let new = [("already", "2"), ("linked/f", "2"), ("log", ""), setup];
        s.package("v2", "app", "2", "[run]\nsetup = 'install'", &new);
        s.ok("install v1 -y");
        s.sh("cd root; printf 2 > already; rm deleted; mv linked real; cp -R real spare; ln -s real linked");

        s.refit(&format!("upgrade v2 -y --stop '{meddling}' --start 'touch ../started'"))
            .exits(3)
            .says(&format!("{path} changed on the disk"));
        assert!(s.has("started") && s.read("root/real/f") == "1");
        // Nothing relies on a file that is only kept.
        s.ok("upgrade v2 -y --local-edits take-new --stop 'echo stopped >> log'");
    }
}
