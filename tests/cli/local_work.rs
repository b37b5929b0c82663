//! Whatever of the operator's refit replaced can be had back, long after.

use crate::run::*;

/// Transaction 2 has replaced the operator's `conf` and `logo`.
fn replaced() -> Sandbox {
    let [old, new] = ["1", "2"].map(|n| [("conf", n), ("logo", n), ("shipped", n)]);
    let s = Sandbox::with(&old, &new);
    s.fill("root", &[("conf", "my edit"), ("logo", "\0\0mine")]);
    s.ok("upgrade v2 -y --local-edits take-new");
    s.app("3", &[("conf", "2"), ("logo", "2"), ("shipped", "3")]);
    s
}

#[test]
fn a_rollback_that_keeps_a_file_does_not_lose_the_edit_before_it() {
    for (settings, flags) in [("", "--local-edits keep-mine"), ("protect = ['conf']", "")] {
        let s = replaced();
        s.write("root/conf", "later");
        s.settings(settings);
        assert!(
            s.ok(&format!("rollback -y --json {flags}"))
                .rules()
                .is_empty()
        );
        assert_eq!(s.sh("cat root/conf root/logo"), "later\0\0mine");
        assert_eq!(s.ok("log 2 --file conf").out, "my edit");
    }
}

#[test]
fn text_outlives_keep_and_anything_else_goes_only_after_a_warning() {
    let s = replaced();
    s.settings("keep = 1");
    let plan = s.plan("v3").exits(0).says("refit log 2 --file logo");
    assert_eq!(plan.rules(), ["local-work-pruned"]);
    s.refit("upgrade v3 -y --check false").exits(4);
    assert_eq!(s.ok("log 2 --file logo").out, "\0\0mine");

    s.ok("upgrade v3 -y").says("only copy of your earlier logo");
    assert_eq!(s.ok("log 2 --file conf").out, "my edit");
    s.refit("log 2 --file logo").exits(2);
    s.refit("log 2 --file shipped").exits(2);

    s.app("4", &[("shipped", "4")]);
    assert!(s.ok("upgrade v4 -y --json").rules().is_empty());
    assert_eq!(s.ok("log 2 --file conf").out, "my edit");
    assert_eq!(s.sh("echo $(ls root/.refit/undo)"), "2 5\n");
}

#[test]
fn a_rollback_warns_of_a_binary_file_that_it_does_not_put_back() {
    let s = replaced();
    s.write("root/logo", "\0\0later");
    let plan = s.ok("rollback --dry-run --json --local-edits keep-mine");
    assert_eq!(plan.rules(), ["local-work-pruned"]);
}

#[test]
fn a_saved_plan_spares_what_its_reviewer_was_not_warned_of() {
    let s = replaced();
    s.ok("plan v3 -o plan");
    s.settings("keep = 1");
    s.ok("apply plan v3 -y");
    assert_eq!(s.ok("log 2 --file logo").out, "\0\0mine");

    s.app("4", &[("shipped", "4")]);
    s.ok("plan v4 -o plan").says("[local-work-pruned]");
    s.ok("apply plan v4 -y");
    s.refit("log 2 --file logo").exits(2);
}

#[test]
fn a_file_that_an_undo_rescued_is_in_the_log_too() {
    let s = Sandbox::with(&[("etc/conf", "1")], &[("etc/conf", "2")]);
    s.refit("upgrade v2 -y --check 'printf since > etc/conf; false'")
        .exits(4);
    assert_eq!(s.ok("log 2 --file etc/conf").out, "since");
}
