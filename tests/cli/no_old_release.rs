//! What is said of a root that has files, where no old release is given.

use serde_json::Value;
use sha2::Digest;

use crate::run::*;

fn unknown_root() -> Sandbox {
    let s = Sandbox::default();
    s.fill(
        "app-2",
        &[("a", "2"), ("b", "2"), ("new", "2"), ("same", "1")],
    );
    s.fill("root", &[("a", "1"), ("b", "1"), ("same", "1")]);
    s
}

#[test]
fn counts_and_steps_say_which_added_files_replace_one() {
    let s = unknown_root();
    s.refit("plan app-2")
        .says("Of these: add: 2 over your files, 1 there already")
        .says("Add 1 file, and overwrite 2 existing files");
    assert_eq!(s.plan("app-2").json()["counts"]["add"], 4);
    s.ok("plan app-2 --decide a=take-new --decide b=keep-mine --decide new=keep-mine")
        .says("add: 1 over your files, 2 left as yours, 1 there already")
        .says("Overwrite 1 existing file");
    s.ok("upgrade app-2 --local-edits take-new -y")
        .says("1 added, 2 overwritten");
}

#[test]
fn a_saved_plan_says_so_too_and_applies_without_the_count() {
    let s = unknown_root();
    s.ok("plan app-2 --local-edits take-new -o plan");
    s.ok("review plan").says("overwrite 2 existing files");
    // As a release that did not have the count would have saved it.
    let mut plan: Value = serde_json::from_str(&s.read("plan")).unwrap();
    plan.as_object_mut().unwrap().remove("seal");
    plan["steps"][1]
        .as_object_mut()
        .unwrap()
        .remove("replacing");
    plan["seal"] = hex::encode(sha2::Sha256::digest(plan.to_string())).into();
    s.write("plan", &plan.to_string());
    s.ok("review plan").says("Add 3 files");
    s.ok("apply plan app-2 -y");
}

#[test]
fn the_note_on_the_top_folder_comes_last() {
    let s = unknown_root();
    s.sh("tar cf app-2.tar app-2");
    let plan = s.plan("app-2.tar").json();
    let note = |at: usize| plan["notes"][at].as_str().unwrap();
    assert!(note(0).starts_with("The root has files"), "{plan}");
    assert!(note(1).starts_with("Dropped the archive's top"), "{plan}");
}
