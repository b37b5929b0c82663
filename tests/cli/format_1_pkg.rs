//! A third fixture from the release that wrote format 1. Never regenerated.
//!
//! It has signed plans for `.pkg` files that later releases read otherwise, or refuse. `expected`
//! holds the tree that the release made of each. `blocked.plan` had an error even then.

use crate::run::*;

fn fixture() -> Sandbox {
    Sandbox::unpacked(include_bytes!("../fixtures/format-1-pkg.tar.gz"))
}

#[test]
fn its_plans_install_what_their_reviewer_saw() {
    for name in ["text", "quotes", "created", "options", "loose"] {
        let s = fixture();
        s.ok(&format!("apply {name}.plan {name}.pkg -y"));
        assert_eq!(s.tree("root"), s.tree(&format!("expected/{name}")));
    }
}

#[test]
fn what_is_now_an_error_is_a_warning_for_them() {
    fixture()
        .ok("apply created.plan created.pkg -y")
        .says("warning [protected-dir]")
        .says("warning [private-dir]");
}

#[test]
fn its_blocked_plan_stays_blocked() {
    let s = fixture();
    s.sh("rm root/.refit/settings.toml");
    s.refit("apply blocked.plan blocked.pkg -y")
        .exits(3)
        .says("error [private-dir]");
    assert!(!s.has("root/private"));
}

#[test]
fn a_new_plan_reads_the_same_files_as_makesis_does() {
    let s = fixture();
    assert!(s.ok("show text.pkg").out.contains("doc/readme.txt"));
    s.refit("plan quotes.pkg").exits(2);
    s.refit("plan created.pkg")
        .exits(3)
        .says("error [protected-dir]");
}
