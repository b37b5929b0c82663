use crate::run::*;

pub fn conf(first: &str, middle: &str, last: &str) -> String {
    format!("{first}\n-\n-\n{middle}\n-\n-\n{last}\n")
}

#[test]
fn an_edit_is_merged_through_three_upgrades_with_the_old_packages_gone() {
    let s = Sandbox::with(&[("conf", &conf("a", "b", "c"))], &[]);
    s.settings("keep = 1");
    s.write("root/conf", &conf("mine", "b", "c"));
    for (version, middle, last) in [("2", "b2", "c"), ("3", "b2", "c3"), ("4", "b4", "c3")] {
        s.sh("rm -r v*");
        s.app(version, &[("conf", &conf("a", middle, last))]);
        s.ok(&format!("upgrade v{version} -y --local-edits merge"));
        assert_eq!(s.read("root/conf"), conf("mine", middle, last));
    }
    s.ok("rollback -y");
    assert_eq!(s.read("root/conf"), conf("mine", "b2", "c3"));
}

#[test]
fn what_cannot_be_merged_stays_undecided_and_says_why() {
    let s = Sandbox::with(
        &[("conf", "a\n"), ("blob", "\0\0\x01")],
        &[("conf", "b\n"), ("blob", "\0\0\x02")],
    );
    s.fill("root", &[("conf", "mine\n"), ("blob", "\0\0\x03")]);
    s.refit("upgrade v2 -y --local-edits merge")
        .exits(3)
        .says("conf was not merged: it has 1 conflict")
        .says("blob was not merged: it is a binary file");
    assert_eq!(s.read("root/conf"), "mine\n");
}

#[test]
fn a_root_adopted_from_a_checksum_list_has_no_base() {
    let s = Sandbox::default();
    s.fill("root", &[("conf", &conf("a", "b", "c"))]);
    s.fill("app-2", &[("conf", &conf("a", "b", "new"))]);
    s.sh("cd root; md5sum conf > ../app-1.md5");
    s.write("root/conf", &conf("mine", "b", "c"));
    s.refit("upgrade app-2 --from app-1.md5 -y --local-edits merge")
        .exits(3)
        .says("there is no base")
        .says("keep-mine");
}

#[test]
fn a_merge_that_a_failed_series_put_off_still_has_its_base() {
    let s = Sandbox::with(&[("conf", &conf("a", "b", "c"))], &[]);
    s.series(
        "all",
        &[
            ("1", &[]),
            ("2", &[("conf", &conf("a", "b2", "c"))]),
            ("3", &[("conf", &conf("a", "b2", "c3"))]),
        ],
    );
    s.write("all/versions/3/scripts/ccs", "#!/bin/sh\ntest -e ../mended");
    s.write("root/conf", &conf("mine", "b", "c"));
    s.refit("upgrade all -y --local-edits merge").exits(4);
    s.write("mended", "");
    s.ok("upgrade all -y --local-edits merge");
    assert_eq!(s.read("root/conf"), conf("mine", "b2", "c3"));
}

/// Version 2 changes the middle of `conf`, and the operator has changed its start.
fn edited() -> Sandbox {
    let s = Sandbox::with(
        &[("conf", &conf("a", "b", "c"))],
        &[("conf", &conf("a", "b2", "c"))],
    );
    s.write("root/conf", &conf("mine", "b", "c"));
    s
}

#[test]
fn a_kept_file_keeps_its_base_through_upgrades_and_pruning() {
    for (setting, flag) in [("", " --local-edits keep-mine"), ("protect = ['conf']", "")] {
        let s = edited();
        s.settings(&format!("keep = 1\n{setting}"));
        s.ok(&format!("upgrade v2 -y{flag}"));
        for (version, last) in [("3", "c"), ("4", "c4"), ("5", "c4")] {
            s.sh("rm -r v*");
            s.app(version, &[("conf", &conf("a", "b2", last))]);
            s.ok(&format!("upgrade v{version} -y{flag}"));
        }
        s.settings("keep = 1");
        s.app("6", &[("conf", &conf("a", "b2", "c6"))]);
        s.ok("upgrade v6 -y --local-edits merge");
        assert_eq!(s.read("root/conf"), conf("mine", "b2", "c6"));

        // The merge has caught up, so a change back to the first version is a change.
        s.app("7", &[("conf", &conf("a", "b", "c6"))]);
        s.ok("upgrade v7 -y --local-edits merge");
        assert_eq!(s.read("root/conf"), conf("mine", "b", "c6"));
    }
}

#[test]
fn a_file_that_is_kept_in_a_rollback_descends_from_the_later_version() {
    let s = edited();
    s.ok("upgrade v2 -y --local-edits take-new");
    s.write("root/conf", &conf("later", "b2", "c"));
    s.ok("rollback -y --local-edits keep-mine");
    s.sh("rm -r v*");
    s.app("3", &[("conf", &conf("a", "b", "c3"))]);
    s.ok("upgrade v3 -y --local-edits merge");
    assert_eq!(s.read("root/conf"), conf("later", "b", "c3"));
}

#[test]
fn a_kept_file_that_no_release_gave_has_no_base_later_either() {
    let s = Sandbox::with(
        &[("k", "k")],
        &[("k", "k"), ("conf", &conf("a", "b2", "c"))],
    );
    s.write("root/conf", &conf("mine", "b", "c"));
    s.ok("upgrade v2 -y --local-edits keep-mine");
    s.app("3", &[("k", "k"), ("conf", &conf("a", "b2", "c3"))]);
    s.refit("upgrade v3 -y --local-edits merge")
        .exits(3)
        .says("there is no base");
}

#[test]
fn a_rollback_merges_a_merged_file_that_was_edited_since() {
    let s = edited();
    s.ok("upgrade v2 -y --local-edits merge");
    s.app("3", &[("conf", &conf("a", "b2", "c")), ("more", "x")]);
    s.ok("upgrade v3 -y");
    s.ok("rollback -y");
    s.write("root/conf", &conf("mine", "b2", "later"));
    s.ok("rollback -y --local-edits merge");
    assert_eq!(s.read("root/conf"), conf("mine", "b", "later"));
}

fn linked() -> Sandbox {
    let s = edited();
    s.sh("mkdir shared; mv root/conf shared/app; ln -s ../shared/app root/conf");
    s
}

#[test]
fn a_followed_link_stays_and_its_file_is_merged_and_rolled_back() {
    let s = linked();
    s.refit("upgrade v2 -y --local-edits merge")
        .exits(3)
        .says("add --follow conf");
    let before = s.exact("shared");
    s.ok("plan v2 --local-edits merge --follow conf -o plan")
        .says("conf stays a symlink");
    s.ok("apply plan v2 -y");
    s.ok("apply plan v2 -y");
    assert_eq!(s.read("shared/app"), conf("mine", "b2", "c"));
    assert!(s.path("root/conf").is_symlink());
    s.ok("rollback -y");
    assert_eq!(s.exact("shared"), before);
    assert!(s.path("root/conf").is_symlink());
}

#[test]
fn a_removal_takes_a_followed_link_and_not_its_file() {
    let s = linked();
    s.ok("remove app -y --local-edits take-new --follow conf");
    assert!(!s.path("root/conf").is_symlink());
    assert_eq!(s.read("shared/app"), conf("mine", "b", "c"));
}
