//! What the operator meant by what is, and is not, on the disk.

use crate::run::*;

fn without_its_installer() -> Sandbox {
    let s = Sandbox::with(
        &[("app", "1"), ("setup/run", "1"), ("setup/style", "1")],
        &[
            ("app", "2"),
            ("setup/run", "2"),
            ("setup/style", "1"),
            ("setup/new", "2"),
        ],
    );
    s.delete("root/setup");
    s
}

#[test]
fn a_deleted_folder_comes_back_only_after_a_warning() {
    let s = without_its_installer();
    s.ok("plan v2")
        .says("[deleted-returns]")
        .says("setup/new, setup/run");
    // To take the new files in general is not to want the installer back.
    s.assert_refused(
        "upgrade v2 --strict --local-edits take-new",
        "deleted-returns",
    );
    for flags in ["--decide setup=keep-mine", "--local-edits keep-mine"] {
        s.assert_round_trip(&format!("v2 --strict {flags}"), || {
            assert!(!s.has("root/setup"))
        });
    }
    s.assert_round_trip("v2 --strict --decide setup=take-new", || {
        assert_eq!(s.read("root/setup/new"), "2")
    });
}

#[test]
fn what_is_omitted_is_never_installed() {
    let s = without_its_installer();
    s.settings("omit = ['setup']");
    s.assert_round_trip("v2 --strict", || {
        assert!(!s.has("root/setup"));
        s.ok("verify");
    });
}

const LIST: &str = "# who may join\n# one name a line\n# read at the start\n";

#[test]
fn a_merge_carries_an_edit_to_where_the_file_has_moved() {
    let s = Sandbox::with(
        &[("white", LIST)],
        &[("etc/allow", &format!("# new heading\n{LIST}"))],
    );
    s.write("root/white", &format!("{LIST}ann\n"));
    let plan = s.plan("v2").exits(3);
    assert_eq!(plan.rows(), ["etc/allow add absent", "white remove edited"]);
    assert_eq!(plan.json()["rows"][0]["moved_from"], "white");
    s.refit("diff v1 v2").says("moved from white");
    s.assert_round_trip("v2 --local-edits merge", || {
        assert_eq!(
            s.read("root/etc/allow"),
            format!("# new heading\n{LIST}ann\n")
        );
        assert!(!s.has("root/white"));
    });
    s.ok("plan v2 --local-edits merge -o p");
    s.ok("apply p v2 -y");
    assert!(s.read("root/etc/allow").ends_with("ann\n"));
}

#[test]
fn other_line_ends_are_no_edit_and_the_new_file_gets_them() {
    let s = Sandbox::with(
        &[
            ("changed", "a\nb\n"),
            ("dropped", "c\nd\n"),
            ("edited", "e\nf\n"),
        ],
        &[("changed", "a\nB\n"), ("edited", "e\nf\n")],
    );
    s.sh("sed -i 's/$/\\r/' root/changed root/dropped");
    s.assert_round_trip("v2 --strict", || {
        assert_eq!(s.read("root/changed"), "a\r\nB\r\n");
        assert!(!s.has("root/dropped"));
        s.ok("verify");
    });
    s.write("root/changed", "a\r\nmine\r\n");
    s.plan("v2").exits(3);
}

#[test]
fn a_name_in_another_normal_form_is_the_same_file() {
    let (composed, decomposed) = ("men\u{fa}", "menu\u{301}");
    let s = Sandbox::with(&[(composed, "1")], &[(composed, "2")]);
    s.sh(&format!("mv root/{composed} root/{decomposed}"));
    s.assert_round_trip("v2 --strict", || {
        assert_eq!(s.sh("ls root; cat root/*"), format!("{decomposed}\n2"))
    });
}

#[test]
fn a_second_version_of_a_library_is_named() {
    for (old, mine, new) in [
        ("log-2.11.jar", "log-2.16.jar", "log-2.17.jar"),
        ("libz.so.1.2.11", "libz.so.1.2.13", "libz.so.1.3"),
    ] {
        let s = Sandbox::with(&[("app", "1"), (old, "\0a")], &[("app", "1"), (new, "\0b")]);
        s.write("root/driver-1.0.jar", "\0unrelated");
        assert_eq!(s.plan("v2").rules(), [""; 0]);
        s.sh(&format!("mv root/{old} root/{mine}"));
        s.ok("plan v2")
            .says("[second-version]")
            .says(&format!("{mine} beside {new}"));
    }
}

#[test]
fn leftovers_are_named_and_can_be_removed_undoably() {
    let s = Sandbox::with(&[("app", "1"), ("old/m.py", "1")], &[("app", "2")]);
    s.write("root/old/__pycache__/m.pyc", "cache");
    s.write("root/__pycache__/app.pyc", "cache");
    s.ok("plan v2").says("[leftovers]").says("old/__pycache__/");
    s.assert_round_trip("v2", || assert!(s.has("root/old/__pycache__/m.pyc")));
    s.assert_round_trip("v2 --strict --remove-leftovers", || {
        assert!(!s.has("root/old"));
        assert!(s.has("root/__pycache__/app.pyc"));
    });
}
