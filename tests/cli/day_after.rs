//! A month later: what did we change, what did I decide, and how do I go back?

use serde_json::json;

use crate::run::*;

fn edited() -> Sandbox {
    let s = Sandbox::with(
        &[("etc/conf", "1\n"), ("code", "1\n"), ("gone", "1\n")],
        &[("etc/conf", "2\n"), ("code", "2\n"), ("gone", "1\n")],
    );
    s.write("root/etc/conf", "mine\n");
    s
}

#[test]
fn the_root_is_found_upward_except_by_commands_that_can_make_one() {
    let s = edited();
    let inside = |line: &str| s.shell(&format!("unset REFIT_ROOT; cd root/etc; refit {line}"));
    inside("status").exits(0).says("app");
    inside("verify").exits(1).says("etc/conf");
    inside("plan ../../v2")
        .exits(2)
        .says("the root above it is");
    inside("plan ../../v2 --root .").says("which refit manages already");
}

#[test]
fn diff_alone_shows_local_changes_and_a_managed_root_is_a_side_like_any_other() {
    let s = edited();
    s.delete("root/gone");
    assert_eq!(
        s.refit("diff --json").exits(1).rows(),
        ["code keep", "etc/conf overwrite", "gone remove"]
    );
    for format in ["text", "markdown", "patch"] {
        s.refit(&format!("diff --format {format}"))
            .says("-1\n+mine");
    }
    s.refit("diff v1 root").exits(1).says("+mine");
    s.refit("restore etc typo -y")
        .exits(2)
        .says("typo is no edited or missing file");
    s.ok("restore etc gone -y")
        .says("Restore files of app 1")
        .says("2 restore");
    s.ok("diff").says("No differences");
    s.ok("rollback -y").says("Roll back app 1 -> 1");
    assert_eq!(s.read("root/etc/conf"), "mine\n");
}

#[test]
fn the_log_has_each_decision_the_message_and_the_counts_that_were_shown() {
    let s = edited();
    let counts = "0 add, 2 overwrite, 0 remove, 1 keep";
    let exception = "overwrite: 1 left as yours";
    s.ok("plan v2 --local-edits keep-mine")
        .says(counts)
        .says(exception)
        .says("Overwrite 1 file");
    s.ok("upgrade v2 -y --local-edits keep-mine --message 'ticket 7'")
        .says(counts)
        .says("1 overwritten");
    s.ok("log 2")
        .says("decided keep-mine: etc/conf (edited")
        .says("ticket 7")
        .says(exception)
        .says(counts)
        .says("1 overwritten");
    let entry = &s.ok("log 2 --json").json()["entries"][0];
    assert_eq!(entry["message"], "ticket 7");
    assert_eq!(
        entry["decisions"],
        json!([{ "path": "etc/conf", "decision": "keep-mine", "action": "overwrite", "disk": "edited" }])
    );
}

#[test]
fn a_rollback_to_an_entry_is_one_run_and_loses_no_edit_on_the_way() {
    let s = edited();
    s.app(
        "3",
        &[("etc/conf", "3\n"), ("code", "3\n"), ("new/file", "3\n")],
    );
    let before = s.exact("root");
    s.ok("upgrade v2 -y --local-edits take-new");
    s.write("root/code", "edited between\n");
    s.ok("upgrade v3 -y --local-edits take-new");
    s.assert_refused("rollback --to 1 --strict", "edits-between");
    s.refit("rollback --to 9 -y").exits(2).says("no such entry");
    s.ok("rollback --to 1 -y --stop 'echo stop >> ../said' --start true");
    assert_eq!(
        (s.exact("root"), s.read("said"), s.installed()),
        (before, "stop\n".to_owned(), vec!["app 1".to_owned()])
    );
    s.ok("log 3 --file code").says("edited between");
    assert_eq!(s.ok("log").out.matches("rolled back later").count(), 2);
    s.refit("rollback --to 2 -y")
        .exits(2)
        .says("has rolled back entry 2");
}

#[test]
fn a_rollback_does_not_reach_past_a_record_that_is_gone() {
    let s = Sandbox::with(&[("f", "1")], &[("f", "2")]);
    s.settings("keep = 1");
    s.app("3", &[("f", "3")]);
    s.shell("refit upgrade v2 -y && refit upgrade v3 -y")
        .exits(0);
    s.refit("rollback --to 1 -y")
        .exits(2)
        .says("no undo record of entry 2");
}

#[test]
fn with_no_command_and_no_terminal_it_prints_the_help() {
    Sandbox::default()
        .shell("unset REFIT_ROOT; refit")
        .exits(2)
        .says("Usage:")
        .says("upgrade");
}
