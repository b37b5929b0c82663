use crate::run::*;

fn conf(first: &str, middle: &str, last: &str) -> String {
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
