//! What format 1 stored, every later release opens. The fixture is never regenerated.
//!
//! It has a root at app 3 with a patch, three undo records and a merged local edit; a signed plan
//! for app 4 with its package; and `crashed`, a copy that was killed halfway through that plan.

use crate::run::*;

fn fixture() -> Sandbox {
    Sandbox::unpacked(include_bytes!("../fixtures/format-1.tar.gz"))
}

#[test]
fn its_root_verifies_and_rolls_back_to_the_start() {
    let s = fixture();
    assert_eq!(s.installed(), ["app 3", "extra 1"]);
    assert_eq!(
        s.refit("verify").exits(1).out.lines().next(),
        Some("edited      etc/app.conf")
    );
    s.ok("log").says("upgrade app 2 -> app 3");
    s.ok("log --classic").says("app 1 UNKNOWN");
    assert_eq!(s.ok("log --file old/data").out, "\0\0binary");
    (0..3).for_each(|_| _ = s.ok("rollback -y"));
    assert_eq!(
        (s.installed(), s.tree("root")),
        (vec!["app 1".to_owned()], s.tree("first"))
    );
}

#[test]
fn its_signed_plan_is_reviewed_applied_and_rolled_back() {
    let s = fixture();
    let before = s.tree("root");
    s.ok("review app-4.plan").says("+limit = 4");
    s.ok("apply app-4.plan app-4.tar.gz -y");
    assert_eq!(
        s.read("root/etc/app.conf"),
        "port = mine\n\n\n\nlimit = 4\n"
    );
    s.ok("apply app-4.plan app-4.tar.gz -y")
        .says("already applied");
    s.ok("rollback -y");
    assert_eq!(s.tree("root"), before);
    // A merge made now takes its base from the stored pristine copies.
    s.ok("plan app-4.tar.gz --local-edits merge");
}

#[test]
fn its_interrupted_run_is_recovered() {
    let s = fixture();
    assert_ne!(s.tree("crashed"), s.tree("root"));
    s.ok("recover --root crashed").says("wholly old");
    assert_eq!(s.tree("crashed"), s.tree("root"));
}
