//! A live file that is a copy of a shipped example.

use crate::merging::conf;
use crate::run::*;

const MERGE: &str = "--decide app.txt=merge";

fn with_copy(live: &str) -> Sandbox {
    let s = Sandbox::with(
        &[("app.example.txt", &conf("a", "b", "c"))],
        &[("app.example.txt", &conf("a", "b2", "c"))],
    );
    s.write("root/app.txt", live);
    s
}

#[test]
fn a_copy_is_pointed_out_and_not_touched_unasked() {
    let clashing = conf("a", "mine", "c");
    let s = with_copy(&clashing);
    s.ok("plan v2").says("copy of app.example.txt").says(MERGE);
    s.ok("upgrade v2 -y --strict --local-edits merge --decide **=merge");
    assert_eq!(s.read("root/app.txt"), clashing);
}

#[test]
fn a_merged_copy_keeps_its_mode_and_is_rolled_back() {
    let s = with_copy(&conf("mine", "b", "c"));
    s.chmod("root/app.txt", 0o600);
    s.assert_round_trip(&format!("v2 --strict {MERGE}"), || {
        assert_eq!(s.read("root/app.txt"), conf("mine", "b2", "c"));
        assert_eq!(s.mode("root/app.txt"), 0o600);
    });
}

#[test]
fn a_clash_blocks_the_plan_that_asked_also_once_it_is_saved() {
    let s = with_copy(&conf("a", "mine", "c"));
    s.refit(&format!("upgrade v2 -y {MERGE}"))
        .exits(3)
        .says("app.txt was not merged")
        .says("leave its --decide out");
    s.refit(&format!("plan v2 {MERGE} -o plan")).exits(3);
    s.refit("apply plan v2 -y")
        .exits(3)
        .says("needs a decision");
}

#[test]
fn a_saved_plan_is_bound_to_the_copy_only_if_it_merges_it() {
    let mine = conf("mine", "b", "c");
    let s = with_copy(&mine);
    s.ok(&format!("plan v2 {MERGE} -o merging"));
    s.ok("plan v2 -o plain");
    s.write("root/app.txt", &conf("other", "b", "c"));
    s.refit("apply merging v2 -y").exits(3);
    s.delete("root/app.txt");
    s.ok("apply plain v2 --dry-run");
    s.write("root/app.txt", &mine);
    s.ok("apply merging v2 -y");
    assert_eq!(s.read("root/app.txt"), conf("mine", "b2", "c"));
}

#[test]
fn a_merge_that_was_passed_up_can_be_made_later_from_the_first_example() {
    let s = with_copy(&conf("mine", "b", "c"));
    s.settings("keep = 1");
    s.ok("upgrade v2 -y");
    s.app("3", &[("app.example.txt", &conf("a", "b2", "c3"))]);
    s.ok("upgrade v3 -y");
    s.sh("rm -r v1 v2");
    s.ok(&format!("upgrade v3 -y {MERGE}"));
    assert_eq!(s.read("root/app.txt"), conf("mine", "b2", "c3"));
}
