//! The disk differs from what was installed.

use crate::run::*;

const OLD: Spec = &[("same", "1"), ("changed", "1"), ("dropped", "1")];
const NEW: Spec = &[("same", "1"), ("changed", "2"), ("added", "2")];

#[test]
fn a_clean_tree_gets_the_four_actions() {
    let s = Sandbox::with(OLD, NEW);
    assert_eq!(
        s.plan("v2").exits(0).rows(),
        [
            "added add absent",
            "changed overwrite clean",
            "dropped remove clean",
            "same keep clean"
        ]
    );
    s.assert_round_trip("v2", || {
        assert_eq!(s.tree("root"), s.tree("v2/files"));
        s.ok("verify");
        s.ok("upgrade v2 -y").says("Nothing to do");
    });
}

#[test]
fn an_edited_file_that_does_not_change_stays_edited_unless_restored() {
    let s = Sandbox::with(OLD, NEW);
    s.write("root/same", "mine");
    s.refit("verify").exits(1).says("edited      same");
    s.assert_round_trip("v2", || assert_eq!(s.read("root/same"), "mine"));
    s.assert_round_trip("v2 --decide same=restore", || {
        assert_eq!(s.read("root/same"), "1")
    });
}

#[test]
fn an_edited_file_that_changes_or_goes_needs_a_decision() {
    let s = Sandbox::with(OLD, NEW);
    // The same size and time: only a hash can tell.
    s.sh("cp -p root/changed was; printf X > root/changed; touch -r was root/changed; printf mine > root/dropped");
    let before = s.exact("root");
    s.refit("upgrade v2 -y")
        .exits(3)
        .says("changed")
        .says("dropped")
        .says("--local-edits");
    assert_eq!(s.exact("root"), before);
    s.assert_round_trip("v2 --local-edits take-new", || {
        assert_eq!(s.tree("root"), s.tree("v2/files"))
    });
    s.assert_round_trip("v2 --local-edits keep-mine", || {
        assert_eq!(
            [s.read("root/changed"), s.read("root/dropped")],
            ["X", "mine"]
        )
    });
    s.assert_round_trip("v2 --local-edits keep-mine --decide 'c*=take-new'", || {
        assert_eq!(
            [s.read("root/changed"), s.read("root/dropped")],
            ["2", "mine"]
        )
    });
}

#[test]
fn a_deleted_file_stays_deleted_if_unchanged_and_comes_back_if_changed() {
    let s = Sandbox::with(OLD, NEW);
    s.sh("rm root/same root/changed");
    s.assert_round_trip("v2", || {
        assert!(!s.has("root/same") && s.read("root/changed") == "2")
    });
}

#[test]
fn the_applications_file_is_left_alone_unless_the_upgrade_ships_that_path() {
    let s = Sandbox::with(&[("old/file", "1")], &[("added", "2")]);
    s.write("root/old/data", "the application's");
    s.assert_round_trip("v2", || {
        assert!(s.has("root/old/data") && !s.has("root/old/file"))
    });
    s.write("root/added", "the application's");
    assert_eq!(s.plan("v2").exits(3).rows()[0], "added add untracked");
    s.assert_round_trip("v2 --local-edits take-new", || {
        assert_eq!(s.read("root/added"), "2")
    });
}

#[test]
fn a_file_that_is_already_new_needs_no_decision() {
    let s = Sandbox::with(OLD, NEW);
    s.fill("root", &[("changed", "2"), ("added", "2")]);
    assert_eq!(
        s.plan("v2").exits(0).rows()[..2],
        ["added add already", "changed overwrite already"]
    );
    s.assert_round_trip("v2", || _ = s.ok("verify"));
}

#[test]
fn protected_paths_are_kept_whatever_the_flags_say() {
    let s = Sandbox::with(
        &[("etc/a", "1"), ("etc/b", "1")],
        &[("etc/a", "2"), ("etc/b", "2"), ("etc/c", "2")],
    );
    s.settings("protect = ['etc/**']");
    s.write("root/etc/a", "mine");
    s.assert_round_trip("v2 --local-edits take-new --decide '**=take-new'", || {
        assert_eq!(s.sh("cat root/etc/*"), "mine12")
    });
}

#[test]
fn two_tarballs_and_a_directory_are_enough() {
    let s = Sandbox::default();
    s.fill("app-1.0", OLD);
    s.fill("app-2.0", NEW);
    s.sh("tar czf app-1.0.tar.gz app-1.0; tar czf app-2.0.tar.gz app-2.0; cp -r app-1.0 root");
    s.ok("plan app-2.0.tar.gz --from app-1.0.tar.gz")
        .says("app 1.0 -> 2.0")
        .says("top folder app-2.0/");
    assert!(!s.has("root/.refit"));
    s.assert_round_trip("app-2.0.tar.gz --from app-1.0.tar.gz", || {
        assert_eq!(s.installed(), ["app 2.0"])
    });
    assert_eq!(
        (s.installed(), s.mode("root/.refit")),
        (vec!["app 1.0".to_owned()], 0o700)
    );
    s.ok("upgrade app-2.0.tar.gz --from app-1.0.tar.gz -y")
        .says("--from is not needed");
}

#[test]
fn a_tree_large_enough_to_be_worked_on_in_parallel_comes_out_the_same() {
    let s = Sandbox::default();
    for version in [1, 2] {
        (0..1500).filter(|n| n % 7 != version).for_each(|n| {
            s.write(
                &format!("app-{version}/{}/{n}", n % 600),
                &format!("{}\n", n % 400 * version),
            )
        });
    }
    s.sh("tar czf app-2.tgz app-2; cp -a app-1 root");
    s.assert_round_trip("app-2.tgz --from app-1", || {
        assert_eq!(s.tree("root"), s.tree("app-2"));
        s.ok("verify");
    });
}
